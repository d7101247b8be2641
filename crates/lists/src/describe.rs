//! Gives each section its place in a description.

use std::path::Path;

use mmsensor_description::{Arena, limits, table_of, toml};
use mmsensor_files::{Error, did_you_mean};
use mmsensor_maps::{Chip, Map, Replay};
use sensor_lib::{Field, Fields, Mode, Sensor, Table};

use crate::figures::{Figures, decode};
use crate::list::Role;
use crate::number::{size_in, words};
use crate::page::{self, Labels};
use crate::parts::{self, Parsed, Part, width};
use crate::{File, Options};

/// A section that starts or stops the stream has no more steps than this.
const MAX_SWITCH_STEPS: usize = 16;
/// The longest name of a sensor.
const MAX_NAME: usize = 31;

/// A description that was made from lists.
#[derive(Debug)]
pub struct Imported {
    /// The text of its file.
    pub text: String,
    /// Where each section went, and what was assumed, left out or is still to add. The text has them too.
    pub remarks: Vec<String>,
}

/// A description whose first init table is the first list. If no list names the sensor, it is `name`.
pub fn describe(files: &[File], name: &str, options: &Options) -> Result<Imported, Error> {
    let (arena, lists) = (Arena::new(), parse(files, options)?);
    let first = || {
        lists
            .iter()
            .filter(|it| !it.parts.is_empty())
            .map(|it| &it.list)
    };
    let mut sensor = Sensor::DEFAULT;
    let name = first()
        .find_map(|list| list.sensor.as_deref())
        .unwrap_or(name);
    sensor.name = arena.text(&word(name));
    sensor.source = arena.text(&Vec::from_iter(files.iter().map(File::name)).join(", "));
    sensor.bus.address = first().find_map(|list| list.address);
    sensor.bus.address_width = width(first().find_map(|list| list.register_bytes).unwrap_or(2));
    let clock = options.clock.or(first().find_map(|list| list.clock));
    let (chip, format) = (
        Chip { clock, id: None },
        first().find_map(|list| list.format),
    );

    let mut parts: Vec<_> = lists.iter().flat_map(|it| it.parts.clone()).collect();
    let mut remarks = Vec::new();
    let is_guessed = parts.len() > 1 && parts.iter().any(|part| part.role.is_none());
    give_roles(&mut parts, &sensor, &arena);
    let with = |role| parts.iter().filter(move |part| part.role == Some(role));
    let mut init: Vec<_> = with(Role::Init).collect();
    init.extend(with(Role::Mode).take(usize::from(init.is_empty())));
    sensor.init = arena.slice(&Vec::from_iter(
        init.iter().map(|it| table_of(&it.steps, &arena)),
    ));
    let mut labels = Labels {
        init,
        ..Labels::default()
    };
    for (role, table, label) in [
        (Role::Start, &mut sensor.start, &mut labels.start),
        (Role::Stop, &mut sensor.stop, &mut labels.stop),
    ] {
        *label = with(role).next();
        *table = label.map_or(Table::DEFAULT, |part| table_of(&part.steps, &arena));
        let others = with(role).filter(|part| label.is_some_and(|it| it.steps != part.steps));
        remarks.extend(others.map(|part| {
            format!(
                "Left out: {}, since a description has one such table.",
                part.title()
            )
        }));
    }
    labels.modes = with(Role::Mode).cloned().collect();

    // Where no section is a mode, the init tables set the only one.
    let whole = [Part {
        steps: Vec::new(),
        ..parts[0].clone()
    }];
    let (mut modes, mut map, mut notes) = (Vec::new(), None, Vec::new());
    for part in if labels.modes.is_empty() {
        &whole[..]
    } else {
        &labels.modes
    } {
        let mut figures = mode_of(&sensor, part, chip, options, &arena);
        if let Some(format) = format {
            let is_unknown = figures.unknown.contains(&"format.bits");
            figures.mode.format.bits = if is_unknown {
                format.bits
            } else {
                figures.mode.format.bits
            };
            figures.mode.format.colours = format.colours;
            figures.unknown.retain(|key| !key.starts_with("format"));
        }
        if figures.mode.width > 0 || figures.map.is_some() || !part.steps.is_empty() {
            notes.extend(figures.remarks(modes.len()));
            map = map.or(figures.map);
            modes.push(figures.mode);
        }
    }
    sensor.modes = arena.slice(&modes);

    remarks.splice(..0, labels.places(0).filter(|_| parts.len() > 1));
    remarks.extend(is_guessed.then(|| {
        "Assumed: each section's place, by its name and registers. All init tables are sent, so delete those \
         that are alternatives, or choose with --section.".into()
    }));
    remarks.extend(
        files
            .iter()
            .zip(&lists)
            .flat_map(|(file, it)| it.list.remarks(&file.name())),
    );
    remarks.extend(map.map(|map| take_from_map(&mut sensor, map, &arena)));
    remarks.extend(notes);
    remarks.extend(stream_left_on(&sensor, map, 0));
    remarks.push(still_to_add(&sensor));
    let text = page::whole(&sensor, &remarks, &labels, 0);
    finish(files, &sensor, text, remarks)
}

