//! What `mmsensor ctl` can ask of a camera's accessories.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::attached::Attached;
use crate::control::{Control, Faults, LedMode};
use crate::devices::{dc_iris, ir_cut};
use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::report::{Report, Status};

/// A request to one camera's accessories.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Command {
    /// Show each accessory and its settings.
    Accessories,
    /// Move the focus.
    Focus {
        /// A voice coil's position, 0 (near) to 64 (infinity), or a focus motor's step.
        position: i32,
        /// Take the number as the voice coil's raw code, 0 to 1023.
        #[serde(default)]
        code: bool,
    },
    /// Move the zoom motor.
    Zoom {
        /// The step; 0 is the widest view.
        position: i32,
    },
    /// Set the iris.
    Iris {
        /// A P-iris's step (0 is closed), a DC iris's duty in percent, or open, hold or close.
        setting: IrisSetting,
    },
    /// Drive a stepper motor to its end stop, and count from there.
    Home {
        /// The motor.
        motor: Axis,
    },
    /// Work a flash or lamp.
    Flash {
        /// What to do.
        action: FlashAction,
        /// Each LED's current for this torch or strobe, in milliamps.
        current: Option<f64>,
        /// How long a strobe lasts, in milliseconds.
        timeout: Option<f64>,
        /// Give the current to this LED alone.
        led: Option<usize>,
        /// Which flash, in the configuration's order.
        #[serde(default)]
        index: usize,
    },
    /// Switch the IR-cut filter.
    IrCut {
        /// Where the filter goes.
        position: Filter,
    },
}

/// A stepper motor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Axis {
    /// Homes to the nearest focus.
    Focus,
    /// Homes to the widest view.
    Zoom,
    /// Homes to fully open.
    Iris,
}

/// What a flash can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlashAction {
    /// Go dark and power down.
    Off,
    /// Light up and stay lit.
    Torch,
    /// Flash until the timeout.
    Strobe,
    /// End a strobe early.
    Stop,
    /// Read and clear the faults.
    Faults,
}

/// Where an IR-cut filter is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    /// In: infrared is blocked.
    Day,
    /// Out: infrared passes.
    Night,
}

/// A setting for either kind of iris.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum IrisSetting {
    /// Fully open.
    Open,
    /// Stay as it is.
    Hold,
    /// Fully closed.
    Close,
    /// A P-iris's step, or a DC iris's duty.
    #[serde(untagged)]
    Value(i32),
}

impl FromStr for IrisSetting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "open" => Ok(Self::Open),
            "hold" => Ok(Self::Hold),
            "close" => Ok(Self::Close),
            _ => text
                .parse()
                .map(Self::Value)
                .map_err(|_| "give a number, open, hold or close"),
        }
    }
}

impl Command {
    pub(crate) fn run(&self, attached: &mut [Attached]) -> Result<Report> {
        let Some(accessory) = self.addressee(attached)? else {
            let accessories = attached.iter_mut().map(Status::of).collect();
            return Ok(Report { accessories });
        };
        let faults = self
            .apply(accessory)
            .map_err(|error| error.named(&accessory.entry.name()))?;
        let mut status = Status::of(accessory);
        if let Some(faults) = faults {
            status
                .settings
                .insert("faults".into(), faults.to_string().into());
        }
        Ok(Report {
            accessories: vec![status],
        })
    }

    /// The controls that it can work through, with the usual one first.
    fn controls(&self) -> &'static [Control] {
        match self {
            Self::Accessories => &[],
            Self::Focus { code: true, .. } => &[Control::FocusCode],
            Self::Focus { .. } | Self::Home { motor: Axis::Focus } => &[Control::Focus],
            Self::Zoom { .. } | Self::Home { motor: Axis::Zoom } => &[Control::Zoom],
            Self::Iris { .. } => &[Control::Iris, Control::IrisDuty],
            Self::Home { motor: Axis::Iris } => &[Control::Iris],
            Self::Flash { .. } => &[Control::LedMode],
            Self::IrCut { .. } => &[Control::IrCut],
        }
    }

    fn addressee<'a>(&self, attached: &'a mut [Attached]) -> Result<Option<&'a mut Attached>> {
        let [usual, ..] = self.controls() else {
            return Ok(None);
        };
        let fits = |accessory: &&mut Attached| match (self, &accessory.entry) {
            (Self::Flash { index, .. }, Entry::Flash(place, _)) => index == place,
            (Self::Home { .. }, Entry::VoiceCoil(_)) => false,
            _ => self
                .controls()
                .iter()
                .any(|&control| accessory.range(control).is_some()),
        };
        let missing = || match self {
            Self::Flash { index: 0, .. } => "flash".into(),
            Self::Flash { index, .. } => format!("flash {index}"),
            Self::Focus { code: true, .. } => "voice coil".into(),
            Self::Focus { .. } | Self::Zoom { .. } => format!("{} motor", usual.name()),
            Self::Home { .. } => format!("{} stepper motor", usual.name()),
            _ => usual.name().into(),
        };
        attached
            .iter_mut()
            .find(fits)
            .map(Some)
            .ok_or_else(|| Error::Absent(missing()))
    }

    /// Returns the faults, if it read them.
    fn apply(&self, accessory: &mut Attached) -> Result<Option<Faults>> {
        let mut controls = self.controls().iter().copied();
        let Some(control) = controls.find(|&control| accessory.range(control).is_some()) else {
            return Ok(None);
        };
        let value = match *self {
            Self::Accessories => return Ok(None),
            Self::Focus { position, .. } | Self::Zoom { position } => position,
            Self::Iris { setting } => iris_value(accessory, setting),
            Self::IrCut {
                position: Filter::Day,
            } => ir_cut::BLOCK,
            Self::IrCut {
                position: Filter::Night,
            } => ir_cut::PASS,
            Self::Home { .. } => {
                return accessory
                    .act(|device, port| device.home(port, control))
                    .map(|()| None);
            }
            Self::Flash {
                action,
                current,
                timeout,
                led,
                ..
            } => {
                return flash(accessory, action, current, timeout, led);
            }
        };
        let value = checked(accessory, control, value.into(), 1.0)?;
        accessory
            .act(|device, port| device.set(port, 0, control, value))
            .map(|()| None)
    }
}

