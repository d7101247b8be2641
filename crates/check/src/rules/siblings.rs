//! Writes that a chip has several of, and takes alike: each colour's gain, and each exposure's.

use sensor_lib::{Exposure, Source, Write};

use crate::Finding;
use crate::finding::report;

const COLOURS: [(Source<'_>, &str); 3] = [
    (Source::RedGain, "red gain"),
    (Source::GreenGain, "green gain"),
    (Source::BlueGain, "blue gain"),
];

pub(super) fn check(exposure: &Exposure<'_>, findings: &mut Vec<Finding>) {
    let digital = exposure.digital.map_or(&[][..], |digital| digital.writes);
    let own = [exposure.writes, digital].concat();
    let colours = COLOURS.map(|(source, _)| with_source(&own, source));
    if let Some(model) = colours.iter().find_map(|writes| writes.first()) {
        for (writes, (_, quantity)) in colours.iter().zip(COLOURS) {
            match writes.is_empty() {
                true => not_written(quantity, findings),
                // A gain that is written byte by byte has a shift for each.
                false if colours[0].len() > 1 => {}
                false => writes
                    .iter()
                    .for_each(|write| alike(write, model, findings)),
            }
        }
    }
    for short in exposure.shorter {
        for source in [Source::Lines, Source::Gain, Source::DigitalGain] {
            if let ([write], [model]) = (
                &with_source(short.writes, source)[..],
                &with_source(&own, source)[..],
            ) {
                alike(write, model, findings);
            }
        }
    }
}

fn with_source<'a>(writes: &[Write<'a>], source: Source<'_>) -> Vec<Write<'a>> {
    let found = writes.iter().filter(|write| write.source == source);
    found.copied().collect()
}

fn not_written(quantity: &str, findings: &mut Vec<Finding>) {
    report!(
        findings,
        NotWritten,
        [quantity],
        "an update writes no {quantity}, though it writes the other colours'",
        "add a write of it, or the picture takes on a cast as the gain rises"
    );
}

fn alike(write: &Write<'_>, model: &Write<'_>, findings: &mut Vec<Finding>) {
    let form = |it: &Write<'_>| (it.shift, it.low_first);
    if write.count == model.count && form(write) != form(model) {
        let (register, other) = (write.register, model.register);
        report!(
            findings,
            WritesUnlike,
            [register, other],
            "registers {other:#06x} and {register:#06x} take the same kind of value, but with another shift or byte order",
            "give both writes the same `shift` and `low_first`"
        );
    }
}
