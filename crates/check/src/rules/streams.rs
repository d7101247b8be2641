//! What a mode sends besides its picture.

use sensor_lib::{LinkKind, Mode, StreamKind};

use super::rounded;
use crate::Finding;
use crate::finding::report;

pub(super) fn check(mode: &Mode<'_>, findings: &mut Vec<Finding>) {
    if mode.streams.is_empty() {
        return;
    } else if mode.link.kind != LinkKind::Csi2 {
        return report!(
            findings,
            StreamClash,
            [],
            "the mode has `streams`, which only a CSI-2 link can carry",
            "leave them out, or correct `link.kind`"
        );
    }
    let pictures = (0..mode.exposures).map(|channel| (channel, mode.format.data_type()));
    let mut taken: Vec<_> = pictures.collect();
    for (stream, it) in mode.streams.iter().enumerate() {
        let (virtual_channel, data_type) = (it.virtual_channel, it.data_type);
        if taken.contains(&(virtual_channel, data_type)) {
            report!(
                findings,
                StreamClash,
                [stream, virtual_channel, data_type],
                "`streams[{stream}]` has data type {data_type:#04x} on virtual channel {virtual_channel}, like the picture or an earlier stream",
                "give it a `virtual_channel` or a `data_type` of its own, so that the receiver can tell them apart"
            );
        }
        taken.push((virtual_channel, data_type));
    }
    room(mode, findings);
}

/// Embedded data takes lines of the frame. Other streams go between lines, and take only link time.
fn room(mode: &Mode<'_>, findings: &mut Vec<Finding>) {
    let frame_length = u32::from(mode.shortest_frame());
    let embedded = mode
        .streams
        .iter()
        .filter(|it| it.kind == StreamKind::Embedded);
    let lines = embedded.fold(u32::from(mode.height), |sum, it| sum + u32::from(it.height));
    if (mode.height.into()..lines).contains(&frame_length) {
        report!(
            findings,
            FrameTooShort,
            [frame_length, lines],
            "the frame length of {frame_length} is less than the {lines} lines of picture and embedded data",
            "lengthen the frame, or correct the stream's `height`"
        );
    }
    let pixels = f64::from(mode.width) * f64::from(mode.height) * f64::from(mode.exposures);
    let picture = pixels * f64::from(mode.format.bits_per_pixel());
    let streams = mode.streams.iter();
    let more = streams.map(|it| 8.0 * f64::from(mode.line_bytes(it)) * f64::from(it.height));
    let milliseconds = |bits: f64| rounded(bits / mode.link.bits_per_second() as f64 * 1e3);
    let needed_ms = milliseconds(picture + more.sum::<f64>());
    let frame_ms = rounded(mode.line_seconds() * f64::from(frame_length) * 1e3);
    if milliseconds(picture) <= frame_ms && needed_ms > frame_ms {
        report!(
            findings,
            LinkTooSlow,
            [needed_ms, frame_ms],
            "the picture and its `streams` take {needed_ms} ms on the link, but the shortest frame lasts {frame_ms} ms",
            "use more lanes, a faster link, or a longer frame"
        );
    }
}
