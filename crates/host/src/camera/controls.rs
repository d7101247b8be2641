//! Controls in the sensor's own units, as V4L2 has them.

use sensor_lib::{Colours, Exposure, GainCode, GainLaw, Lines};

use super::exposure::{Gains, Target};
use super::switches::Switches;
use super::{Camera, State};
use crate::{Board, Error};

/// One setting. Numbers are clamped to the sensor's limits, and exposures to the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// The exposure; in an HDR mode, the longest.
    Lines(Lines),
    /// The analogue gain.
    GainCode(GainCode),
    /// The digital gain.
    DigitalGain(GainCode),
    /// The frame length.
    FrameLength(Lines),
    /// The line length, in the unit of the mode's own. A change of mode undoes it.
    LineLength(u16),
    /// Mirrors the picture left to right.
    HFlip(bool),
    /// Turns the picture top to bottom.
    VFlip(bool),
    /// An index into the description's test patterns.
    TestPattern(usize),
    /// One of the description's named switches.
    Switch {
        /// Its place among them, which [`Camera::switch`] finds.
        index: usize,
        /// Whether it is on.
        on: bool,
    },
    /// High conversion gain.
    ConversionGain(bool),
    /// The same for a shorter exposure of an HDR mode.
    ShortConversionGain {
        /// 0 for the second exposure, 1 for the third.
        index: usize,
        /// Whether it is high.
        high: bool,
    },
    /// Multiplies the digital gain of red, green and blue. 256 is 1.
    ColourGains([u16; 3]),
    /// A shorter exposure of an HDR mode.
    Short {
        /// 0 for the second exposure, 1 for the third.
        index: usize,
        /// Its length.
        lines: Lines,
        /// Its analogue gain.
        gain: GainCode,
        /// Its digital gain.
        digital: GainCode,
    },
}

