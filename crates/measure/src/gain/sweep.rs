//! The gain of each code against that of the lowest.
//!
//! Every code is read between two readings of an *anchor* code at the same exposure, so that a light
//! that drifts cancels out. When the picture gets too bright, the exposure is cut and the latest
//! code becomes the anchor.

use std::f64::consts::LN_2;

use super::Point;
use crate::patches::{Patches, mean};
use crate::scene::{self, Scene};
use crate::session::{Reading, Session};
use crate::{Error, Estimate, Setting};

/// Up to so many codes are all read, if there is time. Of more, one is read for each rise of a tenth.
const EVERY: usize = 72;
const RISE: f64 = 0.1;
/// A slow camera takes larger steps, so that this many doublings fit in the time that is left.
const DOUBLINGS: f64 = 8.0;
/// The comparisons that go on changing anchors.
const OVERHEAD: f64 = 10.0;
/// The most readings spent on finding the very code at which the gain jumps or falls.
const REFINEMENTS: usize = 24;
/// The frames in a reading, at each attempt.
const FRAMES: [usize; 4] = [3, 3, 3, 8];
/// The most uncertainty in one comparison.
const LIMIT: f64 = 0.007;
const LEAST_PATCHES: usize = 48;
const TOO_BRIGHT: f64 = 0.45;

pub(super) fn sweep(
    session: &mut Session,
    scene: &Scene,
    codes: &[u32],
) -> Result<Vec<Point>, Error> {
    let reading = session.read(scene.setting, FRAMES[0])?;
    let first = Point {
        code: reading.setting.gain,
        gain: 1.0,
        uncertainty: 0.0,
    };
    let dimmest = reading.mean.brightness(scene.scale).min(scene::TARGET);
    let frames = 2 * (usize::from(session.delays[1]) + 1 + FRAMES[0]);
    let seconds = frames as f64 * session.period(scene.setting);
    let affordable = ((session.deadline - session.seconds) / seconds - OVERHEAD).max(1.0);
    let mut chain = Chain {
        session,
        scene,
        reading,
        points: vec![first],
        anchor: 0,
    };
    let last = codes.len() - 1;
    let step = (DOUBLINGS * LN_2 / affordable).clamp(RISE, 3.0 * RISE);
    let reads_all = codes.len() <= EVERY.min(affordable as usize);
    let widest = if reads_all { 1 } else { last / 8 };
    // `edge` is a code by which the gain is known to have jumped or fallen.
    let (mut at, mut stride, mut edge, mut refinements) = (0, 1, 0, 0..REFINEMENTS);
    let (mut before, mut highest) = (first, 1.0_f64);
    while at < last {
        let next = match edge > at {
            true => (at + edge).div_ceil(2),
            false => last.min(at + stride),
        };
        let (point, brightness) = chain.read(codes[next])?;
        let rise = point.gain / before.gain;
        let matters = point.gain.max(before.gain) > 0.97 * highest;
        let is_abrupt = matters && !(-0.03..2.3 * step).contains(&rise.ln());
        if is_abrupt && next > at + 1 && refinements.next().is_some() {
            edge = next;
            continue;
        }
        // An odd stride cannot keep in step with a chip that ignores a code's low bits.
        let growth = if point.gain > 0.97 * highest {
            step / rise.ln().max(step / 3.0)
        } else {
            3.0
        };
        stride = ((((next - at) as f64 * growth) as usize).min(widest)) | 1;
        (at, before, highest) = (next, point, highest.max(point.gain));
        if chain.points.iter().all(|known| known.code != point.code) {
            chain.points.push(point);
            if brightness > TOO_BRIGHT && at < last {
                chain.anchor_on(chain.points.len() - 1, scene::TARGET / brightness)?;
            }
        }
    }
    let points = chain.points.iter().enumerate().skip(chain.anchor + 1);
    if let Some((top, _)) = points.max_by(|a, b| a.1.gain.total_cmp(&b.1.gain)) {
        chain.anchor_on(top, 0.5)?;
    }
    // An error in the black level pushes every comparison the same way, and a dim one most.
    let black = scene.black.uncertainty / (scene.scale.white - scene.scale.black);
    for point in chain.points.iter_mut().filter(|point| point.gain > 1.0) {
        let at_first = (1.0 - 1.0 / point.gain) * (1.0 / dimmest - 1.0 / scene::TARGET);
        point.uncertainty += point.gain * black * (at_first + point.gain.ln() / scene::TARGET);
    }
    Ok(chain.points)
}

