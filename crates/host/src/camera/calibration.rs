//! Reads the module's calibration, and has the sensor correct its picture by it.

use sensor_lib::{Calibration, Reg, Table};

use super::{Camera, Control, State};
use crate::calibration::{Levels, ModuleData, decode};
use crate::{Board, Error, MAX_BURST, Op, Phase, Problem, Register};

/// What a camera keeps of its calibration.
#[derive(Debug, Default)]
pub(super) struct Calibrated {
    data: Option<ModuleData>,
    /// Whether to correct shading. `None` leaves what the tables set.
    shading: Option<bool>,
}

impl<B: Board> Camera<'_, B> {
    /// The module's calibration, which is empty if the description has no layout for it.
    ///
    /// It is read once. A camera that is off is powered for that, and then turned off again. An
    /// EEPROM that does not answer gives a warning, since the same sensor is sold without one.
    pub fn calibration(&mut self) -> Result<&ModuleData, Error> {
        if let (None, Some(layout)) = (&self.calibrated.data, self.sensor.module.calibration) {
            let was_off = self.state == State::Off;
            self.open()?;
            self.calibrated.data = Some(self.guarded(|camera| camera.read_memory(&layout))?);
            if was_off {
                self.close()?;
            }
        }
        Ok(self.calibrated.data.get_or_insert_default())
    }

    /// Makes white look as it does to a module that measured `golden`, or with `None` stops that.
    ///
    /// The choice is kept while the camera is off. Without a measurement it changes nothing.
    pub fn correct_white_balance(&mut self, golden: Option<Levels>) -> Result<(), Error> {
        let Some(measured) = self.calibration()?.white_balance else {
            return Ok(());
        };
        let gains = measured.unit.gains_to(golden.unwrap_or(measured.unit));
        let gains =
            gains.ok_or_else(|| self.refuse("one of the golden white balance levels is 0"))?;
        match self.sensor.exposure.digital {
            Some(_) => self.set_controls(&[Control::ColourGains(gains)]),
            None => Ok(()),
        }
    }

    /// Loads the module's shading table into the sensor and turns it on, or turns it off.
    ///
    /// The choice is kept while the camera is off. Without a table it changes nothing.
    pub fn correct_shading(&mut self, on: bool) -> Result<(), Error> {
        self.calibration()?;
        self.calibrated.shading = Some(on);
        match self.state {
            State::Streaming => self.guarded(Self::send_shading),
            _ => Ok(()),
        }
    }

    pub(super) fn send_shading(&mut self) -> Result<(), Problem> {
        let layout = self
            .sensor
            .module
            .calibration
            .and_then(|layout| layout.shading);
        let measured = self
            .calibrated
            .data
            .as_ref()
            .and_then(|data| data.shading.as_ref());
        let (Some(on), Some(layout), Some(measured)) = (self.calibrated.shading, layout, measured)
        else {
            return Ok(());
        };
        let (true, Some(first)) = (on, layout.register) else {
            return self.port.send(Phase::Control, &[layout.disable]);
        };
        let mut writes: Vec<Reg> = (first..=u16::MAX)
            .zip(&measured.table)
            .map(|(register, &value)| Reg::new(register, value.into()))
            .collect();
        if let Some(last) = writes.last_mut() {
            last.delay_us = layout.load_delay_us;
        }
        let load = Table {
            address_width: self.sensor.bus.address_width,
            ..Table::new(&writes)
        };
        self.port.send(Phase::Control, &[load, layout.enable])
    }

    fn read_memory(&mut self, layout: &Calibration<'_>) -> Result<ModuleData, Problem> {
        let (address, burst) = match layout.eeprom_address {
            Some(address) => (address, MAX_BURST),
            None => (self.port.address, self.sensor.bus.shortcuts.burst.into()),
        };
        let burst = burst
            .min(self.board().wiring().max_read.unwrap_or(burst))
            .clamp(1, MAX_BURST);
        self.port.send(Phase::Probe, &[layout.open])?;
        let read = decode(layout, |first, count| {
            let read = |done: usize| {
                let register = Register::new(u32::from(first) + done as u32, layout.address_width);
                Op::read(register, burst.min(count - done))
            };
            let mut ops: Vec<Op> = (0..count).step_by(burst).map(read).collect();
            self.port.run(Phase::Probe, address, &mut ops)?;
            Ok(ops.iter().flat_map(|op| op.bytes().to_vec()).collect())
        });
        let data = match read {
            Err(Problem::Bus { cause, .. }) if address != self.port.address => ModuleData {
                warnings: vec![format!(
                    "the calibration EEPROM at address {address:#04x} cannot be read ({cause}); using defaults"
                )],
                ..ModuleData::default()
            },
            read => read?,
        };
        self.port.send(Phase::Probe, &[layout.close])?;
        Ok(data)
    }
}
