//! Runs a camera on the simulator frame by frame, as an application would.

use mmsensor_host::{Camera, FrameInfo, State, Wanted};
use mmsensor_picture::{Frame, merge_exposures, weave};

use crate::{Disagreement, NoFrame, Shot, SimBoard};

/// Where auto-exposure begins for a library that has no default.
const FIRST_GUESS_SECONDS: f64 = 0.01;
const MAX_EXPOSURE_STEPS: usize = 12;
/// The share of an HDR frame that auto-exposure leaves to each shorter exposure, by default.
const SHORT_SHARE: f64 = 1.0 / 16.0;

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    /// The host failed.
    #[error(transparent)]
    Host(#[from] mmsensor_host::Error),
    /// The host saw nothing wrong, but no frame arrives.
    #[error("{sensor}: no frame in mode {mode}: {why}")]
    NoFrame {
        /// The sensor's name.
        sensor: String,
        /// The mode's index.
        mode: usize,
        /// What the simulator knows of the cause.
        why: NoFrame,
    },
    /// The samples do not fit the format that the library declares.
    #[error("the chip does not send the format that the library declares: {0}")]
    Format(#[from] mmsensor_picture::Error),
}

/// One whole picture.
#[derive(Clone, Debug)]
pub struct Still {
    /// How it was taken.
    pub shot: Shot,
    /// Each exposure, longest first, with its fields woven and the colour order that the host
    /// declares.
    pub exposures: Vec<Frame>,
}

impl Still {
    /// The picture as one frame, with any HDR exposures merged.
    pub fn merged(self) -> Result<Frame, mmsensor_picture::Error> {
        merge_exposures(self.exposures)
    }
}

/// A camera on a simulated board, with the frame loop that drives it.
pub struct Viewfinder<'a> {
    camera: Camera<'a, SimBoard>,
    /// What the host says of the frame being sent.
    current: Option<FrameInfo>,
    /// Of the last good frame.
    disagreements: Vec<Disagreement>,
}

impl<'a> Viewfinder<'a> {
    /// Takes a camera that is not streaming.
    pub fn new(camera: Camera<'a, SimBoard>) -> Self {
        Self {
            camera,
            current: None,
            disagreements: Vec::new(),
        }
    }

    /// The camera, for its controls. Change modes through [`stream`](Self::stream).
    pub fn camera(&mut self) -> &mut Camera<'a, SimBoard> {
        &mut self.camera
    }

    /// Streams in `mode`, powering up first or changing from the running mode as need be.
    pub fn stream(&mut self, mode: usize) -> Result<(), CaptureError> {
        self.current = None;
        self.camera.set_mode(mode)?;
        self.camera.start()?;
        self.current = Some(self.camera.frame_start()?);
        Ok(())
    }

    /// Waits for the frame being sent. Returns what the host says of it, and what arrived.
    pub fn next_frame(&mut self) -> Result<(FrameInfo, Result<Shot, NoFrame>), CaptureError> {
        let info = match self.current.take() {
            Some(info) if self.camera.state() == State::Streaming => info,
            _ => self.camera.frame_start()?,
        };
        let shot = self.camera.board().next_frame();
        self.current = Some(self.camera.frame_start()?);
        Ok((info, shot))
    }

    /// The first frame that the library does not skip and that has everything set so far.
    pub fn settle(&mut self) -> Result<Shot, CaptureError> {
        for _ in 0..self.camera.sensor().exposure.delays.longest() {
            drop(self.next_frame()?);
        }
        self.next_good()
    }

    fn next_good(&mut self) -> Result<Shot, CaptureError> {
        loop {
            let (info, shot) = self.next_frame()?;
            if !info.skip {
                let (sensor, mode) = (self.camera.sensor().name, self.camera.mode_index());
                let shot = shot.map_err(|why| CaptureError::NoFrame {
                    sensor: sensor.into(),
                    mode,
                    why,
                })?;
                self.disagreements = Disagreement::all(&self.camera, &info, &shot.readout);
                return Ok(shot);
            }
        }
    }

    /// Where the chip was not as its description predicts, in the frame that last settled.
    pub fn disagreements(&self) -> &[Disagreement] {
        &self.disagreements
    }

    /// Meters and corrects until the picture is well exposed or the sensor can do no better.
    ///
    /// It lengthens the exposure before raising the gain, and keeps to the frame rate of `limits`,
    /// or else the mode's. Returns whether the picture ended well exposed.
    pub fn auto_expose(&mut self, limits: Wanted) -> Result<bool, CaptureError> {
        if !self.camera.has_exposure() {
            return Ok(true);
        }
        let longest = self.longest_seconds(limits);
        let request = |total: f64| {
            let seconds = total.min(longest);
            Wanted {
                seconds: Some(seconds),
                gain: Some((total / seconds).max(1.0)),
                ..limits
            }
        };
        let mut applied = match self.camera.applied() {
            Some(applied) => applied,
            None => self.camera.set_exposure(request(FIRST_GUESS_SECONDS))?,
        };
        let mut total = applied.seconds * applied.gain;
        for _ in 0..MAX_EXPOSURE_STEPS {
            let Some(factor) = self.settle()?.meter().correction() else {
                return Ok(true);
            };
            total *= factor;
            let before = std::mem::replace(&mut applied, self.camera.set_exposure(request(total))?);
            // Coarse gain steps are worth another try, and a limit of the sensor is not.
            if applied == before
                && !(0.8..1.25).contains(&(total / (applied.seconds * applied.gain)))
            {
                break;
            }
        }
        Ok(self
            .settle()?
            .meter()
            .correction()
            .is_none_or(|factor| (0.8..1.25).contains(&factor)))
    }

    /// The longest exposure that does not stretch the frame.
    fn longest_seconds(&self, limits: Wanted) -> f64 {
        let (mode, margin) = (self.camera.mode(), self.camera.exposure().margin);
        let line = self.camera.line_seconds();
        let asked = limits
            .fps
            .map_or(mode.frame_length.into(), |fps| 1.0 / fps / line);
        let (frame, count) = (
            asked.max(mode.shortest_frame().into()),
            f64::from(mode.exposures),
        );
        let share = 1.0 + (count - 1.0) * limits.hdr_ratio.map_or(SHORT_SHARE, f64::recip);
        ((frame - count * f64::from(margin.0)) / share)
            .floor()
            .max(1.0)
            * line
    }

    /// Takes a picture with everything set so far.
    pub fn take(&mut self) -> Result<Still, CaptureError> {
        let shot = self.settle()?;
        let mut exposures = shot.frames();
        if shot.readout.interlaced {
            let fields = exposures.iter().zip(self.next_good()?.frames());
            exposures = fields
                .map(|(first, second)| weave(first, &second))
                .collect::<Result<_, _>>()?;
        }
        let layout = self.camera.colours().into();
        let exposures = exposures.into_iter().map(|frame| frame.labelled(layout));
        Ok(Still {
            shot,
            exposures: exposures.collect::<Result<_, _>>()?,
        })
    }
}