/// `sensor` with each list as a further mode, or with several where its sections are modes.
///
/// If `original` is the text that `sensor` was read from, that is kept as it is, comments and all.
/// If not, the description is written anew, with the `earlier` remarks on top.
pub fn add_modes(
    files: &[File],
    sensor: &Sensor<'_>,
    (original, earlier): (Option<&str>, &[String]),
    options: &Options,
) -> Result<Imported, Error> {
    let options = &Options {
        address: options.address.or(sensor.bus.address),
        register_bytes: options
            .register_bytes
            .or(Some(sensor.bus.address_width.bytes().min(2))),
        ..options.clone()
    };
    let (arena, lists) = (Arena::new(), parse(files, options)?);
    let chip = Chip {
        clock: options.clock.or(sensor.clock()),
        ..Chip::of(sensor)
    };
    let (mut labels, mut remarks) = (Labels::default(), Vec::new());
    for (file, Parsed { list, parts, .. }) in files.iter().zip(&lists) {
        remarks.extend(list.remarks(&file.name()));
        let mut parts = parts.clone();
        give_roles(&mut parts, sensor, &arena);
        let switches = parts.extract_if(.., |part| {
            matches!(part.role, Some(Role::Start | Role::Stop))
        });
        remarks.extend(switches.map(|part| {
            format!(
                "Left out: {}, which starts or stops the stream.",
                part.title()
            )
        }));
        labels.modes.extend(as_modes(&parts));
    }

    let (first, mut modes, mut map) = (sensor.modes.len(), sensor.modes.to_vec(), None);
    remarks.splice(..0, labels.places(first));
    for part in &labels.modes {
        let figures = mode_of(sensor, part, chip, options, &arena);
        remarks.extend(figures.remarks(modes.len()));
        map = map.or(figures.map);
        modes.push(figures.mode);
    }
    let sensor = Sensor {
        modes: arena.slice(&modes),
        ..*sensor
    };
    remarks.extend(stream_left_on(
        &Sensor {
            init: &[],
            ..sensor
        },
        map,
        first,
    ));
    let appended =
        original.and_then(|text| page::appended(text, &sensor, &remarks, &labels, first));
    if original.is_some() && appended.is_none() {
        remarks.push("Left out: the description's own comments, since a mode cannot be appended to its text.".into());
    }
    let text = appended
        .unwrap_or_else(|| page::whole(&sensor, &[earlier, &remarks].concat(), &labels, first));
    finish(files, &sensor, text, remarks)
}

fn parse(files: &[File], options: &Options) -> Result<Vec<Parsed>, Error> {
    let lists = files.iter().map(|file| parts::parse(file, options));
    let lists = lists.collect::<Result<Vec<_>, _>>()?;
    let taken = || lists.iter().flat_map(|it| &it.parts).map(|part| &part.name);
    let path = files.first().map_or(Path::new(""), |file| &file.path);
    if let Some(name) = options
        .sections
        .iter()
        .find(|name| !taken().any(|it| it.eq_ignore_ascii_case(name)))
    {
        let known = taken()
            .chain(lists.iter().flat_map(|it| &it.unwanted))
            .filter(|it| !it.is_empty());
        let hint = did_you_mean(name, known.map(String::as_str));
        return Err(Error::new(
            path,
            format!("there is no section `{name}` with writes; {hint}"),
        ));
    }
    match (taken().count(), limits::INIT_TABLES + limits::MODES) {
        (0, _) => Err(Error::new(path, crate::NO_WRITES)),
        (count, limit) if count > limit => Err(Error::new(
            path,
            format!("there are {count} sections; the limit is {limit}, so choose with --section"),
        )),
        _ => Ok(lists),
    }
}

/// Refuses what no command would read back.
fn finish(
    files: &[File],
    sensor: &Sensor<'_>,
    text: String,
    remarks: Vec<String>,
) -> Result<Imported, Error> {
    let refused = |problem: String| {
        Error::new(
            &files[0].path,
            format!("no description can hold this: {problem}"),
        )
    };
    limits::enforce(sensor).map_err(|exceeded| refused(exceeded.to_string()))?;
    if text.len() as u64 > toml::MAX_BYTES {
        return Err(refused(format!(
            "it would be {} bytes; the limit is {}",
            text.len(),
            toml::MAX_BYTES
        )));
    }
    toml::parse(Path::new(""), &text, &Arena::new()).map_err(|error| refused(error.problem))?;
    Ok(Imported { text, remarks })
}

