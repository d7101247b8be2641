//! Works out which bits of which quantity each entry of *fill*'s table holds.

use std::collections::BTreeMap;

use mmsensor_description::Filled;
use sensor_lib::{Piece, Setting, Source, Width};

use super::curve::{self, Point};
use super::probe::Sweep;

/// How one entry's value comes about: `((curve(source) << shift) & mask) | constant`.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub source: Source<'static>,
    pub curve: Vec<Piece>,
    pub shift: i8,
    /// The bits that follow the source.
    pub mask: u32,
    pub constant: u32,
    /// The bits that the shifted source ever has, within the entry or not.
    pub reach: u32,
}

impl Field {
    fn constant(value: u16) -> Self {
        Self {
            source: Source::Nothing,
            curve: Vec::new(),
            shift: 0,
            mask: 0,
            constant: value.into(),
            reach: 0,
        }
    }
}

/// A sweep of each thing that a host can ask for, with the other two held still.
pub(super) struct Sweeps {
    pub gain: Sweep,
    pub lines: Sweep,
    pub frame_length: Sweep,
}

/// Explains every entry of `usual`.
pub(super) fn explain_all(sweeps: &Sweeps, usual: &Filled) -> Vec<Field> {
    let mut fields: Vec<Field> = Vec::new();
    for (index, entry) in usual.writes.iter().enumerate().rev() {
        let next_curve = fields.last().map_or(&[][..], |field| &field.curve);
        let field = explain(sweeps, index, next_curve, usual.value_width);
        fields.push(field.unwrap_or(Field::constant(entry.value)));
    }
    fields.reverse();
    fields
}

/// Explains entry `index`, unless it is constant. It may be the high part of the next entry's number,
/// so that one's curve is tried before any other.
///
/// An entry that follows several quantities is explained by the one that changes it most.
/// Verification then reports where that is wrong.
fn explain(sweeps: &Sweeps, index: usize, next_curve: &[Piece], width: Width) -> Option<Field> {
    let Sweeps {
        gain,
        lines,
        frame_length,
    } = sweeps;
    let (by_gain, by_frame) = (gain.changes(index), frame_length.changes(index));
    let by_lines = lines.changes_at_one_gain(index);
    let mut suspects = vec![
        (by_gain, Source::Gain, gain),
        (by_gain, Source::DigitalGain, gain),
        (by_lines, Source::Lines, lines),
        (by_frame, Source::FrameLength, frame_length),
    ];
    if by_lines.min(by_frame) * 2 > by_lines.max(by_frame) {
        suspects = vec![(by_frame, Source::Blanking, frame_length)];
    }
    let most = suspects.iter().map(|suspect| suspect.0).max().unwrap_or(0);
    let suspects = suspects
        .iter()
        .filter(|suspect| suspect.0 == most && most > 0);
    let suspects: Vec<Suspect> = suspects
        .map(|&(_, source, sweep)| Suspect::new(source, sweep))
        .collect();

    let through = |curve| {
        suspects
            .iter()
            .find_map(|suspect| suspect.bits(curve, index))
    };
    let curved = || {
        let fields = suspects
            .iter()
            .flat_map(|suspect| suspect.curved(index, width));
        fields.min_by_key(|field| field.curve.len())
    };
    through(&[]).or_else(|| through(next_curve)).or_else(curved)
}

/// A quantity that an entry may follow, and its value in each answer of a sweep.
struct Suspect<'s> {
    source: Source<'static>,
    inputs: Vec<u32>,
    columns: &'s [Vec<u16>],
}

impl<'s> Suspect<'s> {
    fn new(source: Source<'static>, sweep: &'s Sweep) -> Self {
        let input = |setting: &Setting| source.of(&sensor_lib::Gain::DEFAULT, setting);
        Self {
            source,
            inputs: sweep.settings.iter().map(input).collect(),
            columns: &sweep.columns,
        }
    }

    /// Explains the entry as some bits of what `curve` makes of the quantity.
    fn bits(&self, curve: &[Piece], index: usize) -> Option<Field> {
        let column = &self.columns[index];
        let values: Vec<u32> = self
            .inputs
            .iter()
            .map(|&input| Piece::follow(curve, input))
            .collect();
        let (constant, varying) = still_and_varying(column.iter().map(|&value| value.into()));
        let mut shifts = (0..32i8).flat_map(|distance| [-distance, distance]);
        shifts.find_map(|shift| {
            let (mut reach, mut wrong) = (0, 0);
            for (&value, &entry) in values.iter().zip(column) {
                let shifted = if shift < 0 {
                    value >> -shift
                } else {
                    value << shift
                };
                reach |= shifted;
                wrong |= shifted ^ u32::from(entry);
                if wrong & varying != 0 {
                    return None;
                }
            }
            let mask = reach & !wrong;
            Some(Field {
                source: self.source,
                curve: curve.to_vec(),
                shift,
                mask,
                constant: constant & !mask,
                reach,
            })
        })
    }

    /// Explanations through a curve. One byte of a number wraps round where the number itself
    /// rises steadily, so the entry is tried together with its neighbours, in either byte order.
    fn curved(&self, index: usize, width: Width) -> Vec<Field> {
        let mut groups = Vec::new();
        for count in if width == Width::Byte { 2..=3 } else { 2..=2 } {
            for first in (index + 1).saturating_sub(count)..=index {
                if first + count <= self.columns.len() {
                    groups.push((first..first + count).collect());
                    groups.push((first..first + count).rev().collect());
                }
            }
        }
        groups.push(vec![index]);
        let fit = |group: &Vec<usize>| self.bits(&curve::fit(&self.points(group, width)?)?, index);
        groups.iter().filter_map(fit).collect()
    }

    /// The number that `group` spells, high part first, against the quantity.
    fn points(&self, group: &[usize], width: Width) -> Option<Vec<Point>> {
        let bits = if width == Width::Byte && group.len() > 1 {
            8
        } else {
            16
        };
        let number = |row: usize| {
            let part = |&index: &usize| u32::from(self.columns[index][row]) & ((1 << bits) - 1);
            group
                .iter()
                .map(part)
                .fold(0, |number, part| number << bits | part)
        };
        let numbers: Vec<u32> = (0..self.inputs.len()).map(number).collect();
        let unused = still_and_varying(numbers.iter().copied())
            .1
            .trailing_zeros();
        let points = self
            .inputs
            .iter()
            .zip(numbers)
            .map(|(&input, number)| (input, number.unbounded_shr(unused)));
        let points: BTreeMap<u32, u32> = points.collect();
        (points.len() > 1).then(|| points.into_iter().collect())
    }
}

/// The bits that are set in all `values`, and those that are set in only some.
fn still_and_varying(values: impl Iterator<Item = u32>) -> (u32, u32) {
    let (all, any) = values.fold((u32::MAX, 0), |(all, any), value| {
        (all & value, any | value)
    });
    (all, any & !all)
}
