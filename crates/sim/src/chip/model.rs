//! The trait that a chip model implements, and its fixed facts.

use std::ops::RangeInclusive;

use super::{Readout, Registers};
use crate::{Device, Pin, Supply};

/// One kind of chip: what its registers mean.
///
/// `register` arguments are addresses as sent on the bus. A paged chip maps them to its own keys
/// in [`Registers`], such as `page << 8 | register`, in [`write`](Self::write) and
/// [`read`](Self::read).
pub trait Model: Send {
    /// The chip's fixed facts.
    fn spec(&self) -> Spec;

    /// Other parts of the same module, such as its EEPROM, with their 7-bit addresses.
    fn devices(&self) -> Vec<(u8, Box<dyn Device>)> {
        Vec::new()
    }

    /// Fills in the values after a reset, and clears any state of the model's own.
    fn reset(&mut self, registers: &mut Registers);

    /// Takes one byte from the bus.
    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        registers.write(register, value);
        Effect::None
    }

    /// The register that takes the next byte of a write. A port does not move on.
    fn after(&self, register: u32) -> u32 {
        register.wrapping_add(1)
    }

    /// Gives one byte to the bus. The framework answers for the chip id.
    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        registers.u8(register)
    }

    /// The lines of embedded data that go with each picture, where that is known of the chip.
    fn embedded_lines(&self, _registers: &Registers) -> Option<u16> {
        None
    }

    /// Whether the registers switch the output on.
    fn is_streaming(&self, registers: &Registers) -> bool;

    /// What the registers ask for, given the input clock, or in plain words why that is no picture.
    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String>;
}

/// What a write does besides storing a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing.
    None,
    /// A software reset: the stream stops and [`Model::reset`] runs on empty registers.
    Reset,
}

/// The read-only registers that identify a chip. They answer on every page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChipId {
    /// The first register.
    pub register: u32,
    /// How many bytes, from 1 to 4, most significant first.
    pub bytes: u8,
    /// The value.
    pub value: u32,
}

impl ChipId {
    pub(crate) fn byte_at(self, register: u32) -> Option<u8> {
        let index = register.checked_sub(self.register)? as usize;
        self.value.to_be_bytes()[4 - usize::from(self.bytes.min(4))..]
            .get(index)
            .copied()
    }
}

/// A value written during frame N first shows in frame N plus its delay, which is 1 to 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delays {
    /// Of the exposure time.
    pub exposure: u8,
    /// Of every gain.
    pub gain: u8,
    /// Of the frame and line lengths.
    pub frame_length: u8,
}

/// The fixed facts of a chip.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spec {
    /// The part's name.
    pub name: String,
    /// The 7-bit addresses that it can be strapped to, the usual one first.
    pub addresses: Vec<u8>,
    /// The width of a register address.
    pub address_bytes: u8,
    /// How it identifies itself.
    pub id: Option<ChipId>,
    /// Width and height of the pixel array, which the scene fills.
    pub array: (u32, u32),
    /// The rails that must be up.
    pub supplies: Vec<Supply>,
    /// The pins that matter, each with the level at which the chip runs.
    pub pins: Vec<(Pin, bool)>,
    /// The input clock rates that work. A chip with its own crystal includes 0.
    pub clock_hz: RangeInclusive<u32>,
    /// The rate of an oscillator beside the chip, which takes the place of the board's clock.
    pub oscillator_hz: Option<u32>,
    /// The fixed part of the time from the last of those conditions to the first answer.
    pub startup_us: u32,
    /// The rest of that time, in periods of the input clock.
    pub startup_clocks: u32,
    /// Control delays.
    pub delays: Delays,
    /// What a pixel reads in the dark, on a 16-bit scale.
    pub black_level: u16,
}

impl Spec {
    /// The most common kind of chip, to be adjusted with struct update syntax.
    ///
    /// It has 16-bit register addresses, three rails, an active-low reset, a 6 to 27 MHz clock, a
    /// start-up time of 8192 clock periods, and the delays that libcamera assumes by default.
    pub fn typical(name: &str, addresses: &[u8], id: ChipId, array: (u32, u32)) -> Self {
        Self {
            name: name.to_owned(),
            addresses: addresses.to_vec(),
            address_bytes: 2,
            id: Some(id),
            array,
            supplies: vec![Supply::Analog, Supply::Digital, Supply::Io],
            pins: vec![(Pin::Reset, true)],
            clock_hz: 6_000_000..=27_000_000,
            oscillator_hz: None,
            startup_us: 0,
            startup_clocks: 8192,
            delays: Delays {
                exposure: 2,
                gain: 1,
                frame_length: 2,
            },
            black_level: 4096,
        }
    }

    pub(crate) fn startup_ns(&self, clock_hz: u32) -> u64 {
        let counted = (u64::from(self.startup_clocks) * 1_000_000_000).checked_div(clock_hz.into());
        u64::from(self.startup_us) * 1000 + counted.unwrap_or(0)
    }
}
