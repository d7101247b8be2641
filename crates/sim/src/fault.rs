//! Faults that can be injected into a simulated board.

use std::str::FromStr;

use mmsensor_description::signals;
use mmsensor_files::{did_you_mean, whole_number};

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

impl FromStr for Fault {
    type Err = String;

    /// Parses `KIND=VALUE`, such as `no-answer=12`, `wrong-id=0x0477` or `broken=vana`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, value) = text.split_once('=').unwrap_or((text, ""));
        let number = || {
            let parsed =
                whole_number(value).and_then(|it| u32::try_from(it).map_err(|it| it.to_string()));
            parsed.map_err(|why| {
                format!("`{kind}` takes a number, as in {kind}=3, not `{value}`: {why}")
            })
        };
        Ok(match kind {
            "no-answer" => Self::NoAnswerAt(number()?.into()),
            "no-answer-from" => Self::NoAnswerFrom(number()?.into()),
            "wrong-id" => Self::WrongId(number()?),
            "broken" => Self::Broken(line_named(value)?),
            "switch" => Self::SwitchAt(number()?.into()),
            "receiver" => Self::ReceiverAt(number()?.into()),
            _ => {
                let kinds = [
                    "no-answer",
                    "no-answer-from",
                    "wrong-id",
                    "broken",
                    "switch",
                    "receiver",
                ];
                return Err(format!(
                    "there is no fault `{kind}`; {}",
                    did_you_mean(kind, kinds)
                ));
            }
        })
    }
}

fn line_named(name: &str) -> Result<Line, String> {
    let signal =
        signals::parse(name).map_err(|problem| format!("there is no such line: {problem}"))?;
    Line::of(signal).ok_or_else(|| format!("the simulated board has no `{name}`"))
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
