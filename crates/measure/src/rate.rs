//! The time from frame to frame, by the receiver's stamps.

use crate::patches::{Line, quantile};
use crate::session::Session;
use crate::{Arrival, Error, Estimate, Setting};

/// Frames are added, so many at a time, until the period is known this well.
const BATCH: usize = 10;
const WANTED: f64 = 0.0005;
const MOST_FRAMES: usize = 60;
/// The most uncertainty with which a rate is given.
const LIMIT: f64 = 0.0025;
/// No clock that stamps frames is better than this.
const CLOCK: f64 = 0.0001;
/// How far the line times of two frame lengths may differ.
const PROPORTION: f64 = 0.004;

/// The period of `frames`, and how many periods they span. `None` if they keep to none.
pub(crate) fn period_of(frames: &[Arrival]) -> Option<(Estimate, f64)> {
    let gap = |pair: &[Arrival]| pair[1].time.saturating_sub(pair[0].time).as_secs_f64();
    let counted = |pair: &[Arrival]| pair[1].sequence.wrapping_sub(pair[0].sequence).max(1);
    let pairs = || frames.windows(2);
    // If every number is skipped, there is no telling whether frames are lost or the count is odd.
    pairs().filter(|pair| counted(pair) == 1).nth(1)?;
    // A frame that is dropped and not counted leaves a longer gap, so the shorter ones are true.
    let usual = quantile(
        pairs().map(|pair| gap(pair) / f64::from(counted(pair))),
        0.4,
    );
    let mut points = vec![(0.0, 0.0)];
    for pair in pairs() {
        let periods = gap(pair) / usual;
        if !(periods > 0.5 && (periods - periods.round()).abs() < 0.3) {
            return None;
        }
        let (count, time) = *points.last()?;
        points.push((count + periods.round(), time + gap(pair)));
    }
    Some((Line::through(&points).slope, points.last()?.0))
}

/// The period with `wanted`, and what the driver took of that.
pub(crate) fn period(session: &mut Session, wanted: Setting) -> Result<(Estimate, Setting), Error> {
    let taken = session.apply(wanted)?;
    let (mut frames, mut best) = (Vec::new(), None);
    for _ in 0..MOST_FRAMES / BATCH {
        for _ in 0..BATCH {
            frames.push(session.next_whole(false)?);
        }
        match period_of(&frames) {
            Some((period, _)) if period.uncertainty <= WANTED * period.value => {
                return Ok((period, taken));
            }
            Some((period, _)) => best = Some(period),
            None => frames.clear(),
        }
    }
    best.filter(|period| period.uncertainty <= LIMIT * period.value)
        .map(|period| (period, taken))
        .ok_or_else(|| {
            Error::new("the frames' timestamps are too uneven, or too many frames are lost")
        })
}

/// The time of a line in the present mode. `wanted` has the mode's own frame length.
///
/// A longer frame must bear it out, since a chip may stretch its frames or a receiver lose some.
pub(crate) fn line_time(session: &mut Session, wanted: Setting) -> Result<Estimate, Error> {
    let line_with = |session: &mut Session, setting| {
        let (period, taken) = period(session, setting)?;
        let lines = f64::from(taken.frame_length);
        Ok::<_, Error>(Estimate {
            value: period.value / lines,
            uncertainty: period.uncertainty.max(CLOCK * period.value) / lines,
        })
    };
    let own = line_with(session, wanted)?;
    session.line_seconds = own.value;
    let ranges = session.offer.ranges.as_ref();
    let longest = ranges.map_or(0, |ranges| *ranges.frame_length.end());
    let frame_length = longest.min(wanted.frame_length / 4 * 5);
    if frame_length > wanted.frame_length {
        let longer = Setting {
            frame_length,
            ..wanted
        };
        let other = line_with(session, longer)?;
        let allowed = PROPORTION * own.value + own.uncertainty + other.uncertainty;
        if (other.value - own.value).abs() > allowed {
            return Err(Error::new(format!(
                "the frame time does not follow the frame length: {} lines take {:.3} ms, and \
                 {frame_length} take {:.3} ms",
                wanted.frame_length,
                1e3 * own.value * f64::from(wanted.frame_length),
                1e3 * other.value * f64::from(frame_length),
            )));
        }
    }
    Ok(own)
}
