//! Whether a mode's pixels can get through the link, and be decoded at its far end.

use mmsensor_maps::{Decoded, Read};
use sensor_lib::{Channel, LinkKind, Mode, Sensor};

use super::{differs, rounded};
use crate::Finding;
use crate::finding::report;

pub(super) fn check(
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    decoded: &Decoded,
    findings: &mut Vec<Finding>,
) {
    if mode.link.kind == LinkKind::Csi2 {
        let lanes = mode.link.lanes;
        if !(1..=4).contains(&lanes) {
            return report!(
                findings,
                LaneCount,
                [lanes],
                "the link has {lanes} lanes",
                "set `link.lanes` to the number of data lanes"
            );
        }
        lanes_agree(sensor, mode, decoded, findings);
        frequency(mode, decoded, findings);
        format(mode, decoded, findings);
    }
    capacity(mode, decoded, findings);
}

fn lanes_agree(
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    decoded: &Decoded,
    findings: &mut Vec<Finding>,
) {
    let (lanes, mask) = (mode.link.lanes, sensor.wiring().mask);
    // One bit is the clock lane's. A mask of 0 leaves the wiring to the phone's configuration.
    let wired = mask.count_ones().saturating_sub(1);
    if mask != 0 && wired < lanes.into() {
        report!(
            findings,
            LaneMask,
            [lanes, mask, wired],
            "the mode needs {lanes} lanes, but the lane mask {mask:#04x} has the clock and {wired}",
            "correct `module.wiring.mask`: 0x03, 0x07 and 0x1f are one, two and four lanes"
        );
    }
    if let Some(wired) = mode.mm_camera.csi.phy_lanes.filter(|&wired| wired < lanes) {
        report!(
            findings,
            LaneMask,
            [lanes, wired],
            "the mode needs {lanes} lanes, but the PHY is set up for {wired}",
            "leave out `mm_camera.csi.phy_lanes`"
        );
    }
    if let Some(Read {
        value: written,
        register,
    }) = decoded
        .lanes
        .filter(|written| written.value != u32::from(lanes))
    {
        report!(
            findings,
            LaneRegister,
            [lanes, written, register],
            "the mode declares {lanes} lanes, but register {register:#06x} selects {written}",
            "make them agree; the register holds one less than the count"
        );
    }
}

fn frequency(mode: &Mode<'_>, decoded: &Decoded, findings: &mut Vec<Finding>) {
    let declared = mode.link.frequency.0;
    let Some(lane_rate) = decoded.lane_rate.certain().filter(|_| declared != 0) else {
        return;
    };
    let computed = (lane_rate / 2.0).round() as u64;
    if !differs(declared.into(), lane_rate) {
        report!(
            findings,
            LinkDoubled,
            [declared, computed],
            "the link frequency of {declared} Hz is twice the {computed} Hz that the PLL registers give",
            "set `link.frequency` to {computed}: it is the clock, and a lane carries two bits in each cycle"
        );
    } else if differs(declared.into(), lane_rate / 2.0) {
        report!(
            findings,
            LinkFrequency,
            [declared, computed],
            "the link frequency is {declared} Hz, but the PLL registers give {computed} Hz",
            "set `link.frequency` to {computed}, or check the input clock's rate"
        );
    }
}

fn format(mode: &Mode<'_>, decoded: &Decoded, findings: &mut Vec<Finding>) {
    let (bits, wanted) = (mode.format.bits, Channel::carrying(mode.format, 0));
    let channels: Vec<Channel> = (0..).map_while(|index| mode.channel(index)).collect();
    let expected = wanted.data_type;
    match channels
        .iter()
        .find(|channel| channel.data_type == expected)
    {
        None => {
            let found = channels.first().map_or(0, |channel| channel.data_type);
            report!(
                findings,
                DataType,
                [bits, expected, found],
                "{bits}-bit pixels of this format have data type {expected:#04x}, but the receiver decodes {found:#04x}",
                "correct `format` or `mm_camera.csi.channels`"
            );
        }
        Some(&Channel {
            decode_format: found,
            ..
        }) if found != wanted.decode_format => {
            let expected = wanted.decode_format;
            report!(
                findings,
                DataType,
                [bits, expected, found],
                "{bits}-bit pixels need decode format {expected}, but the receiver uses {found}",
                "correct `decode_format` in `mm_camera.csi.channels`"
            );
        }
        Some(_) => {}
    }
    if let Some(Read {
        value: written,
        register,
    }) = decoded
        .bits
        .filter(|written| written.value != u32::from(bits))
    {
        report!(
            findings,
            DepthRegister,
            [bits, written, register],
            "the format has {bits} bits, but register {register:#06x} selects {written}",
            "make them agree"
        );
    }
}

/// A line's payload must fit in a line time. Longer frames only add empty lines, so they do not help.
fn capacity(mode: &Mode<'_>, decoded: &Decoded, findings: &mut Vec<Finding>) {
    let pixels = f64::from(mode.width) * f64::from(mode.exposures);
    let bits = pixels * f64::from(mode.format.bits_per_pixel());
    let line_us = rounded(mode.line_seconds() * 1e6);
    let too_long = |seconds: f64| {
        Some(rounded(seconds * 1e6))
            .filter(|&needed_us| needed_us > line_us && needed_us.is_finite())
    };
    let lanes = mode.link.lanes;

    if mode.link.frequency.0 != 0 {
        let frequency = mode.link.frequency.0;
        if let Some(needed_us) = too_long(bits / mode.link.bits_per_second() as f64) {
            report!(
                findings,
                LinkTooSlow,
                [needed_us, line_us, lanes, frequency],
                "a line's pixels take {needed_us} us on {lanes} lanes at {frequency} Hz, but a line lasts {line_us} us",
                "use more lanes, a faster link, or a greater `line_length`"
            );
        }
    } else if let Some(lane_rate) = decoded.lane_rate.certain() {
        if let Some(needed_us) = too_long(bits / lane_rate / f64::from(lanes)) {
            report!(
                findings,
                LinkTight,
                [needed_us, line_us, lanes, lane_rate],
                "a line's pixels take {needed_us} us on {lanes} lanes at the PLL's {lane_rate:.0} bit/s, but a line lasts {line_us} us",
                "check `pixel_rate` and `line_length` against the registers"
            );
        }
    } else if let Some(output_rate) = mode.mm_camera.output_rate.map(|rate| rate.0)
        && let Some(needed_us) = too_long(pixels / f64::from(output_rate))
    {
        report!(
            findings,
            LinkTight,
            [needed_us, line_us, output_rate],
            "a line's pixels take {needed_us} us at the `output_rate` of {output_rate} Hz, but a line lasts {line_us} us",
            "raise `mm_camera.output_rate`, from which the daemon chooses the ISP's clock"
        );
    }
}
