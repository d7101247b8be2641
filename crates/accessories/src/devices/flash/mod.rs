//! Flashes and lamps: the modes, strobe and faults that all of them share.

mod lamp;
mod light;
mod sgm3784;

use super::Device;
use crate::control::{Control, Faults, LedMode, Range, Role, Unit};
use crate::error::{Error, Result};
use crate::port::{Port, Span, Step, Wiring};
pub use light::{Config, Driver};
use light::{Light, Limits};

/// The LEDs share a mode, a timeout and a strobe, and each has its own currents.
pub struct Flash {
    light: Box<dyn Light>,
    limits: Limits,
    /// The light is awake in every mode but off.
    mode: LedMode,
    timeout_us: i32,
    torch_ua: Vec<i32>,
    flash_ua: Vec<i32>,
    strobing: bool,
    /// Seen, but not yet reported.
    faults: Faults,
    switched: Span,
}

impl Flash {
    pub fn new(config: &Config, wiring: &Wiring) -> Result<Self> {
        let (light, limits) = match config.driver {
            Driver::Sgm3784 => sgm3784::new(config, wiring)?,
            Driver::Gpio | Driver::Pwm => lamp::new(config, wiring)?,
        };
        let defaults = limits
            .currents
            .map(|ranges| ranges.map(|range| range.default));
        let [torch_ua, flash_ua] = defaults
            .unwrap_or_default()
            .map(|ua| vec![ua; limits.leds.len()]);
        Ok(Self {
            light,
            mode: LedMode::Off,
            timeout_us: limits.timeout.default,
            torch_ua,
            flash_ua,
            strobing: false,
            faults: Faults::default(),
            switched: Span::default(),
            limits,
        })
    }

    fn switch(&mut self, port: &mut dyn Port, steps: &[Step]) -> Result<()> {
        self.strobing = false;
        self.note_switch(port.run(steps)?.end);
        Ok(())
    }

    fn note_switch(&mut self, at: std::time::Duration) {
        self.switched = Span { start: at, end: at };
    }

    /// Reads the chip's faults. One that puts the LEDs out switches the mode off, as V4L2 asks.
    fn collect_faults(&mut self, port: &mut dyn Port) -> Result<()> {
        if self.mode != LedMode::Off {
            self.faults.0 |= self.light.faults(port)?.0;
        }
        if self.faults.is_blocking() {
            self.park(port)
        } else {
            Ok(())
        }
    }

    fn require_no_fault(&mut self, port: &mut dyn Port) -> Result<()> {
        self.collect_faults(port)?;
        if self.faults.is_blocking() {
            Err(Error::Faulted(self.faults))
        } else {
            Ok(())
        }
    }

    fn set_mode(&mut self, port: &mut dyn Port, mode: LedMode) -> Result<()> {
        if mode == self.mode {
            return Ok(());
        }
        if mode == LedMode::Off {
            // The chip forgets its faults with its power. Darkness matters more than reading them.
            let collected = self.collect_faults(port);
            return self.park(port).and(collected);
        }
        if self.mode == LedMode::Off {
            self.light.wake(port)?;
        } else {
            self.switch(port, &self.light.dark())?;
        }
        self.mode = LedMode::Flash;
        self.require_no_fault(port)?;
        if mode == LedMode::Torch {
            self.switch(port, &self.light.torch(&self.torch_ua))?;
        }
        self.mode = mode;
        Ok(())
    }

    /// The kernel holds the whole pulse, so it ends on time whatever becomes of this process.
    fn strobe(&mut self, port: &mut dyn Port) -> Result<()> {
        self.require_no_fault(port)?;
        // A strobe under way is not stretched: its timeout is the LED's protection.
        if self.mode != LedMode::Flash || self.strobing {
            return Ok(());
        }
        port.run(&self.light.arm(&self.flash_ua, self.timeout_us))?;
        let mut pulse = self.light.fire(&self.flash_ua);
        pulse.push(Step::Wait(self.timeout_us.unsigned_abs()));
        pulse.extend(self.light.dark());
        port.start(&pulse)?;
        self.strobing = true;
        self.note_switch(port.now());
        Ok(())
    }
}

