//! Crop, binning and flip along one direction of the pixel array.

/// The stretch of the pixel array that a picture shows along one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// Where it starts, in array pixels.
    pub start: f64,
    /// How long it is, in array pixels.
    pub length: f64,
    /// Whether the picture runs from its far end: a mirror across, a flip down.
    pub reversed: bool,
}

impl Span {
    /// The whole of an array `length` pixels long, unreversed.
    pub fn whole(length: u32) -> Self {
        Self {
            start: 0.0,
            length: length.into(),
            reversed: false,
        }
    }
}

/// One direction of a readout, as registers state it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    /// The first array pixel read.
    pub first: u32,
    /// The last array pixel read.
    pub last: u32,
    /// How many array pixels become one, by binning or skipping.
    pub step: u32,
    /// How many of the resulting pixels are dropped at the start of the readout.
    pub offset: u32,
    /// How many of them a scaler then makes into one: 1 without a scaler.
    pub scale: f64,
    /// How many pixels are sent. Any further ones are dropped.
    pub output: u32,
    /// Whether the readout runs from `last` to `first`.
    pub reversed: bool,
}

impl Axis {
    /// What the output shows of an array `array` pixels long. `name` is "width" or "height".
    pub fn span(self, name: &str, array: u32) -> Result<Span, String> {
        let Self {
            first,
            last,
            output,
            reversed,
            ..
        } = self;
        if first > last || last >= array {
            return Err(format!(
                "the window {first} to {last} is outside the array's {name} of {array}"
            ));
        }
        let (step, read) = (f64::from(self.step.max(1)), f64::from(last - first + 1));
        let skipped = f64::from(self.offset) * step;
        let length = f64::from(output) * self.scale * step;
        // A window that is not a whole number of steps still gives its last, partial pixel.
        let available = ((read - skipped) / (self.scale * step)).ceil().max(0.0);
        if f64::from(output) > available {
            return Err(format!(
                "the output {name} is {output}, but the window gives {available}"
            ));
        }
        let before = if reversed {
            read - skipped - length
        } else {
            skipped
        };
        Ok(Span {
            start: f64::from(first) + before,
            length,
            reversed,
        })
    }

    /// 1 if the first pixel sent lies on an odd row or column of the colour filter, else 0.
    pub fn phase(self) -> u32 {
        (if self.reversed { self.last } else { self.first } ^ self.offset) & 1
    }
}
