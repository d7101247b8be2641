//! Every bundled sensor, on each kind of link that it has a mode for.

use anyhow::{Context, Result, ensure};
use mmsensor_description::Arena;
use mmsensor_picture::Layout;
use mmsensor_sim::chip::Link;
use mmsensor_v4l2::capture::{self, Request};
use mmsensor_v4l2::codes;
use mmsensor_v4l2::nodes::{Control, Selection};
use mmsensor_vm_tests::guest::HANG_TIMEOUT;
use mmsensor_vm_tests::v4l2::Rig;
use mmsensor_vm_tests::{Suite, receiver};
use sensor_lib::{GainCode, LinkKind, Mode, Sensor};

use crate::{BT656, FOUR_LANES, ONE_LANE, PARALLEL, TWO_LANES, near};

const FIELD_NONE: u32 = 1;
const FIELD_INTERLACED: u32 = 4;

/// The connector for a mode, and its name.
fn slot_for(mode: &Mode<'_>) -> (u32, &'static str) {
    match (mode.link.kind, mode.link.lanes) {
        (LinkKind::Csi2, 1) => (ONE_LANE, "1 lane"),
        (LinkKind::Csi2, 2) => (TWO_LANES, "2 lanes"),
        (LinkKind::Csi2, _) => (FOUR_LANES, "4 lanes"),
        (LinkKind::Parallel, _) => (PARALLEL, "a parallel bus"),
        (LinkKind::Bt656, _) => (BT656, "BT.656"),
    }
}

pub fn run(suite: &mut Suite) -> Result<()> {
    let arena = Arena::new();
    for source in mmsensor_sources::bundled() {
        let sensor = source.read(&arena)?.sensor;
        let mut slots: Vec<_> = sensor.modes.iter().map(slot_for).collect();
        slots.sort_unstable();
        slots.dedup();
        for (count, (slot, link)) in slots.into_iter().enumerate() {
            let frames = if count == 0 { ", frames" } else { "" };
            suite.test(
                &format!(
                    "{} on {link}: v4l2-compliance, modes, flips{frames}",
                    sensor.name
                ),
                || {
                    // HDR modes have their tests with Rockchip's interface.
                    let is_here = |(_, mode): &(usize, &Mode<'_>)| {
                        slot_for(mode).0 == slot && mode.exposures == 1
                    };
                    let modes: Vec<_> = sensor.modes.iter().enumerate().filter(is_here).collect();
                    let area = |(_, mode): &&(usize, &Mode<'_>)| {
                        u32::from(mode.width) * u32::from(mode.height)
                    };
                    let &(index, smallest) =
                        modes.iter().min_by_key(area).context("no linear mode")?;

                    let rig = Rig::new(slot, sensor.name)?;
                    for (index, mode) in modes {
                        check_mode(&rig, &sensor, mode).with_context(|| format!("mode {index}"))?;
                    }
                    check_flips(&rig, smallest)?;
                    if count == 0 {
                        check_frames(&rig, sensor.name, index)?;
                    }
                    rig.check_compliance()
                },
            );
        }
    }
    Ok(())
}