struct Chain<'a, 's> {
    session: &'a mut Session<'s>,
    scene: &'a Scene,
    /// The anchor's latest.
    reading: Reading,
    points: Vec<Point>,
    /// An index into `points`.
    anchor: usize,
}

impl Chain<'_, '_> {
    /// The gain of `code`, and how bright it makes the picture.
    fn read(&mut self, code: u32) -> Result<(Point, f64), Error> {
        loop {
            let wanted = Setting {
                gain: code,
                ..self.reading.setting
            };
            if let Some((ratio, reading)) = self.compare(wanted)? {
                let anchor = self.points[self.anchor];
                let point = Point {
                    code: reading.setting.gain,
                    gain: anchor.gain * ratio.value,
                    uncertainty: (anchor.uncertainty * ratio.value)
                        .hypot(anchor.gain * ratio.uncertainty),
                };
                return Ok((point, reading.mean.brightness(self.scene.scale)));
            }
            let before = self.reading.setting;
            let lines = (before.lines / 2).max(1);
            self.reading = self.session.read(Setting { lines, ..before }, FRAMES[0])?;
            if self.reading.setting.lines >= before.lines {
                return Err(too_bright(code));
            }
        }
    }

    /// Makes a point the anchor, at `factor` times the exposure.
    ///
    /// The picture should darken by as much. What it misses by shows how far the black level and
    /// the chip's linearity have misled the points since the last anchor.
    fn anchor_on(&mut self, index: usize, factor: f64) -> Result<(), Error> {
        let gain = self.points[index].code;
        let long = Setting {
            gain,
            ..self.reading.setting
        };
        self.reading = self.session.read(long, FRAMES[0])?;
        let lines = ((f64::from(long.lines) * factor).round() as u32).max(1);
        let compared = self.compare(Setting { lines, ..long })?;
        let (ratio, reading) = compared.ok_or_else(|| too_bright(gain))?;
        let [long, short] = [long.lines, reading.setting.lines].map(f64::from);
        // A chip may expose for a line or so more than it is told.
        let excused = 1.5 * (1.0 / short - 1.0 / long) + ratio.uncertainty / ratio.value;
        let miss = ((ratio.value * long / short).ln().abs() - excused).max(0.0);
        for point in &mut self.points[self.anchor + 1..] {
            point.uncertainty += miss * point.gain;
        }
        (self.anchor, self.reading) = (index, reading);
        Ok(())
    }

    /// How much brighter `wanted` is than the anchor. `None` if it clips too much to tell.
    fn compare(&mut self, wanted: Setting) -> Result<Option<(Estimate, Reading)>, Error> {
        let (scale, mut problem) = (self.scene.scale, scene::unsteady());
        for frames in FRAMES {
            let middle = self.session.read(wanted, frames)?;
            let after = self.session.read(self.reading.setting, frames)?;
            let before = std::mem::replace(&mut self.reading, after);
            let readings = [&before, &middle, &self.reading];
            let usable = Patches::usable(&readings.map(|reading| &reading.mean), scale);
            if usable.len() < LEAST_PATCHES {
                return Ok(None);
            } else if before.mean.change_to(&self.reading.mean, scale) > scene::MOTION {
                problem = scene::moving();
                continue;
            }
            let [first, own, second] = readings.map(|reading| {
                let value = reading.mean.level_of(&usable, scale);
                let miss = |frame: &Patches| (frame.level_of(&usable, scale) - value).powi(2);
                let variance =
                    mean(reading.frames.iter().map(miss)) / (reading.frames.len() - 1) as f64;
                Estimate {
                    value,
                    uncertainty: 2.0 * variance.sqrt(),
                }
            });
            let anchor = (first.value + second.value) / 2.0;
            let value = own.value / anchor;
            let noise = own
                .uncertainty
                .hypot(value * first.uncertainty.hypot(second.uncertainty) / 2.0);
            // If the light changed at one stroke, the mean of the two is out by this much.
            let drift = value * (first.value - second.value).abs() / 2.0;
            if anchor > 0.0 && (noise + drift) / anchor <= LIMIT * value.max(1.0) {
                let uncertainty = (noise + drift) / anchor;
                return Ok(Some((Estimate { value, uncertainty }, middle)));
            }
        }
        Err(problem)
    }
}

fn too_bright(code: u32) -> Error {
    Error::new(format!(
        "the picture clips at code {code}, even with the shortest exposure; dim the light"
    ))
}
