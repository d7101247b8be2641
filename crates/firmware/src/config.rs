//! `camera_config.xml`, in which family F lists each slot's candidates and how they are wired.
//!
//! The file is kept as text and changed by splicing, so that what is not understood survives.

use std::ops::Range;
use std::path::{Path, PathBuf};

use mmsensor_files::Error;
use roxmltree::Node;
use sensor_lib::{LaneWiring, Position};

use crate::xml::{self, Text};

const ROOT: &str = "CameraConfigurationRoot";
const ENTRY: &str = "CameraModuleConfig";
/// Shipped files have up to 20.
const MAX_ENTRIES: usize = 256;
/// The names of positions. Kernels mark a second camera on one side with 0x100.
const POSITIONS: [(&str, u32); 4] = [
    ("BACK", 0),
    ("FRONT", 1),
    ("BACK_AUX", 0x100),
    ("FRONT_AUX", 0x101),
];

/// A phone's configuration file.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// The file.
    pub path: PathBuf,
    /// Its entries, in the order in which they are probed.
    pub entries: Vec<Entry>,
    text: Text,
    root: Element,
}

/// One `CameraModuleConfig`: a sensor that may sit in a slot, and the parts that come with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The entry itself, and then all that is in it.
    elements: Vec<Element>,
}

#[derive(Clone, Debug, PartialEq)]
struct Element {
    tag: String,
    text: String,
    range: Range<usize>,
}

/// A change to one element of an entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    /// The entry's index.
    pub entry: usize,
    /// The element that it belongs in, if that is not the entry itself.
    pub within: Option<&'static str>,
    /// The element.
    pub tag: &'static str,
    /// Its text, or none to remove it.
    pub value: Option<String>,
}

impl Element {
    fn of(node: Node<'_, '_>) -> Self {
        Self {
            tag: node.tag_name().name().into(),
            text: xml::text_of(node),
            range: node.range(),
        }
    }

    /// What to splice into the file's `body` for this element to hold `added`, after or in place
    /// of what it holds.
    fn fill(&self, body: &str, added: &str, keep: bool) -> (Range<usize>, String) {
        let (own, start) = (&body[self.range.clone()], self.range.start);
        let opened = xml::end_of_tag(own);
        match own.rfind("</").filter(|&closed| closed >= opened) {
            Some(closed) => {
                let from = if keep { closed } else { opened };
                (start + from..start + closed, added.into())
            }
            None => (
                self.range.end - "/>".len()..self.range.end,
                format!(">{added}</{}>", self.tag),
            ),
        }
    }
}

impl Config {
    /// Reads the file at `path`.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(path, Text::read(path)?)
    }

    fn parse(path: &Path, text: Text) -> Result<Self, Error> {
        let document = text.parse(path)?;
        let root = document.descendants().find(|node| node.has_tag_name(ROOT));
        let root = root.ok_or_else(|| Error::new(path, format!("it has no `{ROOT}`")))?;
        let nodes = || root.descendants().filter(|node| node.has_tag_name(ENTRY));
        let count = nodes().count();
        if count > MAX_ENTRIES {
            let problem = format!("it has {count} entries; the limit is {MAX_ENTRIES}");
            return Err(Error::new(path, problem));
        }
        let entry = |node: Node<'_, '_>| {
            let elements = node.descendants().filter(Node::is_element);
            let elements = elements.map(Element::of).collect();
            Entry { elements }
        };
        Ok(Self {
            path: path.into(),
            entries: nodes().map(entry).collect(),
            root: Element::of(root),
            text,
        })
    }

    /// The entries for the sensor library called `name`, with their indices.
    pub fn entries_of<'c>(&'c self, name: &'c str) -> impl Iterator<Item = (usize, &'c Entry)> {
        let entries = self.entries.iter().enumerate();
        entries.filter(move |(_, entry)| entry.sensor() == Some(name))
    }

    /// An entry as the file spells it.
    pub fn source(&self, entry: &Entry) -> &str {
        &self.text.body[entry.elements[0].range.clone()]
    }

    /// The whole file.
    pub fn bytes(&self) -> Vec<u8> {
        self.text.encode(&self.text.body)
    }

    /// This file with one element changed, and every other byte as it is.
    pub fn edited(&self, edit: &Edit) -> Result<Self, Error> {
        let (entry, body) = (&self.entries[edit.entry], &self.text.body);
        self.spliced(match (entry.find(edit.tag), &edit.value) {
            (None, None) => return Ok(self.clone()),
            (Some(old), None) => (old.range.clone(), String::new()),
            (Some(old), Some(value)) => old.fill(body, &xml::escaped(value), false),
            (None, Some(value)) => {
                let (own, added) = (&entry.elements[0], xml::element(edit.tag, value));
                match edit.within.map(|tag| (tag, entry.find(tag))) {
                    None => own.fill(body, &added, true),
                    Some((_, Some(parent))) => parent.fill(body, &added, true),
                    Some((tag, None)) => own.fill(body, &format!("<{tag}>{added}</{tag}>"), true),
                }
            }
        })
    }

    /// This file with `entry` after its own, so that those are probed first.
    pub fn extended(&self, entry: &str) -> Result<Self, Error> {
        let body = &self.text.body;
        let ending = if body.contains("\r\n") { "\r\n" } else { "\n" };
        self.spliced(self.root.fill(body, &entry.replace('\n', ending), true))
    }

    fn spliced(&self, (range, text): (Range<usize>, String)) -> Result<Self, Error> {
        let mut changed = self.text.clone();
        changed.body.replace_range(range, &text);
        Self::parse(&self.path, changed)
    }
}

