//! Modes.
//!
//! A mode is its colour order, its streams, timing, binning, frame rate, link and table. Makers put
//! numbers of their own between these, so each is found from the streams, the frame rate or the table.

use std::ops::RangeInclusive;

use mmsensor_description::limits;
use sensor_lib::{Colours, DataStream, Format, Hertz, Link, MmCameraMode, Mode, Phy, StreamKind};

use crate::error::{Problem, bounded};
use crate::notes::Notes;
use crate::record::{List, Record};
use crate::tables::{Tables, is_table};

const COLOURS: [Colours; 5] = [
    Colours::Bggr,
    Colours::Gbrg,
    Colours::Grbg,
    Colours::Rggb,
    Colours::Mono,
];
/// From this version on, colour orders count from 1.
const COLOURS_FROM_ONE: u32 = 5;
const PICTURE: u64 = 1;
/// The `capability` of a quad-Bayer chip's full-size modes.
const QUAD_CFA: u32 = 4;
const FRAME_RATES: RangeInclusive<f64> = 0.01..=4000.0;
/// Line length, frame length, two blankings, the output clock and two binning factors.
const BEFORE_FRAME_RATE: usize = 7;
/// A timing number above this is a clock.
const LEAST_CLOCK: u64 = 1_000_000;

/// A mode, with what a description has no place for.
pub(crate) struct Declared<'a> {
    pub mode: Mode<'a>,
    /// The module marks it as a quad-Bayer chip's full readout.
    pub is_quad: bool,
    /// Its colour order has a code whose meaning is unknown.
    pub odd_colours: Option<u64>,
    pub max_gain: Option<f32>,
}

/// Whether `list` holds modes.
pub(crate) fn is_modes(list: List<'_>) -> bool {
    list.first().is_some_and(|mode| {
        let streams = mode.find(0, is_streams);
        streams.is_some_and(|(at, _)| mode.find(at, is_table).is_some())
    })
}

fn is_streams(list: List<'_>) -> bool {
    list.has_shape(7.., ..)
}

pub(crate) fn read<'a>(
    list: List<'_>,
    version: u32,
    tables: &mut Tables,
    notes: &mut Notes<'a>,
) -> Result<Vec<Declared<'a>>, Problem> {
    bounded::<u8>(
        "the number of modes",
        list.len() as u64,
        1..=limits::MODES as u64,
    )?;
    let leading = |mode: Record<'_>| {
        let streams = mode.find(0, is_streams);
        streams.map_or(Vec::new(), |(at, _)| mode.numbers(..=at))
    };
    let mut numbered = (0..).zip(list.records().map(leading));
    let has_index = numbered.all(|(index, numbers)| numbers.len() > 1 && numbers[0] == index);
    let mut one = |record| {
        let code = leading(record).get(usize::from(has_index)).copied();
        let code = code.ok_or_else(|| Problem::missing("the colour order"))?;
        let index = code.checked_sub((version >= COLOURS_FROM_ONE).into());
        let colours = index.and_then(|index| COLOURS.get(usize::try_from(index).ok()?));
        let is_quad = |list: List<'_>| list.values().take(64).any(|it| it == QUAD_CFA);
        Ok(Declared {
            mode: mode(record, *colours.unwrap_or(&Colours::Mono), tables, notes)?,
            is_quad: record.named("capability").is_some_and(is_quad)
                || record.named("RemosaicTypeInfo").is_some(),
            odd_colours: colours.is_none().then_some(code),
            max_gain: (record.named("maxAnalogGain").and_then(List::real))
                .filter(|gain| (1.0..=1024.0).contains(gain))
                .map(|gain| gain as f32),
        })
    };
    let modes = list.records().enumerate().map(|(index, record)| {
        one(record).map_err(|problem: Problem| problem.within(&format!("mode {index}")))
    });
    modes.collect()
}

