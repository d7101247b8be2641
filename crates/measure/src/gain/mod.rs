//! The analogue gain: what each code gives, the law that fits, and where it stops rising.
//!
//! Frames show only how one code's gain compares with another's. Where a law's form does not fix
//! the rest, the lowest code has a gain of 1.

mod law;
mod sweep;

use std::ops::RangeInclusive;

pub use law::Law;
use law::TOLERANCE;
use sensor_lib::{Exposure, GainLaw, Source};

use crate::Error;
use crate::patches::mean;
use crate::scene::Scene;
use crate::session::Session;

/// The most uncertainty with which a gain is given.
const LIMIT: f64 = 0.02;
/// The most codes that are chosen from.
const MAX_CODES: usize = 1 << 16;
/// Gains that are closer than this may be the same.
const SAME: f64 = 0.006;

/// A code that was read.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Point {
    /// The code.
    pub code: u32,
    /// Its gain.
    pub gain: f64,
    /// How far that may be out.
    pub uncertainty: f64,
}

impl Point {
    fn share(&self) -> f64 {
        self.uncertainty / self.gain
    }
}

/// What the gain was found to do.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Curve {
    /// The declared law if that fits, or else the plainest that does.
    pub law: Law,
    /// The lowest code that was tried.
    pub min: u32,
    /// The code at which the gain stops rising, or else the highest that was tried.
    pub max: u32,
    /// The lowest and highest code that the driver takes.
    pub offered: [u32; 2],
    /// Whether higher codes were tried, and gave no more.
    pub stops_rising: bool,
    /// How far the gains up to `max` may be from the law, as a share of them.
    pub uncertainty: f64,
    /// Every code that was read.
    pub points: Vec<Point>,
}

/// The codes that may be tried, lowest gain first. There is at least one.
#[derive(Clone)]
pub(crate) struct Codes {
    pub list: Vec<u32>,
    offered: [u32; 2],
    declared: Option<Law>,
    /// A formula would offer codes that the description does not know how to write.
    needs_table: bool,
    /// The first of `list` is known to be the lowest that is meant to be used.
    has_start: bool,
}

/// Whether some register's value is looked up by a code's place in the law.
pub(crate) fn has_lookups(exposure: &Exposure<'_>) -> bool {
    (exposure.writes.iter()).any(|write| matches!(write.source, Source::GainLookup { .. }))
}

impl Codes {
    /// Those of the description that the driver takes, or without a law all that it takes.
    pub fn new(exposure: Option<&Exposure<'_>>, taken: &RangeInclusive<u32>) -> Self {
        let spread = |range: RangeInclusive<u32>, step: usize| {
            let count = range.end().saturating_sub(*range.start()) as usize / step;
            Vec::from_iter(range.step_by(step * (count / MAX_CODES + 1)))
        };
        let gain = exposure.map(|exposure| exposure.gain);
        let mut list = match gain.map(|gain| (gain, gain.law)) {
            None | Some((_, GainLaw::Unknown)) => Vec::new(),
            Some((_, GainLaw::Table { steps })) => steps.iter().map(|step| step.code.0).collect(),
            Some((gain, _)) => spread(gain.min.0..=gain.max.0, gain.code_step.max(1).into()),
        };
        list.retain(|code| taken.contains(code));
        if list.is_empty() {
            list = spread(*taken.start()..=*taken.end().max(taken.start()), 1);
        }
        let declared = gain.and_then(|gain| Law::of(gain.law));
        let has_gaps = list
            .windows(2)
            .any(|pair| pair[1].checked_sub(pair[0]) != Some(1));
        let is_table = matches!(declared, Some(Law::Table { .. }));
        Self {
            needs_table: is_table && (has_gaps || exposure.is_some_and(has_lookups)),
            list,
            has_start: true,
            offered: [*taken.start(), *taken.end()],
            declared,
        }
    }

    /// Where they start at 0, those from the declared unity on, or else from a guess at it.
    pub fn without_zero(&self) -> Option<Self> {
        let unity = match self.declared {
            Some(Law::Linear { unity }) => self.list.iter().position(|&code| code == unity),
            _ => None,
        };
        (self.list[0] == 0).then(|| Self {
            list: self.list[unity.unwrap_or(self.list.len() / 16)..].to_vec(),
            has_start: unity.is_some(),
            ..self.clone()
        })
    }
}

