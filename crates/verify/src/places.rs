//! Where each field of a library is, by a firmware's profile.

use std::collections::BTreeMap;
use std::ops::Range;

use mmsensor_emulator::memory::{Memory, View};
use mmsensor_profile::{AtLeast, Field, List, Place, Profile, Text};

/// The most elements of a list that are looked at.
const MAX_ELEMENTS: u32 = 64;
/// How far a struct of unknown size is taken to reach past its last known field.
const REACH: u32 = 64;

/// What a pointer, a list or an embedded struct holds.
#[derive(Clone, Copy)]
enum Holds {
    /// A struct that this section of the profile describes.
    Section(&'static str),
    /// So many bytes whose meaning is fixed.
    Bytes(u32),
    /// Elements of this section, which are too many to list by field.
    Many(&'static str),
    Callbacks,
}

fn holds(section: &str, fact: &str) -> Holds {
    use Holds::{Bytes, Callbacks, Many, Section};
    match (section, fact) {
        ("root", "slave") => Section("slave"),
        ("root", "init_params") => Section("init_params"),
        ("root", "output") => Section("output"),
        ("root", "exposure_registers") => Section("exposure_registers"),
        ("root", "aec") => Section("aec"),
        ("root", "streams") => Section("stream"),
        ("root", "init" | "mode_tables") => Section("table"),
        ("root", "start" | "stop" | "group_on" | "group_off") => Section("short_table"),
        ("root", "modes") => Section("mode"),
        ("root", "csi") => Section("csi"),
        ("root", "metadata") => Section("metadata"),
        ("root", "chromatix") => Many("chromatix"),
        ("root", "callbacks") => Callbacks,
        ("root", "output_registers" | "crops") => Bytes(8),
        ("root", "manual_exposure" | "lens") => Bytes(24),
        ("root", "pixel_array") => Bytes(16),
        ("root", "video_hdr") => Bytes(12),
        ("root", "levels") => Bytes(10),
        ("root", "lane_params") => Bytes(7),
        ("stream", "fourccs" | "contents") => Bytes(20),
        (_, "channels") => Section("channel"),
        (_, "power_up" | "power_down") => Section("power_step"),
        (_, "entries") => Many("register_entry"),
        _ => Bytes(4),
    }
}

/// Bytes that the profile explains.
pub(crate) struct Spot {
    /// The profile's name for them, such as `mode.width`.
    pub name: String,
    pub range: Range<u32>,
    /// The field, if they are one number.
    pub field: Option<Field>,
}

/// One field of a library, for tests that move it. Addresses are those of `Image::parse`.
#[doc(hidden)]
pub struct FieldPlace {
    /// The profile's name for it.
    pub name: String,
    /// Its bytes.
    pub bytes: Range<u32>,
    /// Those of the struct that holds it.
    pub within: Range<u32>,
}

/// A library's fields and structs, in the order of the profile.
pub(crate) struct Places {
    pub spots: Vec<Spot>,
    /// Each struct's section and bytes. One that is embedded comes after the one that holds it.
    pub structs: Vec<(&'static str, Range<u32>)>,
    /// The first element and the stride of each list in `sensor_lib_t`, by name.
    pub lists: BTreeMap<String, (u32, u32)>,
}

struct Walk {
    facts: BTreeMap<&'static str, Vec<(&'static str, String)>>,
    places: Places,
}

impl Places {
    /// The fields of the library in `memory` whose `sensor_lib_t` is at `root`.
    pub fn of(memory: &Memory, root: u32, profile: &Profile) -> Self {
        let known = |facts: Vec<(_, mmsensor_profile::Fact<String>)>| {
            let facts = facts.into_iter();
            (facts.filter_map(|(name, fact)| Some((name, fact.get()?)))).collect()
        };
        let sections = profile.sections().into_iter();
        let mut walk = Walk {
            facts: sections.map(|(name, facts)| (name, known(facts))).collect(),
            places: Self {
                spots: Vec::new(),
                structs: Vec::new(),
                lists: BTreeMap::new(),
            },
        };
        walk.section("root", memory.at(root.into()), true);
        walk.places
    }

    /// Each field, with the outermost struct that holds it.
    pub fn fields(&self) -> Vec<FieldPlace> {
        let place = |spot: &Spot| {
            let holders = (self.structs.iter()).filter(|it| it.1.contains(&spot.range.start));
            let holder = holders.max_by_key(|(_, range)| range.len());
            FieldPlace {
                name: spot.name.clone(),
                bytes: spot.range.clone(),
                within: holder.map_or(&spot.range, |it| &it.1).clone(),
            }
        };
        self.spots.iter().map(place).collect()
    }

    /// Each instance of the field `name`.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &Spot> {
        self.spots.iter().filter(move |spot| spot.name == name)
    }

    /// Where the first struct of `section` begins.
    pub fn start_of(&self, section: &str) -> Option<u32> {
        let found = self.structs.iter().find(|(name, _)| *name == section);
        found.map(|(_, range)| range.start)
    }

    /// The innermost struct that holds `address`, and the offset in it.
    pub fn locate(&self, address: u32) -> Option<(&'static str, u32)> {
        let holders = self.structs.iter().filter(|it| it.1.contains(&address));
        let (section, range) = holders.max_by_key(|(_, range)| range.start)?;
        Some((section, address - range.start))
    }
}

impl Walk {
    fn number(&self, section: &str, fact: &str) -> Option<u32> {
        let (_, phrase) = self.facts.get(section)?.iter().find(|it| it.0 == fact)?;
        let at_least = || phrase.parse().ok().map(|AtLeast(size)| size);
        phrase.parse().ok().or_else(at_least)
    }

