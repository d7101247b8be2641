//! Compares a description's exposure with the callbacks that it was recovered from.

use std::fmt::{self, Display};

use mmsensor_description::{CallbackError, Callbacks, Described, Filled};
use sensor_lib::{Sensor, Setting};

use super::probe::{Probe, Request, Sweep, same_registers};
use super::range::Range;

/// The most mixed requests that may fail before the rest are left out.
const MAX_FAILURES: usize = 16;

/// How far a description was shown to match a library.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// What was covered.
    pub range: Range,
    /// The requests that were compared.
    pub compared: usize,
    /// Those that gave another gain code or other writes.
    pub differing: usize,
    /// Those of them that stay within the gain and exposure which the library declares as its most.
    pub differing_in_limits: usize,
    /// The first of them, within those limits if any is, and how it differed.
    pub example: Option<(Request, String)>,
    /// The quantity that the library's callbacks do not set, if there is one.
    pub unset: Option<&'static str>,
    /// `range` stops short of requests that the library allows, and for which it cannot be matched.
    pub is_narrowed: bool,
    /// `range` is less than the whole, but the rest is past the library's own limits or refused.
    pub is_bounded: bool,
    /// The library gives part of a gain one request late, and was compared once it had settled.
    pub is_late: bool,
}

impl Verdict {
    /// Whether every request gave the library's gain code and writes, and those set something.
    pub fn is_exact(&self) -> bool {
        self.differing == 0 && self.unset.is_none() && self.range.line_step == 1
    }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            range,
            compared,
            differing,
            ..
        } = self;
        if let Some(quantity) = self.unset {
            return write!(
                f,
                "Exposure is NOT EXACT: the library's callbacks do not set the {quantity}, and so neither does this \
                 description. They may be stubs, or take arguments that mmsensor does not know."
            );
        }
        match &self.example {
            None if range.line_step > 1 => write!(
                f,
                "Exposure is NOT EXACT, except for multiples of {} lines, to which `line_step` keeps hosts. For those it \
                 gives the library's gain codes and writes in all {compared} requests tried, covering {range}.",
                range.line_step
            ),
            None => write!(
                f,
                "Exposure is exact: the library's gain codes and writes for all {compared} requests tried, covering {range}."
            ),
            Some((
                Request {
                    gain,
                    lines,
                    frame_length,
                },
                difference,
            )) => write!(
                f,
                "Exposure is NOT EXACT: {differing} of {compared} requests differ from the library, covering {range}. \
                 For example, at gain {gain}, {lines} lines and frame length {frame_length}, {difference}."
            ),
        }?;
        if self.differing > 0 && self.differing_in_limits == 0 {
            f.write_str(
                " All of them ask for more than the library's own `max_gain` or `max_lines`.",
            )?;
        }
        if self.is_narrowed {
            f.write_str(
                " Outside that range the library works in another way, which is left out: \
                 `min_lines`, `max_lines` and `max_frame_length` keep hosts inside it.",
            )?;
        }
        if self.is_bounded {
            f.write_str(
                " That is all that the library allows: the rest is past its own `max_gain` or `max_lines`, or refused.",
            )?;
        }
        if self.is_late {
            f.write_str(
                " The library writes part of each gain one update late; this description writes it at once.",
            )?;
        }
        Ok(())
    }
}

/// Builds up a [`Verdict`].
pub(super) struct Judge<'a> {
    described: Described<'a>,
    ours: Filled,
    max_gain: f32,
    pub verdict: Verdict,
}

impl<'a> Judge<'a> {
    pub fn new(sensor: &Sensor<'a>, range: Range) -> Self {
        let verdict = Verdict {
            range,
            compared: 0,
            differing: 0,
            differing_in_limits: 0,
            example: None,
            unset: None,
            is_narrowed: false,
            is_bounded: false,
            is_late: false,
        };
        Self {
            described: Described(sensor.filler()),
            ours: Filled::default(),
            max_gain: sensor.max_gain(),
            verdict,
        }
    }

    /// Compares the answers that a sweep has already collected.
    pub fn recorded(&mut self, usual: &Filled, sweep: &Sweep) {
        let mut theirs = usual.clone();
        for (row, (&request, &setting)) in sweep.requests.iter().zip(&sweep.settings).enumerate() {
            for (write, column) in theirs.writes.iter_mut().zip(&sweep.columns) {
                write.value = column[row];
            }
            self.compare(request, Ok(setting), &theirs);
        }
    }

    /// Makes each request of the library, and compares its answer.
    pub fn live(
        &mut self,
        probe: &mut Probe<'_>,
        requests: impl Iterator<Item = Request>,
    ) -> Result<(), CallbackError> {
        let (mut theirs, mut failures) = (Filled::default(), 0);
        for request in requests {
            probe.in_time()?;
            let answer = probe.answer(request, &mut theirs);
            failures += usize::from(answer.is_err());
            self.compare(request, answer, &theirs);
            if failures == MAX_FAILURES {
                break;
            }
        }
        Ok(())
    }

    /// How many of `requests` match before the first that does not.
    pub fn matching(
        &mut self,
        probe: &mut Probe<'_>,
        requests: impl Iterator<Item = Request>,
    ) -> Result<u32, CallbackError> {
        let (before, mut count) = (self.verdict.differing, 0);
        for request in requests {
            self.live(probe, [request].into_iter())?;
            if self.verdict.differing > before {
                break;
            }
            count += 1;
        }
        Ok(count)
    }

    fn compare(
        &mut self,
        request: Request,
        answer: Result<Setting, CallbackError>,
        theirs: &Filled,
    ) {
        self.verdict.compared += 1;
        let described: &mut dyn Callbacks = &mut self.described;
        let difference = match (answer, request.answer(described, &mut self.ours)) {
            (Err(error), _) | (_, Err(error)) => error.to_string(),
            (Ok(wanted), Ok(got)) if wanted.code != got.code => {
                format!(
                    "the library's gain code is {} and this description's is {}",
                    wanted.code.0, got.code.0
                )
            }
            _ if *theirs == self.ours => return,
            _ => difference(theirs, &self.ours),
        };
        self.verdict.differing += 1;
        let in_limits =
            request.gain <= self.max_gain && request.lines <= self.described.0.exposure.longest().0;
        self.verdict.differing_in_limits += usize::from(in_limits);
        if self.verdict.differing == 1 || in_limits && self.verdict.differing_in_limits == 1 {
            self.verdict.example = Some((request, difference));
        }
    }
}

fn difference(theirs: &Filled, ours: &Filled) -> String {
    let mut pairs = theirs.writes.iter().zip(&ours.writes);
    match pairs.find(|(theirs, ours)| theirs != ours) {
        Some((wanted, got)) if same_registers(theirs, ours) => format!(
            "the library writes {:#04x} to register {:#06x} and this description writes {:#04x}",
            wanted.value, wanted.address, got.value
        ),
        _ => "the library writes other registers, or with other waits".to_owned(),
    }
}
