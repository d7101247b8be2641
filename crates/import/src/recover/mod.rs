//! Recovers a library's exposure logic as data, by sweeping its callbacks.
//!
//! Gain, exposure and frame length are each swept with the other two held still. That shows which
//! of them each entry of *fill*'s table follows, and how. The result is then compared with every
//! answer seen, and with requests that vary all three at once.

mod curve;
mod field;
mod gain;
mod probe;
#[cfg(test)]
mod tests;
mod verify;
mod writes;

use std::fmt::{self, Display};

use mmsensor_description::{Arena, CallbackError, Callbacks, Filled};
use sensor_lib::{Piece, Sensor, Source};

use field::Sweeps;
pub use probe::Request;
use probe::{Probe, Sweep};
use verify::Judge;
pub use verify::Verdict;

/// An ordinary request. Its answer settles which registers an update writes.
const USUAL: Request = Request {
    gain: 2.0,
    lines: 400,
    frame_length: 5000,
};
/// The highest gain that is swept.
const CEILING: f32 = 128.0;
/// The longest frame that is swept, which is all that two 8-bit registers hold.
const LONGEST_FRAME: u32 = 0xffff;

/// Every count of lines up to here is swept, which covers the frames of most modes.
const DENSE: u32 = 4096;
/// The distance between the longer ones at first. It is odd, so the low bits take every pattern.
const STRIDE: u32 = 29;
/// The requests that vary everything at once.
const MIXED_REQUESTS: u32 = 4096;

/// The parts of a recovery, in the order in which they are announced.
pub const STAGES: [&str; 5] = [
    "gain law",
    "gains",
    "exposures and frame lengths",
    "clamps and thresholds",
    "verification",
];

/// The requests that a recovery covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The least by which a frame is longer than its exposure.
    pub margin: u32,
}

impl Range {
    fn longest_exposure(self) -> u32 {
        LONGEST_FRAME - self.margin
    }

    /// Requests scattered over the range. Half have the shortest frame, as in dim light.
    fn mixed(self) -> impl Iterator<Item = Request> {
        (0..MIXED_REQUESTS).map(move |index| {
            // Multiples of unrelated irrational numbers fill a cube evenly.
            let [gain, lines, slack] =
                [2.0, 3.0, 5.0].map(|it: f64| (f64::from(index) * it.sqrt()).fract());
            let lines = f64::from(self.longest_exposure()).powf(lines) as u32;
            let slack = if index % 2 == 0 {
                0.0
            } else {
                f64::from(self.longest_exposure() - lines).powf(slack)
            };
            Request {
                gain: CEILING.powf(gain as f32),
                lines,
                frame_length: lines + self.margin + slack as u32,
            }
        })
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (lines, margin) = (self.longest_exposure(), self.margin);
        write!(
            f,
            "gains of 1 to {CEILING}, exposures of 1 to {lines} lines, and frames from {margin} lines longer than the exposure to {LONGEST_FRAME}"
        )
    }
}

/// A description that needs no callbacks, and how well it matches them.
#[derive(Clone, Debug)]
pub struct Recovered<'a> {
    /// The sensor, with its exposure as data.
    pub sensor: Sensor<'a>,
    /// The outcome of the verification.
    pub verdict: Verdict,
}

/// The analogue gain's law alone, which takes a small part of the calls of [`exposure`].
pub fn gain_law<'a>(
    sensor: &Sensor<'a>,
    callbacks: &mut dyn Callbacks,
    arena: &'a Arena,
) -> Result<sensor_lib::Gain<'a>, CallbackError> {
    let steps = gain::steps(&mut Probe::new(callbacks), USUAL.lines, CEILING)?;
    Ok(gain::law(&steps, CEILING, sensor.mm_camera.max_gain, arena))
}