    fn mark(&mut self, name: &str, view: View<'_>, size: u32, field: Option<Field>) {
        let start = view.address as u32;
        self.places.spots.push(Spot {
            name: name.into(),
            range: start..start + size.min(view.room()),
            field,
        });
    }

    /// Marks the pointer at `at`, and follows it.
    fn pointer<'m>(&mut self, name: &str, view: View<'m>, at: u32) -> Option<View<'m>> {
        self.mark(name, view.offset(at), 4, None);
        view.follow(at)
    }

    /// A struct that `stands_alone` is not embedded, and so ends where the next thing begins.
    fn section(&mut self, section: &'static str, view: View<'_>, stands_alone: bool) {
        let (start, index) = (view.address as u32, self.places.structs.len());
        self.places.structs.push((section, start..start));
        let mut end = 0;
        for (fact, phrase) in self.facts.get(section).cloned().unwrap_or_default() {
            let name = format!("{section}.{fact}");
            if let Ok(field) = phrase.parse::<Field>() {
                self.mark(&name, view.offset(field.at), field.kind.size(), Some(field));
                end = end.max(field.at + field.kind.size());
            } else if fact.ends_with("name")
                && let Ok(text) = phrase.parse()
            {
                self.text(&name, view, text);
            } else if let Ok(place) = phrase.parse() {
                let (child, stands_alone) = match place {
                    Place::Inline(at) => (Some(view.offset(at)), false),
                    Place::Pointer(at) => (self.pointer(&name, view, at), true),
                };
                if let Some(child) = child {
                    self.child(&name, holds(section, fact), child, stands_alone);
                }
            } else if let Ok(list) = phrase.parse() {
                self.list(&name, holds(section, fact), view, list);
            }
        }
        if section == "csi" {
            self.channels(view);
        }
        let size = match self.number(section, "size") {
            Some(size) => size,
            None if stands_alone => (end + REACH).min(view.extent()),
            None => end,
        };
        self.places.structs[index].1.end = start + size.min(view.room());
    }

    fn text(&mut self, name: &str, view: View<'_>, text: Text) {
        match text {
            Text::Inline { at, capacity } => self.mark(name, view.offset(at), capacity, None),
            Text::Pointer(at) => {
                if let Some(text) = self.pointer(name, view, at) {
                    self.mark(name, text, text.extent(), None);
                }
            }
        }
    }

    fn child(&mut self, name: &str, holds: Holds, view: View<'_>, stands_alone: bool) {
        match holds {
            Holds::Section(section) | Holds::Many(section) => {
                self.section(section, view, stands_alone);
            }
            Holds::Bytes(size) => self.mark(name, view, size, None),
            Holds::Callbacks => {
                let fill = self.number("calls", "fill_offset").unwrap_or(0);
                self.mark(name, view, 4, None);
                self.mark(name, view.offset(fill), 4, None);
                if stands_alone {
                    let start = view.address as u32;
                    (self.places.structs).push(("callbacks", start..start + fill + 12));
                }
            }
        }
    }

    fn list(&mut self, name: &str, holds: Holds, view: View<'_>, list: List) {
        let (holder, first, count_at) = match list {
            List::Wrapper(at) => match self.pointer(name, view, at) {
                Some(wrapper) => {
                    let start = wrapper.address as u32;
                    self.places.structs.push(("wrapper", start..start + 8));
                    (wrapper, self.pointer(name, wrapper, 0), 4)
                }
                None => return,
            },
            List::Pointer { at, count } => (view, self.pointer(name, view, at), count),
            List::Inline { at, count, .. } => (view, Some(view.offset(at)), count),
        };
        self.mark(&format!("{name} count"), holder.offset(count_at), 2, None);
        let (Some(first), mut count) = (first, holder.u16(count_at)) else {
            return;
        };
        if let List::Inline { capacity, .. } = list {
            let is_uncounted = matches!(holds, Holds::Many(_));
            count = if is_uncounted {
                capacity
            } else {
                count.min(capacity)
            };
        }
        let is_of_pointers = matches!((holds, list), (Holds::Section("csi"), List::Wrapper(_)));
        let stride = match holds {
            _ if is_of_pointers => Some(4),
            Holds::Section(section) | Holds::Many(section) => self.number(section, "size"),
            Holds::Bytes(size) => Some(size),
            Holds::Callbacks => None,
        };
        if let Some(stride) = stride {
            self.places
                .lists
                .insert(name.into(), (first.address as u32, stride));
        }
        match holds {
            _ if is_of_pointers => {
                for index in 0..count.min(MAX_ELEMENTS) {
                    if let Some(settings) = self.pointer(name, first, 4 * index) {
                        self.section("csi", settings, true);
                    }
                }
            }
            Holds::Section(section) => {
                for index in 0..count.min(if stride.is_some() { MAX_ELEMENTS } else { 1 }) {
                    let element = first.offset(index * stride.unwrap_or(0));
                    self.section(section, element, stride.is_none());
                }
            }
            _ => {
                let size = stride.map_or(first.extent(), |size| size.saturating_mul(count));
                self.mark(name, first, size, None);
            }
        }
    }

    /// The channels of a mode's receiver settings.
    fn channels(&mut self, settings: View<'_>) {
        let count = self.places.all("csi.channel_count").last();
        let count = count.map_or(0, |spot| settings.memory.at(spot.range.start.into()).u8(0));
        let size = self.number("channel", "size").unwrap_or(0);
        for index in 0..count.min(16) {
            if let Some(at) = self.number("csi", "inline_channels") {
                self.section("channel", settings.offset(at + index * size), false);
            }
            if let Some(at) = self.number("csi", "channel_pointers")
                && let Some(channel) =
                    self.pointer("csi.channel_pointers", settings, at + 4 * index)
            {
                self.section("channel", channel, false);
            }
        }
    }
}