/// Gives a role to each part that has none: by its name, or by whether it sets a frame.
fn give_roles(parts: &mut [Part], sensor: &Sensor<'_>, arena: &Arena) {
    let is_alone = parts.len() == 1;
    for part in parts.iter_mut().filter(|part| part.role.is_none()) {
        let name = if part.name.is_empty() {
            &part.file
        } else {
            &part.name
        };
        let words = words(name);
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        let is_switch = |words: &[&str], state| {
            part.steps.len() <= MAX_SWITCH_STEPS
                && (has(words) || has(&["stream", "streaming"]) && has(&[state]))
        };
        let sets_frame = || {
            let mut replay = Replay::new(&sensor.bus);
            replay.send(&table_of(&part.steps, arena));
            let (_, decoded) = decode(sensor, &replay, Chip::default());
            decoded.width.and(decoded.height).is_some()
        };
        part.role = Some(match () {
            _ if is_alone => Role::Init,
            _ if is_switch(&["stop", "standby", "streamoff"], "off") => Role::Stop,
            _ if is_switch(&["start", "streamon"], "on") => Role::Start,
            _ if size_in(name).is_some() => Role::Mode,
            _ if has(&["init", "initial", "common", "global"]) => Role::Init,
            _ if has(&["720p", "1080p", "2160p", "4k", "vga", "preview", "capture"])
                || sets_frame() =>
            {
                Role::Mode
            }
            _ => Role::Init,
        });
    }
}

/// A list's modes, each with all of the list that is not another mode.
fn as_modes(parts: &[Part]) -> Vec<Part> {
    let is_mode = |part: &&Part| part.role == Some(Role::Mode);
    let mut modes: Vec<_> = parts.iter().filter(is_mode).collect();
    modes.extend(parts.iter().take(usize::from(modes.is_empty())));
    let joined = |&mode: &&Part| {
        let own = || {
            parts
                .iter()
                .filter(|part| !is_mode(part) || std::ptr::eq(*part, mode))
        };
        Part {
            name: Vec::from_iter(own().map(|part| &part.name[..]).filter(|it| !it.is_empty()))
                .join("`, `"),
            names: own().flat_map(|part| part.names.clone()).collect(),
            steps: own().flat_map(|part| part.steps.clone()).collect(),
            ..mode.clone()
        }
    };
    modes.iter().map(joined).collect()
}

fn mode_of<'a>(
    sensor: &Sensor<'a>,
    part: &Part,
    chip: Chip,
    options: &Options,
    arena: &'a Arena,
) -> Figures<'a> {
    let table = table_of(&part.steps, arena);
    let mut replay = Replay::after_init(sensor);
    replay.send(&table);
    let figures = Figures::of(sensor, &replay, chip, options.size.or(part.size));
    Figures {
        mode: Mode {
            table,
            ..figures.mode
        },
        ..figures
    }
}

/// Adds where the map has each quantity, and how it starts and stops. Returns a remark on that.
fn take_from_map<'a>(sensor: &mut Sensor<'a>, map: &Map, arena: &'a Arena) -> String {
    sensor.fields = Fields {
        width: map.width,
        height: map.height,
        line_length: Some(map.line_length),
        frame_length: Some(map.frame_length),
        ..sensor.fields
    };
    let (bits, mut keys) = (map.streaming, String::from("`fields`"));
    for (key, table, value) in [
        ("start", &mut sensor.start, bits.value),
        ("stop", &mut sensor.stop, bits.value ^ 1),
    ] {
        if table.walk().len() == 0 {
            *table = table_of(&[Field::byte(bits.address).set(value.into())], arena);
            keys += &format!(", `{key}`");
        }
    }
    format!(
        "Assumed: the registers follow the {} map, which gives the modes' figures and {keys}.",
        map.name
    )
}

/// A remark if the init tables, or a mode from the one numbered `first` on, leave the chip streaming.
fn stream_left_on(sensor: &Sensor<'_>, map: Option<&Map>, first: usize) -> Option<String> {
    let (bits, start) = (map?.streaming, Replay::after_init(sensor));
    let streams = |replay: &Replay<'_>| {
        replay
            .byte(bits.address)
            .is_some_and(|it| it as u8 & bits.mask == bits.value)
    };
    let in_mode = |mode: &Mode<'_>| {
        let mut replay = start.clone();
        replay.send(&mode.table);
        streams(&replay)
    };
    (streams(&start) || sensor.modes[first..].iter().any(in_mode)).then(|| {
        format!("Still to do: delete the write to {:#06x} that starts the stream, which is for `start` to do.", bits.address)
    })
}

fn still_to_add(sensor: &Sensor<'_>) -> String {
    let keys = [
        ("`bus.address`", sensor.bus.address.is_none()),
        ("`chip_id`", true),
        ("`power_up`", true),
        ("`start`", sensor.start.walk().len() == 0),
        ("`stop`", sensor.stop.walk().len() == 0),
        ("`exposure`", true),
        (
            "a mode with its size, timing, format and link",
            sensor.modes.is_empty(),
        ),
    ];
    let keys = keys.iter().filter(|it| it.1).map(|it| it.0);
    format!("Still to add: {}.", Vec::from_iter(keys).join(", "))
}

/// `name` as a sensor can be called.
fn word(name: &str) -> String {
    let letters = name.chars().map(|it| {
        if it.is_ascii_alphanumeric() {
            it.to_ascii_lowercase()
        } else {
            '_'
        }
    });
    Some(letters.take(MAX_NAME).collect::<String>())
        .filter(|it| !it.is_empty())
        .unwrap_or("sensor".into())
}
