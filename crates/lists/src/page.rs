//! The description's text, with the lists' names as its comments.

use std::path::Path;

use mmsensor_description::{Arena, toml};
use sensor_lib::{Action, Sensor};
use toml_edit::{Array, DocumentMut, Item};

use crate::parts::Part;

/// The most characters of a name that are kept.
const MAX_LABEL: usize = 100;

/// The part that each table was made from.
#[derive(Default)]
pub(crate) struct Labels<'p> {
    pub init: Vec<&'p Part>,
    pub modes: Vec<Part>,
    pub start: Option<&'p Part>,
    pub stop: Option<&'p Part>,
}

impl Labels<'_> {
    /// A sentence on where each part went. The first of these modes is numbered `first`.
    pub fn places(&self, first: usize) -> impl Iterator<Item = String> {
        let init =
            (self.init.iter().enumerate()).map(|(at, &part)| (format!("Init table {at}"), part));
        let modes = (first..)
            .zip(&self.modes)
            .map(|(at, part)| (format!("Mode {at}"), part));
        let switches = [("`start`", self.start), ("`stop`", self.stop)];
        let switches = switches
            .into_iter()
            .filter_map(|(key, part)| Some((key.to_owned(), part?)));
        (init.chain(modes).chain(switches))
            .map(|(place, part)| format!("{place} is {}.", part.title()))
    }
}

/// The whole of `sensor`. The first of the labelled modes is numbered `first`.
pub(crate) fn whole(
    sensor: &Sensor<'_>,
    remarks: &[String],
    labels: &Labels<'_>,
    first: usize,
) -> String {
    let text = toml::write(sensor, remarks);
    let Ok(mut document) = text.parse::<DocumentMut>() else {
        return text;
    };
    for (index, part) in labels.init.iter().enumerate() {
        label(
            document.get_mut("init").and_then(|it| it.get_mut(index)),
            part,
        );
    }
    for (index, part) in (first..).zip(labels.modes.iter().filter(|it| !it.steps.is_empty())) {
        let mode = document.get_mut("modes").and_then(|it| it.get_mut(index));
        label(mode.and_then(|it| it.get_mut("table")), part);
    }
    for (key, part) in [("start", labels.start), ("stop", labels.stop)] {
        part.into_iter()
            .for_each(|part| label(document.get_mut(key), part));
    }
    document.to_string()
}

/// `original` and then the modes of `sensor` from `first` on, if that reads back as `sensor`.
pub(crate) fn appended(
    original: &str,
    sensor: &Sensor<'_>,
    remarks: &[String],
    labels: &Labels<'_>,
    first: usize,
) -> Option<String> {
    let added = Sensor {
        modes: &sensor.modes[first..],
        ..Sensor::DEFAULT
    };
    let page = whole(&added, &[], labels, 0);
    let modes = &page[page.find("\n[[modes]]\n")?..];
    let remarks: String = remarks
        .iter()
        .map(|remark| format!("\n# {}", one_line(remark, usize::MAX)))
        .collect();

    let mut document: DocumentMut = original.parse().ok()?;
    // Only the later version has keys for what is not a plain write, or for a C-PHY.
    if modes.contains("\nsteps =") || modes.contains("\nphy =") {
        let version = document.get_mut("version")?.as_value_mut()?;
        let decor = version.decor().clone();
        *version = i64::from(toml::VERSION).into();
        *version.decor_mut() = decor;
    }
    let text = format!("{}\n{remarks}{modes}", document.to_string().trim_end());
    let arena = Arena::new();
    let is_same = toml::parse(Path::new(""), &text, &arena).is_ok_and(|read| read == *sensor);
    is_same.then_some(text)
}

/// Puts the section's name above `table`, and each step's name beside it.
fn label(table: Option<&mut Item>, part: &Part) {
    let Some(table) = table.and_then(Item::as_table_mut) else {
        return;
    };
    let above = table
        .decor()
        .prefix()
        .and_then(|it| it.as_str())
        .unwrap_or("\n");
    let above = format!(
        "{above}# From {}.\n",
        one_line(&part.title(), 4 * MAX_LABEL)
    );
    table.decor_mut().set_prefix(above);
    if part.names.iter().all(String::is_empty) {
        return;
    }
    // A wait that follows a plain write has become part of that write, so waits are not counted.
    let named = part
        .steps
        .iter()
        .zip(&part.names)
        .filter(|(step, _)| step.action != Action::Wait);
    let mut names = named.map(|(_, name)| name);
    for key in ["writes", "steps"] {
        if let Some(array) = table.get_mut(key).and_then(Item::as_array_mut) {
            one_to_a_line(array, &mut names);
        }
    }
}

fn one_to_a_line<'n>(array: &mut Array, names: &mut impl Iterator<Item = &'n String>) {
    // A comment after an item's comma belongs to what follows it.
    let mut comment = String::new();
    for item in array.iter_mut() {
        item.decor_mut().set_prefix(format!("{comment}\n    "));
        item.decor_mut().set_suffix("");
        let is_wait = item
            .as_inline_table()
            .is_some_and(|it| it.contains_key("wait_us"));
        let name = if is_wait { None } else { names.next() };
        let name = name.filter(|name| !name.is_empty());
        comment = name
            .map(|name| format!(" # {}", one_line(name, MAX_LABEL)))
            .unwrap_or_default();
    }
    array.set_trailing_comma(true);
    array.set_trailing(format!("{comment}\n"));
}

/// A user's text, which stays a comment whatever it holds.
fn one_line(text: &str, most: usize) -> String {
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    mmsensor_files::printable(&words)
        .chars()
        .take(most)
        .collect()
}
