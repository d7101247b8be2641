//! The gain that a chip is really given, where a description's own range is wrong.

use sensor_lib::{Calculated, Exposure, Gain, GainCode, GainLaw, Source};

/// `calculated`, unless its code lies past the law's pole: then the best code before the pole.
pub(super) fn before_pole(gain: &Gain<'_>, wanted: f32, calculated: Calculated) -> Calculated {
    match gain.law {
        GainLaw::Reciprocal { base } if gain.max.0 >= base && calculated.code.0 >= base => {
            let max = GainCode(base.saturating_sub(1));
            let code = Gain { max, ..*gain }.code_for(wanted);
            Calculated {
                code,
                analogue: gain.of(code),
                ..calculated
            }
        }
        _ => calculated,
    }
}

/// What is left of `code` in registers that may be too narrow for it.
pub(super) fn code_written(exposure: &Exposure<'_>, code: GainCode) -> GainCode {
    let mut kept = 0;
    for write in exposure.writes {
        match write.source {
            Source::Gain if write.curve.is_empty() && write.offset == 0 => {
                let width = write.value_width.unwrap_or(exposure.value_width);
                let bits = 8 * u32::from(width.bytes()) * u32::from(write.count);
                let sent = write.mask & !u32::MAX.unbounded_shl(bits);
                let distance = write.shift.unsigned_abs().into();
                kept |= match write.shift {
                    0.. => sent.unbounded_shr(distance),
                    _ => sent.unbounded_shl(distance),
                };
            }
            // The registers then hold something other than the code's own bits.
            Source::Gain | Source::GainLookup { .. } => return code,
            _ => {}
        }
    }
    // A table's codes may have flags that are never meant to be sent.
    let is_formula = !matches!(exposure.gain.law, GainLaw::Unknown | GainLaw::Table { .. });
    match kept != 0 && is_formula {
        true => GainCode(code.0 & kept),
        false => code,
    }
}
