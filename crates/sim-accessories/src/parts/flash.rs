//! An SGM3784 with two LEDs, and a plain lamp.

use std::time::Duration;

use super::{Part, Signal, View};

/// The current that doubles the room's light.
const DOUBLING_MA: f32 = 500.0;
const TIMEOUT_FAULT: u8 = 1 << 4;

/// The flash chip, with pins `enable`, `strobe` and `torch`.
///
/// That reading the fault register clears it is assumed, as V4L2 describes for such chips.
#[derive(Debug, Default)]
pub struct Sgm3784 {
    infrared: bool,
    enabled: bool,
    strobe: bool,
    torch: bool,
    registers: [u8; 16],
    /// When all that a flash needs came together.
    fired_at: Option<Duration>,
    timed_out: bool,
    abuse: Option<&'static str>,
}

impl Sgm3784 {
    /// A disabled chip.
    pub fn new(infrared: bool) -> Self {
        Self {
            infrared,
            ..Self::default()
        }
    }

    /// Raises bits of the fault register: 7 over-voltage, 6 short circuit, 5 heat.
    pub fn inject_fault(&mut self, bits: u8) {
        self.registers[0x0c] |= bits;
    }

    /// Each LED's current in milliamps.
    pub fn currents_ma(&self, at: Duration) -> [f32; 2] {
        let registers = match self.registers[0x01] & 3 {
            _ if self.registers[0x0c] & !TIMEOUT_FAULT != 0 => return [0.0; 2],
            3 if self.fired_at.is_some() && !self.is_past_timeout(at) => [0x06, 0x09],
            2 => [0x08, 0x0b],
            0 if self.torch && self.registers[0x02] >> 4 == 0xf => [0x08, 0x0b],
            _ => return [0.0; 2],
        };
        [0, 1].map(|led| {
            let on = self.registers[0x0f] >> led & 1;
            f32::from(on * self.registers[registers[led]]) * 18.7
        })
    }

    fn is_past_timeout(&self, at: Duration) -> bool {
        let timeout = Duration::from_millis(100) * (u32::from(self.registers[0x02] & 0xf) + 1);
        self.fired_at.is_some_and(|since| at >= since + timeout)
    }

    /// Applies a change, with the timeout before it and the start or end of a flash after it.
    fn change(&mut self, at: Duration, change: impl FnOnce(&mut Self)) {
        if self.is_past_timeout(at) && !self.timed_out {
            self.timed_out = true;
            self.registers[0x0c] |= TIMEOUT_FAULT;
        }
        change(self);
        if self.strobe && self.registers[0x01] & 3 == 3 && self.registers[0x0f] != 0 {
            self.fired_at.get_or_insert(at);
        } else {
            (self.fired_at, self.timed_out) = (None, false);
        }
    }
}

impl Part for Sgm3784 {
    fn signal(&mut self, at: Duration, signal: Signal<'_>) {
        self.change(at, |chip| match signal {
            Signal::Pin("enable", true) => chip.enabled = true,
            Signal::Pin("enable", false) => (chip.enabled, chip.registers) = (false, [0; 16]),
            Signal::Pin("strobe", active) => chip.strobe = active,
            Signal::Pin("torch", active) => chip.torch = active,
            _ => {}
        });
    }

    fn transfer(&mut self, at: Duration, write: &[u8], read: &mut [u8]) -> bool {
        if !self.enabled || !matches!((write, &*read), ([0..16, _], []) | ([0..16], [_])) {
            return false;
        }
        let register = usize::from(write[0]);
        self.change(at, |chip| match (write, read) {
            ([0x00], [id]) => *id = 0x18,
            ([0x0c], [faults]) => *faults = std::mem::take(&mut chip.registers[register]),
            (_, [value]) => *value = chip.registers[register],
            ([0x06 | 0x09, 61..=255] | [0x08 | 0x0b, 17..=255], _) => {
                chip.abuse = Some("an LED's current was set beyond the chip's range");
            }
            _ => chip.registers[register] = write[1],
        });
        true
    }

    fn is_energised(&self, at: Duration) -> bool {
        self.currents_ma(at) != [0.0; 2]
    }

    fn shape(&self, at: Duration, view: &mut View) {
        view.add_light(
            self.currents_ma(at).iter().sum::<f32>() / DOUBLING_MA,
            self.infrared,
        );
    }

    fn abuse(&self) -> Option<&'static str> {
        self.abuse
    }
}

/// A lamp on the pin `enable` or the PWM `led`. Fully on, it doubles the room's light.
#[derive(Debug)]
pub struct Lamp {
    infrared: bool,
    level: f32,
}

impl Lamp {
    /// A dark lamp.
    pub fn new(infrared: bool) -> Self {
        Self {
            infrared,
            level: 0.0,
        }
    }

    /// Its brightness, from 0 to 1.
    pub fn level(&self) -> f32 {
        self.level
    }
}

impl Part for Lamp {
    fn signal(&mut self, _at: Duration, signal: Signal<'_>) {
        match signal {
            Signal::Pin("enable", active) => self.level = u8::from(active).into(),
            Signal::Pwm("led", duty) => self.level = duty,
            _ => {}
        }
    }

    fn is_energised(&self, _at: Duration) -> bool {
        self.level > 0.0
    }

    fn shape(&self, _at: Duration, view: &mut View) {
        view.add_light(self.level, self.infrared);
    }
}