impl Entry {
    fn find(&self, tag: &str) -> Option<&Element> {
        self.elements.iter().find(|element| element.tag == tag)
    }

    /// The text of the first element called `tag`, unless it is empty.
    pub fn get(&self, tag: &str) -> Option<&str> {
        Some(self.find(tag)?.text.as_str()).filter(|text| !text.is_empty())
    }

    /// The name of the sensor's library.
    pub fn sensor(&self) -> Option<&str> {
        self.get("SensorName")
    }

    /// What `parse` makes of an element's text. The error names the element and its text.
    pub fn parsed<T>(
        &self,
        tag: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let value = |text| parse(text).ok_or_else(|| format!("`{tag}` cannot be {text:?}"));
        self.get(tag).map(value).transpose()
    }

    /// An element's whole number, in decimal or after `0x`.
    pub fn whole<T: TryFrom<u32>>(&self, tag: &str) -> Result<Option<T>, String> {
        self.parsed(tag, |text| {
            let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
            let (digits, radix) = hex.map_or((text, 10), |digits| (digits, 16));
            u32::from_str_radix(digits, radix).ok()?.try_into().ok()
        })
    }

    /// The side of the phone that the camera is on.
    pub fn position(&self) -> Result<Option<Position>, String> {
        self.parsed("Position", |text| {
            let known = POSITIONS.iter().find(|(name, _)| *name == text);
            known.map(|&(_, code)| Position::from_abi(code))
        })
    }

    /// How the lanes are wired to the receiver.
    pub fn wiring(&self) -> Result<Option<LaneWiring>, String> {
        let lanes = self.whole("LaneAssign")?.zip(self.whole("LaneMask")?);
        let csid_core = self.whole("CSIDCore")?.unwrap_or(0);
        Ok(lanes.map(|(assign, mask)| LaneWiring {
            assign,
            mask,
            csid_core,
            ..LaneWiring::DEFAULT
        }))
    }

    /// The 7-bit address, where the entry overrides the library's.
    pub fn address(&self) -> Result<Option<u8>, String> {
        let shifted = self.whole::<u8>("SensorSlaveAddress")?;
        Ok(shifted.filter(|&byte| byte != 0).map(|byte| byte >> 1))
    }
}

/// A position's name in `camera_config.xml`.
pub fn position_name(position: Position) -> Option<&'static str> {
    let known = POSITIONS.iter().find(|it| it.1 == position.to_abi());
    known.map(|(name, _)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "\u{feff}<?xml version='1.0'?>\r\n<!-- café -->\r\n<CameraConfigurationRoot>\r\n\
        <CameraModuleConfig><SensorName> a <!-- b --></SensorName><Maker x='>'>1</Maker>\
        <EepromName k='v'>old</EepromName><FlashName/><OisName>o</OisName></CameraModuleConfig>\r\n\
        </CameraConfigurationRoot>\r\n";

    fn config(bytes: &[u8]) -> Result<Config, Error> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Config::read(file.path())
    }

    #[test]
    fn a_file_comes_back_byte_for_byte_in_any_encoding() {
        let latin: Vec<_> = FILE.chars().skip(1).map(|letter| letter as u8).collect();
        let wide: Vec<_> = FILE.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [FILE.as_bytes(), &latin, &wide] {
            let config = config(bytes).unwrap();
            assert_eq!(config.entries[0].sensor(), Some("a"));
            assert_eq!(config.bytes(), bytes);
        }
    }

    #[test]
    fn an_edit_changes_one_element_and_nothing_else() {
        let config = config(FILE.as_bytes()).unwrap();
        let end = "</CameraModuleConfig>";
        let nested = format!("<CSIInfo><LaneMask>7</LaneMask></CSIInfo>{end}");
        for (within, tag, value, from, to) in [
            (None, "EepromName", Some("<é"), ">old<", ">&lt;&#xe9;<"),
            (
                None,
                "FlashName",
                Some("f"),
                "<FlashName/>",
                "<FlashName>f</FlashName>",
            ),
            (None, "OisName", None, "<OisName>o</OisName>", ""),
            (Some("CSIInfo"), "LaneMask", Some("7"), end, &nested),
        ] {
            let value = value.map(String::from);
            let edit = Edit {
                entry: 0,
                within,
                tag,
                value,
            };
            let edited = config.edited(&edit).unwrap().bytes();
            assert_eq!(String::from_utf8(edited).unwrap(), FILE.replace(from, to));
        }
    }

    #[test]
    fn endless_nesting_is_refused() {
        let error = config("<a>".repeat(300_000).as_bytes()).unwrap_err();
        assert_eq!(error.problem, "its elements nest over 64 deep");
    }
}