impl<B: Board> Camera<'_, B> {
    /// Sets all of `controls` or none. While streaming they are sent at once, in one bus call.
    pub fn set_controls(&mut self, controls: &[Control]) -> Result<(), Error> {
        let (mut changed, mut target) = (Switches::default(), None);
        let exposure = self.exposure();
        for &control in controls {
            self.require(control)?;
            match control {
                Control::HFlip(on) => changed.hflip = Some(on),
                Control::VFlip(on) => changed.vflip = Some(on),
                Control::TestPattern(index) => changed.test_pattern = Some(index),
                Control::Switch { index, on } => changed.named[index] = Some(on),
                Control::ConversionGain(on) => changed.conversion_gains[0] = Some(on),
                Control::ShortConversionGain { index, high } => {
                    if let Some(slot) = changed.conversion_gains[1..].get_mut(index) {
                        *slot = Some(high);
                    }
                }
                _ => {
                    let old = match target.or(self.target) {
                        Some(old) => old,
                        None => self.first_target()?,
                    };
                    target = Some(Self::with(&exposure, old, control));
                }
            }
        }
        let target = target.map(|target| self.within_frame(target));
        self.switches = changed.or(self.switches);
        if let Some(target) = target {
            self.target = Some(target);
            let keeps_request = |control: &Control| {
                !matches!(
                    control,
                    Control::Lines(_)
                        | Control::GainCode(_)
                        | Control::DigitalGain(_)
                        | Control::FrameLength(_)
                        | Control::LineLength(_)
                        | Control::Short { .. }
                )
            };
            self.wanted = self.wanted.filter(|_| controls.iter().all(keeps_request));
            self.timeline.overrule(target);
        }
        match self.state {
            State::Streaming => self.guarded(|camera| camera.send_update(target, changed)),
            _ => Ok(()),
        }
    }

    /// The control that turns the switch called `name` on or off. The flips have names too.
    pub fn switch(&self, name: &str, on: bool) -> Result<Control, Error> {
        let index = self
            .sensor
            .named_switches()
            .position(|switch| switch.name == name);
        Ok(
            match (self.sensor.switch(name).map(|switch| switch.name), index) {
                (_, Some(index)) => Control::Switch { index, on },
                (Some("hflip"), _) => Control::HFlip(on),
                (Some("vflip"), _) => Control::VFlip(on),
                (Some(_), _) => Control::ConversionGain(on),
                (None, _) => {
                    let mut names = self.sensor.switches().map(|switch| switch.name).peekable();
                    let choice = match names.peek() {
                        None => "it has no switches".to_owned(),
                        Some(_) => mmsensor_files::did_you_mean(name, names),
                    };
                    return Err(self.refuse(format!(
                        "there is no switch `{}`; {choice}",
                        name.escape_debug()
                    )));
                }
            },
        )
    }

    /// Every switch's name, and whether it is on.
    pub fn switches(&self) -> Vec<(String, bool)> {
        let now = self.all_switches();
        let mut named = now.named.into_iter();
        let states = self.sensor.switches().map(|switch| {
            let on = match switch.name {
                "hflip" => now.hflip,
                "vflip" => now.vflip,
                "conversion_gain" => now.conversion_gains[0],
                _ => named.next().flatten(),
            };
            (switch.name.to_owned(), on == Some(true))
        });
        states.collect()
    }

    /// Every control, whether it has been set or not.
    pub(super) fn all_switches(&self) -> Switches {
        self.switches
            .or(Switches::defaults(&self.sensor, self.mode().exposures))
    }

    /// The horizontal and vertical flips.
    pub fn flips(&self) -> (bool, bool) {
        (
            self.switches.hflip == Some(true),
            self.switches.vflip == Some(true),
        )
    }

    /// What the samples stand for, given the flips.
    pub fn colours(&self) -> Colours {
        let (colours, (horizontally, vertically)) = (self.mode().format.colours, self.flips());
        match self.sensor.controls.flips_move_colours {
            true => colours.flipped(horizontally, vertically),
            false => colours,
        }
    }

    /// Only a library's own *calculate* knows its codes for a gain of 1.
    fn first_target(&mut self) -> Result<Target, Error> {
        let mut target = self.default_target();
        self.guarded(|camera| {
            if let Some(unity) = camera.calculate(1.0, target.lines[0])? {
                for gains in &mut target.gains {
                    gains.filled_digital = unity.digital_code;
                    if camera.sensor.exposure.gain.law == GainLaw::Unknown {
                        gains.code = unity.code;
                    }
                }
            }
            Ok(target)
        })
    }

    /// Refuses a control that the sensor lacks, unless it only asks for it to be off.
    pub(super) fn require(&self, control: Control) -> Result<(), Error> {
        let (has, exposure) = (&self.sensor, &self.sensor.exposure);
        let missing = match control {
            Control::HFlip(on) => (on && has.hflip().is_none()).then_some("horizontal flip"),
            Control::VFlip(on) => (on && has.vflip().is_none()).then_some("vertical flip"),
            Control::ConversionGain(on) => {
                (on && has.conversion_gain().is_none()).then_some("conversion gain")
            }
            Control::ShortConversionGain { index, high } => {
                let switch = exposure
                    .shorter
                    .get(index)
                    .and_then(|short| short.conversion_gain);
                (high && switch.is_none()).then_some("conversion gain for that HDR exposure")
            }
            Control::TestPattern(index) if index > 0 && index >= has.test_patterns().count() => {
                let count = has.test_patterns().count().saturating_sub(1);
                return Err(self.refuse(format!(
                    "it has {count} test patterns, so there is no number {index}"
                )));
            }
            Control::TestPattern(_) => None,
            Control::Switch { index, .. } => {
                (index >= has.named_switches().count()).then_some("such switch")
            }
            Control::DigitalGain(_) | Control::ColourGains(_) if exposure.digital.is_none() => {
                Some("digital gain")
            }
            Control::LineLength(_) if exposure.line_length.is_none() => Some("line length control"),
            Control::Short { index, .. } if index >= exposure.shorter.len() => {
                Some("such HDR exposure")
            }
            _ => return self.require_exposure(),
        };
        missing.map_or(Ok(()), |name| Err(self.refuse(format!("it has no {name}"))))
    }

    fn with(exposure: &Exposure<'_>, mut target: Target, control: Control) -> Target {
        let gain = &exposure.gain;
        let analogue = |gains: Gains, code| gains.with_code(gain, gain.code_near(code));
        let digital = |gains: Gains, code: GainCode| Gains {
            digital: exposure
                .digital
                .map_or(code, |digital| code.min(digital.max)),
            ..gains
        };
        match control {
            Control::Lines(lines) => target.lines[0] = lines,
            Control::GainCode(code) => target.gains[0] = analogue(target.gains[0], code),
            Control::DigitalGain(code) => target.gains[0] = digital(target.gains[0], code),
            Control::FrameLength(lines) => target.frame_length = lines,
            Control::LineLength(length) => target.line_length = length,
            Control::ColourGains(balance) => target.balance = Some(balance),
            Control::Short {
                index,
                lines,
                gain,
                digital: code,
            } => {
                target.lines[index + 1] = lines;
                target.gains[index + 1] = digital(analogue(target.gains[index + 1], gain), code);
            }
            _ => {}
        }
        target
    }
}