/// What V4L2 says of a mode must be what the chip makes of its registers.
fn check_mode(rig: &Rig, sensor: &Sensor<'_>, mode: &Mode<'_>) -> Result<()> {
    let bus = rig.select(mode.width.into(), mode.height.into(), mode.format.bits)?;
    rig.sensor.set_fps(0, mode.fps())?;
    let gains = rig.sensor.range(Control::AnalogueGain)?;
    let code = sensor.exposure.gain.code_for(2.0);
    if gains.is_some() {
        rig.sensor.set(&[
            (Control::Exposure, 100),
            (Control::AnalogueGain, code.0.into()),
        ])?;
    }
    let _stream = rig.stream()?;
    let chip = rig.board.lock().next_frame()?.readout;

    let format = codes::bus_format(bus.code).context("unknown code")?;
    assert_eq!((chip.width, chip.height), (bus.width, bus.height));
    assert_eq!(
        (chip.layout, chip.bits),
        (Layout::from(format.colours), format.bits)
    );
    assert_eq!(
        bus.field,
        if chip.interlaced {
            FIELD_INTERLACED
        } else {
            FIELD_NONE
        }
    );
    let line_length = i64::from(bus.width) + rig.sensor.get(Control::HBlank)?;
    let line_seconds = line_length as f64 / rig.sensor.get(Control::PixelRate)? as f64;
    let frame_length = i64::from(bus.height) + rig.sensor.get(Control::VBlank)?;
    near(
        "the rate by the controls",
        1.0 / (line_seconds * frame_length as f64),
        chip.fps(),
        0.005,
    )?;
    near(
        "the frame interval's rate",
        rig.sensor.fps(0)?.context("no interval")?,
        chip.fps(),
        0.005,
    )?;
    if let Some(exposure) = chip.exposure(0) {
        near(
            "the exposure",
            exposure.seconds,
            100.0 * line_seconds,
            0.005,
        )?;
        near(
            "the gain",
            exposure.gain,
            sensor.exposure.gain.of(GainCode(code.0)).into(),
            0.02,
        )?;
    }
    if mode.crop.is_some() {
        let crop = rig.sensor.selection(0, Selection::Crop)?;
        near(
            "the crop's width",
            crop.width.into(),
            chip.across.length,
            0.02,
        )?;
        near(
            "the crop's height",
            crop.height.into(),
            chip.down.length,
            0.02,
        )?;
    }

    // These are the kernel's `enum v4l2_mbus_type`.
    let link = receiver::link(&rig.video)?;
    let expected = match chip.link {
        Link::Parallel => (1, 0, 0),
        Link::Bt656 => (2, 0, 0),
        Link::CPhy { trios } => (6, trios.into(), chip.data_type()),
        Link::Csi2 { lanes, .. } => (5, lanes.into(), chip.data_type()),
    };
    assert_eq!((link.bus_type, link.lanes, link.data_types[0]), expected);
    Ok(())
}

/// The bus code must name the order that the chip really sends.
fn check_flips(rig: &Rig, mode: &Mode<'_>) -> Result<()> {
    if rig
        .sensor
        .range(Control::HFlip)?
        .and(rig.sensor.range(Control::VFlip)?)
        .is_none()
    {
        return Ok(());
    }
    rig.select(mode.width.into(), mode.height.into(), mode.format.bits)?;
    for flips in [(true, false), (true, true), (false, true), (false, false)] {
        rig.sensor.set(&[
            (Control::HFlip, flips.0.into()),
            (Control::VFlip, flips.1.into()),
        ])?;
        let _stream = rig.stream()?;
        let chip = rig.readout()?;
        let named = codes::bus_format(rig.sensor.format(0)?.code).context("unknown code")?;
        assert_eq!((chip.across.reversed, chip.down.reversed), flips);
        assert_eq!(
            chip.layout,
            Layout::from(named.colours),
            "with flips {flips:?}"
        );
    }
    Ok(())
}

/// A capture through the pipeline must hold what the chip sent.
fn check_frames(rig: &Rig, name: &str, mode: usize) -> Result<()> {
    let arena = Arena::new();
    let mut driver = mmsensor_sources::find(name)?.read(&arena)?;
    let request = Request {
        modes: vec![mode],
        timeout: Some(HANG_TIMEOUT),
        ..Request::default()
    };
    let (captured, sent) =
        rig.feeding(|| Ok(capture::capture(&rig.media, &mut driver, &request)?))?;
    let sent = sent.context("the chip sent nothing")?;
    assert_eq!(
        (captured.frame.layout(), captured.frame.bits()),
        (sent.layout(), sent.bits())
    );
    ensure!(
        captured.frame.samples() == sent.samples(),
        "the samples differ"
    );
    Ok(())
}
