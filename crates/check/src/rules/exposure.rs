//! The updates that are really sent: whether each quantity reaches its registers, and whole.
//!
//! Updates are tried rather than read, so that a library's callbacks are judged like a description.

use std::collections::{BTreeMap, BTreeSet};

use mmsensor_description::CallbackError;
use mmsensor_maps::{Change, Place, Replay, Shutter};
use sensor_lib::{Field, GainCode, GainLaw, Lines};

use super::{Setup, gain};
use crate::Finding;
use crate::finding::report;
use crate::sent::{Request, Updates, change_mode, is_port};
use crate::usage::{Usage, effect, named};

/// An exposure that every mode allows.
pub(super) const LINES: u32 = 100;

/// What an update sends as one quantity takes different values.
#[derive(Default)]
pub(super) struct Sweep {
    pub sent: BTreeMap<u32, Vec<Change>>,
    least: u32,
    most: u32,
}

impl Sweep {
    /// Tries the ends of a range, and a pair of values that differ in each bit alone.
    fn of(
        least: u32,
        most: u32,
        mut send: impl FnMut(u32) -> Result<Vec<Change>, CallbackError>,
    ) -> Result<Self, CallbackError> {
        let mut sweep = Self {
            least,
            most,
            ..Self::default()
        };
        let top = most.checked_ilog2().map_or(0, |bit| 1 << bit);
        let pairs = sweep.pairs().flat_map(|(_, pair)| pair);
        let ends = [least, most, most - top, top, top.saturating_sub(1)];
        let values: BTreeSet<_> = pairs.chain(ends).collect();
        for value in values.range(least..=most.max(least)) {
            sweep.sent.insert(*value, send(*value)?);
        }
        Ok(sweep)
    }

    /// For each bit, the lowest two values of the range that differ only there.
    fn pairs(&self) -> impl Iterator<Item = (u32, [u32; 2])> + use<> {
        let (least, most) = (self.least, self.most);
        (0..u32::BITS).filter_map(move |bit| {
            let weight = 1 << bit;
            let without = match least & weight {
                0 => least,
                _ => (least | (weight - 1)).checked_add(1)?,
            };
            (without | weight <= most).then_some((bit, [without, without | weight]))
        })
    }

    fn usage(&self, chip: &Replay<'_>) -> Usage {
        let mut usage = Usage::default();
        for changes in self.sent.values() {
            usage.add(chip, changes.iter().copied());
        }
        usage
    }

    /// Keeps only what goes to these registers.
    fn only(&self, addresses: &BTreeSet<u16>) -> Self {
        let mut sent = self.sent.clone();
        for changes in sent.values_mut() {
            changes.retain(|change| addresses.contains(&change.address));
        }
        Self { sent, ..*self }
    }

    pub fn is_constant(&self) -> bool {
        let mut all = self.sent.values();
        all.next()
            .is_none_or(|first| all.all(|other| other == first))
    }

    /// The lowest bit that makes no difference, though a lower one does. A chip that counts in
    /// steps loses only the lowest bits, and a value that is clamped loses none.
    fn lost_bit(&self) -> Option<u32> {
        let is_lost =
            |(_, [without, with]): &(u32, [u32; 2])| self.sent[without] == self.sent[with];
        Some(self.pairs().skip_while(is_lost).find(is_lost)?.0)
    }

    /// Whether the upper half of the range all sends the same.
    fn stops_early(&self) -> bool {
        let Some(top) = self.most.checked_ilog2().map(|bit| 1 << bit) else {
            return false;
        };
        self.most - top >= 64 && self.sent.get(&top) == self.sent.get(&self.most)
    }
}

