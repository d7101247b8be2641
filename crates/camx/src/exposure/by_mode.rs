//! What a library does differently in each mode.
//!
//! *Calculate* is told the mode's number. Most libraries use it for the range of gain and for the
//! steps of the exposure, which a description can hold for each mode. Another gain law is reported.

use mmsensor_description::Callbacks;
use sensor_lib::{Exposure, Gain, GainCode, GainStep, Lines, ModeExposure};

use super::calls::Library;

/// Gains that lie within the analogue range of nearly every mode.
const MIDDLE_GAINS: [f32; 2] = [2.3, 3.9];
const HIGHEST_GAIN: f32 = 1024.0;
/// Enough exposures in a row to show any rounding.
const EXPOSURES: std::ops::Range<u32> = 1000..1016;
const LINE_STEPS: [u16; 4] = [16, 8, 4, 2];

/// A mode's limits, as far as they are known.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ModeLimits {
    /// The most analogue gain that the module declares.
    declared: Option<f32>,
    /// The least and the most that the library gives.
    given: Option<[GainStep; 2]>,
    min_lines: Option<Lines>,
    line_step: Option<u16>,
}

impl ModeLimits {
    pub fn up_to(declared: Option<f32>) -> Self {
        Self {
            declared,
            ..Self::default()
        }
    }

    /// Those that differ from the whole sensor's.
    pub fn beside<'a>(self, usual: &Exposure<'a>) -> ModeExposure<'a> {
        let [min_gain, max_gain] = self.codes(&usual.gain);
        ModeExposure {
            min_gain,
            max_gain,
            min_lines: self.min_lines.filter(|&it| it > usual.min_lines),
            line_step: self.line_step.filter(|&it| it > usual.line_step),
            ..ModeExposure::DEFAULT
        }
    }

    /// The codes that replace those of `law`, where they differ and `law` knows their meaning.
    fn codes(self, law: &Gain<'_>) -> [Option<GainCode>; 2] {
        let is_known = |step: &GainStep| (law.of(step.code) / step.gain - 1.0).abs() < 0.01;
        let given = |end: usize| self.given.map(|it| it[end]).filter(is_known);
        let least = given(0).map_or(law.min, |it| it.code);
        let mut most = given(1).map_or(law.max, |it| it.code);
        if let Some(declared) = self.declared.filter(|&it| it < law.of(most)) {
            most = Gain { max: most, ..*law }.step_for(declared).code;
        }
        if law.of(least) >= law.of(most) {
            return [None; 2];
        }
        [(least, law.min), (most, law.max)].map(|(own, usual)| (own != usual).then_some(own))
    }
}

/// Fills in `limits`, and returns the modes whose gain law is not that of mode 0.
///
/// What a mode shares with mode 0 is left to the recovery, which covers that mode in full.
pub(super) fn survey(library: &mut Library, limits: &mut [ModeLimits]) -> Vec<usize> {
    let (mut middles, mut first) = (Vec::new(), None);
    for (mode, limits) in (0..).zip(limits) {
        library.mode = mode;
        let mut ask = |gain, lines| library.calculate(gain, Lines(lines)).ok();
        let [least, most] = [1.0, HIGHEST_GAIN].map(|gain| {
            ask(gain, EXPOSURES.start).map(|answer| GainStep {
                gain: answer.analogue,
                code: answer.code,
            })
        });
        middles.push(MIDDLE_GAINS.map(|gain| ask(gain, 1024).map(|it| it.code)));
        let mut counted = |lines| ask(2.0, lines).map(|it| it.lines.0);
        let shortest = counted(1).filter(|lines| (1..=64).contains(lines));
        let rounded = Vec::from_iter(EXPOSURES.map(counted));
        let divides = |&step: &u16| {
            (rounded.iter()).all(|lines| lines.is_some_and(|it| it.is_multiple_of(step.into())))
        };
        let own = (
            least.zip(most),
            shortest,
            LINE_STEPS.into_iter().find(divides),
        );
        let first = *first.get_or_insert(own);
        limits.given = own.0.filter(|_| own.0 != first.0).map(Into::into);
        limits.min_lines = own.1.filter(|_| own.1 != first.1).map(Lines);
        limits.line_step = own.2.filter(|_| own.2 != first.2);
    }
    library.mode = 0;
    (1..middles.len())
        .filter(|&mode| middles[mode] != middles[0])
        .collect()
}
