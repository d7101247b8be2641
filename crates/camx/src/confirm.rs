//! Holds a reading against the module's own tables.
//!
//! A field that was found in the wrong place, or that a maker has given another meaning, shows when
//! the registers say otherwise. Each quantity of each mode ends up confirmed, unconfirmed, doubtful or
//! contradicted.

use std::collections::BTreeSet;

use mmsensor_maps::{Chip, Decoded, Map, Read, Replay, SMIA};
use sensor_lib::{Colours, Known, Mode, Sensor};

use crate::error::Problem;
use crate::modes::Declared;
use crate::notes::{Notes, modes_in_words};

/// Where Sony's chips have their id.
const SONY_ID_REGISTER: u16 = 0x0016;
/// Phone sensors at least this wide have been quad-Bayer since CamX came.
const QUAD_WIDTH: u32 = 5120;

/// Something that a mode declares, and that its registers may set.
struct Quantity {
    key: &'static str,
    name: &'static str,
    /// By how much the declared figure may be larger: a height may count lines of embedded data.
    slack: u32,
    declared: fn(&Mode<'_>) -> u32,
    set: fn(&Decoded) -> Option<Read<u32>>,
}

const QUANTITIES: [Quantity; 5] = [
    Quantity {
        key: "width",
        name: "width",
        slack: 0,
        declared: |mode| mode.width.into(),
        set: |decoded| decoded.width,
    },
    Quantity {
        key: "height",
        name: "height",
        slack: 4,
        declared: |mode| mode.height.into(),
        set: |decoded| decoded.height,
    },
    Quantity {
        key: "link.lanes",
        name: "lane count",
        slack: 0,
        declared: |mode| mode.link.lanes.into(),
        set: |decoded| decoded.lanes,
    },
    Quantity {
        key: "format.bits",
        name: "depth",
        slack: 0,
        declared: |mode| mode.format.bits.into(),
        set: |decoded| decoded.bits,
    },
    Quantity {
        key: "link.phy",
        name: "C-PHY flag",
        slack: 0,
        declared: |mode| mode.link.is_c_phy().into(),
        set: |decoded| {
            decoded.c_phy.map(|Read { value, register }| Read {
                value: value.into(),
                register,
            })
        },
    },
];

/// What the registers make of one quantity of one mode.
#[derive(Clone, PartialEq)]
enum Verdict {
    Confirmed,
    Unconfirmed,
    /// With the reason to doubt it.
    Doubtful(String),
    /// With what the registers say instead.
    Contradicted(String),
}

/// A mode once it streams.
struct Streaming {
    decoded: Decoded,
    /// The colour order that the maker's chips usually have with these flips.
    usual_colours: Option<Colours>,
}

/// Marks how each mode is known, and returns those that their tables contradict.
pub(crate) fn modes(
    sensor: &Sensor<'_>,
    declared: &[Declared<'_>],
    notes: &mut Notes<'_>,
) -> Result<Vec<usize>, Problem> {
    let after_init = Replay::after_init(sensor);
    let streaming = sensor.modes.iter().map(|mode| {
        let replay = after_init.streaming(sensor, mode);
        let map = Map::of(sensor, &replay);
        let mut decoded = map.map_or_else(Decoded::default, |map| {
            map.decode(&replay, Chip::of(sensor))
        });
        // Samsung's chips leave the standard's register at D-PHY whatever they send on.
        let is_sony = sensor
            .chip_id
            .is_some_and(|id| id.register == SONY_ID_REGISTER);
        decoded.c_phy.take_if(|it| !it.value && !is_sony);
        Streaming {
            decoded,
            usual_colours: map.and_then(|map| usual_colours(sensor, map, &replay)),
        }
    });
    let streaming = Vec::from_iter(streaming);
    let (mut unconfirmed, mut contradicted) = (Vec::new(), BTreeSet::new());
    for quantity in &QUANTITIES {
        let modes = sensor.modes.iter().zip(&streaming);
        let verdicts = Vec::from_iter(modes.map(|(mode, it)| quantity.judge(mode, &it.decoded)));
        refuse_if_never_right(&verdicts)?;
        contradicted.extend(numbers_of(&verdicts, |it| {
            matches!(it, Verdict::Contradicted(_))
        }));
        unconfirmed.extend(record(quantity.key, quantity.name, &verdicts, notes));
    }
    let contradicted = Vec::from_iter(contradicted);
    if contradicted.len() == sensor.modes.len() {
        let why = "no mode's tables set up the picture that it declares";
        return Err(Problem::Contradiction(why.into()));
    } else if !contradicted.is_empty() {
        let modes = modes_in_words(&contradicted, sensor.modes.len());
        notes.caveat(format!(
            "refused as contradictory, and blank in an import: {modes}"
        ));
    }
    let verdicts = colours(sensor, declared, &streaming);
    unconfirmed.extend(record("format.colours", "colour order", &verdicts, notes));
    if !unconfirmed.is_empty() {
        notes.caveat(format!(
            "not confirmed, since no known register shows it: {}",
            unconfirmed.join("; ")
        ));
    }
    let c_phy = numbers_of(sensor.modes, |mode| mode.link.is_c_phy());
    if !c_phy.is_empty() {
        notes.caveat(format!(
            "C-PHY in {}: a receiver that has only D-PHY, as older phones and most boards do, gets no picture",
            modes_in_words(&c_phy, sensor.modes.len())
        ));
    }
    Ok(contradicted)
}

fn numbers_of<T>(items: &[T], wanted: impl Fn(&T) -> bool) -> Vec<usize> {
    (0..items.len())
        .filter(|&index| wanted(&items[index]))
        .collect()
}

impl Quantity {
    fn judge(&self, mode: &Mode<'_>, decoded: &Decoded) -> Verdict {
        let declared = (self.declared)(mode);
        match (self.set)(decoded) {
            None => Verdict::Unconfirmed,
            Some(set) if set.value == declared => Verdict::Confirmed,
            Some(Read { value, register }) => {
                let why = format!(
                    "the {} is declared as {declared}, but register {register:#06x} makes it {value}",
                    self.name
                );
                match declared.checked_sub(value) {
                    Some(extra) if extra <= self.slack => Verdict::Doubtful(why),
                    _ => Verdict::Contradicted(why),
                }
            }
        }
    }
}

/// One mode's contradiction is its maker's slip. Where no mode bears a field out,
/// it cannot be trusted to be that field.
fn refuse_if_never_right(verdicts: &[Verdict]) -> Result<(), Problem> {
    let dispute = verdicts
        .iter()
        .enumerate()
        .find_map(|(index, verdict)| match verdict {
            Verdict::Contradicted(why) => Some(format!("in mode {index}, {why}")),
            _ => None,
        });
    match dispute.filter(|_| !verdicts.contains(&Verdict::Confirmed)) {
        Some(dispute) => Err(Problem::Contradiction(dispute)),
        None => Ok(()),
    }
}

/// Writes down facts and doubts, and says in words what is unconfirmed.
fn record(key: &str, name: &str, verdicts: &[Verdict], notes: &mut Notes<'_>) -> Option<String> {
    let sharing = |verdict: &Verdict| numbers_of(verdicts, |other| other == verdict);
    let is_shared = |verdict: &&Verdict| verdicts.iter().all(|other| other == *verdict);
    let sound = [&Verdict::Confirmed, &Verdict::Unconfirmed];
    let general = (verdicts.first().filter(is_shared)).or_else(|| {
        sound
            .into_iter()
            .find(|&verdict| verdicts.contains(verdict))
    });
    let mut fact = |key: String, verdict: &Verdict| {
        let (known, how) = match verdict {
            Verdict::Confirmed => (
                Known::Confirmed,
                "the module declares it, and its registers bear it out",
            ),
            Verdict::Unconfirmed => (
                Known::Derived,
                "the module declares it, and no known register confirms it",
            ),
            Verdict::Doubtful(why) | Verdict::Contradicted(why) => (Known::Assumed, why.as_str()),
        };
        notes.fact(&key, known, how);
    };
    if let Some(verdict) = general {
        fact(format!("modes.{key}"), verdict);
    }
    for (index, verdict) in verdicts
        .iter()
        .enumerate()
        .filter(|it| Some(it.1) != general)
    {
        fact(format!("modes[{index}].{key}"), verdict);
    }
    let in_words = |verdict| modes_in_words(&sharing(verdict), verdicts.len());
    for verdict in verdicts {
        if let Verdict::Doubtful(why) | Verdict::Contradicted(why) = verdict {
            notes.caveat(format!("in {}, {why}", in_words(verdict)));
        }
    }
    let unconfirmed = &Verdict::Unconfirmed;
    (verdicts.contains(unconfirmed)).then(|| format!("the {name} of {}", in_words(unconfirmed)))
}

/// Sony's arrays start with red and Samsung's with green, and each flip moves that.
fn usual_colours(sensor: &Sensor<'_>, map: &Map, replay: &Replay<'_>) -> Option<Colours> {
    let unflipped = match sensor.chip_id?.register {
        _ if *map != SMIA => return None,
        SONY_ID_REGISTER => Colours::Rggb,
        0 if sensor.name.to_lowercase().contains("s5k") => Colours::Grbg,
        _ => return None,
    };
    let [mirrored, flipped] = map.flips?.map(|flip| replay.value(flip).unwrap_or(0) != 0);
    Some(unflipped.flipped(mirrored, flipped))
}

/// No register states the colour order, so a dispute is never a refusal.
fn colours(
    sensor: &Sensor<'_>,
    declared: &[Declared<'_>],
    streaming: &[Streaming],
) -> Vec<Verdict> {
    let widths = sensor.modes.iter().map(|mode| u32::from(mode.width));
    let full_width = widths
        .chain(sensor.array.map(|it| it.size.width))
        .max()
        .unwrap_or(0);
    let is_quad_chip = full_width >= QUAD_WIDTH || declared.iter().any(|mode| mode.is_quad);
    let judge = |(declared, streaming): (&Declared<'_>, &Streaming)| {
        let Mode { width, format, .. } = declared.mode;
        let is_unbinned = match streaming.decoded.reduction {
            Some([across, _]) => across < 2.0,
            None => u32::from(width) > full_width * 2 / 3,
        };
        let order = |colours| format!("{colours:?}").to_uppercase();
        match (declared.odd_colours, streaming.usual_colours) {
            (Some(code), _) => Verdict::Doubtful(format!(
                "the colour order has the unknown code {code}, and is taken for monochrome"
            )),
            _ if !format.colours.is_bayer() => Verdict::Unconfirmed,
            _ if declared.is_quad || is_quad_chip && is_unbinned => Verdict::Doubtful(
                "the chip seems to be quad-Bayer and read unbinned, so its output is not known to be plain Bayer".into(),
            ),
            (_, None) => Verdict::Unconfirmed,
            (_, Some(usual)) if usual == format.colours => Verdict::Confirmed,
            (_, Some(usual)) => Verdict::Doubtful(format!(
                "the colour order is declared as {}, but this maker's chips usually give {} with these flips",
                order(format.colours),
                order(usual)
            )),
        }
    };
    declared.iter().zip(streaming).map(judge).collect()
}
