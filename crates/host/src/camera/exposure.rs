//! Exposure in seconds, gain and frames a second.

use sensor_lib::{Calculated, Exposure, Gain, GainCode, Lines, Mode};

use super::gain::{before_pole, code_written};
use super::{Camera, Control, State};
use crate::{Board, Error, Problem};

/// The ratio of one HDR exposure to the next, unless another is asked for.
const HDR_RATIO: f64 = 16.0;

/// A request. What it leaves out stays as it was last asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wanted {
    /// The exposure time. The frame is stretched to hold it.
    pub seconds: Option<f64>,
    /// The total gain. Digital gain makes up what analogue gain cannot, where the sensor has it.
    pub gain: Option<f64>,
    /// The frame rate, if lower than the mode allows. By default it is the mode's own.
    pub fps: Option<f64>,
    /// In an HDR mode, the ratio of each exposure to the next. By default it is 16.
    pub hdr_ratio: Option<f64>,
    /// The line length in the mode's own unit, where the sensor has that control. A new mode has its own.
    pub line_length: Option<u16>,
}

/// The nearest that the sensor can come to a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Applied {
    /// The exposure time.
    pub seconds: f64,
    /// The sensor's analogue and digital gains together.
    pub gain: f64,
    /// The frame rate.
    pub fps: f64,
    /// The exposure in lines.
    pub lines: Lines,
    /// The frame length in lines.
    pub frame_length: Lines,
    /// The line length, in the unit of the mode's own.
    pub line_length: u16,
    /// The analogue gain code.
    pub gain_code: GainCode,
}

