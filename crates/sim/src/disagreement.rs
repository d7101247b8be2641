//! Holds what a chip does against what its description predicts.

use std::fmt;

use mmsensor_host::{Camera, FrameInfo};
use mmsensor_picture::Layout;
use sensor_lib::StreamKind;

use crate::chip::{Pattern, Readout};
use crate::{SimBoard, chips};

/// How far rates and times may differ. Qualcomm's 23.88 MHz for 24 MHz is 0.5%.
const TIME_TOLERANCE: f64 = 0.01;
/// How far gains may differ. Tables of them are published to two or three digits.
const GAIN_TOLERANCE: f64 = 0.02;
/// How far fields of view may differ. A window often has a few pixels to spare.
const VIEW_TOLERANCE: f64 = 0.04;

/// Something in which the chip is not as its description predicts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disagreement {
    /// Frames a second.
    Rate(Pair<f64>),
    /// The exposure in seconds; in an HDR mode, the longest.
    Exposure(Pair<f64>),
    /// Its total gain.
    Gain(Pair<f64>),
    /// The order of the colours.
    Colours(Pair<Layout>),
    /// The array's pixels that the picture covers, across.
    CropWidth(Pair<f64>),
    /// The same, down.
    CropHeight(Pair<f64>),
    /// What is sent: the scene, or a kind of test pattern.
    Content(Pair<&'static str>),
    /// The lines of embedded data, in a mode that has that among its streams.
    EmbeddedLines(Pair<u16>),
}

/// The two sides of a [`Disagreement`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair<T> {
    /// What the chip model decodes from its registers.
    pub chip: T,
    /// What the description predicts.
    pub described: T,
}

impl Disagreement {
    /// All of them in a frame that `camera` knows as `info` and its chip sent as `readout`.
    pub fn all(camera: &Camera<'_, SimBoard>, info: &FrameInfo, readout: &Readout) -> Vec<Self> {
        let apart = |chip: f64, described: f64, tolerance: f64| {
            let is_near = (chip - described).abs() <= tolerance * described.abs();
            (!is_near).then_some(Pair { chip, described })
        };
        let fps = info
            .applied
            .map_or(camera.mode().fps(), |applied| applied.fps);
        let mut found = Vec::from_iter(apart(readout.fps(), fps, TIME_TOLERANCE).map(Self::Rate));
        let exposures = readout.exposure(0).zip(info.applied);
        if let Some((chip, described)) = exposures.filter(|_| camera.board().judges_exposure()) {
            found
                .extend(apart(chip.seconds, described.seconds, TIME_TOLERANCE).map(Self::Exposure));
            found.extend(apart(chip.gain, described.gain, GAIN_TOLERANCE).map(Self::Gain));
        }
        let (chip, described) = (readout.layout, camera.colours().into());
        found.extend((chip != described).then_some(Self::Colours(Pair { chip, described })));
        // The generic chip takes the rest from the description.
        if camera.board().simulator().spec().name == chips::GENERIC {
            return found;
        }
        if let Some(crop) = camera.mode().crop {
            let view = |chip, described: u32| apart(chip, described.into(), VIEW_TOLERANCE);
            found.extend(view(readout.across.length, crop.width).map(Self::CropWidth));
            found.extend(view(readout.down.length, crop.height).map(Self::CropHeight));
        }
        found.extend(embedded_lines(camera).map(Self::EmbeddedLines));
        found.extend(content(camera, readout.pattern).map(Self::Content));
        found
    }
}

/// A receiver drops packets that it was not told of, so a mode need not list them.
fn embedded_lines(camera: &Camera<'_, SimBoard>) -> Option<Pair<u16>> {
    let streams = camera.mode().streams.iter();
    let embedded = streams.filter(|stream| stream.kind == StreamKind::Embedded);
    let described = embedded
        .map(|stream| stream.height)
        .reduce(u16::saturating_add)?;
    let chip = camera.board().simulator().embedded_lines()?;
    (chip != described).then_some(Pair { chip, described })
}

/// Holds the chip's test pattern against the menu's entry, as far as that entry's name tells.
fn content(camera: &Camera<'_, SimBoard>, pattern: Option<Pattern>) -> Option<Pair<&'static str>> {
    const SCENE: &str = "the scene";
    const SOLID: &str = "a solid colour";
    const NOISE: &str = "a pseudo-random sequence";
    const BARS: &str = "colour bars";
    const ANY: &str = "a test pattern";
    let chip = match pattern {
        None => SCENE,
        Some(Pattern::Solid(_)) => SOLID,
        Some(Pattern::Pn9) => NOISE,
        Some(Pattern::Bars | Pattern::FadingBars) => BARS,
    };
    let selected = camera.test_pattern();
    let entry = camera.sensor().test_patterns().nth(selected);
    let name = entry
        .map(|(name, _)| name.to_lowercase())
        .unwrap_or_default();
    let described = match selected {
        0 => SCENE,
        _ if name.contains("bar") => BARS,
        _ if name.contains("solid") || name.contains("uniform") => SOLID,
        _ if name.contains("pn9") => NOISE,
        _ => ANY,
    };
    let agree = chip == described || described == ANY && chip != SCENE;
    (!agree).then_some(Pair { chip, described })
}

impl fmt::Display for Disagreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let figures = |pair: Pair<f64>, scale: f64, unit: &str| {
            // Enough places to show a difference of 1% in a small figure.
            let least = pair.chip.min(pair.described) * scale;
            let places = (2.0 - least.log10().floor()).clamp(2.0, 6.0) as usize;
            [pair.chip, pair.described].map(|figure| format!("{:.places$}{unit}", figure * scale))
        };
        let (what, [chip, described], keys) = match *self {
            Self::Rate(pair) => (
                "frame rate",
                figures(pair, 1.0, " fps"),
                "the mode's `pixel_rate`, `line_length` and `frame_length` with what is written",
            ),
            Self::Exposure(pair) => (
                "exposure",
                figures(pair, 1e3, " ms"),
                "the line time and `exposure.writes` with the data sheet",
            ),
            Self::Gain(pair) => (
                "gain",
                figures(pair, 1.0, ""),
                "`exposure.gain` and its writes with the data sheet",
            ),
            Self::Colours(pair) => (
                "colour order",
                [pair.chip, pair.described].map(|layout| layout.to_string()),
                "the mode's `colours` with its window and flips",
            ),
            Self::CropWidth(pair) | Self::CropHeight(pair) => (
                match self {
                    Self::CropWidth(_) => "width of the field of view",
                    _ => "height of the field of view",
                },
                [pair.chip, pair.described].map(|pixels| format!("{pixels:.0} pixels")),
                "the mode's `crop` with its window and binning",
            ),
            Self::EmbeddedLines(pair) => (
                "embedded data",
                [pair.chip, pair.described].map(|lines| format!("{lines} lines")),
                "the mode's `streams` with what is written",
            ),
            Self::Content(pair) => (
                "picture's content",
                [pair.chip, pair.described].map(String::from),
                "the test pattern menu with the data sheet",
            ),
        };
        write!(
            f,
            "the chip and the description disagree on the {what}: the chip gives {chip}, \
             and the description predicts {described}; compare {keys}"
        )
    }
}
