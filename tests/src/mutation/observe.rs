//! A round of captures, as `capture` takes them but without working out any pixels.

use anyhow::{Result, bail};
use mmsensor_description::{Arena, Driver, variants};
use mmsensor_host::{BusPolicy, Camera, Control, Wanted};
use mmsensor_sim::chip::Link;
use mmsensor_sim::{SimBoard, Viewfinder};
use sensor_lib::Sensor;

/// Figures that differ by less are the same. It is the tolerance of `capture` itself.
const TOLERANCE: f64 = 0.01;
/// Seconds and gain: a bright scene, a room, and all the gain there is in a stretched frame.
const REQUESTS: [(f64, f64); 3] = [(0.002, 1.0), (0.011, 3.3), (0.2, 1000.0)];

/// All that the chip did and all that was reported, as named figures.
pub(super) struct Observed(Vec<(&'static str, f64)>);

impl Observed {
    /// Fails with the first objection that `capture` has.
    pub fn of(sensor: Sensor<'_>) -> Result<Self> {
        let (mut observed, arena) = (Self(Vec::new()), Arena::new());
        for sensor in variants::each(&sensor, &arena) {
            for mode in 0..sensor.modes.len() {
                observed.mode(sensor, mode)?;
            }
        }
        Ok(observed)
    }

    /// The first figure that is not as in `original`.
    pub fn first_difference(&self, original: &Self) -> Option<String> {
        let mut pairs = self.0.iter().zip(&original.0);
        let differing = pairs.find(|(new, old)| (new.1 - old.1).abs() > TOLERANCE * old.1.abs());
        match differing {
            Some(((name, new), (_, old))) => Some(format!("{name} is {new:.4}, not {old:.4}")),
            None => (self.0.len() != original.0.len()).then(|| "a setting is missing".into()),
        }
    }

    /// From power-up in `mode`, through each request and control, and on to the next mode.
    fn mode(&mut self, sensor: Sensor<'_>, mode: usize) -> Result<()> {
        let mut driver = Driver::new(sensor);
        let board = SimBoard::for_driver(&mut driver);
        let mut finder = Viewfinder::new(Camera::new(driver, board, BusPolicy::Default)?);
        for (seconds, gain) in REQUESTS {
            if finder.camera().has_exposure() {
                finder.camera().set_mode(mode)?;
                finder.camera().set_exposure(Wanted {
                    seconds: Some(seconds),
                    gain: Some(gain),
                    ..Wanted::default()
                })?;
            }
            finder.stream(mode)?;
            self.frame(&mut finder)?;
        }
        let flips = [
            sensor.hflip().map(|_| [true, false].map(Control::HFlip)),
            sensor.vflip().map(|_| [true, false].map(Control::VFlip)),
        ];
        let patterns =
            (1..sensor.test_patterns().count()).map(|it| [it, 0].map(Control::TestPattern));
        for control in flips.into_iter().flatten().chain(patterns).flatten() {
            finder.camera().set_controls(&[control])?;
            self.frame(&mut finder)?;
        }
        let next = (mode + 1) % sensor.modes.len();
        if sensor.modes[next].link.kind == sensor.modes[mode].link.kind {
            finder.stream(next)?;
            self.frame(&mut finder)?;
        }
        Ok(finder.camera().close()?)
    }

    fn frame(&mut self, finder: &mut Viewfinder<'_>) -> Result<()> {
        let chip = finder.settle()?.readout;
        if let Some(objection) = finder.disagreements().first() {
            bail!("{objection}");
        }
        let camera = finder.camera();
        let mode = camera.mode();
        let crop = mode.crop.unwrap_or(sensor_lib::Rect::new(0, 0, 0, 0));
        let bit_rate = match chip.link {
            Link::Csi2 { bit_rate, .. } => bit_rate,
            _ => None,
        };
        // A shift of the picture counts as a share of its size.
        let (across, down) = (chip.across, chip.down);
        self.0.extend([
            ("the width", chip.width.into()),
            ("the height", chip.height.into()),
            ("the depth", chip.bits.into()),
            ("the frame rate", chip.fps()),
            ("the line time", chip.line_seconds() * 1e6),
            ("the field of view's width", across.length),
            ("the field of view's height", down.length),
            (
                "the field of view's right edge",
                across.start + across.length,
            ),
            ("the field of view's bottom edge", down.start + down.length),
            ("the mirror", across.reversed.into()),
            ("the flip", down.reversed.into()),
            ("the lane rate", bit_rate.unwrap_or(0.0)),
            ("the test pattern", pattern_number(chip.pattern)),
            ("the red gain", chip.colour_gains[0].into()),
            ("the blue gain", chip.colour_gains[2].into()),
            ("the reported link frequency", mode.link.frequency.0.into()),
            ("the reported pixel rate", mode.pixels_per_second()),
            ("the reported crop's width", crop.width.into()),
            ("the reported crop's height", crop.height.into()),
            (
                "the reported crop's right edge",
                (crop.left + crop.width).into(),
            ),
            (
                "the reported crop's bottom edge",
                (crop.top + crop.height).into(),
            ),
        ]);
        for exposure in (0..3).filter_map(|index| chip.exposure(index)) {
            (self.0).extend([
                ("the exposure", exposure.seconds * 1e3),
                ("the gain", exposure.gain),
            ]);
        }
        Ok(())
    }
}

fn pattern_number(pattern: Option<mmsensor_sim::chip::Pattern>) -> f64 {
    use mmsensor_sim::chip::Pattern::{Bars, FadingBars, Pn9, Solid};
    match pattern {
        None => 0.0,
        Some(Solid([red, green, blue])) => f64::from(10.0 + red + 2.0 * green + 4.0 * blue),
        Some(Bars) => 1.0,
        Some(FadingBars) => 2.0,
        Some(Pn9) => 3.0,
    }
}
