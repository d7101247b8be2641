//! A sensor's modes.

use crate::{Colours, DataStream, Format, Hertz, Link, MmCameraMode, ModeExposure, Rect, Table};

describe! { __mode:
    /// One size, timing and format, and the writes that select it.
    record Mode<'a> {
        /// Pixels across.
        0 => width: u16 = 0,
        /// Pixels down. For an interlaced mode, both fields together.
        0 => height: u16 = 0,
        /// Pixel clocks in a line, blanking included.
        0 => line_length: u16 = 0,
        /// Lines in a frame, blanking included.
        0 => frame_length: u16 = 0,
        /// The pixel clock, against which `line_length` is timed. 0 leaves it to `max_fps`.
        1 => pixel_rate: Hertz = Hertz(0),
        /// The pixel format.
        2 => format: Format = Format::new(Colours::Rggb, 10),
        /// How the pixels are sent.
        3 => link: Link = Link::DEFAULT,
        /// The part of the pixel array that is read, before binning or scaling.
        4 => crop: Option<Rect> = None,
        /// The shortest frame that works, where that is less than `frame_length`.
        5 => min_frame_length: Option<u16> = None,
        /// Each frame is sent as two fields.
        6 => interlaced: bool = false,
        /// Exposures in a frame: 1, or 2 or 3 for HDR on virtual channels, longest first.
        7 => exposures: u8 = 1,
        /// What goes over a CSI-2 link besides the picture, such as embedded data.
        11 => streams: &'a [DataStream] = &[],
        /// Replaces the sensor's `start` in this mode.
        8 => start: Option<Table<'a>> = None,
        /// Replaces the sensor's `stop` in this mode.
        9 => stop: Option<Table<'a>> = None,
        /// Replaces parts of the sensor's `exposure` in this mode.
        30 => exposure: ModeExposure<'a> = ModeExposure::DEFAULT,
        /// What only mm-camera needs to know.
        10 => mm_camera: MmCameraMode<'a> = MmCameraMode::DEFAULT,
        /// The writes that select this mode.
        64 => table: Table<'a> = Table::DEFAULT,
    }
}

impl<'a> Mode<'a> {
    /// The same mode, selected by `table`.
    pub const fn with_table(self, table: Table<'a>) -> Self {
        Self { table, ..self }
    }

    /// The pixel clock in hertz: as given, or else worked out from the declared frame rate.
    pub const fn pixels_per_second(&self) -> f64 {
        match (self.pixel_rate.0, self.mm_camera.max_fps) {
            (0, Some(fps)) => self.line_length as f64 * self.frame_length as f64 * fps as f64,
            (rate, _) => rate as f64,
        }
    }

    /// Whether a vendor has switched it off with a size and rate of 0, to keep the others' numbers.
    #[doc(hidden)]
    pub const fn is_blanked(&self) -> bool {
        self.width == 0 && self.height == 0 && matches!(self.mm_camera.max_fps, Some(0.0))
    }

    /// The bytes in a line of one of its `streams`.
    pub const fn line_bytes(&self, stream: &DataStream) -> u32 {
        let bits = match stream.width {
            Some(width) => width as u32 * stream.bits as u32,
            None => self.width as u32 * self.format.bits_per_pixel(),
        };
        bits.div_ceil(8)
    }

    /// How long a line takes.
    pub const fn line_seconds(&self) -> f64 {
        self.line_length as f64 / self.pixels_per_second()
    }

    /// Frames a second, by the clock and the mode's own frame length.
    pub const fn fps(&self) -> f64 {
        1.0 / (self.line_seconds() * self.frame_length as f64)
    }

    /// The shortest frame that works, in lines.
    pub const fn shortest_frame(&self) -> u16 {
        match self.min_frame_length {
            Some(lines) => lines,
            None => self.frame_length,
        }
    }
}
