//! An exported driver must report what the bridge does, and leave the chip as the bridge does.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::os::fd::{AsFd, AsRawFd};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use mmsensor_sim::Line;
use mmsensor_v4l2::nodes::Control::{
    self, AnalogueGain, DigitalGain, Exposure, HBlank, HFlip, PixelRate, TestPattern, VBlank, VFlip,
};
use mmsensor_v4l2::nodes::{BusFormat, Range, Selection};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::board::Options;
use mmsensor_vm_tests::v4l2::{Binding, Rig, attach_simulator};

use crate::job::{Job, number, set_idle_ms, wait_until_off};

const SEED: u64 = 0x6d6d;
/// Settings that are tried while each mode streams.
const ROUNDS: usize = 6;
/// In an order in which they can be set: blanking limits the exposure.
const LEVELS: [Control; 6] = [
    TestPattern,
    HBlank,
    VBlank,
    Exposure,
    AnalogueGain,
    DigitalGain,
];

pub fn run(suite: &mut Suite, job: &Job) {
    let slots = job.0["slots"].as_array().map_or(&[][..], Vec::as_slice);
    suite.test(
        &job.title("the bridge's limits and registers, in every mode"),
        || {
            let _module = job.load()?;
            let mut random = Rng::with_seed(SEED);
            for (link, slots) in slots.iter().enumerate() {
                let exported = job.exported(&slots["exported"])?;
                let bridge = job.bridge(&slots["bridge"], &slots["oscillator"])?;
                every_mode(&exported, &bridge, &mut random)
                    .with_context(|| format!("link {link}"))?;
            }
            Ok(())
        },
    );
    suite.test(&job.title("v4l2-compliance"), || {
        let _module = job.load()?;
        job.exported(&slots[0]["exported"])?.check_compliance()
    });
    if job.is_bundled() {
        let logs = ["failed"];
        suite.test_logging(
            &job.title("a failed power step leaves all off"),
            &logs,
            || {
                let _module = job.load()?;
                power_failures(job, number(&slots[0]["exported"])?)
            },
        );
    }
}

fn same<T: PartialEq + Debug>(what: impl Debug, exported: T, bridge: T) -> Result<()> {
    ensure!(
        exported == bridge,
        "{what:?} is {exported:x?}, and under the bridge {bridge:x?}"
    );
    Ok(())
}

pub fn every_mode(exported: &Rig, bridge: &Rig, random: &mut Rng) -> Result<()> {
    let formats = exported.sensor.formats(0)?;
    let set = |formats: &[BusFormat]| {
        BTreeSet::from_iter(formats.iter().map(|it| (it.code, it.width, it.height)))
    };
    same(
        "the list of formats",
        set(&formats),
        set(&bridge.sensor.formats(0)?),
    )?;
    for format in formats {
        in_mode(exported, bridge, format, random).with_context(|| format!("{format:?}"))?;
    }
    Ok(())
}

fn in_mode(exported: &Rig, bridge: &Rig, format: BusFormat, random: &mut Rng) -> Result<()> {
    let rigs = [exported, bridge];
    // Each mode starts from a chip that has just been powered.
    set_idle_ms(exported, 0)?;
    for rig in rigs {
        wait_until_off(rig)?;
        for flip in [HFlip, VFlip] {
            if rig.sensor.range(flip)?.is_some() {
                rig.sensor.set(&[(flip, 0)])?;
            }
        }
        rig.sensor.set_format(0, format)?;
    }
    set_idle_ms(exported, 600_000)?;
    for control in LEVELS {
        set_both(rigs, control, |range| range.default)?;
    }
    reports(exported, bridge)?;
    for flip in [HFlip, VFlip] {
        set_both(rigs, flip, |_| random.i64(0..=1))?;
    }
    same(
        "the flipped format",
        exported.sensor.format(0)?,
        bridge.sensor.format(0)?,
    )?;

    let streams = [exported.stream()?, bridge.stream().context("the bridge")?];
    let frame = exported.board.lock().next_frame();
    frame.context("the chip sends no frame")?;
    registers(exported, bridge).context("at the start")?;
    for _ in 0..ROUNDS {
        let mut values = Vec::new();
        for control in LEVELS {
            let (kind, number) = (random.u8(..8), random.f64());
            // Small values are where curves bend, and the ends are where registers overflow.
            let value = set_both(rigs, control, |range| match kind {
                0 => range.min,
                1 => range.max,
                2..5 => range.min + ((range.max - range.min + 1) as f64).powf(number) as i64,
                _ => range.min + ((range.max - range.min + 1) as f64 * number) as i64,
            })?;
            values.extend(value.map(|value| (control, value)));
        }
        registers(exported, bridge).with_context(|| format!("with {values:?}"))?;
    }
    drop(streams);
    ensure!(!exported.board.lock().is_streaming(), "the chip streams on");
    Ok(())
}

