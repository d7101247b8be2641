//! The kinds of finding. Scripts match on their names, so a released one never changes.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

/// How sure it is that a finding is a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// It is certainly broken.
    Error,
    /// It is suspect, but working phones ship with the like.
    Warning,
}

impl Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

macro_rules! codes {
    ($($code:ident = $name:literal, $level:ident, $meaning:literal;)+) => {
        /// A kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Code {
            $(#[doc = $meaning] $code,)+
        }

        impl Code {
            /// Every code, with its meaning.
            pub const ALL: &[(Self, &str)] = &[$((Self::$code, $meaning),)+];

            /// Its stable name.
            pub fn name(self) -> &'static str {
                match self { $(Self::$code => $name,)+ }
            }

            /// Its level.
            pub fn level(self) -> Level {
                match self { $(Self::$code => Level::$level,)+ }
            }
        }
    };
}

codes! {
    AddressReserved = "address-reserved", Error, "The I2C address is one that no device may have.";
    AddressMissing = "address-missing", Warning, "There is no I2C address, so only a board that has one can run the sensor.";
    BusSpeed = "bus-speed", Warning, "The bus speed is outside 10 kHz to 3.4 MHz.";
    ChipIdBlank = "chip-id-blank", Warning, "The chip id is what a dead bus reads as.";
    ChipIdTooWide = "chip-id-too-wide", Error, "The chip id does not fit in the bytes that are read.";

    PowerMissing = "power-missing", Warning, "The sensor has an address but no power-up steps.";
    ClockRate = "clock-rate", Warning, "The input clock is outside 6 to 74.25 MHz.";
    PinLevel = "pin-level", Warning, "A pin's level is neither 0 (low) nor 2 (high).";
    ResetHeld = "reset-held", Warning, "Power-up ends with the reset pin low.";
    ResetEarly = "reset-early", Warning, "Reset is released before a supply is on.";
    NoStartupWait = "no-startup-wait", Warning, "Nothing waits between the release of reset and the first transfer.";
    LeftPowered = "left-powered", Warning, "Power-down leaves a supply or the clock on.";

    NoModes = "no-modes", Error, "There is no mode.";
    TableCount = "table-count", Warning, "One of a library's per-mode arrays has another length than its list of modes.";
    TableEmpty = "table-empty", Warning, "A table that the sensor needs has no writes.";
    StartIsStop = "start-is-stop", Warning, "The start and stop tables are the same.";
    HoldUnreleased = "hold-unreleased", Error, "Updates begin a group hold that nothing releases.";
    EntryTooWide = "entry-too-wide", Warning, "An address or value has more bits than its table sends.";
    AddressWidth = "address-width", Warning, "A table or an update sends addresses of another width than the bus has.";
    VariantUnused = "variant-unused", Warning, "A variant is for the same board as the default or an earlier one.";
    StepMissing = "step-missing", Error, "A mode change (`res_cfg`) never sends the mode's table or never starts the stream.";
    StepOrder = "step-order", Warning, "A mode change has a step on the wrong side of the stop or the start.";

    RegisterLeft = "register-left", Warning, "A mode does not write a register that another mode changes, so it depends on what ran before.";
    WritesLost = "writes-lost", Warning, "A reset wipes registers that are not written again.";
    PageLeft = "page-left", Warning, "A list of writes selects no page, and may find different ones selected.";
    StreamSwitch = "stream-switch", Warning, "The chip is in standby after `start`, or streaming after `stop`.";
    StreamLeftOn = "stream-left-on", Warning, "An init or mode table starts the stream.";
    HoldLeftOn = "hold-left-on", Warning, "The tables, or `release` itself, leave the group hold on.";
    PatternLeftOn = "pattern-left-on", Warning, "The stream starts with a test pattern on.";
    WritesOverlap = "writes-overlap", Warning, "An update or a control writes bits that carry another setting.";
    BitsWiped = "bits-wiped", Warning, "An update or a control overwrites bits that the tables set and it does not use.";
    ControlInert = "control-inert", Warning, "Two states of a control write the same.";
    ControlSticks = "control-sticks", Warning, "One state of a control does not undo what another writes.";
    ControlRegister = "control-register", Warning, "A flip does not change the bit that the chip's map has for it.";

    ModeIncomplete = "mode-incomplete", Error, "A mode has no size, timing or pixel rate.";
    ModeTooSlow = "mode-too-slow", Error, "The pixel rate is under 100 kHz.";
    ModeBlanked = "mode-blanked", Warning, "A mode is switched off by a size and rate of 0.";
    SizeMismatch = "size-mismatch", Warning, "The declared width or height is not what the tables write.";
    TimingMismatch = "timing-mismatch", Warning, "The declared line or frame length is not what the tables write.";
    FrameTooShort = "frame-too-short", Warning, "The frame has fewer lines than the picture.";
    FrameRate = "frame-rate", Warning, "The declared frame rate is over 2% from pixel rate ÷ (line length × frame length).";
    PixelRate = "pixel-rate", Warning, "The declared pixel rate is over 2% from what the PLL registers give.";
    InputClock = "input-clock", Warning, "The tables tell the chip of another input clock than it is given.";
    CropOutside = "crop-outside", Error, "The crop leaves the pixel array, or the trim leaves no picture.";
    FieldOfView = "field-of-view", Warning, "Size and binning in the tables cover another area than the declared crop.";
    Window = "window", Warning, "The window that the tables set is too small for the picture, or does not hold the declared crop.";

    LaneCount = "lane-count", Error, "A CSI-2 link has other than 1 to 4 lanes, or 1 to 3 trios.";
    LaneMask = "lane-mask", Warning, "The receiver's lane mask, its PHY or a parallel link has fewer lanes than the mode needs.";
    LaneRegister = "lane-register", Error, "The tables set another lane count than the mode declares.";
    PhyMismatch = "phy-mismatch", Warning, "The tables or the kind of link contradict the declared D-PHY or C-PHY.";
    ClockMode = "clock-mode", Warning, "The tables gate the link's clock though it is declared continuous, or the reverse.";
    LinkFrequencyMissing = "link-frequency-missing", Warning, "A CSI-2 link has no frequency.";
    LinkDoubled = "link-doubled", Error, "The link frequency is the bit rate, twice the clock that the PLL registers give.";
    LinkFrequency = "link-frequency", Warning, "The link frequency is over 2% from what the PLL registers give, or outside 40 MHz to 2.25 GHz.";
    LinkTooSlow = "link-too-slow", Error, "A line, or a frame with its streams, takes longer than it lasts at the declared link frequency.";
    LinkTight = "link-tight", Warning, "The same at the rate that the PLL registers or `output_rate` suggest.";
    DataType = "data-type", Warning, "The receiver decodes no packets of the mode's format, or unpacks them to another depth.";
    DepthRegister = "depth-register", Warning, "The tables set another bit depth than the mode declares.";
    StreamClash = "stream-clash", Error, "A stream beside the picture cannot be told from another, or the link cannot carry any.";

    ExposureMissing = "exposure-missing", Warning, "A raw sensor has no way to set exposure.";
    ExposureRange = "exposure-range", Error, "No exposure satisfies the limits.";
    ExposureMargin = "exposure-margin", Warning, "An exposure can come too close to the frame length.";
    ExposureOverflow = "exposure-overflow", Warning, "The longest exposure does not fit in its registers.";
    ExposureOverFrame = "exposure-over-frame", Warning, "The tables start the stream with an exposure longer than its frame.";
    FrameOverflow = "frame-overflow", Warning, "The longest frame does not fit in its registers, so it ends up under the exposure.";
    FrameRange = "frame-range", Warning, "A mode's frame length is outside its own limits, or between two steps.";
    SettingOverflow = "setting-overflow", Warning, "The highest digital gain, line length or shorter exposure does not fit in its registers.";
    WritesUnlike = "writes-unlike", Warning, "The gains of two colours, or the same setting of two exposures, are written in different forms.";
    DefaultRange = "default-range", Warning, "A default exposure or gain is outside its range.";
    UpdateRegister = "update-register", Warning, "An update leaves another value than was asked for in the register that has the quantity.";
    ExposureOverrun = "exposure-overrun", Error, "An update has more entries than the daemon allocates, which overruns its heap.";
    GainLaw = "gain-law", Error, "The gain law gives no finite, rising gain over its range.";
    GainFalls = "gain-falls", Warning, "Asking for more gain gives less.";
    GainOverflow = "gain-overflow", Error, "A gain code within the declared range does not fit in its registers.";
    NotWritten = "not-written", Warning, "An update's writes do not depend on the gain, the exposure, the frame length or another of its settings.";
    CallbacksNotRun = "callbacks-not-run", Warning, "The emulator is missing, so the exposure callbacks were not checked.";
    CallbackFails = "callback-fails", Error, "An exposure callback fails, faults or loops.";
}

impl Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