pub(crate) fn measure(session: &mut Session, scene: &Scene, codes: &Codes) -> Result<Curve, Error> {
    if codes.list.len() < 2 {
        return Err(Error::new("there is only one code"));
    } else if !codes.has_start {
        return Err(Error::new(
            "code 0 gives a black picture, and frames do not show which code has a gain of 1; \
             give that as `exposure.gain.min`",
        ));
    }
    fit(sweep::sweep(session, scene, &codes.list)?, codes)
}

/// `points` are in the order of `codes`, and the first has a gain of 1.
fn fit(mut points: Vec<Point>, codes: &Codes) -> Result<Curve, Error> {
    let highest = points.iter().map(|point| point.gain).fold(1.0, f64::max);
    let is_top = |point: &Point| point.gain >= (1.0 - SAME) * highest;
    let top = points.iter().position(is_top).unwrap_or_default();
    if highest < 1.1 {
        return Err(Error::new("the gain's code has no effect"));
    }
    let rising = rising(&points[..=top]);
    let uncertainty = rising.iter().map(Point::share).fold(0.0, f64::max);
    if uncertainty > LIMIT {
        return Err(Error::new(format!(
            "it could be out by {:.0}%, because the picture does not follow the exposure; add \
             light, or keep it steady",
            100.0 * uncertainty
        )));
    }

    // The first point at the top may lie past the code at which the gain got there.
    let plateau = Vec::from_iter(points[top..].iter().copied().take_while(is_top));
    let level = mean(plateau.iter().map(|point| point.gain));
    let place = |point: &Point| codes.list.iter().position(|&code| code == point.code);
    let last = codes.list.len() - 1;
    let near_top = place(&points[top - 1]).map_or(0, |below| below + 1)
        ..=plateau.last().and_then(place).unwrap_or(last);
    let reach = |law: Law| {
        let (worst, lowest) = (law.miss(&points[..top])?, law.gain(points[0].code));
        let miss = |at: &usize| (law.gain(codes.list[*at]) / lowest / level - 1.0).abs();
        let allowed = TOLERANCE.max(uncertainty);
        let nearest = near_top
            .clone()
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        let goes_on = near_top.contains(&last) && miss(&last) <= allowed;
        let max = if goes_on { last } else { nearest };
        (miss(&max) <= allowed).then(|| (worst.max(miss(&max)), codes.list[max], law.clone()))
    };
    let declared = (codes.declared.clone()).filter(|law| starts_well(law, points[0].code));
    let formula = || Law::fitting(&points[..top]).filter(|_| !codes.needs_table);
    let fitted = declared
        .clone()
        .and_then(reach)
        .or_else(|| reach(formula()?));
    let (miss, max, law) = fitted.unwrap_or_else(|| {
        let lowest = match &declared {
            Some(table @ Law::Table { .. }) => table.gain(points[0].code),
            _ => 1.0,
        };
        let step = |point: &Point| {
            (
                ((lowest * point.gain * 1e3).round() / 1e3) as f32,
                point.code,
            )
        };
        let steps = rising.iter().map(step).collect();
        (0.0, points[top].code, Law::Table { steps })
    });
    let lowest = law.gain(points[0].code);
    for point in &mut points {
        point.gain *= lowest;
        point.uncertainty *= lowest;
    }
    Ok(Curve {
        law,
        min: points[0].code,
        max,
        offered: codes.offered,
        stops_rising: max != codes.list[last],
        uncertainty: uncertainty.max(miss),
        points,
    })
}

/// Those of `points` that give more than any before them.
fn rising(points: &[Point]) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::new();
    for (at, point) in points.iter().enumerate() {
        let least = if at + 1 == points.len() {
            1.0
        } else {
            1.0 + SAME
        };
        if kept
            .last()
            .is_none_or(|last| point.gain > least * last.gain)
        {
            kept.push(*point);
        }
    }
    kept
}

/// Whether the gain that `law` gives the lowest code is one that a chip would have.
fn starts_well(law: &Law, code: u32) -> bool {
    let gain = law.gain(code);
    match law {
        _ if (gain - 1.0).abs() <= TOLERANCE => true,
        Law::Linear { unity } => unity.is_power_of_two() && (1.0..2.0).contains(&gain),
        _ => gain > 1.0,
    }
}
