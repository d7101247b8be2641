//! The embedded list of streams, which is the anchor of these families.

use crate::detect::survey::Survey;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known};
use mmsensor_profile::{Channel, List, Place, Profile, Stream};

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

    /// The offset after their count.
    pub fn end(self) -> u32 {
        self.count() + 4
    }

    /// The CSI-2 data type of the picture.
    pub fn data_type(self, root: View<'_>) -> u32 {
        root.u8(self.at + self.channels.0 + 1)
    }

    /// Whether each channel has a fourcc, as in the pointer families, rather than a small number.
    fn has_fourccs(self, root: View<'_>) -> bool {
        let code = root.u32(self.at + self.contents());
        let is_text =
            (code.to_le_bytes().iter()).all(|&it| it == b' ' || it.is_ascii_alphanumeric());
        // Libraries for YUV sensors give a media bus code in its place.
        is_text || (0x2001..0x2020).contains(&code)
    }

    /// Adds their layout to the profile.
    pub fn describe(self, survey: &mut Survey<'_>) {
        let profile = &mut survey.profile;
        profile.root.streams = Known(List::Inline {
            at: self.at,
            capacity: self.capacity,
            count: self.count(),
        });
        profile.channel = Channel {
            size: Known(self.channels.1),
            ..Profile::standard(survey.word).channel
        };
        let words = Known(Place::Inline(self.contents()));
        let (fourccs, contents) = match self.has_fourccs(survey.root) {
            true => (words, Absent),
            false => (Absent, words),
        };
        profile.stream = Stream {
            size: Known(self.size()),
            channels: Known(List::Inline {
                at: self.channels.0,
                capacity: CHANNELS,
                count: 0,
            }),
            fourccs,
            contents,
        };
    }
}

/// Finds a list of streams whose first carries pixels.
pub fn find(root: View<'_>, end: u32) -> Option<Streams> {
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
            && (root.u32(streams.at + streams.contents()) < 16 || streams.has_fourccs(root))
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
