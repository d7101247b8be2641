//! What V4L2 is told of a mode, for a driver that is to say the same as the bridge.

use mmsensor_kernel_shim::uapi::bridge::*;
use sensor_lib::{Mode, Rect, Sensor};

use super::offer::Offer;
use super::{Config, describe, limits};

/// The values that a control takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Values {
    /// The lowest.
    pub min: u32,
    /// The highest.
    pub max: u32,
    /// The distance from one to the next.
    pub step: u32,
    /// The one that it has until it is set.
    pub default: u32,
}

/// The geometry, rates and limits of one mode, with what its description lacks made up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    /// The whole pixel array.
    pub native: Rect,
    /// The pixels that make the picture.
    pub active: Rect,
    /// Those that this mode reads.
    pub crop: Rect,
    /// In hertz.
    pub link_frequency: u64,
    /// In hertz.
    pub pixel_rate: u32,
    /// In pixels.
    pub line_length: Values,
    /// How many of those make one unit of the mode's own `line_length`.
    pub pixels_per_unit: u32,
    /// In lines.
    pub frame_length: Values,
    /// In lines, in the longest frame.
    pub exposure: Values,
    /// The frame length less the longest exposure.
    pub margin: u32,
    /// The codes of `ANALOGUE_GAIN`. On Rockchip's kernels they may go on into digital gain.
    pub gain: Values,
}

impl Figures {
    /// Those of `mode`, which must have a size and a line time, in a description that needs no callbacks.
    pub fn of(sensor: &Sensor<'_>, mode: &Mode<'_>, rockchip: bool) -> Self {
        let modes = &[sensor.modes, &[*mode]].concat();
        let offer = Offer {
            modes: vec![sensor.modes.len()],
            board: mmsensor_bridge_board {
                lanes: mode.link.lanes.into(),
                flags: MMSENSOR_BRIDGE_BOARD_ROCKCHIP * u32::from(rockchip),
                ..Default::default()
            },
            notes: Vec::new(),
        };
        let gain = sensor.exposure.gain;
        let [least, default, most] = [
            gain.min.min(gain.max),
            gain.default.unwrap_or(gain.min),
            gain.min.max(gain.max),
        ]
        .map(|code| code.0.min(i32::MAX.unsigned_abs()));
        let gains = describe::range(least, default, most);
        let gains = (!sensor.exposure.writes.is_empty()).then_some(gains);
        let sensor = &Sensor { modes, ..*sensor };
        let all = describe::sensor(sensor, &offer, gains, &Config::default()).sensor;
        let (own, limits) = (all.modes[0], limits::all(sensor, &offer, gains).modes[0]);

        let rect = |it: mmsensor_bridge_rect| Rect::new(it.left, it.top, it.width, it.height);
        let either = |own: describe::Range, usual| if own.max == 0 { usual } else { own };
        let values = |range: describe::Range, step: u32| Values {
            min: range.min,
            max: range.max,
            step: step.max(1),
            default: range.def,
        };
        let fixed_line = describe::range(own.line_length, own.line_length, own.line_length);
        Self {
            native: Rect::new(0, 0, all.native_width, all.native_height),
            active: rect(all.active),
            crop: rect(own.crop),
            link_frequency: own.link_frequency,
            pixel_rate: own.pixel_rate,
            line_length: values(
                either(limits.line_length, fixed_line),
                limits.line_length_step,
            ),
            pixels_per_unit: limits::pixels_per_unit(mode),
            frame_length: values(own.frame_length, limits.frame_length_step),
            exposure: values(own.exposure, limits.exposure_step),
            margin: own.exposure_margin,
            gain: values(
                either(limits.analogue_gain, all.analogue_gain),
                limits.gain_step,
            ),
        }
    }
}
