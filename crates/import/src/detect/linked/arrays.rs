//! The strides and variants of the arrays that `sensor_lib_t` points at.

use std::cmp::Reverse;

use super::wrapper::wrapper;
use crate::detect::modes::Form;
use crate::detect::receiver::{long_pointers, long_receiver};
use crate::detect::survey::{Found, Survey};
use crate::detect::tables::{self, Writes};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::{Csi, Place, Profile};

/// The most elements of an array that are looked at.
const SAMPLE: u32 = 64;

/// Finds the size of a table from the lists at `wrappers`, and returns the tables that have writes.
pub fn tables<'m>(survey: &mut Survey<'m>, wrappers: [u32; 2]) -> Found<Vec<Writes<'m>>> {
    let (root, word) = (survey.root, survey.word);
    let lists = wrappers.into_iter().filter_map(|at| wrapper(root, at));
    let each = |size: u32| {
        (lists.clone()).flat_map(move |(first, count)| {
            (0..count.min(SAMPLE)).map(move |index| first.offset(index * size))
        })
    };
    let is_table = |table: View<'_>| {
        tables::writes(table).is_some()
            || (table.is_pointer_or_null(0) && !table.is_pointer(word) && table.u16(word) == 0)
    };
    let size = if lists.clone().any(|(_, count)| count > 1) {
        let sizes = (word + 16..=word + 40)
            .step_by(word as usize)
            .filter(|&size| {
                lists
                    .clone()
                    .all(|(first, count)| count == 1 || count.min(SAMPLE) * size <= first.extent())
            })
            .filter(|&size| each(size).all(is_table));
        let filled = |size| each(size).filter(|table| table.is_pointer(0)).count();
        let best = sizes.min_by_key(|&size| Reverse(filled(size)));
        Known(best.ok_or("the size of a register table")?)
    } else {
        Unknown
    };
    survey.profile.table = tables::pointing(word, size);
    survey.profile.short_table = survey.profile.table;
    Ok(each(size.get().unwrap_or(0))
        .filter_map(tables::writes)
        .collect())
}

pub fn modes(survey: &mut Survey<'_>, at: u32) -> Found<()> {
    let (first, count) = wrapper(survey.root, at).ok_or("the list of modes")?;
    let shapes = Form::ALL
        .into_iter()
        .flat_map(|form| form.strides().map(move |stride| (form, stride)));
    let scored = shapes
        .filter(|&(_, stride)| count * stride <= first.extent())
        .filter_map(|(form, stride)| {
            Some((
                Reverse(form.real_modes(first, count.min(SAMPLE), stride)?),
                form,
                stride,
            ))
        });
    // Any stride that lands on zeros makes one real mode and some blanks, so that must fill the array.
    let scored = scored.filter(|&(Reverse(real), _, stride)| {
        real > 1 || count == 1 || first.extent() - count * stride < 8
    });
    let (_, form, stride) = scored
        .min_by_key(|&(real, ..)| real)
        .ok_or_else(|| format!("a form in which all {count} modes have a size and frame rates"))?;
    survey.profile.mode = form.layout(if count > 1 { Known(stride) } else { Unknown });
    if count == 1 && first.extent() < 32 {
        survey.profile.mode.uses = Absent;
    }
    Ok(())
}

pub fn streams(survey: &mut Survey<'_>, at: u32) {
    let standard = Profile::standard(survey.word);
    (survey.profile.stream, survey.profile.channel) = (standard.stream, standard.channel);
    let fourccs = 2 * survey.word;
    if wrapper(survey.root, at).is_some_and(|(stream, _)| !stream.is_pointer_or_null(fourccs)) {
        survey.profile.stream.fourccs = Known(Place::Inline(fourccs));
    }
}

pub fn receivers(survey: &mut Survey<'_>, at: u32) -> Found<()> {
    let word = survey.word;
    let Some(first) = wrapper(survey.root, at).and_then(|(list, _)| list.follow(0)) else {
        return Ok(());
    };
    let standard = Profile::standard(word).csi;
    let pointers = first.pointers(0..first.extent().min(128)).next();

    survey.profile.csi = match pointers {
        None => Csi {
            lanes: standard.lanes,
            lane_assign: standard.lane_assign,
            phy: standard.phy,
            ..Csi::default()
        },
        at if at == standard.channel_pointers.get() => standard,
        Some(at) if at == long_pointers(word) => long_receiver(word, Known(at + 16 * word + 16)),
        Some(at) => {
            return Err(format!(
                "the receiver settings, whose first pointer is at {at}"
            ));
        }
    };
    Ok(())
}

/// Finds how many tuning libraries a mode has room for.
pub fn chromatix(survey: &mut Survey<'_>, at: u32) {
    let word = survey.word;
    let Some((first, count @ 2..=SAMPLE)) = wrapper(survey.root, at) else {
        return;
    };
    let is_name = |at: u32| {
        first
            .follow(at)
            .is_some_and(|name| name.text(256).is_some())
    };
    let names = (0..first.extent() / word)
        .take_while(|slot| is_name(slot * word) || first.is_null(slot * word));
    let slots = names.take(32 * SAMPLE as usize).count() as u32;
    let Some(last) = (0..slots).rfind(|slot| is_name(slot * word)) else {
        return;
    };
    // The array ends between its last name and the next object, and each mode begins with a name.
    let mut widths = (last / count + 1..=slots / count)
        .filter(|width| (0..count).all(|mode| is_name(mode * width * word)));
    if let (Some(width), None) = (widths.next(), widths.next()) {
        survey.profile.chromatix.size = Known(width * word);
    }
}