/// An exposure in the sensor's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Target {
    /// The exposures, longest first. Only HDR modes use more than one.
    pub(super) lines: [Lines; 3],
    /// The gain of each.
    pub(super) gains: [Gains; 3],
    pub(super) frame_length: Lines,
    pub(super) line_length: u16,
    /// Multiplies the digital gain of red, green and blue. 256 is 1.
    pub(super) balance: Option<[u16; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Gains {
    pub(super) code: GainCode,
    /// The digital code that the library's *calculate* chose for its *fill*.
    pub(super) filled_digital: GainCode,
    /// The code for the description's own digital gain.
    pub(super) digital: GainCode,
    /// What `code` and `filled_digital` give together.
    pub(super) filled_gain: f32,
}

impl Target {
    fn line_seconds(&self, mode: &Mode<'_>) -> f64 {
        f64::from(self.line_length) / mode.pixels_per_second()
    }
}

impl Gains {
    /// The same with the analogue code `code`.
    pub(super) fn with_code(self, gain: &Gain<'_>, code: GainCode) -> Self {
        Self {
            code,
            filled_gain: gain.of(code),
            ..self
        }
    }

    fn within(self, gain: &Gain<'_>) -> Self {
        match gain.code_near(self.code) {
            code if code == self.code => self,
            code => self.with_code(gain, code),
        }
    }
}

impl<'a, B: Board> Camera<'a, B> {
    /// Whether exposure can be set. Some sensors expose by themselves.
    pub fn has_exposure(&self) -> bool {
        self.callbacks.is_some()
    }

    /// How exposure and gain are set in the current mode.
    pub fn exposure(&self) -> Exposure<'a> {
        self.sensor.exposure_in(self.mode())
    }

    /// How long a line takes, at the line length that was last set.
    pub fn line_seconds(&self) -> f64 {
        match self.target {
            Some(target) => target.line_seconds(self.mode()),
            None => self.mode().line_seconds(),
        }
    }

    /// Sets exposure time, gain and frame rate through the library's callbacks.
    ///
    /// While streaming, a part that shows sooner than the rest is held back for
    /// [`Self::frame_start`] to send, so that all of it shows in one frame.
    pub fn set_exposure(&mut self, wanted: Wanted) -> Result<Applied, Error> {
        let applied = self.choose_exposure(wanted)?;
        self.send_exposure()?;
        Ok(applied)
    }

    /// Starts to send the exposure that was last chosen, if the camera is streaming.
    pub(super) fn send_exposure(&mut self) -> Result<(), Error> {
        let Some(target) = self.target.filter(|_| self.state == State::Streaming) else {
            return Ok(());
        };
        self.timeline.request(target);
        self.guarded(Self::send_due)
    }

    pub(super) fn choose_exposure(&mut self, wanted: Wanted) -> Result<Applied, Error> {
        self.require_exposure()?;
        let positive = [("fps", wanted.fps), ("hdr_ratio", wanted.hdr_ratio)];
        if let Some((name, Some(value))) = positive
            .into_iter()
            .find(|(_, value)| value.is_some_and(|value| !(value > 0.0 && value.is_finite())))
        {
            return Err(self.refuse(format!("`{name}` is {value}, but must be above 0")));
        } else if let Some(seconds) = wanted.seconds.filter(|seconds| !(0.0..).contains(seconds)) {
            return Err(self.refuse(format!(
                "the exposure is {seconds} s, but must be 0 or more"
            )));
        }
        let line_length = wanted.line_length;
        if let Some(length) = line_length {
            self.require(Control::LineLength(length))?;
        }
        let now = self.applied();
        let old = self.wanted.unwrap_or(Wanted {
            seconds: now.map(|now| now.seconds),
            gain: now.map(|now| now.gain),
            ..Wanted::default()
        });
        let wanted = Wanted {
            seconds: wanted.seconds.or(old.seconds),
            gain: wanted.gain.or(old.gain),
            fps: wanted.fps.or(old.fps),
            hdr_ratio: wanted.hdr_ratio.or(old.hdr_ratio),
            line_length: None,
        };
        self.guarded(|camera| {
            let target = camera.target_for(Wanted {
                line_length,
                ..wanted
            })?;
            (camera.wanted, camera.target) = (Some(wanted), Some(target));
            Ok(camera.in_physical_units(&target))
        })
    }

    /// The exposure that was last set, or `None` while it is the tables' own.
    pub fn applied(&self) -> Option<Applied> {
        self.target.map(|target| self.in_physical_units(&target))
    }

    pub(super) fn require_exposure(&self) -> Result<(), Error> {
        match self.has_exposure() {
            true => Ok(()),
            false => Err(self.refuse("it sets its own exposure and gain")),
        }
    }

    pub(super) fn in_physical_units(&self, target: &Target) -> Applied {
        let line = target.line_seconds(self.mode());
        let (exposure, mut gains) = (self.exposure(), target.gains[0]);
        let written = code_written(&exposure, gains.code);
        if written != gains.code {
            gains = gains.with_code(&exposure.gain, written);
        }
        let digital = self.sensor.exposure.digital;
        let digital = digital.map_or(1.0, |digital| {
            f64::from(gains.digital.0) / f64::from(digital.unity.0)
        });
        Applied {
            seconds: f64::from(target.lines[0].0) * line,
            gain: f64::from(gains.filled_gain) * digital,
            fps: 1.0 / (f64::from(target.frame_length.0) * line),
            lines: target.lines[0],
            frame_length: target.frame_length,
            line_length: target.line_length,
            gain_code: gains.code,
        }
    }

    pub(super) fn default_target(&self) -> Target {
        let exposure = self.exposure();
        let code = exposure.gain.default.unwrap_or(exposure.gain.min);
        let digital = exposure
            .digital
            .map_or(GainCode(0), |digital| digital.unity);
        let gains = Gains {
            code,
            filled_digital: GainCode(0),
            digital,
            filled_gain: exposure.gain.of(code),
        };
        let frame_length = Lines(self.mode().frame_length.into());
        let lines = hdr_series(exposure.default_lines.unwrap_or(frame_length), HDR_RATIO);
        self.within_frame(Target {
            lines,
            gains: [gains; 3],
            frame_length,
            line_length: self.mode().line_length,
            balance: None,
        })
    }

    /// Keeps the exposure time, though the line time has changed.
    pub(super) fn carry_exposure_over(&mut self, old: &Mode<'_>) -> Result<(), Problem> {
        let Some(target) = self.target else {
            return Ok(());
        };
        let scale = target.line_seconds(old) / self.mode().line_seconds();
        let gain = self.exposure().gain;
        let target = Target {
            lines: (target.lines).map(|lines| Lines((f64::from(lines.0) * scale).round() as u32)),
            gains: target.gains.map(|gains| gains.within(&gain)),
            frame_length: Lines(self.mode().frame_length.into()),
            line_length: self.mode().line_length,
            ..target
        };
        self.target = Some(self.within_frame(target));
        if let Some(wanted) = self.wanted {
            self.target = Some(self.target_for(wanted)?);
        }
        Ok(())
    }

    fn target_for(&mut self, wanted: Wanted) -> Result<Target, Problem> {
        let (exposure, mode) = (self.exposure(), self.mode());
        let mut target = self.target.unwrap_or_else(|| self.default_target());
        if let Some(line_length) = wanted.line_length {
            target = self.within_frame(Target {
                line_length,
                ..target
            });
        }
        let line = target.line_seconds(mode);
        let in_lines = |seconds: f64| (seconds / line).round() as u32;
        let frame = wanted
            .fps
            .map_or(mode.frame_length.into(), |fps| in_lines(1.0 / fps));
        let long = wanted
            .seconds
            .map_or(target.lines[0], |seconds| Lines(in_lines(seconds)));

        // First the frame grows to hold the exposures; then they shrink to what it can hold.
        target.lines = hdr_series(
            long.min(self.longest()),
            wanted.hdr_ratio.unwrap_or(HDR_RATIO),
        );
        let used = &target.lines[..mode.exposures.into()];
        let needed = |frame_length: u32| {
            let margin = exposure.margin_at(Lines(frame_length)).0;
            let add = |sum: u32, lines: &Lines| sum.saturating_add(lines.0).saturating_add(margin);
            used.iter().fold(0, add).max(frame_length)
        };
        // A longer frame may need a long-exposure shift, and so a wider margin.
        target.frame_length = Lines(needed(needed(needed(frame))));
        target = self.within_frame(target);

        // Vendors' callbacks do not expect nonsense, so they never see any.
        let lowest = exposure.gain.of(exposure.gain.min);
        let lowest = if lowest > 0.0 { lowest.min(1.0) } else { 1.0 };
        let gain = (wanted.gain.unwrap_or(1.0) as f32).max(lowest).min(1024.0);
        let Some(calculated) = self.calculate(gain, target.lines[0])? else {
            return Ok(target);
        };
        let calculated = before_pole(&exposure.gain, gain, calculated);
        let stated = |gain: f32| (gain > 0.0 && gain.is_finite()).then_some(gain);
        let filled_gain = match stated(calculated.analogue) {
            Some(analogue) => analogue * stated(calculated.digital).unwrap_or(1.0),
            None => match stated(calculated.remainder) {
                Some(remainder) => gain / remainder,
                None => gain.min(
                    self.sensor
                        .mm_camera
                        .max_gain
                        .and_then(stated)
                        .unwrap_or(gain),
                ),
            },
        };
        let at_top = calculated.code == exposure.gain.code_near(exposure.gain.max);
        let digital = exposure.digital.map_or(GainCode(0), |digital| {
            let code =
                (digital.unity.0 as f32 * if at_top { gain / filled_gain } else { 1.0 }) as u32;
            GainCode(code).min(digital.max).max(digital.unity)
        });
        target.gains = [Gains {
            code: calculated.code,
            filled_digital: calculated.digital_code,
            digital,
            filled_gain,
        }; 3];
        target.lines[0] = calculated.lines;
        Ok(self.within_frame(target))
    }

    /// The library's *calculate*, or the description's where that says more than a library's can.
    pub(super) fn calculate(
        &mut self,
        gain: f32,
        lines: Lines,
    ) -> Result<Option<Calculated>, Problem> {
        let mode = self.mode();
        Ok(match &mut self.callbacks {
            None => None,
            Some(_) if self.evaluates => Some(self.sensor.filler_in(mode).calculate(gain, lines)),
            Some(callbacks) => Some(callbacks.calculate(gain, lines)?),
        })
    }

    fn longest(&self) -> Lines {
        // Some vendors' libraries leave the limit at zero.
        Some(self.exposure().longest())
            .filter(|lines| lines.0 > 0)
            .unwrap_or(Lines(0xffff))
    }

    /// Brings line and frame to lengths that the chip can count, and the exposures within the frame.
    pub(super) fn within_frame(&self, mut target: Target) -> Target {
        let (exposure, mode) = (self.exposure(), self.mode());
        let (lengths, step) = self.sensor.line_lengths(mode);
        let line_length = target.line_length.clamp(*lengths.start(), *lengths.end());
        target.line_length = line_length - (line_length - lengths.start()) % step;

        let frame = target.frame_length.min(exposure.max_frame_length);
        let frame = exposure.frame_near(frame.max(Lines(mode.shortest_frame().into())));
        target.frame_length = frame;
        let count = u32::from(mode.exposures);
        let margins = exposure.margin_at(frame).0.saturating_mul(count);
        let mut room = frame.0.saturating_sub(margins);
        // The shortest goes first, and none may take more than its share of what is left.
        for (index, lines) in target.lines[..count as usize].iter_mut().enumerate().rev() {
            let fitting = Lines(lines.0.min(room / (index as u32 + 1)))
                .min(self.longest())
                .max(exposure.min_lines);
            *lines = exposure.lines_near(fitting, frame);
            room = room.saturating_sub(lines.0);
        }
        target
    }
}

fn hdr_series(long: Lines, ratio: f64) -> [Lines; 3] {
    [1.0, ratio, ratio * ratio]
        .map(|divisor| Lines((f64::from(long.0) / divisor.max(1.0)).round() as u32))
}
