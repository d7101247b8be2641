//! Fields that a library of ours should have, and that are empty where the module reads them.
//!
//! Such a library states its meaning a second time, so this finds a field wherever it has gone.

use std::collections::BTreeSet;

use mmsensor_emulator::memory::little_endian;
use mmsensor_package::Missing;
use mmsensor_profile::Kind;

use super::Judge;
use super::fields::NEARBY;
use crate::places::{Places, Spot};

fn describe(missing: &Missing, spot: &Spot) -> String {
    let Some(bytes) = &missing.bytes else {
        return "a pointer".into();
    };
    let bits = || little_endian(&bytes[..bytes.len().min(8)]);
    match spot.field.map(|field| field.kind) {
        Some(Kind::F32) => f32::from_bits(bits() as u32).to_string(),
        Some(Kind::F64) => f64::from_bits(bits()).to_string(),
        _ if bytes.len() <= 4 => bits().to_string(),
        _ => format!("{} bytes", bytes.len()),
    }
}

impl Judge<'_, '_, '_> {
    pub(super) fn find_missing(&mut self, places: &Places, reads: &BTreeSet<(u32, u32)>) {
        let root = (self.session.image.memory).at(self.session.handles.root.into());
        let all = mmsensor_package::missing(&self.meaning.sensor(), &self.known.profile, root);
        let is_beside = |spot: &Spot| {
            let mut nearby = spot.range.start - NEARBY..spot.range.end + NEARBY;
            let is_named = |at| places.spots.iter().any(|it| it.range.contains(&at));
            nearby.any(|at| root.memory.at(at.into()).u8(0) != 0 && !is_named(at))
        };
        let named = all.into_iter().filter_map(|missing| {
            let mut spots = places.spots.iter();
            let spot = spots.find(|it| u64::from(it.range.start) == missing.address)?;
            // The module fills the name in. Without the gain delay, a library only gets a note.
            let is_exempt = spot.name == "slave.name"
                || spot.name == "root.sync_exposure_gain" && !is_beside(spot);
            (!is_exempt).then_some((missing, spot))
        });
        let named = Vec::from_iter(named);
        if named.is_empty() {
            return;
        }
        let asked = self.reads_of_questions().unwrap_or_default();
        let mut unread = BTreeSet::new();
        for (missing, spot) in named {
            let range = &spot.range;
            let covers = |&(start, size): &(u32, u32)| {
                start < range.end && range.start < start.saturating_add(size)
            };
            if reads.iter().chain(&asked).any(covers) {
                self.fail(&spot.name, describe(&missing, spot), "0");
            } else {
                unread.insert(format!("`{}`", spot.name));
            }
        }
        if !unread.is_empty() {
            self.report.notes.push(format!(
                "the library has nothing where the module's layout has {}, which the module did not read",
                Vec::from_iter(unread).join(", ")
            ));
        }
    }

    /// What the module reads to answer the rest of the daemon, which asks of lens, limits and format.
    fn reads_of_questions(&mut self) -> Option<BTreeSet<(u32, u32)>> {
        let (session, protocol) = (&mut *self.session, &self.known.protocol);
        session.open(&protocol.route).ok()?;
        session.command(protocol.init).ok()?;
        let _ = session.set_mode(protocol.mode, crate::search::SMALL_PREVIEW);
        session.process.record_reads();
        session.sweep(0..protocol.init);
        Some(session.process.take_reads())
    }
}