impl Device for Flash {
    fn units(&self) -> Vec<Unit> {
        let mut controls = vec![
            (Control::LedMode, Range::up_to(LedMode::Torch as i32)),
            (Control::StrobeSource, Range::up_to(0)),
            (Control::Strobe, Range::up_to(0)),
            (Control::StrobeStop, Range::up_to(0)),
            (Control::Strobing, Range::stepped(0, 1, 1, 0)),
            (Control::TimeoutUs, self.limits.timeout),
        ];
        if let Some([torch, flash]) = self.limits.currents {
            controls.extend([(Control::FlashUa, flash), (Control::TorchUa, torch)]);
        }
        if self.limits.faults != Faults::default() {
            controls.push((Control::Faults, Range::up_to(self.limits.faults.0.into())));
        }
        let unit = |name: &String| Unit {
            name: name.clone(),
            role: Role::Flash,
            controls: controls.clone(),
        };
        self.limits.leds.iter().map(unit).collect()
    }

    fn value(&self, unit: usize, control: Control) -> i32 {
        match control {
            Control::LedMode => self.mode as i32,
            Control::TimeoutUs => self.timeout_us,
            Control::FlashUa => self.flash_ua[unit],
            Control::TorchUa => self.torch_ua[unit],
            _ => 0,
        }
    }

    /// The mode is not stored: a light comes on only when it is asked to.
    fn store(&mut self, unit: usize, control: Control, value: i32) {
        match control {
            Control::TimeoutUs => self.timeout_us = value,
            Control::FlashUa => self.flash_ua[unit] = value,
            Control::TorchUa => self.torch_ua[unit] = value,
            _ => {}
        }
    }

    fn begin(&mut self, port: &mut dyn Port) -> Result<()> {
        let mut writes = self.light.dark();
        writes.retain(|step| matches!(step, Step::Write(_)));
        port.set_safe(&writes)?;
        // A missing chip should show now, not at the first photograph.
        self.light.wake(port)?;
        port.run(&self.light.sleep()).map(drop)
    }

    fn set(
        &mut self,
        port: &mut dyn Port,
        unit: usize,
        control: Control,
        value: i32,
    ) -> Result<()> {
        match control {
            Control::LedMode => self.set_mode(port, LedMode::from_value(value)),
            Control::Strobe => self.strobe(port),
            Control::StrobeStop if self.strobing => self.switch(port, &self.light.dark()),
            Control::TorchUa if self.mode == LedMode::Torch => {
                self.require_no_fault(port)?;
                self.store(unit, control, value);
                self.switch(port, &self.light.torch(&self.torch_ua))
            }
            _ => {
                self.store(unit, control, value);
                Ok(())
            }
        }
    }

    fn park(&mut self, port: &mut dyn Port) -> Result<()> {
        if self.mode == LedMode::Off {
            return Ok(());
        }
        self.mode = LedMode::Off;
        self.switch(port, &[self.light.dark(), self.light.sleep()].concat())
    }

    fn stopped(&mut self) {
        self.mode = LedMode::Off;
        self.strobing = false;
    }

    fn ended(&mut self, _port: &mut dyn Port, _span: Span) -> Result<()> {
        self.strobing = false;
        Ok(())
    }

    fn read(&mut self, port: &mut dyn Port, control: Control) -> Result<i32> {
        if control == Control::Strobing {
            return Ok(self.strobing.into());
        }
        self.collect_faults(port)?;
        Ok(std::mem::take(&mut self.faults).0.into())
    }

    fn times(&self, _port: &dyn Port, _control: Control) -> Option<Span> {
        Some(self.switched)
    }
}
