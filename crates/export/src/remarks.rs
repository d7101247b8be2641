//! What a driver's author is told.

use sensor_lib::{Known, Piece};

use crate::Options;
use crate::modes::{Offer, Offered};
use crate::text::{listed, plain};

#[derive(Debug, Default)]
pub struct Remarks {
    pub notes: Vec<String>,
    pub assumed: Vec<String>,
}

fn add(list: &mut Vec<String>, text: &str) {
    let text = plain(text);
    if !list.contains(&text) {
        list.push(text);
    }
}

/// "mode 1", "modes 1 and 2".
pub fn numbered(mut numbers: Vec<usize>) -> String {
    numbers.sort_unstable();
    numbers.dedup();
    let noun = if numbers.len() == 1 { "mode" } else { "modes" };
    format!("{noun} {}", listed(numbers, "and"))
}

impl Remarks {
    pub fn note(&mut self, text: impl AsRef<str>) {
        add(&mut self.notes, text.as_ref());
    }

    pub fn assume(&mut self, key: &str, how: impl AsRef<str>) {
        add(&mut self.assumed, &format!("{key}: {}", how.as_ref()));
    }

    /// Adds what the description marks as assumed, what it lacks, and what no driver here takes.
    pub fn survey(&mut self, offer: &Offer<'_>, options: &Options) {
        let sensor = &offer.sensor;
        if options.author.is_none() {
            self.assume(
                "author",
                "none is given, so the binding and MAINTAINERS say FIXME; give --author",
            );
        }
        if options.licence.is_none() {
            self.assume(
                "licence",
                "none is given, so the files have Linux's own, GPL-2.0-only; give --licence",
            );
        }
        for fact in sensor
            .facts
            .iter()
            .filter(|fact| fact.known == Known::Assumed)
        {
            self.assume(fact.key, fact.how);
        }

        let lacking = |lacks: fn(&Offered<'_>) -> bool| {
            let modes = offer.modes.iter().filter(|it| lacks(it));
            Some(Vec::from_iter(modes.map(|it| it.number))).filter(|list| !list.is_empty())
        };
        if let Some(modes) = lacking(|it| it.mode.link.frequency.0 == 0).map(numbered) {
            self.assume(
                "modes.link.frequency",
                format!("estimated from the pixel rate in {modes}"),
            );
        }
        if let Some(modes) = lacking(|it| it.mode.crop != Some(it.figures.crop)).map(numbered) {
            self.assume(
                "modes.crop",
                format!("taken to be the middle of the array in {modes}"),
            );
        }
        if sensor.array.is_none() {
            self.assume("array", "taken to be as large as the largest mode");
        }
        if offer.exposes()
            && !sensor.exposure.delays.verified
            && sensor.fact("exposure.delays").is_none()
        {
            self.assume(
                "exposure.delays",
                "libcamera's properties have delays that nobody has measured",
            );
        }

        if sensor.source.contains(", SHA-256 ") {
            self.note("the tables come from a vendor's file; the right to publish them is yours to settle");
        }
        if sensor.source.contains("exposure is not exact") {
            self.assume(
                "exposure.writes",
                "they are not exactly what the vendor's library writes",
            );
        }
        if sensor.source.starts_with("Linux ") {
            self.note("the tables are those of a driver that Linux has, so post changes to that one; its authors' copyright covers them");
        }
        let lines = offer.first().figures.exposure;
        let mut offered = (lines.min..=lines.max.min(0xffff)).step_by(lines.step as usize);
        if offered.any(|it| Piece::follow(sensor.exposure.line_curve, it) != it) {
            self.note("EXPOSURE is written as it is set, as under the bridge; the vendor's library first moves some exposures along `exposure.line_curve`");
        }
        if sensor.chip_id.is_none() {
            self.note("there is no `chip_id`, so probe cannot tell whether the chip is there");
        }
        if let Some(modes) = lacking(|it| !it.mode.streams.is_empty()).map(numbered) {
            self.note(format!("the streams beside the picture in {modes} are sent, but not described to the receiver"));
        }
        if sensor.module.calibration.is_some() {
            self.note("the module's calibration is not read or applied");
        }
        if sensor.module.focus.is_some() || sensor.module.actuator.is_some() {
            self.note("the focus motor needs a driver of its own, named by `lens-focus`");
        }
    }
}
