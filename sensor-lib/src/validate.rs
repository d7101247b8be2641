//! Mistakes that stop a sensor crate from compiling.
//!
//! Only what cannot be exported at all is refused here, so that any vendor's library can become a
//! crate, faults included. `mmsensor check` looks much further.

use mmsensor_ffi::{MAX_CID, MAX_SENSOR_NAME};

use crate::{GainLaw, Mode, Sensor, Source, Table, Width};

macro_rules! require {
    ($condition:expr, $message:literal) => {
        match $condition {
            true => {}
            false => return Some($message),
        }
    };
}

macro_rules! within {
    ($mistake:expr) => {
        if let Some(mistake) = $mistake {
            return Some(mistake);
        }
    };
}

impl Sensor<'_> {
    /// The first mistake in the description, if there is one.
    #[doc(hidden)]
    pub const fn mistake(&self) -> Option<&'static str> {
        require!(!self.name.is_empty(), "the sensor has no `name`");
        require!(
            self.name.len() < MAX_SENSOR_NAME,
            "`name` is longer than 31 bytes"
        );
        require!(!self.modes.is_empty(), "the sensor has no `modes`");
        if let Some(address) = self.bus.address {
            require!(address < 0x80, "`bus.address` is the 8-bit form; halve it");
        }
        if let Some(id) = self.chip_id {
            require!(
                matches!(id.bytes, 1..=3),
                "`chip_id.bytes` is not 1, 2 or 3"
            );
            require!(
                id.value >> (8 * id.bytes) == 0,
                "`chip_id.value` does not fit in its `bytes`"
            );
            if let Some(mask) = id.mask {
                require!(
                    mask != 0 && mask >> (8 * id.bytes) == 0,
                    "`chip_id.mask` is 0, or does not fit in its `bytes`"
                );
            }
        }
        let switches = [self.start, self.stop, self.hold, self.release];
        each!(table in switches.as_slice() => within!(table.mistake()));
        each!(table in self.init => within!(table.mistake()));
        each!(mode in self.modes => within!(mode.mistake()));
        each!(stream in self.mm_camera.streams => require!(
            stream.channels.len() == stream.fourccs.len(),
            "a stream needs one of `fourccs` for each of its `channels`"
        ));
        self.exposure_mistake()
    }

    const fn exposure_mistake(&self) -> Option<&'static str> {
        let gain = self.exposure.gain;
        match gain.law {
            GainLaw::Linear { unity } => require!(unity > 0, "the gain law's `unity` is 0"),
            GainLaw::Affine { slope, .. } => require!(slope > 0, "the gain law's `slope` is 0"),
            GainLaw::Reciprocal { base } => {
                require!(
                    gain.max.0 < base,
                    "the gain's `max` is not below the law's `base`"
                );
            }
            _ => {}
        }
        each!(write in self.exposure.writes => {
            let bits = write.count as u32 * self.exposure.value_width.bytes() as u32 * 8;
            require!(bits > 0 && bits <= 32, "an exposure write must cover 1 to 4 bytes");
            if matches!(write.source, Source::Gain) && write.shift == 0 && write.mask == u32::MAX && write.curve.is_empty() && self.writes_gain_once() {
                require!(
                    gain.max.0.unbounded_shr(bits) == 0,
                    "the gain's `max` does not fit in the registers that take it"
                );
            }
        });
        None
    }

    const fn writes_gain_once(&self) -> bool {
        let mut count = 0;
        each!(write in self.exposure.writes => count += matches!(write.source, Source::Gain) as u32);
        count == 1
    }
}

impl Mode<'_> {
    const fn mistake(&self) -> Option<&'static str> {
        if self.is_blanked() {
            return self.table.mistake();
        }
        require!(
            self.width > 0 && self.height > 0,
            "a mode has no `width` or `height`"
        );
        require!(self.line_length > 0, "a mode has no `line_length`");
        require!(self.frame_length > 0, "a mode has no `frame_length`");
        require!(self.pixels_per_second() > 0.0, "a mode has no `pixel_rate`");
        require!(
            matches!(self.format.bits, 8 | 10 | 12 | 14),
            "a mode's `bits` is not 8, 10, 12 or 14"
        );
        require!(
            matches!(self.exposures, 1..=3),
            "a mode's `exposures` is not 1, 2 or 3"
        );
        require!(
            self.mm_camera.csi.channels.len() <= MAX_CID,
            "a mode has more than 16 `channels`"
        );
        self.table.mistake()
    }
}

impl Table<'_> {
    const fn mistake(&self) -> Option<&'static str> {
        require!(
            self.writes.len() <= 0xffff,
            "a table has more than 65,535 writes"
        );
        require!(
            !matches!(self.value_width, Width::Triple),
            "a table's values are 24 bits wide"
        );
        None
    }
}
