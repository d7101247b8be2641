//! The order of the measurements, and their share of the time.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use mmsensor_host::Shortcut;
use sensor_lib::{Exposure, Sensor};

use crate::colour::Finder;
use crate::gain::Codes;
use crate::patches::Scale;
use crate::scene::Scene;
use crate::session::{MAX_DELAY, Session};
use crate::{
    Camera, Comparison, DeclaredGain, Delay, Error, Estimate, Figure, Law, ModeReport, Offer,
    Order, Report, Setting, bus, delay, flips, gain, margin, rate, scene,
};

/// What [`measure`] announces, in order.
pub const STAGES: [&str; 8] = [
    "the frame rate",
    "the scene",
    "the delays",
    "the gain",
    "the flips and colours",
    "the other modes",
    "the bus shortcuts",
    "the margin",
];

// The camera time by which each stage gives up. The last leaves room for a timeout.
const GAIN_SECONDS: f64 = 85.0;
const MODES_SECONDS: f64 = 90.0;
const LAST_SECONDS: f64 = 114.0;
/// The most modes that are tried before the camera is taken to give no frames.
const FIRST_MODES: usize = 3;
/// The most uncertainty in a black level, as a share of the full scale.
const BLACK_LIMIT: f64 = 0.002;

/// How to measure.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// Only this mode of the description. Without one, it counts the camera's own.
    pub mode: Option<usize>,
    /// Something red is in the middle of the picture.
    pub red: bool,
    /// How long to wait for a frame, beyond its own time.
    pub timeout: Duration,
    /// Ends the measurement once it is set.
    pub interrupt: &'a AtomicBool,
}

/// Measures `camera`, which `described` is about. `announce` hears of each of the [`STAGES`].
pub fn measure(
    camera: &mut dyn Camera,
    name: &str,
    described: Option<&Sensor<'_>>,
    options: &Options<'_>,
    announce: impl FnMut(&'static str),
) -> Result<Report, Error> {
    let offers = candidates(camera.offers(), described, options.mode)?;
    let origin = camera.origin();
    let mut run = Run {
        session: Session::new(camera, offers[0].1.clone(), options),
        stages: STAGES.iter(),
        announce,
    };
    run.stage(GAIN_SECONDS)?;
    let (first, setting, line) = run.first_mode(&offers)?;
    let (index, offer) = &offers[first];
    let mode = run.session.camera.running_mode();
    let like = mode.or(offer.modes.first().copied());
    let exposure = described.map(|sensor| match like {
        Some(index) => sensor.exposure_in(&sensor.modes[index]),
        None => sensor.exposure,
    });
    let mut codes = Codes::new(
        exposure.as_ref(),
        &run.session.ranges().map_or(0..=0, |ranges| ranges.gain),
    );

    let session = run.stage(GAIN_SECONDS)?;
    let scene = line.clone().and_then(|_| survey(session, &mut codes));
    let scene = scene.as_ref().map_err(Error::clone);

    let session = run.stage(GAIN_SECONDS)?;
    let delays = delays(
        session,
        scene.clone(),
        line.clone().map(|_| setting),
        &codes,
    );

    let session = run.stage(GAIN_SECONDS)?;
    let curve = scene
        .clone()
        .and_then(|scene| gain::measure(session, scene, &codes));

    let session = run.stage(MODES_SECONDS)?;
    let top = curve
        .as_ref()
        .map_or(codes.list[codes.list.len() - 1], |curve| curve.max);
    let white = scene
        .clone()
        .and_then(|scene| scene::white_level(session, scene, top));
    let [hflip, vflip] = [0, 1].map(|axis| {
        let declared = described.filter(|_| offer.flips[axis] && offer.format.colours.is_bayer());
        let found = scene
            .clone()
            .and_then(|scene| flips::measure(session, scene, axis));
        Figure::new(
            declared.map(|sensor| sensor.controls.flips_move_colours),
            found,
        )
    });
    let mut finder = Finder::new(options.red, offer.patterns);
    let lit = scene.clone().map_or(setting, |scene| scene.setting);
    let seen = finder.find(session, lit, scene.clone().map(|scene| scene.scale));
    let mut modes = vec![mode_report(offer, mode, line, seen)];

    let session = run.stage(MODES_SECONDS)?;
    let line_seconds = session.line_seconds;
    let mut others: Vec<_> = offers.iter().filter(|(other, _)| other != index).collect();
    others.sort_by_key(|(index, _)| *index);
    for (other, its) in others {
        session.select(*other, its.clone());
        let light = scene.clone().map(|scene| (scene, line_seconds));
        modes.push(other_mode(session, &mut finder, light, codes.list[0]));
    }
    session.select(*index, offer.clone());
    session.line_seconds = line_seconds;

    let session = run.stage(LAST_SECONDS)?;
    let [bursts, skipped_writes] = shortcuts(session, setting, described);

    // This comes last, since a camera may not get over it.
    let session = run.stage(LAST_SECONDS)?;
    let driver_margin = offer.ranges.as_ref().map(|ranges| ranges.margin);
    let margin = (scene.clone())
        .and_then(|scene| margin::measure(session, scene, driver_margin.unwrap_or(0)));
    session.stop();
    session.deadline = f64::INFINITY;
    session.proceed()?;

    let exposure = exposure.filter(|_| offer.ranges.is_some());
    let declared = exposure.map(|exposure| exposure.delays);
    let [exposure_delay, gain_delay, frame_length_delay] = delays;
    let array = described.and_then(|sensor| sensor.array);
    let in_samples = |level: u16| f64::from(level) * (offer.full_scale() + 1.0) / 65536.0;
    Ok(Report {
        sensor: name.into(),
        camera: origin,
        camera_seconds: session.seconds,
        modes,
        exposure_delay: Figure::new(declared.map(|delays| delays.exposure), exposure_delay),
        gain_delay: Figure::new(declared.map(|delays| delays.gain), gain_delay),
        frame_length_delay: Figure::new(
            declared.map(|delays| delays.frame_length),
            frame_length_delay,
        ),
        gain: Figure::new(exposure.and_then(declared_gain), curve),
        margin: Figure::new(
            exposure.map(|exposure| exposure.margin.0).or(driver_margin),
            margin,
        ),
        black_level: Figure::new(
            array.map(|array| in_samples(array.black_level)),
            scene.and_then(black_level),
        ),
        white_level: Figure::new(Some(offer.full_scale() as u16), white),
        hflip,
        vflip,
        bursts,
        skipped_writes,
    })
}

struct Run<'a, A> {
    session: Session<'a>,
    stages: std::slice::Iter<'static, &'static str>,
    announce: A,
}

