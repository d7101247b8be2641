//! One recovery over one range: sweep, explain, assemble and verify.

use mmsensor_description::{Arena, CallbackError, Callbacks, Filled};
use sensor_lib::{Piece, Sensor, Source};

use super::field::{self, Field, Sweeps};
use super::probe::{Probe, ROUND_LINES, Request, Sweep, USUAL};
use super::range::{CEILING, Range};
use super::verify::{Judge, Verdict};
use super::{curve, gain, writes};

/// The distance between long line counts at first. It is odd, so the low bits take every pattern.
const STRIDE: u32 = 29;

/// The parts of a recovery, in the order in which they are announced.
pub const STAGES: [&str; 5] = [
    "gain law",
    "gains",
    "exposures and frame lengths",
    "clamps and thresholds",
    "verification",
];

/// A description that needs no callbacks, and how well it matches them.
#[derive(Clone, Debug)]
pub struct Recovered<'a> {
    /// The sensor, with its exposure as data.
    pub sensor: Sensor<'a>,
    /// The outcome of the verification.
    pub verdict: Verdict,
}

/// A library's callbacks, with what is known of them whatever the range.
pub(super) struct Recovery<'a, 'p> {
    pub sensor: Sensor<'a>,
    pub probe: Probe<'p>,
    arena: &'a Arena,
    /// The answer to the usual request.
    usual: Filled,
    steps: Vec<gain::Step>,
    gains: Sweep,
}

impl<'a, 'p> Recovery<'a, 'p> {
    /// Sweeps the gain.
    pub fn begin(
        sensor: &Sensor<'a>,
        callbacks: &'p mut dyn Callbacks,
        arena: &'a Arena,
        announce: &mut impl FnMut(&'static str),
    ) -> Result<Self, CallbackError> {
        let [law_stage, gain_stage, ..] = STAGES;
        let (mut probe, mut usual) = (Probe::new(callbacks), Filled::default());
        probe.answer(USUAL, &mut usual)?;
        announce(law_stage);
        let steps = gain::steps(&mut probe, ROUND_LINES, CEILING)?;
        announce(gain_stage);
        let requests = steps.iter().map(|step| Request {
            gain: step.gain,
            lines: ROUND_LINES,
            ..USUAL
        });
        Ok(Self {
            sensor: *sensor,
            gains: probe.sweep(&usual, requests)?,
            probe,
            arena,
            usual,
            steps,
        })
    }

    /// The best description for `range`, and how well it matches there.
    pub fn attempt(
        &mut self,
        range: Range,
        announce: &mut impl FnMut(&'static str),
    ) -> Result<Recovered<'a>, CallbackError> {
        let [.., lines_stage, corner_stage, verify_stage] = STAGES;
        let (probe, usual) = (&mut self.probe, &self.usual);
        announce(lines_stage);
        probe.settle();
        let mut sweeps = Sweeps {
            gain: self.gains.up_to(range.max_gain),
            lines: probe.sweep(usual, range.exposures(STRIDE))?,
            frame_length: probe.sweep(usual, range.frames(STRIDE))?,
        };
        let fields = field::explain_all(&sweeps, usual);

        // Plain bits show in a sample, but a curve's corners can lie anywhere.
        announce(corner_stage);
        let curved = |source| (fields.iter()).any(|it| it.source == source && !it.curve.is_empty());
        if curved(Source::Lines) || !line_curve(&sweeps.lines).is_empty() {
            sweeps.lines = probe.sweep(usual, range.exposures(1))?;
        }
        if curved(Source::FrameLength) || curved(Source::Blanking) {
            sweeps.frame_length = probe.sweep(usual, range.frames(1))?;
        }
        let fields = field::explain_all(&sweeps, usual);
        let mut sensor = self.assemble(&fields, &sweeps.lines);
        range.limit(&mut sensor);

        announce(verify_stage);
        let mut judge = Judge::new(&sensor, range);
        for sweep in [&sweeps.gain, &sweeps.lines, &sweeps.frame_length] {
            judge.recorded(&self.usual, sweep);
            judge.live(&mut self.probe, sweep.strays.iter().copied())?;
        }
        judge.live(&mut self.probe, range.mixed())?;
        // Where requests differ, a quantity may seem unset only because it was not understood.
        let is_matched = judge.verdict.differing == 0;
        if is_matched && fields.iter().all(|it| it.source == Source::Nothing) {
            sensor.exposure.writes = &[];
        }
        let verdict = Verdict {
            unset: self.unset(&fields).filter(|_| is_matched),
            is_late: self.probe.is_late,
            ..judge.verdict
        };
        Ok(Recovered { sensor, verdict })
    }

    fn assemble(&self, fields: &[Field], lines: &Sweep) -> Sensor<'a> {
        let (sensor, arena) = (&self.sensor, self.arena);
        let mut exposure = writes::assemble(sensor, &self.usual, fields, arena);
        exposure.gain = gain::law(&self.steps, CEILING, sensor.mm_camera.max_gain, arena);
        exposure.line_curve = arena.slice(&line_curve(lines));
        exposure.made_up = !exposure.line_curve.is_empty() && !lines.keeps_gain();
        if exposure.made_up {
            // A host that asks only for what the chip can count needs nothing made up.
            let divides = |step| (lines.settings.iter()).all(|it| it.lines.0.is_multiple_of(step));
            exposure.line_step = [4, 2].into_iter().find(|&it| divides(it)).unwrap_or(1) as u16;
        }
        if fields.iter().any(|it| it.source == Source::DigitalGain) {
            exposure.split = Some(gain::split(&self.steps, CEILING, &exposure.gain, arena));
        }
        Sensor {
            exposure,
            ..*sensor
        }
    }

    /// The quantity that the callbacks do not set, if there is one. Matching them proves nothing
    /// then: they may be stubs, or take arguments that were not found.
    fn unset(&self, fields: &[Field]) -> Option<&'static str> {
        let registers = self.sensor.registers;
        let is_unset = |named: u16, sources: [Source<'_>; 2]| {
            let entries = || self.usual.writes.iter().zip(fields);
            let mut near = entries().filter(|(write, _)| write.address.abs_diff(named) <= 1);
            // The library's own register for it gets 0, whatever else follows it.
            let is_zero = |(write, field): (&sensor_lib::Reg, &Field)| {
                write.value == 0 && field.source == Source::Nothing
            };
            let is_zeroed = named != 0 && near.clone().next().is_some() && near.all(is_zero);
            let follows = entries().filter(|(_, field)| sources.contains(&field.source));
            let mut follows = follows
                .map(|(write, _)| write.address.abs_diff(named))
                .peekable();
            follows.peek().is_none() || is_zeroed && follows.all(|distance| distance > 2)
        };
        if is_unset(registers.exposure, [Source::Lines, Source::Blanking]) {
            Some("exposure")
        } else {
            is_unset(registers.gain, [Source::Gain, Source::DigitalGain]).then_some("gain")
        }
    }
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
