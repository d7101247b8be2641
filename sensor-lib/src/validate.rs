//! Mistakes that stop a sensor crate from compiling.
//!
//! Only what cannot be exported at all is refused here, so that any vendor's library can become a
//! crate, faults included. `mmsensor check` looks much further.

use mmsensor_ffi::{MAX_CID, MAX_SENSOR_NAME};

use crate::{Action, Field, Mode, Sensor, Step, Table, Width};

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

/// A value of a step or a field that means nothing.
#[derive(Clone, Copy, Debug)]
pub struct Misfit {
    /// The key that has it.
    pub key: &'static str,
    /// The value.
    pub value: u32,
    /// What it must be.
    pub allowed: &'static str,
    message: &'static str,
}

macro_rules! must_be {
    ($condition:expr, $key:literal = $value:expr, $allowed:literal) => {
        match $condition {
            true => {}
            false => {
                return Some(Misfit {
                    key: $key,
                    value: $value as _,
                    allowed: $allowed,
                    message: concat!("a step's or a field's `", $key, "` must be ", $allowed),
                });
            }
        }
    };
}

impl Field {
    /// What is wrong with it.
    #[doc(hidden)]
    pub const fn misfit(&self) -> Option<Misfit> {
        must_be!(
            matches!(self.bytes, 1..=4),
            "bytes" = self.bytes,
            "from 1 to 4"
        );
        let fits = self.bits() != 0 && self.bits() & !self.all_bits() == 0;
        must_be!(
            fits,
            "mask" = self.bits(),
            "some of the bits that its `bytes` have"
        );
        None
    }
}

impl Step<'_> {
    /// What is wrong with it.
    #[doc(hidden)]
    pub const fn misfit(&self) -> Option<Misfit> {
        within!(self.field.misfit());
        let field = self.field;
        if let Some(device) = self.device {
            must_be!(device < 0x80, "device" = device, "a 7-bit address");
        }
        if let Action::Write { value } | Action::Poll { value, .. } = self.action {
            must_be!(
                value & !field.all_bits() == 0,
                "value" = value,
                "no more than its `bytes` hold"
            );
            must_be!(
                value & !field.bits() == 0,
                "value" = value,
                "within its `mask`, which shifts nothing"
            );
        }
        if let Action::Poll { timeout_us, .. } = self.action {
            must_be!(
                matches!(timeout_us, 1..=1_000_000),
                "timeout_us" = timeout_us,
                "from 1 to 1000000"
            );
        }
        if let Action::Burst { values, .. } = self.action {
            must_be!(field.bytes <= 2, "bytes" = field.bytes, "1 or 2 in a burst");
            must_be!(
                field.mask.is_none(),
                "mask" = field.bits(),
                "left out of a burst"
            );
            must_be!(!values.is_empty(), "values (count)" = 0, "at least 1");
            each!(value in values => must_be!(
                *value as u32 <= field.all_bits(), "values" = *value, "no more than its `bytes` hold"
            ));
        }
        None
    }
}

const fn steps_mistake(steps: &[Step<'_>]) -> Option<&'static str> {
    each!(step in steps => if let Some(misfit) = step.misfit() {
        return Some(misfit.message);
    });
    None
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
        each!(revision in self.revisions => each!(table in revision.init => within!(table.mistake())));
        each!(variant in self.variants => {
            each!(table in variant.init => within!(table.mistake()));
            each!(change in variant.modes => {
                within!(change.table.mistake());
                each!(mode in change.modes => require!(
                    (*mode as usize) < self.modes.len(),
                    "a variant changes a mode that the sensor lacks"
                ));
            });
        });
        each!(switch in self.controls.switches => {
            within!(steps_mistake(switch.on));
            within!(steps_mistake(switch.off));
        });
        each!(pattern in self.controls.patterns => within!(steps_mistake(pattern.steps)));
        let fields = self.fields.named();
        each!((_, field) in fields.as_slice() => if let Some(field) = field && let Some(misfit) = field.misfit() {
            return Some(misfit.message);
        });
        each!(stream in self.mm_camera.streams => require!(
            stream.channels.len() == stream.fourccs.len(),
            "a stream needs one of `fourccs` for each of its `channels`"
        ));
        self.exposure_mistake()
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
        require!(
            self.exposures as usize + self.streams.len() <= MAX_CID,
            "a mode has more than 16 exposures and `streams`"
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
        steps_mistake(self.steps)
    }
}