impl<'a, A: FnMut(&'static str)> Run<'a, A> {
    /// Begins the next stage, unless the user has had enough.
    fn stage(&mut self, deadline: f64) -> Result<&mut Session<'a>, Error> {
        self.session.deadline = f64::INFINITY;
        self.session.proceed()?;
        self.session.deadline = deadline;
        (self.announce)(self.stages.next().copied().unwrap_or_default());
        Ok(&mut self.session)
    }

    /// The place in `offers` of the first that gives frames, with a setting for it and its line time.
    fn first_mode(
        &mut self,
        offers: &[(usize, Offer)],
    ) -> Result<(usize, Setting, Result<Estimate, Error>), Error> {
        let mut failures = Vec::new();
        for (place, (index, offer)) in offers.iter().enumerate().take(FIRST_MODES) {
            let session = &mut self.session;
            session.select(*index, offer.clone());
            let gain = offer
                .ranges
                .as_ref()
                .map_or(0, |ranges| *ranges.gain.start());
            let setting = brief(session, gain);
            match session
                .apply(setting)
                .and_then(|_| session.next_whole(false))
            {
                Ok(_) => return Ok((place, setting, rate::line_time(session, setting))),
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => {
                    failures.push(format!("at {}x{}, {error}", offer.width, offer.height))
                }
            }
        }
        Err(Error::new(failures.join("\n")))
    }
}

/// The offers with their indices, the best to measure in first.
fn candidates(
    offers: Vec<Offer>,
    described: Option<&Sensor<'_>>,
    only: Option<usize>,
) -> Result<Vec<(usize, Offer)>, Error> {
    let mut offers: Vec<_> = offers.into_iter().enumerate().collect();
    offers.retain(|(index, offer)| {
        let is_wanted = |mode| described.map_or(mode == *index, |_| offer.modes.contains(&mode));
        offer.fps().is_normal() && only.is_none_or(is_wanted)
    });
    offers.sort_by_key(|(_, offer)| {
        let mode = described.zip(offer.modes.first());
        let has_own_gain = mode.is_some_and(|(sensor, &index)| {
            let own = sensor.modes[index].exposure;
            own.min_gain.or(own.max_gain).is_some()
        });
        // A write has to fit into the readout, with time to spare.
        let is_brief = f64::from(offer.height) * offer.line_seconds() < 0.008;
        let slowness = (28.0 / offer.fps()).ceil() as u32;
        let pixels = u64::from(offer.width) * u64::from(offer.height);
        (
            offer.exposures,
            has_own_gain,
            slowness,
            offer.format.bits < 10,
            is_brief,
            pixels,
        )
    });
    match (offers.is_empty(), only) {
        (false, _) => Ok(offers),
        (true, Some(mode)) => Err(Error::new(format!(
            "the camera does not offer a mode {mode}"
        ))),
        (true, None) => Err(Error::new(
            "the camera offers no mode that has a frame rate",
        )),
    }
}

