//! Exposes for what the camera sees, and judges whether its brightness can be relied on.

use std::f64::consts::TAU;

use crate::patches::{GRID, Line, Patches, Scale, mean, quantile};
use crate::session::{Reading, Session};
use crate::{Error, Estimate, Setting};

/// The brightness to expose for. It leaves room for the gain to rise.
pub(crate) const TARGET: f64 = 0.2;
const TOO_DARK: f64 = 0.04;
/// Lamps on the mains flicker at twice its frequency.
const FLICKER_HZ: [f64; 2] = [100.0, 120.0];
/// An exposure that is too short to even flicker out.
const GLIMPSE_SECONDS: f64 = 0.004;
const WATCHED_FRAMES: usize = 20;
// The most of each that is put up with, as a share of the level.
const FLICKER: f64 = 0.01;
pub(crate) const MOTION: f64 = 0.025;
const WAVERING: f64 = 0.004;
const DRIFT_A_SECOND: f64 = 0.03;

/// What rounding to whole samples leaves in a mean that noise hardly stirs.
const ROUNDING: f64 = 0.1;

/// A scene that is fit to measure by.
pub(crate) struct Scene {
    /// Exposes it to about [`TARGET`] at the lowest gain, if it is bright enough.
    pub setting: Setting,
    pub scale: Scale,
    /// In the mode's own samples.
    pub black: Estimate,
}

/// A frame length of 30 ms or more, at which no mains flicker looks the same in every frame.
fn frame_length(session: &Session) -> Result<u32, Error> {
    let longest = *session.ranges()?.frame_length.end();
    let line = session.line_seconds;
    let least = session.offer.frame_length.max((0.03 / line) as u32);
    let shows_flicker = |&lines: &u32| {
        let cycles = FLICKER_HZ.map(|hz| (hz * f64::from(lines) * line).fract());
        cycles.iter().all(|part| (0.2..0.8).contains(part))
    };
    let most = least.saturating_mul(2).min(longest);
    Ok((least..most)
        .find(shows_flicker)
        .unwrap_or(least)
        .min(longest))
}

/// `gain` is the code of the lowest gain.
pub(crate) fn survey(session: &mut Session, gain: u32) -> Result<Scene, Error> {
    let ranges = session.ranges()?;
    let shortest = Setting {
        lines: ranges.least_lines.max(1),
        gain,
        frame_length: frame_length(session)?,
    };
    let dark = session.read(shortest, 4)?;
    let white = session.offer.full_scale();
    let black = quantile(dark.mean.means.iter().copied(), 0.1);
    let rough = Scale { black, white };
    if black > white / 3.0 || dark.mean.brightness(rough) > TARGET / 4.0 {
        return Err(too_bright());
    }
    let setting = expose(session, dark.setting, rough)?;

    let lines = setting
        .lines
        .min((GLIMPSE_SECONDS / session.line_seconds) as u32);
    let glimpse = session.read(Setting { lines, ..setting }, WATCHED_FRAMES)?;
    if let Some(hz) = flicker(&glimpse, session.period(setting), rough) {
        return Err(Error::new(format!(
            "the light flickers, as on {} Hz mains; use daylight or a torch",
            hz / 2.0
        )));
    }
    let lit = session.read(setting, WATCHED_FRAMES)?;
    let black = black_level(&dark, &lit);
    let scale = Scale {
        black: black.value,
        white,
    };
    ensure_steady(&lit, scale)?;
    Ok(Scene {
        setting,
        scale,
        black,
    })
}

/// Whether the code 0 blacks out a picture that `other` shows, as where gain is in proportion to the code.
pub(crate) fn zero_is_black(session: &mut Session, other: u32) -> Result<bool, Error> {
    let frame_length = frame_length(session)?;
    let lines = session.safe_lines(frame_length);
    let mut levels = |gain| {
        let setting = Setting {
            lines,
            gain,
            frame_length,
        };
        let means = session.read(setting, 2)?.mean.means;
        let level = |share| quantile(means.iter().copied(), share) / session.offer.full_scale();
        Ok::<_, Error>((level(0.1), level(0.9)))
    };
    let ((black, zero), (_, lit)) = (levels(0)?, levels(other)?);
    Ok(zero - black < 0.002 && lit - black > TOO_DARK)
}

fn too_bright() -> Error {
    Error::new(
        "the scene is so bright that it clips at all but the shortest exposures; dim the light",
    )
}

fn expose(session: &mut Session, shortest: Setting, scale: Scale) -> Result<Setting, Error> {
    let longest = session
        .safe_lines(shortest.frame_length)
        .max(shortest.lines);
    let (mut lines, mut brightness) = (longest, 0.0);
    for _ in 0..8 {
        let reading = session.read(Setting { lines, ..shortest }, 2)?;
        brightness = reading.mean.brightness(scale);
        let is_near = (0.75..1.35).contains(&(brightness / TARGET));
        if is_near || (lines == longest && (TOO_DARK..TARGET).contains(&brightness)) {
            return Ok(reading.setting);
        } else if lines == longest && brightness < TOO_DARK {
            return Err(Error::new(
                "the scene is too dark, or the exposure has no effect; add light",
            ));
        }
        // What has clipped may be any amount too bright.
        let factor = if brightness > 0.8 {
            0.1
        } else {
            TARGET / brightness.max(0.01)
        };
        lines = ((f64::from(lines) * factor) as u32).clamp(shortest.lines, longest);
    }
    Err(match brightness > 0.8 {
        true => too_bright(),
        false => {
            Error::new("the light keeps changing, or the picture does not follow the exposure")
        }
    })
}

