//! Finds what a library's data cannot show, by changing a stock library and watching the module.

use std::collections::BTreeSet;

use mmsensor_profile::{Fact, Field, Holder, Kind, List, Profile};
use sensor_lib::Mode;

use crate::judge::exposure::{Updates, holds};
use crate::meaning::{Meaning, find, writes_of, written};
use crate::places::Places;
use crate::session::{Halt, Moment, Part, Protocol, Session};
use crate::system::kernel::{Call, Write};
use crate::system::{NULL_PAGE, bytes_of};

/// The most bytes that are changed, one at a time, in looking for a field.
const MAX_TRIALS: usize = 160;
/// The strides that a mode and a table are tried with.
const MODE_SIZES: std::ops::RangeInclusive<u32> = 20..=128;
const TABLE_SIZES: [u32; 4] = [20, 24, 28, 32];
/// The room for the names of one mode's tuning libraries.
const MAX_TUNING_SIZE: u32 = 128;
/// The requests that are tried in looking for one that follows a pointer.
const REQUESTS: std::ops::Range<u32> = 0..128;

/// A stock library under a module whose protocol is known.
pub(crate) struct Experiment<'e, 'b, 'a> {
    pub session: &'e mut Session<'b>,
    pub stock: &'e mut Meaning<'a>,
    pub protocol: &'e Protocol,
    /// The library is loaded, and nothing is open.
    pub loaded: &'e Moment,
}

/// Bytes to put in the library.
type Change = (u32, Vec<u8>);

/// What a short session sent.
#[derive(PartialEq)]
struct Outcome {
    mode: Vec<Write>,
    /// For each of the [`Updates`], and a repeat of the last.
    updates: Vec<Vec<Write>>,
}

const NEW_GAIN: usize = 2;
const SETTLED: usize = 3;
const LONG: usize = 4;

impl<'a> Experiment<'_, '_, 'a> {
    /// Corrects `profile`, and returns a sentence on each change.
    pub fn correct(&mut self, profile: &mut Profile) -> Vec<String> {
        let before = profile.clone();
        let mut notes = Vec::new();
        if self.session.back_to(self.loaded).is_ok() {
            let places = Places::of(
                &self.session.image.memory,
                self.session.handles.root,
                profile,
            );
            self.exposure_facts(profile, &places);
            self.strides(profile, &places);
            self.wiring(profile, &places);
            self.c_phy(profile, &places);
            self.update_room(profile, &places);
            notes = self.pointers(profile);
        }
        let changed = before
            .facts()
            .zip(profile.facts())
            .filter(|(old, new)| old != new);
        // The data show only that there is room for the C-PHY's flag.
        let overruled =
            changed.filter(|(old, _)| matches!(old.1, Fact::Known(_)) && old.0 != "root.c_phy");
        notes.extend(overruled.map(|((name, old), (_, new))| {
            format!(
                "`{name}` is `{new}` for the module, though the libraries' data suggest `{old}`"
            )
        }));
        notes
    }

    fn enter_mode(&mut self, changes: &[Change]) -> Result<Vec<Write>, Halt> {
        let (session, protocol) = (&mut *self.session, self.protocol);
        for (address, bytes) in changes {
            session.process.write(*address, bytes)?;
        }
        session.open(&protocol.route)?;
        session.command(protocol.init)?;
        session.calls();
        session.set_mode(protocol.mode, protocol.wish)?;
        Ok(written(&session.calls()))
    }