/// Fills in `sensor`'s exposure from `callbacks`. `announce` hears of each of the [`STAGES`].
pub fn exposure<'a>(
    sensor: &Sensor<'a>,
    callbacks: &mut dyn Callbacks,
    arena: &'a Arena,
    mut announce: impl FnMut(&'static str),
) -> Result<Recovered<'a>, CallbackError> {
    let range = Range {
        margin: sensor
            .exposure
            .margin
            .0
            .min(USUAL.frame_length - USUAL.lines),
    };
    let mut usual = Filled::default();
    USUAL.answer(callbacks, &mut usual)?;
    let mut probe = Probe::new(callbacks);

    let [
        law_stage,
        gain_stage,
        lines_stage,
        corner_stage,
        verify_stage,
    ] = STAGES;
    announce(law_stage);
    let steps = gain::steps(&mut probe, USUAL.lines, CEILING)?;
    announce(gain_stage);
    let gain = probe.sweep(
        &usual,
        steps.iter().map(|step| Request {
            gain: step.gain,
            ..USUAL
        }),
    )?;
    announce(lines_stage);
    let exposures = |stride| {
        spread(1, range.longest_exposure(), stride).map(|lines| Request {
            lines,
            frame_length: LONGEST_FRAME,
            ..USUAL
        })
    };
    let frames = |stride| {
        spread(1 + range.margin, LONGEST_FRAME, stride).map(|frame_length| Request {
            lines: 1,
            frame_length,
            ..USUAL
        })
    };
    let lines = probe.sweep(&usual, exposures(STRIDE))?;
    let mut sweeps = Sweeps {
        gain,
        lines,
        frame_length: probe.sweep(&usual, frames(STRIDE))?,
    };
    let mut fields = field::explain_all(&sweeps, &usual);

    // Plain bits show in a sample, but a curve's corners can lie anywhere.
    announce(corner_stage);
    let curved = |source| {
        fields
            .iter()
            .any(|field| field.source == source && !field.curve.is_empty())
    };
    if curved(Source::Lines) || !line_curve(&sweeps.lines).is_empty() {
        sweeps.lines = probe.sweep(&usual, exposures(1))?;
    }
    if curved(Source::FrameLength) || curved(Source::Blanking) {
        sweeps.frame_length = probe.sweep(&usual, frames(1))?;
    }
    fields = field::explain_all(&sweeps, &usual);
    let mut exposure = writes::assemble(sensor, &usual, &fields, arena);
    exposure.gain = gain::law(&steps, CEILING, sensor.mm_camera.max_gain, arena);
    exposure.line_curve = arena.slice(&line_curve(&sweeps.lines));
    if fields
        .iter()
        .any(|field| field.source == Source::DigitalGain)
    {
        exposure.split = Some(gain::split(&steps, CEILING, &exposure.gain, arena));
    }
    let sensor = Sensor {
        exposure,
        ..*sensor
    };

    announce(verify_stage);
    let mut judge = Judge::new(&sensor, range);
    for sweep in [&sweeps.gain, &sweeps.lines, &sweeps.frame_length] {
        judge.recorded(&usual, sweep);
        judge.live(&mut probe, sweep.strays.iter().copied())?;
    }
    judge.live(&mut probe, range.mixed())?;
    Ok(Recovered {
        sensor,
        verdict: judge.verdict,
    })
}

/// Line counts from `first` to `last`: all at both ends, and one in every `stride` between.
fn spread(first: u32, last: u32, stride: u32) -> impl Iterator<Item = u32> {
    (first..=last).filter(move |lines| {
        *lines <= DENSE || lines.is_multiple_of(stride) || last - lines < stride
    })
}

/// What *calculate* makes of the exposure, or nothing where it passes it on unchanged.
fn line_curve(sweep: &Sweep) -> Vec<Piece> {
    let pairs = sweep.requests.iter().zip(&sweep.settings);
    let points: Vec<_> = pairs
        .map(|(request, setting)| (request.lines, setting.lines.0))
        .collect();
    if points.iter().all(|(asked, given)| asked == given) {
        return Vec::new();
    }
    curve::fit(&points).unwrap_or_default()
}