fn mode<'a>(
    record: Record<'_>,
    colours: Colours,
    tables: &mut Tables,
    notes: &mut Notes<'a>,
) -> Result<Mode<'a>, Problem> {
    let found = |from, wanted: fn(List<'_>) -> bool, what| {
        (record.find(from, wanted)).ok_or_else(|| Problem::missing(what))
    };
    let (streams_at, streams) = found(0, is_streams, "the streams")?;
    let (table_at, table) = found(streams_at, is_table, "the register table")?;
    let numbers = record.numbers(streams_at + 1..=table_at);
    let figures = (BEFORE_FRAME_RATE..numbers.len()).find_map(|at| {
        let (fps, slots) = record.real(&numbers[at..])?;
        let (&[ref timing @ .., across, down], &[lanes, .., settle, c_phy]) =
            (&numbers[..at], &numbers[at + slots..])
        else {
            return None;
        };
        let is_likely = FRAME_RATES.contains(&fps) && across.max(down) <= 4096 && lanes <= 64;
        is_likely.then_some((timing, fps, lanes, settle, c_phy))
    });
    let (timing, fps, lanes, settle, c_phy) =
        figures.ok_or_else(|| Problem::missing("the frame rate"))?;
    let timing = match timing {
        [first, rest @ ..] if rest.len() >= 5 && !(1..LEAST_CLOCK).contains(first) => rest,
        all => all,
    };
    let clock = timing[4..].iter().max().copied().unwrap_or(0);
    let (picture, others) = self::streams(streams, notes)?;
    let mut mode = Mode {
        width: bounded("the width", picture.width, 1..=0xffff)?,
        height: bounded("the height", picture.height, 1..=0xffff)?,
        line_length: bounded("the line length", timing[0], 0..=0xffff)?,
        frame_length: bounded("the frame length", timing[1], 0..=0xffff)?,
        format: Format::new(colours, bounded("the depth", picture.bits, 6..=16)?),
        link: Link {
            lanes: bounded("the number of lanes", lanes, 1..=4)?,
            phy: match bounded::<u8>("the C-PHY flag", c_phy, 0..=1)? {
                0 => Phy::D,
                _ => Phy::C,
            },
            ..Link::DEFAULT
        },
        streams: notes.arena.slice(&others),
        mm_camera: MmCameraMode {
            max_fps: Some(fps as f32),
            output_rate: (u32::try_from(clock).ok().filter(|&it| it != 0)).map(Hertz),
            ..MmCameraMode::DEFAULT
        },
        table: tables.table(table, notes)?,
        ..Mode::DEFAULT
    };
    mode.mm_camera.csi.settle_count = u8::try_from(settle).ok().filter(|&it| it != 0);
    if (picture.channel, picture.data_type) != (0, mode.format.data_type().into()) {
        notes.caveat(format!(
            "a mode sends its picture as data type {:#04x} on virtual channel {}, which a description cannot say",
            picture.data_type, picture.channel
        ));
    }
    Ok(mode)
}

struct Stream {
    channel: u64,
    data_type: u64,
    width: u64,
    height: u64,
    bits: u64,
    kind: u64,
}

impl Stream {
    /// The virtual channel is a number, or in later files a list of them.
    fn of(record: Record<'_>) -> Option<Self> {
        let mut numbers = record.numbers(..);
        if record.gap(0).is_empty() {
            numbers.insert(0, record.list(0)?.value().unwrap_or(0).into());
        }
        let &[channel, data_type, _, _, width, height, bits, kind, ..] = &numbers[..] else {
            return None;
        };
        Some(Self {
            channel,
            data_type,
            width,
            height,
            bits,
            kind,
        })
    }

    fn beside_picture(&self) -> Option<DataStream> {
        let small = |value: u64, allowed: RangeInclusive<u8>| {
            u8::try_from(value).ok().filter(|it| allowed.contains(it))
        };
        Some(DataStream {
            kind: match self.kind {
                2 => StreamKind::PhaseDetection,
                3 => StreamKind::Statistics,
                4 => StreamKind::Embedded,
                _ => StreamKind::Other,
            },
            virtual_channel: small(self.channel, 0..=31)?,
            data_type: small(self.data_type, 0x10..=0x3f)?,
            width: Some(self.width.try_into().ok().filter(|&it| it != 0)?),
            height: self.height.try_into().ok().filter(|&it| it != 0)?,
            bits: small(self.bits, 6..=24)?,
            ..DataStream::DEFAULT
        })
    }
}

/// The picture, and what goes beside it.
fn streams(list: List<'_>, notes: &mut Notes<'_>) -> Result<(Stream, Vec<DataStream>), Problem> {
    bounded::<u8>(
        "the number of streams",
        list.len() as u64,
        1..=limits::STREAMS as u64 + 1,
    )?;
    let mut all = Vec::from_iter(list.records().filter_map(Stream::of));
    let picture = all.iter().position(|stream| stream.kind == PICTURE);
    let picture = all.remove(picture.ok_or_else(|| Problem::missing("the picture's stream"))?);
    let others = Vec::from_iter(all.iter().filter_map(Stream::beside_picture));
    if others.len() < all.len() {
        notes
            .caveat("left out: streams beside the picture that have no size or no CSI-2 data type");
    }
    if others.iter().any(|stream| stream.kind == StreamKind::Other) {
        notes.caveat(
            "some modes have streams of kind `other`, most likely HDR exposures; only the first exposure is controlled",
        );
    }
    Ok((picture, others))
}