/// Scales a user's number and rounds it to the control's step. One out of range is refused.
fn checked(accessory: &Attached, control: Control, value: f64, scale: f64) -> Result<i32> {
    let range = accessory.range(control).ok_or(Error::lacks(control))?;
    let [minimum, maximum] = [range.minimum, range.maximum].map(|end| f64::from(end) / scale);
    if !(minimum..=maximum).contains(&value) {
        return Err(Error::OutOfRange {
            what: control.name(),
            value,
            minimum,
            maximum,
        });
    }
    Ok(range.nearest((value * scale).round() as i32))
}

fn iris_value(accessory: &Attached, setting: IrisSetting) -> i32 {
    match (setting, &accessory.entry) {
        (IrisSetting::Value(value), _) => value,
        (IrisSetting::Close, _) => 0,
        (IrisSetting::Open, _) => accessory
            .range(Control::Iris)
            .map_or(dc_iris::OPEN, |range| range.maximum),
        (IrisSetting::Hold, Entry::DcIris(config)) => config.hold(),
        (IrisSetting::Hold, _) => accessory.device.value(0, Control::Iris),
    }
}

/// Everything is checked before anything is changed.
fn flash(
    accessory: &mut Attached,
    action: FlashAction,
    current: Option<f64>,
    timeout: Option<f64>,
    led: Option<usize>,
) -> Result<Option<Faults>> {
    let last = accessory.units.len() - 1;
    let leds = match led {
        Some(led) if led > last => {
            let (value, maximum) = (led as f64, last as f64);
            return Err(Error::OutOfRange {
                what: "LED",
                value,
                minimum: 0.0,
                maximum,
            });
        }
        Some(led) => led..=led,
        None => 0..=last,
    };

    let mut changes = Vec::new();
    if let Some(ma) = current {
        let control = match action {
            FlashAction::Torch => Control::TorchUa,
            FlashAction::Strobe => Control::FlashUa,
            _ => return Err(Error::Unsupported("current but a torch's or a strobe's")),
        };
        let ua = checked(accessory, control, ma, 1000.0)?;
        changes.extend(leds.map(|led| (led, control, ua)));
    }
    if let Some(ms) = timeout {
        if action != FlashAction::Strobe {
            return Err(Error::Unsupported("timeout but a strobe's"));
        }
        changes.push((
            0,
            Control::TimeoutUs,
            checked(accessory, Control::TimeoutUs, ms, 1000.0)?,
        ));
    }
    let mode = |mode: LedMode| (0, Control::LedMode, mode as i32);
    match action {
        FlashAction::Off => changes.push(mode(LedMode::Off)),
        FlashAction::Torch => changes.push(mode(LedMode::Torch)),
        FlashAction::Strobe => changes.extend([mode(LedMode::Flash), (0, Control::Strobe, 0)]),
        FlashAction::Stop => changes.push((0, Control::StrobeStop, 0)),
        FlashAction::Faults => {
            accessory
                .range(Control::Faults)
                .ok_or(Error::lacks(Control::Faults))?;
            let bits = accessory.act(|device, port| device.read(port, Control::Faults))?;
            return Ok(Some(Faults(bits as u8)));
        }
    }
    accessory.act(|device, port| {
        let set = |(led, control, value)| device.set(port, led, control, value);
        changes.into_iter().try_for_each(set).map(|()| None)
    })
}