    fn mode_in(&self, writes: &[Write]) -> Option<Mode<'a>> {
        let modes = self.stock.sensor().modes.iter();
        let sent = modes.filter(|mode| find(writes, &writes_of(&mode.table)).is_some());
        sent.max_by_key(|mode| mode.table.writes.len()).copied()
    }

    fn run(&mut self, changes: &[Change]) -> Option<Outcome> {
        self.session.back_to(self.loaded).ok()?;
        let mode = self.enter_mode(changes).ok()?;
        let all = Updates::of(&self.stock.sensor(), &self.mode_in(&mode)?);
        self.session.command(self.protocol.start).ok()?;
        self.session.calls();
        let mut updates = Vec::new();
        for (gain, lines) in [
            all.first,
            all.second,
            all.new_gain,
            all.settled,
            all.long?,
            all.long?,
        ] {
            self.session
                .expose(self.protocol.exposure, gain, lines)
                .ok()?;
            updates.push(written(&self.session.calls()));
        }
        Some(Outcome { mode, updates })
    }

    /// The margin, the gain delay and who sends the hold.
    fn exposure_facts(&mut self, profile: &mut Profile, places: &Places) -> Option<()> {
        self.session.process.record_reads();
        let usual = self.run(&[]);
        let (reads, usual) = (self.session.process.take_reads(), usual?);
        self.find_holder(profile);

        let memory = &self.session.image.memory;
        let byte = |address: u32| memory.at(address.into()).u8(0) as u8;
        let within = |section, field: Fact<Field>, reach: u32| {
            let start = places.start_of(section)?;
            let is_inside = |address: u32| (start..start.saturating_add(reach)).contains(&address);
            let is_free = |address| {
                let mut spots = places.spots.iter().filter(|it| it.range.contains(&address));
                spots.all(|spot| spot.field.is_some() && spot.name.starts_with(section))
            };
            let read = reads
                .iter()
                .filter(|it| it.1 <= 4 && is_inside(it.0) && is_free(it.0));
            let mut read: Vec<_> = read
                .map(|&(at, size)| (at - start, size, byte(at)))
                .collect();
            read.sort_by_key(|&(at, ..)| field.get().is_none_or(|field| field.at != at));
            read.truncate(MAX_TRIALS);
            Some((start, read))
        };
        let margins = within("exposure_registers", profile.exposure_registers.margin, 64);
        let delays = within("root", profile.root.sync_exposure_gain, u32::MAX);

        let in_modes = reads.iter().filter_map(|&(address, size)| {
            let ("mode", at) = places.locate(address)? else {
                return None;
            };
            let is_free = !places.spots.iter().any(|it| it.range.contains(&address));
            (is_free && size <= 4).then(|| (address, at, size, byte(address)))
        });
        let in_modes: Vec<_> = in_modes.take(MAX_TRIALS).collect();

        let mut is_margin = |address: u32, byte: u8| {
            self.run(&[(address, vec![byte ^ 16])])
                .is_some_and(|changed| {
                    changed.updates[..LONG] == usual.updates[..LONG]
                        && changed.updates != usual.updates
                })
        };
        let kind = |size| if size == 4 { Kind::U32 } else { Kind::U16 };
        let (start, margins) = margins.unwrap_or_default();
        if let Some(&(at, size, _)) = margins.iter().find(|it| is_margin(start + it.0, it.2)) {
            relocate(&mut profile.exposure_registers.margin, at, kind(size));
        } else if let Some(&(_, at, size, _)) = in_modes.iter().find(|it| is_margin(it.0, it.3)) {
            relocate(&mut profile.mode.margin, at, kind(size));
        }

        let (start, delays) = delays?;
        let delay = delays
            .into_iter()
            .filter(|it| it.2 <= 1)
            .find(|&(at, _, byte)| {
                self.run(&[(start + at, vec![byte ^ 1])])
                    .is_some_and(|changed| {
                        let is_same = |index: usize| changed.updates[index] == usual.updates[index];
                        !is_same(NEW_GAIN) && is_same(1) && is_same(SETTLED)
                    })
            });
        let (at, ..) = delay?;
        relocate(&mut profile.root.sync_exposure_gain, at, Kind::U8);
        // The libraries' data may have suggested another meaning for the same byte.
        let root = &mut profile.root;
        for other in [&mut root.immediate_delay, &mut root.scale_count] {
            if other.get().is_some_and(|field| field.at == at) {
                *other = Fact::Unknown;
            }
        }
        Some(())
    }

    /// The module sends the hold if it comes in an ioctl of its own.
    fn find_holder(&mut self, profile: &mut Profile) -> Option<()> {
        // A library of ours has a stand-in where the sensor has no hold. A vendor's shows nothing.
        let sensor = self.stock.sensor();
        if sensor.hold.writes.is_empty() && !self.stock.is_ours {
            return None;
        }
        let [hold, _] = holds(&sensor);
        self.session.expose(self.protocol.exposure, 2.0, 100).ok()?;
        let is_apart = self.session.calls().contains(&Call::Write(hold));
        profile.calls.hold = Fact::Known(if is_apart {
            Holder::Module
        } else {
            Holder::Fill
        });
        Some(())
    }

    /// The lane mask, lane assignment, decoder and PHY that the receiver gets, and its C-PHY flag.
    fn wiring_sent(&mut self, changes: &[Change]) -> Option<[u16; 5]> {
        self.session.back_to(self.loaded).ok()?;
        self.enter_mode(changes).ok()?;
        for (part, how) in [Part::Phy, Part::Decoder]
            .into_iter()
            .zip(self.protocol.receiver)
        {
            self.session.open_part(part).ok()?;
            self.session.configure(part, how?).ok()?;
        }
        let mut sent = [0; 5];
        for call in self.session.calls() {
            match call {
                Call::Phy {
                    lane_mask,
                    csid_core,
                    c_phy,
                    ..
                } => [sent[0], sent[2], sent[4]] = [lane_mask, csid_core.into(), c_phy.into()],
                Call::Decoder {
                    lane_assign, phy, ..
                } => [sent[1], sent[3]] = [lane_assign, phy.into()],
                _ => {}
            }
        }
        Some(sent)
    }

    /// Finds lane wiring that a phone maker has added to a family that has none.
    fn wiring(&mut self, profile: &mut Profile, places: &Places) -> Option<()> {
        if profile.root.lane_params.get().is_some() {
            return None;
        }
        self.session.process.record_reads();
        let usual = self.wiring_sent(&[]);
        let (reads, usual) = (self.session.process.take_reads(), usual?);
        let is_free = |address| !places.spots.iter().any(|it| it.range.contains(&address));
        let in_root = |address| {
            places
                .locate(address)
                .filter(|it| it.0 == "root")
                .map(|it| it.1)
        };
        let bytes = reads
            .iter()
            .flat_map(|&(start, size)| start..start + size.min(16));
        let free: BTreeSet<_> = bytes
            .filter(|&it| in_root(it).is_some() && is_free(it))
            .take(MAX_TRIALS)
            .collect();
        for address in free {
            let byte = self.session.image.memory.at(address.into()).u8(0) as u8;
            let sent = self
                .wiring_sent(&[(address, vec![byte ^ 1])])
                .unwrap_or(usual);
            let root = &mut profile.root;
            let facts = [
                (&mut root.lane_mask, Kind::U8),
                (&mut root.lane_assign, Kind::U16),
                (&mut root.csid_core, Kind::U8),
                (&mut root.phy, Kind::U8),
            ];
            // One byte may serve as two of them, and is then the first.
            if let Some((_, (fact, kind))) = (0..)
                .zip(facts)
                .find(|&(index, _)| sent[index] == usual[index] ^ 1)
            {
                *fact = kind.at(in_root(address)?);
            }
        }
        Some(())
    }

    /// Keeps the flag for a C-PHY only if it reaches the receiver.
    fn c_phy(&mut self, profile: &mut Profile, places: &Places) -> Option<()> {
        let address = places.all("root.c_phy").next()?.range.start;
        let [off, on] = [0, 1].map(|flag| self.wiring_sent(&[(address, vec![flag])]));
        if [off?[4], on?[4]] != [0, 1] {
            profile.root.c_phy = Fact::Unknown;
        }
        Some(())
    }

    /// Finds the number by which the module makes room for an update, where the data do not show it.
    fn update_room(&mut self, profile: &mut Profile, places: &Places) -> Option<()> {
        if !profile.root.exposure_table_size.is_unknown() {
            return None;
        }
        self.session.process.record_reads();
        let overruns = self.overruns(&[]);
        let reads = self.session.process.take_reads();
        overruns.filter(|&it| !it)?;
        let is_free = |address| !places.spots.iter().any(|it| it.range.contains(&address));
        let in_root = reads.iter().filter_map(|&(address, size)| {
            let (section, at) = places.locate(address)?;
            (section == "root" && size == 2 && is_free(address)).then_some((address, at))
        });
        let (_, at) = (in_root.take(MAX_TRIALS))
            .find(|&(address, _)| self.overruns(&[(address, vec![1, 0])]) == Some(true))?;
        profile.root.exposure_table_size = Kind::U16.at(at);
        Some(())
    }

    /// Whether an update runs past the room that the module gives it.
    fn overruns(&mut self, changes: &[Change]) -> Option<bool> {
        self.session.back_to(self.loaded).ok()?;
        self.enter_mode(changes).ok()?;
        self.session.command(self.protocol.start).ok()?;
        self.session.expose(self.protocol.exposure, 2.0, 100).ok()?;
        let calls = self.session.calls();
        Some(calls.iter().any(|it| matches!(it, Call::Overrun { .. })))
    }

    /// Copies the first element of the list `name` to be the second of two, `stride` apart.
    fn second_of_two(&mut self, places: &Places, name: &str, stride: u32) -> Option<[Change; 2]> {
        let pointer = places.all(name).nth(1)?.range.start;
        let count = places.all(&format!("{name} count")).next()?.range.start;
        let first = self.session.process.word(pointer).ok()?;
        let element = self.session.process.read(first, stride).ok()?;
        let array = [vec![0; stride as usize], element].concat();
        let array = self.session.process.share(&array, 1024).ok()?;
        Some([(pointer, bytes_of(&[array])), (count, vec![2, 0])])
    }

    /// Where every stock library has one mode, finds the strides at which a second is read.
    fn strides(&mut self, profile: &mut Profile, places: &Places) -> Option<()> {
        let is_unknown = [
            profile.mode.size,
            profile.table.size,
            profile.chromatix.size,
        ]
        .map(|it| it.is_unknown());
        let is_single = self.stock.sensor().modes.len() == 1;
        if !is_unknown.contains(&true)
            || !is_single
            || !matches!(profile.root.modes, Fact::Known(List::Wrapper(_)))
        {
            return None;
        }
        let usual = self.run(&[])?.mode;
        let or_all = |known: Fact<u32>, all: Vec<u32>| known.get().map_or(all, |size| vec![size]);
        let tables = or_all(profile.table.size, TABLE_SIZES.into());
        let modes = or_all(profile.mode.size, MODE_SIZES.step_by(4).collect());
        let mut pairs = modes
            .into_iter()
            .flat_map(|mode| tables.iter().map(move |&table| (mode, table)));
        let (mode, table) = pairs.find(|&(mode, table)| {
            self.enter_second_mode(places, mode, table)
                .is_some_and(|writes| writes == usual)
        })?;
        (profile.mode.size, profile.table.size) = (Fact::Known(mode), Fact::Known(table));
        if profile.chromatix.size.is_unknown() {
            profile.chromatix.size = self.tuning_stride(places).into();
        }
        Some(())
    }

    fn enter_second_mode(&mut self, places: &Places, mode: u32, table: u32) -> Option<Vec<Write>> {
        self.session.back_to(self.loaded).ok()?;
        let mut changes = Vec::new();
        for (name, stride) in [
            ("root.modes", mode),
            ("root.mode_tables", table),
            ("root.crops", 8),
        ] {
            changes.extend(self.second_of_two(places, name, stride)?);
        }
        self.enter_mode(&changes).ok()
    }

    /// In the second mode, the first of the names that any request reads is a stride in.
    fn tuning_stride(&mut self, places: &Places) -> Option<u32> {
        let pointer = places.all("root.chromatix").nth(1)?.range.start;
        let name = self.session.buffer(&[]).ok()?;
        let names = bytes_of(&[name; MAX_TUNING_SIZE as usize / 2]);
        let array = self.session.process.share(&names, 0).ok()?;
        self.session
            .process
            .write(pointer, &bytes_of(&[array, 2]))
            .ok()?;
        self.session.process.record_reads();
        let swept = self.session.sweep(0..self.protocol.init);
        let reads = self.session.process.take_reads();
        let first = reads.range((array, 0)..(array + MAX_TUNING_SIZE, 0)).next();
        swept
            .and(first)
            .map(|&(address, _)| address - array)
            .filter(|&stride| stride > 0)
    }

    /// Drops each of the phone maker's pointers that the module does without.
    fn pointers(&mut self, profile: &mut Profile) -> Vec<String> {
        let root = self.session.handles.root;
        let mut notes = Vec::new();
        for at in profile.unidentified_pointers.clone() {
            let usual = self.exercise(&[]);
            if usual.is_some() && usual == self.exercise(&[(root + at, vec![0; 4])]) {
                profile.unidentified_pointers.remove(&at);
                notes.push(format!(
                    "every stock library sets a pointer of the phone maker's at byte {at}; it is left null, \
                     with which a session and each request to the module's sensor part still end as before"
                ));
            }
        }
        notes
    }

    /// The probes and the reads through null pointers of a whole session, and the requests that fault
    /// after it. Its writes may differ, since a pointer can lead to a table of the maker's own.
    fn exercise(&mut self, changes: &[Change]) -> Option<([usize; 2], BTreeSet<u32>)> {
        self.session.back_to(self.loaded).ok()?;
        for (address, bytes) in changes {
            self.session.process.write(*address, bytes).ok()?;
        }
        let _ = self.session.start_up(&self.protocol.probing);
        let probes = self
            .session
            .calls()
            .iter()
            .filter(|it| matches!(it, Call::Probe(_)))
            .count();
        self.session.process.record_reads();
        let found = self.run(changes).zip(self.session.sweep(REQUESTS));
        let reads = self.session.process.take_reads().into_iter().map(|it| it.0);
        let null_reads = reads.take_while(|&address| address < NULL_PAGE).count();
        found.map(|(_, faults)| ([probes, null_reads], faults))
    }
}

/// Puts `field` at `at`, unless it is there already.
fn relocate(field: &mut Fact<Field>, at: u32, kind: Kind) {
    if field.get().is_none_or(|field| field.at != at) {
        *field = kind.at(at);
    }
}
