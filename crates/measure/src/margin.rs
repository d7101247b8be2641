//! The least margin between exposure and frame length at which frames stay good.

use crate::patches::Patches;
use crate::scene::Scene;
use crate::session::Session;
use crate::{Error, Estimate, Setting, rate};

const FRAMES: usize = 16;
const ATTEMPTS: usize = 3;
/// How far a good frame's level may be from what its exposure should give, and its picture change.
const SLACK: f64 = 0.15;

/// Where frames break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Margin {
    /// The least margin that gave good frames.
    pub lines: u32,
    /// The widest that did not. `None` if the driver allows no less than `lines`.
    pub breaks_at: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Good,
    /// Frames stop, or are lost, damaged, dark or longer than they were told to be.
    Bad,
    /// The driver made it a margin that has been tried.
    Known,
}

struct Search<'a, 's> {
    session: &'a mut Session<'s>,
    scene: &'a Scene,
    safe: Setting,
    period: Estimate,
}

/// Tries `declared` first, and works outwards from it, so that the chip is upset as little as may be.
pub(crate) fn measure(
    session: &mut Session,
    scene: &Scene,
    declared: u32,
) -> Result<Margin, Error> {
    let lines = session.safe_lines(scene.setting.frame_length);
    let wanted = Setting {
        lines,
        ..scene.setting
    };
    let (period, safe) = rate::period(session, wanted)?;
    let mut search = Search {
        session,
        scene,
        safe,
        period,
    };
    let widest = safe.frame_length.saturating_sub(safe.lines);
    // No margin between `floor` and `good` has been ruled out.
    let (mut good, mut bad, mut floor) = (widest, None, 0);
    let (mut margin, mut stride) = (declared.min(widest.saturating_sub(1)), 1_u32);
    while floor < good {
        match search.trial(margin, good)? {
            (taken, Outcome::Good) => good = taken,
            (taken, Outcome::Bad) => (bad, floor) = (Some(taken), taken.max(margin) + 1),
            (_, Outcome::Known) if bad.is_some() => floor = margin + 1,
            (_, Outcome::Known) if margin == 0 => break,
            (_, Outcome::Known) => {}
        }
        let middle = floor.midpoint(good);
        margin = match bad {
            None => good.min(margin).saturating_sub(stride),
            Some(bad) => middle.min(bad.saturating_add(stride)).max(floor),
        };
        stride = stride.saturating_mul(2);
    }

    match bad {
        None if good == 0 => Err(Error::new(
            "frames stay good with no margin at all, so the chip must limit the exposure itself",
        )),
        None if good == widest => Err(Error::new(
            "the driver allows no exposure near the frame's end",
        )),
        // Once could be chance.
        Some(bad)
            if search.trial(bad, good)?.1 != Outcome::Bad
                || search.trial(good, u32::MAX)?.1 != Outcome::Good =>
        {
            Err(Error::new(format!(
                "frames break only now and then, near a margin of {good}"
            )))
        }
        breaks_at => Ok(Margin {
            lines: good,
            breaks_at,
        }),
    }
}

impl Search<'_, '_> {
    /// The margin that the driver makes of `margin`, and if that is below `good`, what it does.
    fn trial(&mut self, margin: u32, good: u32) -> Result<(u32, Outcome), Error> {
        for _ in 0..ATTEMPTS {
            // This also shows that the stream has recovered.
            let reference = self.session.read(self.safe, 2)?.mean;
            let lines = self.safe.frame_length - margin;
            let taken = self.session.set(Setting { lines, ..self.safe })?;
            let margin = taken.frame_length.saturating_sub(taken.lines);
            if margin >= good {
                return Ok((margin, Outcome::Known));
            }
            let outcome = self.watch(taken, &reference);
            if !matches!(outcome, Ok(Some(Outcome::Good))) {
                self.session.stop();
            }
            if let Some(outcome) = outcome? {
                return Ok((margin, outcome));
            }
        }
        Err(Error::new(format!(
            "at a margin of {margin}, frames are neither clearly good nor clearly bad"
        )))
    }

    /// `None` if it is not clear.
    fn watch(&mut self, taken: Setting, reference: &Patches) -> Result<Option<Outcome>, Error> {
        let mut frames = Vec::new();
        let mut is_running = self.session.settle()?;
        while is_running && frames.len() < FRAMES {
            let frame = self.session.try_next(true)?;
            is_running = frame.is_some();
            frames.extend(frame);
        }
        if !is_running {
            return Ok(Some(Outcome::Bad));
        }
        let (scale, count) = (self.scene.scale, FRAMES as f64);
        // What has clipped gets no brighter.
        let most = f64::from(taken.lines) / f64::from(self.safe.lines) + SLACK;
        let is_spoiled = |frame: &&crate::Arrival| {
            let patches = Patches::of(&frame.samples);
            let ratio = patches.level(scale) / reference.level(scale);
            frame.damaged
                || !(1.0 - SLACK..most).contains(&ratio)
                || reference.change_to(&patches, scale) > SLACK
        };
        let spoiled = frames.iter().filter(is_spoiled).count() as f64;
        let span = frames[FRAMES - 1].time.saturating_sub(frames[0].time);
        let sent = span.as_secs_f64() / self.period.value + 1.0;
        if count - spoiled < 0.6 * sent {
            return Ok(Some(Outcome::Bad));
        }
        let Some((period, _)) =
            rate::period_of(&frames).filter(|_| spoiled < 1.5 && count > 0.8 * sent)
        else {
            return Ok(None);
        };
        let line = self.session.line_seconds;
        let stretch = (period.value - self.period.value) / line;
        let blur = 1.5 * period.uncertainty.hypot(self.period.uncertainty) / line;
        if stretch > 0.5 + blur && blur > 0.5 {
            return Err(Error::new(
                "the chip stretches its frames to hold the exposure, and the timestamps are too \
                 uneven to show from which line",
            ));
        }
        Ok(Some(match stretch > blur.max(0.5) && blur <= 0.5 {
            true => Outcome::Bad,
            false => Outcome::Good,
        }))
    }
}
