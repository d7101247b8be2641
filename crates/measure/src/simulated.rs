//! A simulated board as a [`Camera`]. It passes on what a receiver would have, and nothing else.

use std::time::Duration;

use mmsensor_description::{Arena, Driver};
use mmsensor_host::{BusPolicy, Control, ReadBack, Shortcut};
use mmsensor_sim::SimBoard;
use sensor_lib::{GainCode, Lines, Sensor};

use crate::{Arrival, Camera, Error, Offer, Origin, QUADS, Ranges, Setting, View};

/// A description, driven by the host on a simulated board.
pub struct Simulated<'a> {
    camera: mmsensor_host::Camera<'a, SimBoard>,
    offers: Vec<Offer>,
}

impl<'a> Simulated<'a> {
    /// `sensor` must have its exposure as data.
    pub fn new(sensor: &Sensor<'a>, board: SimBoard, arena: &'a Arena) -> Result<Self, Error> {
        // Without its margin, so that the host lets an exposure run to the frame's end.
        let mut modes = sensor.modes.to_vec();
        modes
            .iter_mut()
            .for_each(|mode| mode.exposure.margin = None);
        let mut loose = Sensor {
            modes: arena.slice(&modes),
            ..*sensor
        };
        loose.exposure.margin = Lines(0);
        let camera = mmsensor_host::Camera::new(Driver::new(loose), board, BusPolicy::Default)?;
        let offered = (0..modes.len()).filter(|&index| camera.offered(index).is_ok());
        let offers = offered.map(|index| offer(sensor, index)).collect();
        Ok(Self { camera, offers })
    }
}

fn offer(sensor: &Sensor<'_>, index: usize) -> Offer {
    let mode = &sensor.modes[index];
    let exposure = sensor.exposure_in(mode);
    let (min, max) = (exposure.gain.min.0, exposure.gain.max.0);
    Offer {
        modes: vec![index],
        width: mode.width.into(),
        height: mode.height.into(),
        format: mode.format,
        exposures: mode.exposures,
        line_length: mode.line_length.into(),
        frame_length: mode.frame_length.into(),
        pixel_rate: mode.pixels_per_second(),
        ranges: (!exposure.writes.is_empty()).then(|| Ranges {
            frame_length: mode.shortest_frame().into()..=exposure.max_frame_length.0,
            least_lines: exposure.min_lines.0,
            margin: exposure.margin.0,
            gain: min.min(max)..=min.max(max),
        }),
        flips: [sensor.hflip(), sensor.vflip()].map(|flip| flip.is_some()),
        patterns: sensor.test_patterns().count().saturating_sub(1),
    }
}

impl Camera for Simulated<'_> {
    fn origin(&self) -> Origin {
        Origin::Simulator(self.camera.board().simulator().spec().name)
    }

    fn offers(&self) -> Vec<Offer> {
        self.offers.clone()
    }

    fn start(&mut self, view: View, setting: Setting) -> Result<Setting, Error> {
        self.camera.stop()?;
        self.camera.set_mode(self.offers[view.offer].modes[0])?;
        self.camera.set_controls(&[
            Control::HFlip(view.flips[0]),
            Control::VFlip(view.flips[1]),
            Control::TestPattern(view.pattern),
        ])?;
        let taken = self.set(setting)?;
        self.camera.start()?;
        Ok(taken)
    }

    fn stop(&mut self) {
        // A failure powers the chip down, which stops it too.
        drop(self.camera.stop());
    }

    fn running_mode(&mut self) -> Option<usize> {
        Some(self.camera.mode_index())
    }

    fn set(&mut self, setting: Setting) -> Result<Setting, Error> {
        if self.camera.has_exposure() {
            self.camera.set_controls(&[
                Control::FrameLength(Lines(setting.frame_length)),
                Control::Lines(Lines(setting.lines)),
                Control::GainCode(GainCode(setting.gain)),
            ])?;
        }
        Ok(self.camera.applied().map_or(setting, |applied| Setting {
            lines: applied.lines.0,
            gain: applied.gain_code.0,
            frame_length: applied.frame_length.0,
        }))
    }

    fn next(&mut self, timeout: Duration, look: bool) -> Result<Option<Arrival>, Error> {
        let (board, mut left) = (self.camera.board(), timeout);
        let sim = board.simulator();
        let fields = 1 + u64::from(self.camera.mode().interlaced);
        while let Some(time) = sim.frame_left().filter(|&time| time < left) {
            left -= time;
            if let Ok(shot) = board.next_frame()
                && shot.sequence.is_multiple_of(fields)
            {
                let picked = look.then(|| shot.quads(QUADS).samples().to_vec());
                return Ok(Some(Arrival {
                    sequence: (shot.sequence / fields) as u32,
                    time: Duration::from_nanos(shot.end_ns),
                    damaged: false,
                    samples: picked.unwrap_or_default(),
                }));
            }
        }
        self.wait(left);
        Ok(None)
    }

    fn wait(&mut self, time: Duration) {
        let ns = time.as_nanos().try_into().unwrap_or(u64::MAX);
        self.camera.board().simulator().advance(ns);
    }

    fn read_back(&mut self, shortcut: Option<Shortcut>) -> Result<ReadBack, Error> {
        Ok(self.camera.read_back(shortcut)?)
    }
}