/// Checks the updates of `setup`'s mode, and returns all that they write.
pub(super) fn check(
    setup: &Setup<'_>,
    updates: &mut Updates<'_, '_>,
    findings: &mut Vec<Finding>,
) -> Result<Usage, CallbackError> {
    let (chip, exposure) = (&setup.chip, updates.exposure);
    let (limit, longest) = accepted_limits(updates, findings)?;
    let shortest = LINES.max(exposure.min_lines.0).min(longest);
    // With a long-exposure shift, the registers are fullest just before it begins.
    let widest = exposure
        .shift_above
        .map_or(limit, |lines| lines.0.min(limit));
    let usual = updates.request(1.0, shortest, widest)?;

    let gains = gain::check(updates, widest, findings)?;
    let most_lines = match widest < limit {
        true => longest.min(widest.saturating_sub(exposure.margin.0)),
        false => longest,
    };
    let lines = Sweep::of(shortest, most_lines, |lines| {
        let request = updates.request(1.0, lines, widest)?;
        updates.send(&request)
    })?;
    let mut vary = |least, most, change: &dyn Fn(&mut Request, u32)| {
        Sweep::of(least, most, |value| {
            let mut request = usual;
            change(&mut request, value);
            updates.send(&request)
        })
    };
    let least_frame =
        u32::from(setup.mode.frame_length).max(shortest.saturating_add(exposure.margin.0));
    let frames = vary(least_frame.min(limit), limit, &|request, lines| {
        request.setting.frame_length = Lines(lines);
    })?;
    let mut others = Vec::new();
    if let Some(digital) = exposure.digital {
        let sweep = vary(0, digital.max.0, &|it, code| it.digital = GainCode(code))?;
        others.push(("digital gain", "digital.writes", sweep));
    }
    if exposure.line_length.is_some() {
        let (lengths, _) = setup.sensor.line_lengths(setup.mode);
        let (least, most) = lengths.into_inner();
        let sweep = vary(least.into(), most.into(), &|request, length| {
            request.setting.line_length = length as u16;
        })?;
        others.push(("line length", "line_length.writes", sweep));
    }
    let shorter = usize::from(setup.mode.exposures).saturating_sub(1);
    for index in 0..shorter.min(exposure.shorter.len()) {
        let sweep = vary(exposure.min_lines.0, most_lines / 2, &|request, lines| {
            request.short_lines[index] = Lines(lines);
        })?;
        others.push(("shorter exposure", "shorter", sweep));
    }

    let [by_gain, by_lines, by_frame] = [&gains, &lines, &frames].map(|sweep| sweep.usage(chip));
    // A shutter that counts from the frame's end moves with the frame too.
    let frame_registers = by_frame
        .driven()
        .filter(|&at| by_lines.get(at).driven() == 0);
    let frame_registers = frame_registers.map(|(_, address)| address).collect();
    lines_arrive(&lines, findings);
    frame_arrives(&frames.only(&frame_registers), &lines, widest, findings);
    for (quantity, key, sweep) in &others {
        other_arrives(quantity, key, sweep, findings);
    }
    named_registers(setup, [&by_frame, &by_lines, &by_gain], findings);
    let sweeps = || {
        [&gains, &lines, &frames]
            .into_iter()
            .chain(others.iter().map(|it| &it.2))
    };
    written_twice(setup, sweeps(), findings);
    read_back(setup, updates, findings)?;
    table_size(updates, findings);

    let mut usage = Usage::default();
    sweeps().for_each(|sweep| usage.merge(&sweep.usage(chip)));
    Ok(usage)
}

/// The longest frame and exposure. Some libraries take their limit on exposure for the frame's.
fn accepted_limits(
    updates: &mut Updates<'_, '_>,
    findings: &mut Vec<Finding>,
) -> Result<(u32, u32), CallbackError> {
    let exposure = updates.exposure;
    let limit = exposure.max_frame_length.0;
    let longest = exposure.longest().0.min(limit);
    let calculated = updates.calculate(1.0, LINES)?;
    let mut accepts = |frame| {
        updates
            .send(&updates.request_for(calculated, frame))
            .is_ok()
    };
    if accepts(limit) || !accepts(longest) {
        return Ok((limit, longest));
    }
    report!(
        findings,
        FrameRange,
        [limit, longest],
        "fill refuses the frame of {limit} lines that the longest exposure needs, and takes one of {longest}",
        "keep frames to {longest} lines"
    );
    Ok((longest, longest.saturating_sub(exposure.margin.0)))
}

fn lines_arrive(lines: &Sweep, findings: &mut Vec<Finding>) {
    let longest = lines.most;
    if lines.is_constant() && lines.least < longest {
        let quantity = "exposure";
        report!(
            findings,
            NotWritten,
            [quantity],
            "an update writes the same for any exposure",
            "add a write whose `source` is \"lines\""
        );
    } else if let Some(bit) = lines.lost_bit() {
        report!(
            findings,
            ExposureOverflow,
            [longest, bit],
            "exposures of up to {longest} lines wrap round in their registers, which lose bit {bit}",
            "write more bits, or lower `exposure.max_lines` or `exposure.max_frame_length` to what they hold"
        );
    }
}