/// What the darker half of the picture would read with no exposure at all.
fn black_level(dark: &Reading, lit: &Reading) -> Estimate {
    let middle = quantile(lit.mean.means.iter().copied(), 0.5);
    let level = |frame: &Patches| {
        let pairs = frame.means.iter().zip(&lit.mean.means);
        mean(
            pairs
                .filter(|(_, lit)| **lit <= middle)
                .map(|(own, _)| *own),
        )
    };
    let (low, lines) = (level(&dark.mean), f64::from(dark.setting.lines));
    let a_line = (level(&lit.mean) - low) / (f64::from(lit.setting.lines) - lines).max(1.0);
    let scatter = mean(dark.frames.iter().map(|frame| (level(frame) - low).powi(2)));
    Estimate {
        value: low - a_line * lines,
        // A chip may expose for up to a line more or less than it is told.
        uncertainty: (a_line.abs() + 2.0 * scatter.sqrt()).max(ROUNDING),
    }
}

/// The frequency that accounts for most of how the rows change. Each row has a phase of its own.
fn flicker(reading: &Reading, period: f64, scale: Scale) -> Option<f64> {
    let centred = |values: Vec<f64>| {
        let middle = mean(values.iter().copied());
        Vec::from_iter(values.iter().map(|value| value - middle))
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let row = |y: usize| {
        let of = |frame: &Patches| {
            mean(
                frame
                    .means
                    .chunks(4 * GRID.0)
                    .nth(y)
                    .into_iter()
                    .flatten()
                    .copied(),
            )
        };
        centred(
            reading
                .frames
                .iter()
                .map(|frame| scale.share(of(frame)))
                .collect(),
        )
    };
    let rows: Vec<_> = (0..GRID.1).map(row).collect();
    let total: f64 = rows.iter().map(|row| dot(row, row)).sum();
    let explained = |hz: f64| {
        // Stamps are less even than the frames themselves.
        let phase = |time: &f64| TAU * hz * period * ((time - reading.times[0]) / period).round();
        let wave =
            |shape: fn(f64) -> f64| centred(reading.times.iter().map(phase).map(shape).collect());
        let (cosine, sine) = (wave(f64::cos), wave(f64::sin));
        let along = |values: &[f64], wave: &[f64]| dot(values, wave) / (dot(wave, wave) + 1e-6);
        let shared = along(&sine, &cosine);
        let sine: Vec<_> = sine
            .iter()
            .zip(&cosine)
            .map(|(s, c)| s - shared * c)
            .collect();
        let part = |row: &[f64], wave: &[f64]| along(row, wave) * dot(row, wave);
        rows.iter()
            .map(|row| part(row, &cosine) + part(row, &sine))
            .sum::<f64>()
    };
    let fits = FLICKER_HZ.map(|hz| (hz, explained(hz)));
    let (hz, power) = fits.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let depth = (power / (GRID.1 * reading.frames.len()) as f64).sqrt();
    (power > 0.7 * total && depth > FLICKER * reading.mean.level(scale)).then_some(hz)
}

fn ensure_steady(reading: &Reading, scale: Scale) -> Result<(), Error> {
    let first = &reading.frames[0];
    if (reading.frames.iter()).any(|frame| first.change_to(frame, scale) > MOTION) {
        return Err(moving());
    }
    let usable = Patches::usable(&[&reading.mean], scale);
    let level = reading.mean.level_of(&usable, scale);
    let levels = (reading.frames.iter()).map(|frame| frame.level_of(&usable, scale) / level);
    let line = Line::through(&Vec::from_iter(reading.times.iter().copied().zip(levels)));
    match line.scatter < WAVERING && line.slope.value.abs() < DRIFT_A_SECOND {
        true => Ok(()),
        false => Err(unsteady()),
    }
}

pub(crate) fn moving() -> Error {
    Error::new("the scene or the camera is moving; put the camera down")
}

pub(crate) fn unsteady() -> Error {
    Error::new("the light is not steady")
}

/// The level at which samples clip.
pub(crate) fn white_level(session: &mut Session, scene: &Scene, gain: u32) -> Result<u16, Error> {
    let lines = session.safe_lines(scene.setting.frame_length);
    session.apply(Setting {
        lines,
        gain,
        ..scene.setting
    })?;
    let samples = session.next_whole(true)?.samples;
    let level = |share| quantile(samples.iter().copied().map(f64::from), share);
    // A tenth of the picture at one level is clipping, since noise at this gain would spread it.
    let white = level(0.98);
    match scene.scale.share(white) > 0.5 && level(0.88) >= 0.998 * white {
        true => Ok(white as u16),
        false => Err(Error::new("the scene is too dark to clip; add light")),
    }
}
