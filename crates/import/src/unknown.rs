//! What a library may hold, but could not be found in it.

use std::fmt;

/// A part of a sensor that was not located. The description has 0 or nothing in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    /// The chip id and its register.
    ChipId,
    /// The tables that start and stop the stream.
    StartAndStop,
    /// The register for the exposure, and those for size and timing.
    ExposureRegister,
    /// The register for the gain.
    GainRegister,
    /// The lines by which a frame must outlast its exposure.
    Margin,
    /// The number of lanes.
    Lanes,
    /// Whether the link is D-PHY or C-PHY.
    Phy,
    /// The tuning libraries of all modes but the first.
    Tunings,
}

impl Unknown {
    /// Its name in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::ChipId => "chip_id",
            Self::StartAndStop => "start_and_stop",
            Self::ExposureRegister => "exposure_register",
            Self::GainRegister => "gain_register",
            Self::Margin => "margin",
            Self::Lanes => "lanes",
            Self::Phy => "phy",
            Self::Tunings => "tunings",
        }
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ChipId => "the chip id",
            Self::StartAndStop => "the tables that start and stop the stream",
            Self::ExposureRegister => "the exposure register",
            Self::GainRegister => "the gain register",
            Self::Margin => "the margin between exposure and frame length",
            Self::Lanes => "the number of lanes",
            Self::Phy => "the choice of D-PHY or C-PHY",
            Self::Tunings => "the tuning libraries of the modes after the first",
        })
    }
}