fn frame_arrives(frames: &Sweep, lines: &Sweep, widest: u32, findings: &mut Vec<Finding>) {
    let longest = frames.most;
    if frames.is_constant() && frames.least < longest {
        let quantity = "frame length";
        report!(
            findings,
            NotWritten,
            [quantity],
            "an update writes the same for any frame length, so a long exposure outgrows its frame",
            "add a write whose `source` is \"frame_length\", or set `exposure.max_frame_length` to the mode's own"
        );
    } else if let Some(bit) = frames.lost_bit() {
        report!(
            findings,
            FrameOverflow,
            [longest, bit],
            "frames of up to {longest} lines wrap round in their registers, which lose bit {bit}, and end up under the exposure",
            "write more bits, or lower `exposure.max_frame_length` to what they hold"
        );
    } else if widest == longest
        && frames.stops_early()
        && !lines.stops_early()
        && lines.most > longest / 2 + 64
    {
        report!(
            findings,
            FrameOverflow,
            [longest],
            "the frame length that is written stops growing well short of {longest} lines, while the exposure goes on",
            "lower `exposure.max_frame_length` to what is written"
        );
    }
}

fn other_arrives(quantity: &str, key: &str, sweep: &Sweep, findings: &mut Vec<Finding>) {
    let most = sweep.most;
    if sweep.is_constant() && sweep.least < most {
        report!(
            findings,
            NotWritten,
            [quantity],
            "an update writes the same for any {quantity}",
            "add a write of it to `exposure.{key}`"
        );
    } else if let Some(bit) = sweep.lost_bit() {
        report!(
            findings,
            SettingOverflow,
            [quantity, most, bit],
            "a {quantity} of up to {most} wraps round in its registers, which lose bit {bit}",
            "write more bits in `exposure.{key}`, or lower its limit"
        );
    }
}

/// Whether each quantity goes where `registers` says that it is.
fn named_registers(setup: &Setup<'_>, usages: [&Usage; 3], findings: &mut Vec<Finding>) {
    // Phones' libraries put anything there, since their daemons do not look.
    if setup.sensor.exposure.writes.is_empty() {
        return;
    }
    let fields = setup.sensor.fields();
    let named_ones = [
        ("frame_length", fields.frame_length, 2),
        ("exposure", fields.exposure, 3),
        ("gain", fields.gain, 2),
    ];
    for ((field, place, reach), usage) in named_ones.into_iter().zip(usages) {
        let (Some(Field { register, .. }), Some(first)) = (place, usage.driven().next()) else {
            continue;
        };
        if usage
            .driven()
            .all(|(_, address)| address.wrapping_sub(register) >= reach)
        {
            let written = named(first);
            report!(
                findings,
                UpdateRegister,
                [field, register],
                "`registers.{field}` is {register:#06x}, but an update writes it to {written}",
                "make them agree"
            );
        }
    }
}

/// Two writes of one update to the same bits, of which only the later counts.
fn written_twice<'s>(
    setup: &Setup<'_>,
    sweeps: impl Iterator<Item = &'s Sweep>,
    findings: &mut Vec<Finding>,
) {
    let placed = |changes: &[Change]| {
        let mut chip = setup.chip.blank();
        let kept = changes.iter().filter_map(|&it| Some((chip.apply(it)?, it)));
        kept.collect::<Vec<(Place, Change)>>()
    };
    for sweep in sweeps {
        let mut all = sweep.sent.values().map(|changes| placed(changes));
        let Some(first) = all.next() else { continue };
        let pairs = (0..first.len()).flat_map(|late| (0..late).map(move |early| (early, late)));
        let pairs: Vec<_> = pairs
            .filter(|&(early, late)| first[early].0 == first[late].0)
            .filter(|&(early, _)| !is_port(setup.sensor, first[early].0.1))
            .collect();
        // A library may send other registers for other values, and then nothing lines up.
        let places = |list: &[(Place, Change)]| list.iter().map(|it| it.0).collect::<Vec<_>>();
        for other in all.filter(|other| !pairs.is_empty() && places(other) == places(&first)) {
            for &(early, late) in &pairs {
                let (lost, kept) = (other[early].1, other[late].1);
                let moved = lost.value ^ first[early].1.value;
                let bits = moved & kept.mask & (lost.value ^ kept.value);
                if bits != 0 {
                    let (at, register) = (named(first[early].0), lost.address);
                    return report!(
                        findings,
                        WritesOverlap,
                        [register, bits],
                        "an exposure update writes register {at} twice, and the second write wipes bits {bits:#04x} of the first",
                        "correct `register` and `count`, or give the later write a `mask` and `keep_others = true`"
                    );
                }
            }
        }
    }
}

