//! What happens on a test board.

use super::uapi::{self, mmsensor_test_event};

/// A change on something other than the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Change {
    /// Regulator 0 (vdig), 1 (vio), 2 (vana) or 3 (vaf) is switched.
    Supply { index: u16, on: bool },
    /// A line is driven, perhaps to the level that it had. Line 0 is reset and 1 is standby.
    Gpio { line: u16, high: bool },
    /// The clock runs at this rate, or stops if it is 0.
    Clock { hz: u32 },
    /// A PWM is set. Both times are 0 when it is disabled.
    Pwm {
        channel: u16,
        period_ns: u64,
        duty_ns: u64,
        inverted: bool,
    },
    /// The pin controller enters the default state, or the sleep state.
    Pins { active: bool },
}

/// What an [`Event`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Kind {
    /// See [`Change`].
    Change(Change),
    /// A write, a read, or both with a repeated start between.
    Transfer {
        address: u16,
        write: Vec<u8>,
        read: Vec<u8>,
        acknowledged: bool,
    },
}

/// One thing that the kernel did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// When, by `CLOCK_MONOTONIC`. A paced transfer has the time of its last byte.
    pub t_ns: u64,
    /// What.
    pub kind: Kind,
}

impl Event {
    /// A transfer's bus clocks: nine for each byte with the address byte, and two for start and stop.
    pub fn clocks(&self) -> Option<usize> {
        let Kind::Transfer { write, read, .. } = &self.kind else {
            return None;
        };
        let messages = [write.len(), read.len()]
            .into_iter()
            .filter(|&bytes| bytes > 0);
        Some(messages.map(|bytes| 9 * (bytes + 1) + 2).sum())
    }
}

impl Change {
    /// The change that an event reports, unless it reports a transfer.
    pub(super) fn of(event: &mmsensor_test_event) -> Option<Self> {
        let (index, set) = (event.index, event.value != 0);
        Some(match event.kind.into() {
            uapi::MMSENSOR_TEST_SUPPLY => Self::Supply { index, on: set },
            uapi::MMSENSOR_TEST_GPIO => Self::Gpio {
                line: index,
                high: set,
            },
            uapi::MMSENSOR_TEST_CLOCK => Self::Clock {
                hz: event.value as u32,
            },
            uapi::MMSENSOR_TEST_PINS => Self::Pins { active: set },
            uapi::MMSENSOR_TEST_PWM => Self::Pwm {
                channel: index,
                period_ns: event.period_ns,
                duty_ns: event.value,
                inverted: event.inverted != 0,
            },
            _ => return None,
        })
    }
}
