//! Direct access to the bus, for calibration, accessories and bring-up.

use sensor_lib::{Bits, Table};

use super::{Camera, Prepared, State};
use crate::plan::Entry;
use crate::{Board, Error, Op, Phase, Register};

impl<B: Board> Camera<'_, B> {
    /// Runs `ops` at any of the board's addresses. The camera must be open.
    ///
    /// A failure at the sensor's own address powers down. Another device's is only reported.
    pub fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), Error> {
        self.require_power()?;
        if address == self.port.address {
            self.prepared = Prepared::Nothing;
            self.guarded(|camera| camera.port.run(Phase::Control, address, ops))
        } else {
            let result = self.port.run(Phase::Control, address, ops);
            result.map_err(|problem| problem.of(&self.sensor))
        }
    }

    /// Reads 1 to 4 bytes of the sensor, high byte first.
    pub fn read_register(&mut self, register: u16, bytes: u8) -> Result<u32, Error> {
        let mut ops = [Op::read(self.register(register, bytes)?, bytes.into())];
        self.run(self.port.address, &mut ops)?;
        Ok(ops[0].bytes().number())
    }

    /// Writes 1 to 4 bytes of the sensor, high byte first.
    pub fn write_register(&mut self, register: u16, bytes: u8, value: u32) -> Result<(), Error> {
        let register = self.register(register, bytes)?;
        if value.unbounded_shr(8 * u32::from(bytes)) != 0 {
            return Err(self.refuse(format!(
                "the value {value:#x} does not fit in {} bits",
                8 * bytes
            )));
        }
        self.run(
            self.port.address,
            &mut [Op::write(register, &crate::Bytes::of_number(value, bytes))],
        )
    }

    /// Sends a table to the sensor, through the planner.
    pub fn write_table(&mut self, table: &Table<'_>) -> Result<(), Error> {
        self.require_power()?;
        self.prepared = Prepared::Nothing;
        self.guarded(|camera| camera.port.send(Phase::Control, &[*table]))
    }

    /// Changes bits of the sensor's registers, through the planner.
    pub fn write_bits(&mut self, list: &[Bits]) -> Result<(), Error> {
        self.require_power()?;
        self.prepared = Prepared::Nothing;
        self.entries.clear();
        for &bits in list {
            Entry::push_bits(&mut self.entries, bits, self.sensor.bus.address_width);
        }
        self.guarded(|camera| camera.port.update(&camera.entries, None, false))
    }

    fn register(&self, address: u16, bytes: u8) -> Result<Register, Error> {
        let register = Register::new(address, self.sensor.bus.address_width);
        if register.address != address.into() {
            Err(self.refuse(format!(
                "its registers have 8-bit addresses, so there is no {address:#x}"
            )))
        } else if !(1..=4).contains(&bytes) {
            Err(self.refuse(format!("`bytes` is {bytes}, but must be from 1 to 4")))
        } else {
            Ok(register)
        }
    }

    fn require_power(&self) -> Result<(), Error> {
        match self.state {
            State::Off => Err(self.refuse("it is powered down; open it first")),
            _ => Ok(()),
        }
    }
}