/// Starts the mode with one update, and reads its values back from where the chip takes them.
fn read_back(
    setup: &Setup<'_>,
    updates: &mut Updates<'_, '_>,
    findings: &mut Vec<Finding>,
) -> Result<(), CallbackError> {
    let (sensor, mode, exposure) = (setup.sensor, setup.mode, updates.exposure);
    // Values whose bytes differ, and which no rounding to even lines changes.
    let frame =
        ((u32::from(mode.frame_length) + 0x100) & !0xff | 0x60).min(exposure.max_frame_length.0);
    let lines = ((frame.saturating_sub(exposure.margin.0) / 2) & !0xf).min(exposure.longest().0);
    let request = updates.request(sensor.max_gain().sqrt(), lines, frame)?;
    let update = updates.send(&request)?;
    let written = effect(&setup.chip, update.iter().copied());
    let mut chip = Replay::after_init(sensor);
    change_mode(&mut chip, sensor, [mode; 2], &update);

    let wanted = exposure.counted(&request.setting);
    let (frame, lines, code) = (wanted.frame_length.0, wanted.lines.0, wanted.code.0);
    let is_scaled = |value: u32, by: u32| (0..=8).any(|shift| value == by << shift);
    let map = setup.map;
    let is_formula = !matches!(exposure.gain.law, GainLaw::Unknown | GainLaw::Table { .. });
    let checks: [(_, _, _, &dyn Fn(u32) -> bool); 4] = [
        (
            "frame length",
            frame,
            setup.fields.frame_length.or(map.map(|it| it.frame_length)),
            &|value| value == frame,
        ),
        (
            "exposure",
            lines,
            setup.fields.exposure.or(map.map(|it| it.exposure)),
            &|value| match map.filter(|_| setup.fields.exposure.is_none()) {
                Some(map) => map.shutter.can_mean(value, lines, frame),
                None => is_scaled(value, lines) || Shutter::FromEnd.can_mean(value, lines, frame),
            },
        ),
        (
            "gain code",
            code,
            setup
                .fields
                .gain
                .or(map.and_then(|it| it.gain))
                .filter(|_| is_formula),
            &|value| value == code || setup.fields.gain.is_some() && is_scaled(value, code),
        ),
        (
            "line length",
            mode.line_length.into(),
            setup
                .fields
                .line_length
                .filter(|_| exposure.line_length.is_some()),
            &|value| value == u32::from(mode.line_length),
        ),
    ];
    for (quantity, asked, field, is_right) in checks {
        let Some(field) = field else { continue };
        let register = field.register;
        let mut addresses = (0..field.bytes).map(|index| register.wrapping_add(index.into()));
        // A quantity that goes nowhere, or elsewhere, has a finding of its own.
        if addresses.any(|address| written.get((0, address)).is_some())
            && let Some(holds) = chip.value(field).filter(|&value| !is_right(value))
        {
            report!(
                findings,
                UpdateRegister,
                [quantity, asked, holds, register],
                "once the stream has started with the {quantity} at {asked}, register {register:#06x} holds {holds}",
                "correct that write's `count`, `shift`, `mask` or byte order, or take the register out of `start`"
            );
        }
    }
    Ok(())
}

fn table_size(updates: &Updates<'_, '_>, findings: &mut Vec<Finding>) {
    let (entries, allocated) = (updates.most_entries, updates.sensor.exposure_table_size());
    // Families E and F declare no size, and their daemons use a fixed buffer.
    let is_declared = updates.sensor.mm_camera.exposure_table_size.is_some();
    if is_declared && entries > allocated.into() {
        report!(
            findings,
            ExposureOverrun,
            [entries, allocated],
            "fill writes {entries} entries, but `exposure_table_size` is {allocated}: a heap overrun in the daemon",
            "set `mm_camera.exposure_table_size` to {entries}, or leave it out"
        );
    }
}
