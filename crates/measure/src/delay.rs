//! How many frames a control takes to show.
//!
//! A delay counts from the frame that is being read out when the control is written. No clock says
//! which that is, so a write is fenced by frames: it waits out the blanking after one frame has
//! arrived, and counts only if the next has not arrived by the time it is done.

use std::time::Duration;

use crate::patches::{Patches, mean};
use crate::scene::Scene;
use crate::session::{MAX_DELAY, Session};
use crate::{Arrival, Error, Setting};

/// Steps that must all agree: up and down, both early and late in the readout.
const STEPS: usize = 4;
const ATTEMPTS: usize = 20;
const MOMENTS: [f64; 2] = [0.3, 0.6];
/// How far a frame may be from the old or the new value, as a share of the step.
const SLACK: f64 = 0.2;
/// The least ratio of the values before and after a step.
const LEAST_STEP: f64 = 1.2;

/// A control's answer to a step.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Delay {
    /// Frames from the one in which it is written to the first that shows it.
    pub frames: u8,
    /// How many steps gave this. None gave anything else.
    pub steps: usize,
    /// The share of the step in each frame, from the one before the write.
    pub response: Vec<f64>,
}

pub(crate) fn of_exposure(session: &mut Session, scene: &Scene) -> Result<Delay, Error> {
    let lines = scene.setting.lines / 2;
    let half = Setting {
        lines,
        ..scene.setting
    };
    by_brightness(session, scene, [half, scene.setting])
}

pub(crate) fn of_gain(session: &mut Session, scene: &Scene, codes: &[u32]) -> Result<Delay, Error> {
    let mut level = |gain| {
        let setting = Setting {
            gain,
            ..scene.setting
        };
        Ok::<_, Error>((session.read(setting, 1)?.mean.level(scene.scale), setting))
    };
    let (lowest, _) = level(scene.setting.gain)?;
    for eighths in [1, 2, 4, 6, 8] {
        let (raised, setting) = level(codes[(codes.len() - 1) * eighths / 8])?;
        if raised > 1.15 * LEAST_STEP * lowest {
            return by_brightness(session, scene, [scene.setting, setting]);
        }
    }
    Err(Error::new("no gain code makes the picture much brighter"))
}

fn by_brightness(session: &mut Session, scene: &Scene, ends: [Setting; 2]) -> Result<Delay, Error> {
    let period = session.period(scene.setting);
    steps(session, ends, true, |gap, frame| {
        let follows = (gap / period - 1.0).abs() < 0.3;
        follows.then(|| Patches::of(&frame.samples).level(scene.scale))
    })
}

/// A frame's length is the time since the frame before, since that is what its exposure must fit in.
pub(crate) fn of_frame_length(session: &mut Session, short: Setting) -> Result<Delay, Error> {
    let longest = *session.ranges()?.frame_length.end();
    // Not twice as long, which a dropped frame would look like.
    let long = Setting {
        frame_length: longest.min(short.frame_length / 5 * 7),
        ..short
    };
    let most = 1.15 * session.period(long);
    steps(session, [short, long], false, |gap, _| {
        (gap < most).then_some(gap)
    })
}

/// Steps between `ends`. `value` is given each frame with the seconds since the one before, and
/// says what the frame shows, unless one was lost between them.
fn steps(
    session: &mut Session,
    ends: [Setting; 2],
    look: bool,
    value: impl Fn(f64, &Arrival) -> Option<f64>,
) -> Result<Delay, Error> {
    let mut responses: Vec<(u8, Vec<f64>)> = Vec::new();
    let mut problem = "";
    for _ in 0..ATTEMPTS {
        let (from, moment) = (responses.len() % 2, MOMENTS[responses.len() / 2 % 2]);
        let frames = step(session, ends[from], ends[1 - from], moment, look)?;
        let of_pair = |pair: &[Arrival]| {
            let gap = pair[1].time.saturating_sub(pair[0].time).as_secs_f64();
            let is_next = pair[1].sequence.wrapping_sub(pair[0].sequence) <= 1;
            (is_next && !pair[1].damaged).then(|| value(gap, &pair[1]))?
        };
        let values = frames.and_then(|frames| frames.windows(2).map(of_pair).collect());
        let judged = values.ok_or("too many frames were lost, or came late");
        match judged.and_then(judge) {
            Ok(response) => responses.push(response),
            Err(why) => problem = why,
        }
        if responses.len() < STEPS {
            continue;
        }
        let (frames, first) = &responses[0];
        if let Some((other, _)) = responses.iter().find(|(other, _)| other != frames) {
            return Err(Error::new(format!(
                "it was {frames} frames in one step, and {other} in another"
            )));
        }
        let share = |at: usize| mean(responses.iter().map(|(_, shares)| shares[at]));
        return Ok(Delay {
            frames: *frames,
            steps: STEPS,
            response: (0..first.len()).map(share).collect(),
        });
    }
    Err(Error::new(problem))
}

/// Two frames from before the write, the one that it falls in, and those after. `None` if it was late.
fn step(
    session: &mut Session,
    from: Setting,
    to: Setting,
    moment: f64,
    look: bool,
) -> Result<Option<Vec<Arrival>>, Error> {
    let from = session.apply(from)?;
    session.drain()?;
    let mut frames = vec![session.next(false)?, session.next(look)?];
    let readout = f64::from(session.offer.height.min(from.frame_length)) * session.line_seconds;
    let pause = session.period(from) - (1.0 - moment) * readout;
    (session.camera).wait(Duration::try_from_secs_f64(pause).unwrap_or_default());
    session.set(to)?;
    let was_late = session.drain()?;
    for _ in 0..MAX_DELAY + 2 {
        frames.push(session.next(look)?);
    }
    Ok((!was_late).then_some(frames))
}

/// The delay that `values` show, and each as a share of the step. The write fell in the second.
fn judge(values: Vec<f64>) -> Result<(u8, Vec<f64>), &'static str> {
    let (old, new) = (values[0], values[values.len() - 1]);
    if !(old.min(new) > 0.0 && old.max(new) > LEAST_STEP * old.min(new)) {
        return Err("a change has no effect within five frames");
    }
    let shares: Vec<_> = values
        .iter()
        .map(|value| (value - old) / (new - old))
        .collect();
    let is_new = |share: &&f64| (**share - 1.0).abs() < SLACK;
    let changed = shares.len() - shares.iter().rev().take_while(is_new).count();
    // A gain that is not latched shows in the rest of the frame that it is written in.
    let is_clean = shares
        .iter()
        .take(changed)
        .skip(2)
        .all(|share| share.abs() < SLACK);
    match changed - 1 {
        0 => Err("a change shows before it should have reached the chip"),
        delay if is_clean && delay <= MAX_DELAY.into() => Ok((delay as u8, shares)),
        _ => Err("a change does not show all at once, or the light is not steady"),
    }
}
