//! What differs from mode to mode in V4L2's controls: steps, the gain's range and the line length.

use mmsensor_kernel_shim::uapi::bridge::*;
use sensor_lib::{GainLaw, Mode, ModeExposure, Sensor};

use super::describe::{self, Range};
use super::offer::Offer;

/// How many of V4L2's pixels make one unit of the mode's `line_length`.
///
/// Some sensors count a line in units of several pixels, but V4L2's blanking cannot be negative.
pub(super) fn pixels_per_unit(mode: &Mode<'_>) -> u32 {
    u32::from(mode.width)
        .div_ceil(mode.line_length.max(1).into())
        .max(1)
}

/// `range`, with its default and its end moved down to a whole number of steps from its start.
pub(super) fn in_steps(range: Range, step: u16) -> Range {
    let down = |value: u32| value - (value - range.min) % u32::from(step.max(1));
    Range {
        max: down(range.max),
        def: down(range.def),
        ..range
    }
}

/// The analogue gain's codes in `mode`, where the sensor's are `usual`, and their step.
pub(super) fn gain_codes(sensor: &Sensor<'_>, mode: &Mode<'_>, usual: Range) -> (Range, u16) {
    let ModeExposure {
        min_gain, max_gain, ..
    } = mode.exposure;
    let limit = |own: Option<sensor_lib::GainCode>, usual| {
        own.map_or(usual, |code| code.0.min(i32::MAX.unsigned_abs()))
    };
    let range = describe::range(
        limit(min_gain, usual.min),
        usual.def,
        limit(max_gain, usual.max),
    );
    let step = match sensor.exposure.gain.law {
        GainLaw::Unknown | GainLaw::Table { .. } => 1,
        _ => sensor.exposure.gain.code_step,
    };
    (in_steps(range, step), step)
}

/// What `mode` needs beyond its published form. Zeros stand for what that already implies.
fn of_mode(
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    gains: Range,
    rockchip: bool,
) -> mmsensor_bridge_limits {
    let exposure = sensor.exposure_in(mode);
    let (codes, gain_step) = gain_codes(sensor, mode, gains);
    let beyond_one = |step: u16| if step > 1 { step.into() } else { 0 };
    let mut limits = mmsensor_bridge_limits {
        frame_length_step: beyond_one(exposure.frame_step),
        exposure_step: beyond_one(exposure.line_step),
        ..Default::default()
    };
    if rockchip {
        // Its camera engine takes the line length to be fixed, and sets a total gain.
        if codes != gains {
            limits.analogue_gain = describe::total_gain_codes(sensor, codes);
        }
        return limits;
    }
    limits.gain_step = beyond_one(gain_step);
    if codes != gains {
        limits.analogue_gain = codes;
    }
    let (lengths, step) = sensor.line_lengths(mode);
    if lengths.start() < lengths.end() {
        let unit = pixels_per_unit(mode);
        let [shortest, own, longest, step] =
            [*lengths.start(), mode.line_length, *lengths.end(), step]
                .map(|length| u32::from(length) * unit);
        let below = own - shortest.max(mode.width.into());
        let above = longest.min(MMSENSOR_BRIDGE_MAX_LENGTH) - own;
        limits.line_length =
            describe::range(own - below / step * step, own, own + above / step * step);
        limits.line_length_step = step.min(MMSENSOR_BRIDGE_MAX_LENGTH);
    }
    limits
}

/// The limits of the modes on offer. `gains` is `None` if the sensor exposes by itself.
pub(super) fn all(
    sensor: &Sensor<'_>,
    offer: &Offer,
    gains: Option<Range>,
) -> mmsensor_bridge_all_limits {
    let mut all = mmsensor_bridge_all_limits::default();
    if let Some(gains) = gains {
        for (entry, &index) in all.modes.iter_mut().zip(&offer.modes) {
            *entry = of_mode(sensor, &sensor.modes[index], gains, offer.is_rockchip());
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use sensor_lib::{Exposure, Gain, GainCode, LineLength};

    use super::super::offer::tests::MODE;
    use super::*;

    const GAINS: Range = Range {
        min: 16,
        max: 256,
        def: 16,
    };
    const SENSOR: Sensor = Sensor {
        exposure: Exposure {
            gain: Gain::new(GainLaw::Linear { unity: 16 }, 16, 256),
            line_length: Some(LineLength {
                max: 1001,
                step: 4,
                ..LineLength::DEFAULT
            }),
            ..Exposure::DEFAULT
        },
        ..Sensor::DEFAULT
    };

    #[test]
    fn a_plain_sensor_needs_no_limits() {
        assert_eq!(
            of_mode(&Sensor::DEFAULT, &MODE, GAINS, false),
            Default::default()
        );
    }

    #[test]
    fn lines_are_offered_in_pixels_and_never_shorter_than_the_picture() {
        let exposure = ModeExposure {
            min_line_length: Some(100),
            max_gain: Some(GainCode(64)),
            ..ModeExposure::DEFAULT
        };
        let mode = Mode {
            line_length: 202,
            exposure,
            ..MODE
        };
        let limits = of_mode(&SENSOR, &mode, GAINS, false);
        assert_eq!(limits.line_length, describe::range(648, 808, 3992));
        assert_eq!(
            (limits.line_length_step, limits.analogue_gain.max),
            (16, 64)
        );
        assert_eq!(of_mode(&SENSOR, &mode, GAINS, true).line_length.max, 0);
    }
}