/// Sets a control that both have, to what the exported driver makes of the value that is chosen.
fn set_both(
    [exported, bridge]: [&Rig; 2],
    control: Control,
    choose: impl FnOnce(Range) -> i64,
) -> Result<Option<i64>> {
    let range = exported
        .sensor
        .range(control)?
        .filter(|range| range.min < range.max);
    let (Some(range), Some(_)) = (range, bridge.sensor.range(control)?) else {
        return Ok(None);
    };
    exported.sensor.set(&[(control, choose(range))])?;
    let value = exported.sensor.get(control)?;
    bridge.sensor.set(&[(control, value)])?;
    Ok(Some(value))
}

fn reports(exported: &Rig, bridge: &Rig) -> Result<()> {
    same(
        PixelRate,
        exported.sensor.get(PixelRate)?,
        bridge.sensor.get(PixelRate)?,
    )?;
    same(
        "the link frequency",
        link_frequency(exported)?,
        link_frequency(bridge)?,
    )?;
    for control in LEVELS.into_iter().chain([HFlip, VFlip]) {
        let (ours, theirs) = (
            exported.sensor.range(control)?,
            bridge.sensor.range(control)?,
        );
        match (control, ours, theirs) {
            // Only the exported driver offers the digital gain of a vendor's update.
            (DigitalGain, Some(_), None) => {}
            // Only it keeps the blanking fixed where no write follows it.
            (VBlank, Some(ours), Some(theirs)) if ours.min == ours.max => {
                same(control, ours.default, theirs.default)?
            }
            (Exposure, Some(ours), Some(theirs)) => {
                same(control, (ours.min, ours.max), (theirs.min, theirs.max))?
            }
            _ => same(control, ours, theirs)?,
        }
    }
    for target in [Selection::Crop, Selection::Default, Selection::Native] {
        same(
            target,
            exported.sensor.selection(0, target)?,
            bridge.sensor.selection(0, target)?,
        )?;
    }
    Ok(())
}

fn link_frequency(rig: &Rig) -> Result<u64> {
    const LINK_FREQ: u32 = 0x9f_0901;
    nix::ioctl_readwrite!(get_control, b'V', 27, [u32; 2]);
    nix::ioctl_readwrite!(query_menu, b'V', 37, [u32; 11]);
    // Both structs begin with the control's id and an index. In the second, the entry follows.
    let (node, mut words) = (rig.sensor.as_fd().as_raw_fd(), [LINK_FREQ, 0]);
    // SAFETY: the kernel reads and writes one `v4l2_control`, which is two words.
    unsafe { get_control(node, &mut words) }?;
    let mut entry = [0; 11];
    entry[..2].copy_from_slice(&words);
    // SAFETY: the kernel reads and writes one `v4l2_querymenu`, which is eleven words.
    unsafe { query_menu(node, &mut entry) }?;
    Ok(u64::from(entry[3]) << 32 | u64::from(entry[2]))
}

pub fn registers(exported: &Rig, bridge: &Rig) -> Result<()> {
    let [ours, theirs] = [exported, bridge].map(|rig| {
        let chip = rig.board.lock();
        // What was written under a hold shows with the next frame.
        chip.next_frame().ok();
        chip.registers()
    });
    for (register, _) in ours.iter().chain(theirs.iter()) {
        same(
            format_args!("register {register:#06x}"),
            ours.get(register),
            theirs.get(register),
        )?;
    }
    Ok(())
}

/// Fails each step of the probe's power-up in turn.
fn power_failures(job: &Job, slot: u32) -> Result<()> {
    let board = attach_simulator(slot, job.chip()?)?;
    for fail_at in 1.. {
        board.configure(Options {
            fail_at,
            ..Options::default()
        })?;
        // A probe that succeeds is undone at once, which must leave all off too.
        let has_probed = Binding::on_connector(slot, job.text("driver")).is_ok();
        let mut on = board.lock().live_lines();
        on.retain(|line| !matches!(line, Line::Pin(_)));
        ensure!(
            on.is_empty(),
            "with step {fail_at} failing, {on:?} stayed on"
        );
        if has_probed {
            ensure!(fail_at > 4, "step {fail_at} failed, and the probe did not");
            break;
        }
        ensure!(fail_at < 32, "the probe never succeeds");
    }
    Ok(())
}
