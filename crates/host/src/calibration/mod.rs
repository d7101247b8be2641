//! What was measured on a camera module in the factory.

mod decode;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::Serialize;

pub(crate) use decode::decode;

/// A module's calibration. A section that is blank or corrupt is left out, with a warning.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct ModuleData {
    /// Who made the module, and when.
    pub factory: Option<Factory>,
    /// How it sees white.
    pub white_balance: Option<WhiteBalance>,
    /// How its picture darkens towards the corners.
    pub shading: Option<Shading>,
    /// The range of its focus motor.
    pub focus: Option<Focus>,
    /// Why sections that the layout has are missing.
    pub warnings: Vec<String>,
}

/// The factory's details.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Factory {
    /// The maker's name, or its id where the layout has no name for it.
    pub module: String,
    /// The lens's name, likewise.
    pub lens: String,
    /// The year as it is stored, which is often without its century.
    pub year: u32,
    /// From 1.
    pub month: u32,
    /// From 1.
    pub day: u32,
}

/// The levels of a white target, on any one scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Levels {
    /// Red.
    pub red: u32,
    /// Green in red rows.
    pub green_red: u32,
    /// Green in blue rows.
    pub green_blue: u32,
    /// Blue.
    pub blue: u32,
}

/// A white balance measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct WhiteBalance {
    /// What this module measured.
    pub unit: Levels,
    /// What the golden module, which tuning is made for, measured.
    pub golden: Option<Levels>,
}

/// A shading table, in the sensor's own form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Shading {
    /// Points across a grid.
    pub columns: u8,
    /// Points down a grid.
    pub rows: u8,
    /// A grid for red, for each green, then for blue.
    pub table: Vec<u8>,
}

/// The focus motor's codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Focus {
    /// For infinity.
    pub start: u32,
    /// For the nearest focus.
    pub end: u32,
    /// The maker's code for how the module lay when they were measured.
    pub direction: u32,
}

impl Levels {
    /// Red over green, and blue over green. `None` if any level is zero.
    pub fn ratios(self) -> Option<(f64, f64)> {
        let levels = [self.red, self.green_red, self.green_blue, self.blue];
        let [red, green_red, green_blue, blue] = levels.map(f64::from);
        let green = (green_red + green_blue) / 2.0;
        (!levels.contains(&0)).then(|| (red / green, blue / green))
    }

    /// The gains on red, green and blue that turn these levels into `golden`'s, where 256 is 1.
    ///
    /// The lowest is 1, because less would tint the highlights.
    pub fn gains_to(self, golden: Self) -> Option<[u16; 3]> {
        let (own, golden) = (self.ratios()?, golden.ratios()?);
        let gains = [golden.0 / own.0, 1.0, golden.1 / own.1];
        let lowest = gains.into_iter().fold(1.0, f64::min);
        Some(gains.map(|gain| (256.0 * gain / lowest).round() as u16))
    }
}

impl fmt::Display for Levels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (red, blue) = self.ratios().unwrap_or_default();
        write!(f, "R/G {red:.3}, B/G {blue:.3}")
    }
}

/// A whole line for each section that was read. The warnings are the caller's to show.
impl fmt::Display for ModuleData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Factory {
            module,
            lens,
            year,
            month,
            day,
        }) = &self.factory
        {
            let year = if *year < 100 { 2000 + year } else { *year };
            writeln!(
                f,
                "module: {module}, lens {lens}, made {year}-{month:02}-{day:02}"
            )?;
        }
        if let Some(WhiteBalance { unit, golden }) = self.white_balance {
            let golden = golden.map(|golden| format!("; golden {golden}"));
            writeln!(f, "white balance: {unit}{}", golden.unwrap_or_default())?;
        }
        if let Some(Shading { columns, rows, .. }) = self.shading {
            writeln!(f, "shading: {columns}x{rows} points for each colour")?;
        }
        if let Some(Focus { start, end, .. }) = self.focus {
            writeln!(f, "focus: code {start} at infinity, {end} at its nearest")?;
        }
        Ok(())
    }
}
