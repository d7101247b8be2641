//! A voice-coil driver chip and its lens.

use std::time::Duration;

use super::{Part, Signal, View};

const START_UP: Duration = Duration::from_millis(12);
/// Below this code the spring holds the lens against its stop.
const LIFT_OFF_CODE: f32 = 100.0;
/// Cutting the power above this code lets the lens hit its stop audibly.
const CLICK_CODE: u16 = 150;

/// A dw9714, fp5510 or vm149c. It ramps at its default period, whatever T_SRC and damping it has.
#[derive(Debug)]
pub struct VoiceCoil {
    has_setup: bool,
    period: Duration,
    powered_at: Option<Duration>,
    unlocked: bool,
    /// The last move: its word, and when and where it began.
    word: u16,
    moved_at: Duration,
    from: u16,
    abuse: Option<&'static str>,
}

impl VoiceCoil {
    /// The code at which the scene is sharp.
    pub const SHARP_CODE: u16 = 480;

    /// The chip of this name, unpowered.
    pub fn new(chip: &str) -> Self {
        let has_setup = chip != "vm149c";
        Self {
            has_setup,
            period: Duration::from_micros(if has_setup { 81 } else { 64 }),
            powered_at: None,
            unlocked: false,
            word: 0,
            moved_at: Duration::ZERO,
            from: 0,
            abuse: None,
        }
    }

    /// The current in the coil, as a code.
    pub fn code(&self, at: Duration) -> u16 {
        let target = self.word >> 4;
        let codes_in_step = match self.word >> 2 & 3 {
            0 => return target,
            size => 1 << (size - 1),
        };
        let period = self.period * (1 << (self.word & 3));
        let steps = at.saturating_sub(self.moved_at).as_nanos() / period.as_nanos();
        let travelled = (steps * codes_in_step).min(1023) as u16;
        target.clamp(self.from.saturating_sub(travelled), self.from + travelled)
    }

    fn take_word(&mut self, at: Duration, word: u16) {
        match word.to_be_bytes() {
            [0xec, 0xa3] if self.has_setup => self.unlocked = true,
            [0xdc, 0x51] | [0xdf, 0x5b] if self.has_setup => self.unlocked = false,
            [0xa1 | 0xf2, _] if self.unlocked => {}
            [0x40..=0xff, _] => self.abuse = Some("a word set bit 15 or 14"),
            _ => (self.from, self.moved_at, self.word) = (self.code(at), at, word),
        }
    }
}

impl Part for VoiceCoil {
    fn signal(&mut self, at: Duration, signal: Signal<'_>) {
        match signal {
            Signal::Supply(true) => self.powered_at = self.powered_at.or(Some(at)),
            Signal::Supply(false) => {
                if self.code(at) > CLICK_CODE {
                    self.abuse = Some("the power was cut with the lens raised");
                }
                (self.powered_at, self.unlocked, self.word, self.from) = (None, false, 0, 0);
            }
            _ => {}
        }
    }

    fn transfer(&mut self, at: Duration, write: &[u8], read: &mut [u8]) -> bool {
        if self.powered_at.is_none_or(|since| at < since + START_UP) {
            return false;
        }
        match *write {
            [] => {}
            [high, low] => self.take_word(at, u16::from_be_bytes([high, low])),
            _ => return false,
        }
        read.iter_mut()
            .zip(self.word.to_be_bytes())
            .for_each(|(slot, byte)| *slot = byte);
        true
    }

    fn is_energised(&self, at: Duration) -> bool {
        self.code(at) > 0
    }

    fn shape(&self, at: Duration, view: &mut View) {
        let lens = f32::from(self.code(at)).max(LIFT_OFF_CODE);
        view.defocus += (lens - f32::from(Self::SHARP_CODE)).abs() / (1023.0 - LIFT_OFF_CODE);
    }

    fn abuse(&self) -> Option<&'static str> {
        self.abuse
    }
}
