//! The description of a whole sensor.

use crate::{
    Bus, ChipId, Controls, Exposure, Fact, Fields, Hertz, MmCamera, Mode, Module, PowerStep, Rect,
    Revision, Signal, Size, Supply, Table, Variant,
};

describe! { __sensor:
    /// All that a host needs to drive one sensor.
    record Sensor<'a> {
        /// The name in `libmmcamera_<name>.so`.
        1 => name: &'a str = "",
        /// The chip's own name, where `name` has a module's too. libcamera finds its helper by it.
        17 => chip: &'a str = "",
        /// Where the register values come from.
        2 => source: &'a str = "",
        /// How the chip is reached.
        3 => bus: Bus<'a> = Bus::DEFAULT,
        /// How the chip is recognised.
        4 => chip_id: Option<ChipId> = None,
        /// The steps that turn it on.
        5 => power_up: &'a [PowerStep] = &[],
        /// The steps that turn it off. If empty, `power_up` is undone in reverse.
        6 => power_down: &'a [PowerStep] = &[],
        /// The names and voltages of its supplies.
        18 => supplies: &'a [Supply<'a>] = &[],
        /// The pixel array.
        7 => array: Option<PixelArray> = None,
        /// Where size, timing and exposure are set.
        8 => registers: Registers = Registers::DEFAULT,
        /// The same, for registers of another width or byte order.
        15 => fields: Fields = Fields::DEFAULT,
        /// How exposure and gain are set.
        9 => exposure: Exposure<'a> = Exposure::DEFAULT,
        /// Flips, test patterns and the like.
        10 => controls: Controls<'a> = Controls::DEFAULT,
        /// The camera that the chip is built into.
        11 => module: Module<'a> = Module::DEFAULT,
        /// What only mm-camera needs to know.
        12 => mm_camera: MmCamera<'a> = MmCamera::DEFAULT,
        /// Starts the stream.
        64 => start: Table<'a> = Table::DEFAULT,
        /// Stops the stream.
        65 => stop: Table<'a> = Table::DEFAULT,
        /// Makes the chip collect writes without applying them.
        66 => hold: Table<'a> = Table::DEFAULT,
        /// Applies the collected writes in one frame.
        67 => release: Table<'a> = Table::DEFAULT,
        /// Tables that are sent once after power-up.
        68 => init: &'a [Table<'a>] = &[],
        /// Other init tables for other revisions of the chip.
        13 => revisions: &'a [Revision<'a>] = &[],
        /// The modes, largest first.
        14 => modes: &'a [Mode<'a>] = &[],
        /// What differs on boards that have another input clock or number of lanes.
        16 => variants: &'a [Variant<'a>] = &[],
        /// How its values are known, where they are not simply given.
        19 => facts: &'a [Fact<'a>] = &[],
    }

    /// The chip's pixels.
    record PixelArray {
        /// All of them, dark and dummy ones included.
        1 => size: Size = Size::new(0, 0),
        /// Those that make the picture.
        2 => active: Rect = Rect::new(0, 0, 0, 0),
        /// Their pitch in nanometres, or 0 if unknown.
        3 => pitch_nm: u32 = 0,
        /// What one reads in the dark, on a 16-bit scale.
        4 => black_level: u16 = 4096,
        /// All rows are exposed at the same time.
        5 => global_shutter: bool = false,
    }

    /// The first register of each quantity, or 0 where the chip has none.
    record Registers {
        /// Output width.
        1 => width: u16 = 0,
        /// Output height.
        2 => height: u16 = 0,
        /// Line length.
        3 => line_length: u16 = 0,
        /// Frame length.
        4 => frame_length: u16 = 0,
        /// Exposure in lines.
        5 => exposure: u16 = 0,
        /// Analogue gain.
        6 => gain: u16 = 0,
    }
}

impl<'a> Sensor<'a> {
    /// The chip's own name.
    pub const fn chip_name(&self) -> &'a str {
        if self.chip.is_empty() {
            self.name
        } else {
            self.chip
        }
    }

    /// The table that starts the stream in `mode`.
    pub fn start_of(&self, mode: &Mode<'a>) -> Table<'a> {
        mode.start.unwrap_or(self.start)
    }

    /// The table that stops the stream in `mode`.
    pub fn stop_of(&self, mode: &Mode<'a>) -> Table<'a> {
        mode.stop.unwrap_or(self.stop)
    }

    /// The input clock that the tables are written for, where the power-up list names one.
    pub fn clock(&self) -> Option<Hertz> {
        let mut steps = self.power_up.iter();
        let step = steps.rfind(|step| step.signal == Signal::Mclk && step.value != 0)?;
        Some(Hertz(step.value))
    }
}
