//! Whether a mode's pixels can get through the link, and be decoded at its far end.

use std::ops::RangeInclusive;

use mmsensor_description::facts;
use mmsensor_maps::{Decoded, Read};
use sensor_lib::{Channel, Known, LinkKind, Mode, Phy, Sensor};

use super::{Setup, differs, is_from_phone, rounded};
use crate::Finding;
use crate::finding::report;

/// From a D-PHY's slowest clock to the fastest of any PHY that receivers have.
const CSI2_HZ: RangeInclusive<u32> = 40_000_000..=2_250_000_000;

pub(super) fn check(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (mode, decoded) = (setup.mode, &setup.decoded);
    let (link, lanes, bits) = (mode.link, mode.link.lanes, mode.format.bits);
    if link.kind == LinkKind::Csi2 {
        let most = if link.is_c_phy() { 3 } else { 4 };
        if !(1..=most).contains(&lanes) {
            return report!(
                findings,
                LaneCount,
                [lanes],
                "the link has {lanes} lanes, and its PHY takes 1 to {most}",
                "set `link.lanes` to the number of data lanes, or on a C-PHY of trios"
            );
        }
        lanes_agree(setup.sensor, mode, decoded, findings);
        phy(setup, findings);
        frequency(setup, findings);
        format(mode, decoded, findings);
    } else if link.phy != Phy::D {
        report!(
            findings,
            PhyMismatch,
            [],
            "`link.phy` is set, but the link is not CSI-2",
            "leave it out, or correct `link.kind`"
        );
    } else if (1..bits).contains(&lanes) {
        report!(
            findings,
            LaneMask,
            [lanes, bits],
            "samples have {bits} bits, but the parallel link has {lanes} data wires",
            "set `link.lanes` to the number of data wires"
        );
    }
    if !matches!(
        (mode.format.colours.is_yuv(), bits),
        (_, 8) | (false, 10 | 12 | 14)
    ) {
        report!(
            findings,
            DataType,
            [bits],
            "no pixel format has {bits} bits of these colours",
            "set `format.bits` to 8, or for raw pixels to 10, 12 or 14"
        );
    }
    capacity(setup, findings);
}

fn phy(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (link, decoded) = (setup.mode.link, &setup.decoded);
    let name = |is_c| if is_c { "C-PHY" } else { "D-PHY" };
    if let Some(Read { value, register }) = decoded.c_phy.filter(|it| it.value != link.is_c_phy()) {
        let (declared, written) = (name(!value), name(value));
        report!(
            findings,
            PhyMismatch,
            [declared, written, register],
            "the link is a {declared}, but register {register:#06x} selects a {written}",
            "make `link.phy` and the register agree"
        );
    }
    // A C-PHY has no clock lane.
    if let Some(Read { value, register }) = decoded.continuous_clock
        && value != link.continuous_clock
        && !link.is_c_phy()
        && !is_from_phone(setup.sensor)
    {
        let (declared, does) = (!value, if value { "keeps running" } else { "stops" });
        report!(
            findings,
            ClockMode,
            [declared, register],
            "`link.continuous_clock` is {declared}, but by register {register:#06x} the clock {does} between packets",
            "make them agree, or a receiver may wait for a state that the clock lane never has"
        );
    }
}

fn lanes_agree(
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    decoded: &Decoded,
    findings: &mut Vec<Finding>,
) {
    let (lanes, mask) = (mode.link.lanes, sensor.wiring().mask);
    // One bit is the clock lane's, which a C-PHY lacks. A mask of 0 leaves the wiring to the phone's configuration.
    let wired = mask
        .count_ones()
        .saturating_sub((!mode.link.is_c_phy()).into());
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

fn frequency(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (declared, rate) = (setup.mode.link.frequency.0, setup.decoded.lane_rate);
    let computed = rate.likely().map(|rate| (rate / 2.0).round() as u64);
    if declared == 0 {
        if !is_from_phone(setup.sensor) {
            let hint = computed.map_or(String::new(), |it| format!("; the registers suggest {it}"));
            report!(
                findings,
                LinkFrequencyMissing,
                [computed],
                "`link.frequency` is not given, and a V4L2 receiver sets its PHY by it",
                "give the link's clock in hertz, which is half a lane's bit rate{hint}"
            );
        }
        return;
    }
    let known = facts::of_mode(setup.sensor, setup.index, "link.frequency");
    let is_explained = match known {
        Some(Known::Assumed) => true,
        Some(_) => rate.confirmed(Some(2.0 * f64::from(declared))).is_some(),
        None => false,
    };
    if is_explained && CSI2_HZ.contains(&declared) && rate.certain().is_none() {
        return;
    }
    // One figure has to serve all revisions, and a receiver's timing has that much room.
    let serves =
        |computed: u64| setup.is_revision && computed.abs_diff(declared.into()) * 10 < computed;
    let Some(computed) =
        computed.filter(|&it| !serves(it) && !rate.allows(2.0 * f64::from(declared)))
    else {
        if !CSI2_HZ.contains(&declared) {
            report!(
                findings,
                LinkFrequency,
                [declared],
                "the link frequency is {declared} Hz, at which no CSI-2 PHY runs",
                "give it in hertz and count the zeros"
            );
        }
        return;
    };
    let is_doubled = (rate.certain()).is_some_and(|rate| !differs(declared.into(), rate));
    if is_doubled && known != Some(Known::Assumed) {
        report!(
            findings,
            LinkDoubled,
            [declared, computed],
            "the link frequency of {declared} Hz is twice the {computed} Hz that the PLL registers give",
            "set `link.frequency` to {computed}: it is the clock, and a lane carries two bits in each cycle"
        );
    } else {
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
fn capacity(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (mode, decoded) = (setup.mode, &setup.decoded);
    let pixels = f64::from(mode.width) * f64::from(mode.exposures);
    let bits = pixels * f64::from(mode.format.bits_per_pixel());
    let line_us = rounded(mode.line_seconds() * 1e6);
    let too_long = |seconds: f64| {
        Some(rounded(seconds * 1e6))
            .filter(|&needed_us| needed_us > line_us && needed_us.is_finite())
    };
    let lanes = mode.link.lanes;

    // A frequency that was worked out is no firmer than its sources, so those are judged.
    if mode.link.frequency.0 != 0 && !facts::is_link_inferred(setup.sensor, setup.index) {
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
        // A C-PHY carries 16 bits in 7 symbols.
        let is_c_phy = decoded.c_phy.is_some_and(|it| it.value);
        let lane_rate = lane_rate * if is_c_phy { 16.0 / 7.0 } else { 1.0 };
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
