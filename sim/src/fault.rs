//! Faults that can be injected into a simulated board.

use crate::Line;

/// Something that goes wrong. Counts start at 0 with the first such event after the injection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// This one transfer is not acknowledged.
    NoAnswerAt(u64),
    /// No transfer is acknowledged from this one on, as with a loose cable.
    NoAnswerFrom(u64),
    /// The chip reports this id in place of its own.
    WrongId(u32),
    /// This line can never be switched on.
    Broken(Line),
    /// This one attempt to switch a supply, pin or clock fails, and changes nothing.
    SwitchAt(u64),
    /// This one request to the receiver is refused.
    ReceiverAt(u64),
}

/// The injected faults, each counting down to its event.
#[derive(Debug, Default)]
pub(crate) struct Faults {
    pending: Vec<Fault>,
    /// How many times any of them has struck.
    pub(crate) strikes: u64,
}

impl Faults {
    pub(crate) fn inject(&mut self, fault: Fault) {
        self.pending.push(fault);
    }

    pub(crate) fn clear(&mut self) {
        self.pending.clear();
    }

    pub(crate) fn wrong_id(&self) -> Option<u32> {
        self.pending.iter().find_map(|fault| match fault {
            Fault::WrongId(id) => Some(*id),
            _ => None,
        })
    }

    pub(crate) fn strike_transfer(&mut self) -> bool {
        self.strike(|fault| match fault {
            Fault::NoAnswerAt(left) => once(left),
            Fault::NoAnswerFrom(left) => std::mem::replace(left, left.saturating_sub(1)) == 0,
            _ => false,
        })
    }

    pub(crate) fn strike_switch(&mut self, line: Line, on: bool) -> bool {
        self.strike(|fault| match fault {
            Fault::SwitchAt(left) => once(left),
            Fault::Broken(broken) => on && *broken == line,
            _ => false,
        })
    }

    pub(crate) fn strike_receiver(&mut self) -> bool {
        self.strike(|fault| match fault {
            Fault::ReceiverAt(left) => once(left),
            _ => false,
        })
    }

    fn strike(&mut self, hits: impl Fn(&mut Fault) -> bool) -> bool {
        // Every countdown must see the event, so this does not stop at the first hit.
        let struck = self.pending.iter_mut().map(hits).filter(|&hit| hit).count() > 0;
        self.strikes += u64::from(struck);
        struck
    }
}

/// Counts an event, and is true for the one at which the count had reached zero.
fn once(left: &mut u64) -> bool {
    std::mem::replace(left, left.wrapping_sub(1)) == 0
}
