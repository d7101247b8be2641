//! Reads the module's EEPROM whole.

use sensor_lib::Memory;

use super::{Camera, State};
use crate::{Board, Error, MAX_BURST, Op, Phase, Problem, Register};

impl<B: Board> Camera<'_, B> {
    /// The first `memory.size` bytes of an EEPROM. A camera that is off is powered for that.
    ///
    /// A memory that outgrows its own addresses goes on at the next I2C address, as the 24C16 does.
    pub fn read_eeprom(&mut self, memory: Memory) -> Result<Vec<u8>, Error> {
        let was_off = self.state == State::Off;
        self.open()?;
        let bytes = self.guarded(|camera| camera.read_blocks(memory))?;
        if was_off {
            self.close()?;
        }
        Ok(bytes)
    }

    fn read_blocks(&mut self, memory: Memory) -> Result<Vec<u8>, Problem> {
        let (size, width) = (memory.size as usize, memory.address_width);
        let block = 1 << (8 * width.bytes());
        let longest = self.board().wiring().max_read.unwrap_or(MAX_BURST);
        let burst = longest.clamp(1, MAX_BURST);
        let mut bytes = Vec::with_capacity(size);
        for (number, start) in (0..size).step_by(block).enumerate() {
            let address = usize::from(memory.address) + number;
            if number >= 8 || address > 0x7f {
                return Err(Problem::Description(format!(
                    "`module.memory.size` is {size}, but with its `address_width` the EEPROM ends at {start}"
                )));
            }
            let count = block.min(size - start);
            for done in (0..count).step_by(burst) {
                let register = Register::new(done as u32, width);
                let mut read = [Op::read(register, burst.min(count - done))];
                self.port.run(Phase::Probe, address as u8, &mut read)?;
                bytes.extend(read[0].bytes().iter());
            }
        }
        Ok(bytes)
    }
}
