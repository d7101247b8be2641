//! What lies between the power lists and the register tables: format, limits, optics and streams.

use crate::detect::{Found, Survey, is_float};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{F32, U16, U32};
use mmsensor_profile::{
    Aec, Channel, ExposureRegisters, Family, List, Output, Place, Profile, Stream,
};

/// The channels that a stream has room for.
const CHANNELS: u32 = 5;
/// How far into the struct the streams may lie. One table of 3,000 entries may come before them.
const MAX_HEAD: u32 = 128 << 10;

/// An embedded array of streams.
#[derive(Clone, Copy)]
pub struct Streams {
    pub at: u32,
    capacity: u32,
    /// The offset and the stride of a stream's channels.
    channels: (u32, u32),
}

impl Streams {
    fn contents(self) -> u32 {
        (self.channels.0 + CHANNELS * self.channels.1).next_multiple_of(4)
    }

    fn size(self) -> u32 {
        self.contents() + 4 * CHANNELS
    }

    fn count(self) -> u32 {
        self.at + self.capacity * self.size()
    }

    fn data_type(self, root: View<'_>) -> u32 {
        root.u8(self.at + self.channels.0 + 1)
    }
}

/// Finds a list of streams whose first carries pixels.
pub fn find_streams(root: View<'_>, end: u32) -> Option<Streams> {
    let starts = (64..end.min(MAX_HEAD))
        .step_by(4)
        .filter(|&at| (1..=CHANNELS).contains(&root.u16(at)));
    let forms = starts.flat_map(|at| {
        [(2, 3), (4, 16)].map(|channels| Streams {
            at,
            capacity: 0,
            channels,
        })
    });
    let mut plausible = forms.filter(|streams| {
        let first = streams.at + streams.channels.0;
        root.u8(first) < 16
            && (0x18..=0x37).contains(&streams.data_type(root))
            && root.u8(first + 2) < 16
            && (streams.channels.0 == 2 || root.u16(streams.at + 2) == 0)
            && root.u32(streams.at + streams.contents()) < 16
    });
    plausible.find_map(|streams| {
        // The array ends at the first element that is a lone count, rather than a stream or empty.
        (1..=16)
            .map(|capacity| Streams {
                capacity,
                ..streams
            })
            .find(|streams| {
                let count = root.u32(streams.count());
                let is_used = |index: u32| root.u16(streams.at + index * streams.size()) != 0;
                (1..streams.capacity).contains(&count)
                    && (0..count).all(is_used)
                    && !is_used(streams.capacity - 1)
            })
    })
}

/// Returns the offset of the first register table.
pub fn survey(survey: &mut Survey<'_>, family: Family, from: u32, streams: Streams) -> Found<u32> {
    let root = survey.root;
    let standard = Profile::standard(survey.word);
    let profile = &mut survey.profile;
    profile.root.streams = Known(List::Inline {
        at: streams.at,
        capacity: streams.capacity,
        count: streams.count(),
    });
    profile.channel = Channel {
        size: Known(streams.channels.1),
        ..standard.channel
    };
    profile.stream = Stream {
        size: Known(streams.size()),
        channels: Known(List::Inline {
            at: streams.channels.0,
            capacity: CHANNELS,
            count: 0,
        }),
        fourccs: Absent,
        contents: Known(Place::Inline(streams.contents())),
    };
    profile.output = Output {
        pattern: U32.at(12),
        ..standard.output
    };
    let start =
        (streams.count() + 4).next_multiple_of(if family == Family::E { survey.word } else { 4 });
    let is_yuv = streams.data_type(root) < 0x20;

    let words = |from: u32| (from..streams.at).step_by(4);
    // The least, the most and the most analogue gain follow the margin. Only the second is always given.
    let is_gain = |at: u32| root.u32(at) == 0 || is_float(root, at);
    let is_gains = |&at: &u32| {
        let is_least = is_gain(at)
            && root.f32(at) <= root.f32(at + 4)
            && (root.u32(at) != 0 || root.f32(at + 4) >= 2.0);
        root.u32(at - 4) <= 0xffff && is_least && is_float(root, at + 4) && is_gain(at + 8)
    };
    let Some(aec) = words(from + 32).find(is_gains) else {
        // A sensor that exposes by itself, or a test generator, has no limits to go by.
        let is_output = |&at: &u32| is_output(root, at, is_yuv);
        profile.root.output = words(from).rfind(is_output).map(Place::Inline).into();
        if profile.root.output.is_unknown() && !is_yuv {
            return Err(format!(
                "the gain limits or the output format between {from} and {}",
                streams.at
            ));
        }
        return Ok(start);
    };

    // The later form has registers for HDR among the others, and more gains before the line limit.
    let max_lines = [12, 28, 32, 36].into_iter().find(|&at| !is_gain(aec + at));
    let is_compact = family == Family::E || max_lines == Some(12);
    let (size, gain, margin) = if is_compact { (16, 2, 4) } else { (28, 4, 16) };
    // A maker may add words before the gains. A pair of registers is far larger than any enum.
    let mut starts = (from + 16..aec - size + 4).step_by(4).rev().take(5);
    let registers = starts
        .find(|&at| root.u32(at - 4) <= 0xffff)
        .unwrap_or(aec - size);
    profile.root.output_registers = Known(Place::Inline(registers));
    profile.root.exposure_registers = Known(Place::Inline(registers + 8));
    profile.exposure_registers = ExposureRegisters {
        lines: U16.at(0),
        gain: U16.at(gain),
        margin: U16.at(margin),
    };
    profile.root.aec = Known(Place::Inline(aec));
    profile.aec = Aec {
        min_gain: F32.at(0),
        max_gain: F32.at(4),
        max_analogue_gain: F32.at(8),
        max_lines: max_lines.map_or(Unknown, |at| U32.at(at)),
    };
    let output = (from..registers - 12)
        .step_by(4)
        .rfind(|&at| is_output(root, at, is_yuv));
    let output =
        output.ok_or_else(|| format!("the output format before the registers at {registers}"))?;
    profile.root.output = Known(Place::Inline(output));

    let optics = words(aec + max_lines.unwrap_or(12) + 12)
        .find(|&at| is_float(root, at) && root.u32(at - 4) <= 16);
    if let Some(at) = optics {
        let layout = &mut profile.root;
        (layout.frame_skip, layout.hdr_frame_skip) = (U16.at(at - 8), U16.at(at - 6));
        layout.pipeline_delay = U32.at(at - 4);
        (layout.lens, layout.pixel_size) = match family {
            Family::E => (Known(Place::Inline(at)), Absent),
            _ => (Absent, F32.at(at)),
        };
    }
    let is_side = |at: u32| (64..=32_768).contains(&root.u32(at));
    let array = words(optics.unwrap_or(aec)).find(|&at| is_side(at) && is_side(at + 4));
    profile.root.pixel_array = array.map(Place::Inline).into();
    let levels =
        Some(streams.at - 12).filter(|&at| root.u16(at) >= 255 && root.u16(at + 2) < root.u16(at));
    profile.root.levels = levels.map(Place::Inline).into();
    survey.saw("gain limits", aec);
    Ok(start)
}

/// Whether a format, a MIPI connection, a depth and a colour order lie at `at`.
fn is_output(root: View<'_>, at: u32, is_yuv: bool) -> bool {
    root.u32(at) == u32::from(is_yuv)
        && (1..=3).contains(&root.u32(at + 4))
        && root.u32(at + 8) <= 3
        && root.u32(at + 12) <= 8
}
