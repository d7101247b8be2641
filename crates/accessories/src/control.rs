//! The settings that accessories have. `ctl` and V4L2 are two ways to reach the same ones.

use std::fmt;

/// One setting or action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    /// A voice coil's position, 0 (near) to 64 (infinity), or a focus motor's step.
    Focus,
    /// A voice coil's current, as the chip's 10-bit code.
    FocusCode,
    Zoom,
    /// A P-iris's step.
    Iris,
    /// A DC iris's drive, in percent.
    IrisDuty,
    /// 0 passes infrared; anything else blocks it.
    IrCut,
    /// A [`LedMode`].
    LedMode,
    /// Always software.
    StrobeSource,
    Strobe,
    StrobeStop,
    Strobing,
    TimeoutUs,
    FlashUa,
    TorchUa,
    /// [`Faults`], which reading clears.
    Faults,
}

const CAMERA_CLASS_BASE: u32 = 0x009a_0900;
const FLASH_CLASS_BASE: u32 = 0x009c_0900;
const USER_CLASS_BASE: u32 = 0x0098_0900;

impl Control {
    /// Its `V4L2_CID_*` number.
    pub fn v4l2_id(self) -> u32 {
        match self {
            Self::Focus | Self::FocusCode => CAMERA_CLASS_BASE + 10,
            Self::Zoom => CAMERA_CLASS_BASE + 13,
            Self::Iris | Self::IrisDuty => CAMERA_CLASS_BASE + 17,
            Self::IrCut => USER_CLASS_BASE + 33,
            Self::LedMode => FLASH_CLASS_BASE + 1,
            Self::StrobeSource => FLASH_CLASS_BASE + 2,
            Self::Strobe => FLASH_CLASS_BASE + 3,
            Self::StrobeStop => FLASH_CLASS_BASE + 4,
            Self::Strobing => FLASH_CLASS_BASE + 5,
            Self::TimeoutUs => FLASH_CLASS_BASE + 6,
            Self::FlashUa => FLASH_CLASS_BASE + 7,
            Self::TorchUa => FLASH_CLASS_BASE + 8,
            Self::Faults => FLASH_CLASS_BASE + 10,
        }
    }

    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Focus => "focus",
            Self::FocusCode => "focus code",
            Self::Zoom => "zoom",
            Self::Iris => "iris",
            Self::IrisDuty => "iris duty",
            Self::IrCut => "IR-cut filter",
            Self::LedMode => "LED mode",
            Self::StrobeSource => "strobe source",
            Self::Strobe | Self::StrobeStop | Self::Strobing => "strobe",
            Self::TimeoutUs => "timeout",
            Self::FlashUa => "flash current",
            Self::TorchUa => "torch current",
            Self::Faults => "fault register",
        }
    }

    /// Whether it is read from the part each time, and cannot be set.
    pub fn is_live(self) -> bool {
        matches!(self, Self::Strobing | Self::Faults)
    }

    /// Whether it holds a value that was set.
    pub fn is_stored(self) -> bool {
        !self.is_live() && !matches!(self, Self::Strobe | Self::StrobeStop)
    }
}

/// The values that a control takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The least.
    pub minimum: i32,
    /// The greatest.
    pub maximum: i32,
    /// Zero for menus, buttons and masks.
    pub step: i32,
    /// The value at the start.
    pub default: i32,
}

impl Range {
    /// A range that ends at the last whole step within `limit`, with its default brought inside.
    pub fn stepped(minimum: i32, limit: i32, step: i32, default: i32) -> Self {
        let maximum = limit - (limit - minimum) % step;
        Self {
            minimum,
            maximum,
            step,
            default: default.clamp(minimum, maximum),
        }
    }

    /// The range of a menu, button or mask.
    pub fn up_to(maximum: i32) -> Self {
        Self {
            minimum: 0,
            maximum,
            step: 0,
            default: 0,
        }
    }

    /// The nearest value that it holds, as V4L2 rounds.
    pub fn nearest(self, value: i32) -> i32 {
        let step = self.step.max(1);
        let offset = value.clamp(self.minimum, self.maximum) - self.minimum;
        self.minimum + (offset + step / 2) / step * step
    }
}

/// What kind of media entity a unit is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Lens,
    IrCut,
    DcIris,
    Flash,
}

/// What V4L2 shows as one sub-device: a whole accessory, or one LED of a flash.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub name: String,
    pub role: Role,
    pub controls: Vec<(Control, Range)>,
}

impl Unit {
    pub fn range(&self, control: Control) -> Option<Range> {
        let found = self.controls.iter().find(|(known, _)| *known == control);
        found.map(|&(_, range)| range)
    }
}

/// `enum v4l2_flash_led_mode`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LedMode {
    Off = 0,
    Flash = 1,
    Torch = 2,
}

impl LedMode {
    pub fn from_value(value: i32) -> Self {
        match value {
            1 => Self::Flash,
            2 => Self::Torch,
            _ => Self::Off,
        }
    }
}

/// A set of flash faults, in the bits of `V4L2_CID_FLASH_FAULT`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults(pub(crate) u8);

impl Faults {
    pub(crate) const OVER_VOLTAGE: u8 = 1 << 0;
    pub(crate) const TIMEOUT: u8 = 1 << 1;
    pub(crate) const OVER_TEMPERATURE: u8 = 1 << 2;
    pub(crate) const SHORT_CIRCUIT: u8 = 1 << 3;

    /// Whether one of them puts the LEDs out. A timeout only ends a strobe.
    pub(crate) fn is_blocking(self) -> bool {
        self.0 & !Self::TIMEOUT != 0
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [
            (Self::OVER_VOLTAGE, "over-voltage"),
            (Self::TIMEOUT, "timeout"),
            (Self::OVER_TEMPERATURE, "over-temperature"),
            (Self::SHORT_CIRCUIT, "short circuit"),
        ];
        let present = names.iter().filter(|(bit, _)| self.0 & bit != 0);
        match &present.map(|&(_, name)| name).collect::<Vec<_>>()[..] {
            [] => f.write_str("none"),
            names => f.write_str(&names.join(", ")),
        }
    }
}
