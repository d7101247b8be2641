//! One shortcut at a time, so that each can be tried on a chip.

use std::fmt;

use sensor_lib::{Sensor, Shortcuts, Span};
use serde::{Deserialize, Serialize};

use super::rules::{BusPolicy, Effect, Rules};
use crate::Wiring;

/// One way of saving bus time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shortcut {
    /// Neighbouring registers share a transfer.
    Bursts,
    /// A register that holds its value already is not written.
    Skips,
}

impl Shortcut {
    /// Whether a description with these shortcuts takes it.
    pub fn is_among(self, shortcuts: &Shortcuts<'_>) -> bool {
        match self {
            Self::Bursts => shortcuts.burst > 1,
            Self::Skips => shortcuts.skip_unchanged,
        }
    }
}

/// What a chip held after its tables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReadBack {
    /// The transfers that it took to send them.
    pub transfers: usize,
    /// Every register that they store a value in. The list is the same whatever the shortcut.
    pub registers: Vec<Held>,
}

/// A register and its value. It displays as its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Held {
    /// What selects its page, if the chip has pages.
    pub page: Option<u32>,
    /// Its address.
    pub address: u32,
    /// Its one or two bytes, high byte first.
    pub value: u32,
}

impl fmt::Display for Held {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.page {
            Some(page) => write!(f, "{:#04x} of page {page}", self.address),
            None => write!(f, "{:#06x}", self.address),
        }
    }
}

impl Rules {
    /// The rules that take `shortcut` alone: as the description allows it, or else as far as it goes.
    pub(crate) fn only(sensor: &Sensor<'_>, wiring: &Wiring, shortcut: Option<Shortcut>) -> Self {
        let policy = match shortcut {
            None => BusPolicy::Plain,
            Some(shortcut) if shortcut.is_among(&sensor.bus.shortcuts) => BusPolicy::Default,
            Some(_) => BusPolicy::Fast,
        };
        let mut rules = Self::new(sensor, wiring, policy);
        (rules.drop_hold, rules.wakes_stopped) = (false, false);
        match shortcut {
            Some(Shortcut::Bursts) => rules.skip_unchanged = false,
            _ => (rules.burst, rules.bridge_gaps, rules.reorder) = (1, false, false),
        }
        rules
    }

    /// Whether the registers of `span` do nothing but hold what is written.
    pub(crate) fn only_stores(&self, span: Span) -> bool {
        self.effect(span, 0) == Effect::Nothing
    }
}