/// Judges the scene at the lowest of `codes` that gives a picture, and drops any below.
fn survey(session: &mut Session, codes: &mut Codes) -> Result<Scene, Error> {
    scene::survey(session, codes.list[0]).or_else(|unfit| match codes.without_zero() {
        Some(higher) if scene::zero_is_black(session, higher.list[0]) == Ok(true) => {
            *codes = higher;
            scene::survey(session, codes.list[0])
        }
        _ => Err(unfit),
    })
}

/// Those of exposure, gain and frame length, which the session then goes by. `timed` is a setting
/// whose frame time is known.
fn delays(
    session: &mut Session,
    scene: Result<&Scene, Error>,
    timed: Result<Setting, Error>,
    codes: &Codes,
) -> [Result<Delay, Error>; 3] {
    let delays = [
        scene
            .clone()
            .and_then(|scene| delay::of_exposure(session, scene)),
        scene
            .clone()
            .and_then(|scene| delay::of_gain(session, scene, &codes.list)),
        timed.and_then(|setting| delay::of_frame_length(session, setting)),
    ];
    session.delays =
        (delays.each_ref()).map(|delay| delay.as_ref().map_or(MAX_DELAY, |delay| delay.frames));
    delays
}

/// Bursts, then skipped writes.
fn shortcuts(
    session: &mut Session,
    setting: Setting,
    described: Option<&Sensor<'_>>,
) -> [Figure<bool, Comparison>; 2] {
    // The tables that are read back are those of the mode that last ran.
    let plain = session
        .apply(setting)
        .and_then(|_| bus::twice(session, None));
    [Shortcut::Bursts, Shortcut::Skips].map(|shortcut| {
        let plain = plain.as_ref().map_err(Error::clone);
        let found =
            plain.and_then(|plain| bus::compare(plain, &bus::twice(session, Some(shortcut))?));
        Figure::new(
            described.map(|sensor| shortcut.is_among(&sensor.bus.shortcuts)),
            found,
        )
    })
}

fn declared_gain(exposure: Exposure<'_>) -> Option<DeclaredGain> {
    Some(DeclaredGain {
        law: Law::of(exposure.gain.law)?,
        min: exposure.gain.min.0,
        max: exposure.gain.max.0,
    })
}

/// The mode's own frame, with an exposure that is too short to stretch it.
fn brief(session: &Session, gain: u32) -> Setting {
    let frame_length = session.offer.frame_length;
    Setting {
        lines: (session.safe_lines(frame_length) / 4).max(1),
        gain,
        frame_length,
    }
}

/// `light` is the scene, with the line time at which it was exposed.
fn other_mode(
    session: &mut Session,
    finder: &mut Finder,
    light: Result<(&Scene, f64), Error>,
    gain: u32,
) -> ModeReport {
    let mut setting = brief(session, gain);
    if let Err(error) = session.apply(setting) {
        return mode_report(&session.offer, None, Err(error.clone()), Err(error));
    }
    let mode = session.camera.running_mode();
    let line = rate::line_time(session, setting);
    let scale = light.map(|(scene, line_seconds)| {
        let lines = f64::from(scene.setting.lines) * line_seconds / session.line_seconds;
        setting.lines = (lines as u32).clamp(1, session.safe_lines(setting.frame_length).max(1));
        let white = session.offer.full_scale();
        Scale {
            black: scene.scale.black * (white + 1.0) / (scene.scale.white + 1.0),
            white,
        }
    });
    let seen = finder.find(session, setting, scale);
    mode_report(&session.offer, mode, line, seen)
}

fn mode_report(
    offer: &Offer,
    mode: Option<usize>,
    line: Result<Estimate, Error>,
    seen: Result<crate::Seen, Error>,
) -> ModeReport {
    let rate = |declared: f64| {
        let measured = line.clone().map(|line| {
            let value = declared * offer.line_seconds() / line.value;
            let uncertainty = value * line.uncertainty / line.value;
            Estimate { value, uncertainty }
        });
        Figure::new(Some(declared), measured)
    };
    ModeReport {
        mode,
        width: offer.width,
        height: offer.height,
        bits: offer.format.bits,
        fps: rate(offer.fps()),
        pixel_rate: rate(offer.pixel_rate),
        colours: Figure::new(Some(Order(offer.format.colours)), seen),
    }
}

fn black_level(scene: &Scene) -> Result<Estimate, Error> {
    if scene.black.uncertainty > BLACK_LIMIT * scene.scale.white {
        return Err(Error::new(
            "even the shortest exposure is not dark; dim the light",
        ));
    }
    Ok(scene.black)
}
