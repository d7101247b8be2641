//! Linux's own drivers on our chip models, beside ours. This checks the models too.

use anyhow::{Context, Result, ensure};
use mmsensor_sim::chip::Readout;
use mmsensor_v4l2::codes;
use mmsensor_v4l2::nodes::{BusFormat, Control, Selection};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::v4l2::Rig;

use crate::{FOUR_LANES, ONE_LANE, TWO_LANES};

/// Each sensor, its mainline driver and that one's connector, and ours with the same lanes.
const PAIRS: [(&str, &str, u32, u32, &str); 8] = [
    ("imx219", "imx219", 10, TWO_LANES, "2 lanes"),
    ("imx219", "imx219", 11, FOUR_LANES, "4 lanes"),
    ("imx258", "imx258", 12, FOUR_LANES, "4 lanes"),
    ("imx258", "imx258", 13, TWO_LANES, "2 lanes"),
    ("ov5695", "ov5695", 14, TWO_LANES, "2 lanes"),
    ("ov2685", "ov2685", 15, ONE_LANE, "1 lane"),
    ("ov9281", "ov9282", 16, TWO_LANES, "2 lanes"),
    ("gc2145", "gc2145", 17, TWO_LANES, "2 lanes"),
];

pub fn run(suite: &mut Suite) {
    for (sensor, driver, their_slot, our_slot, link) in PAIRS {
        suite.test(
            &format!("mainline {sensor} on {link} leaves the chip as ours does"),
            || {
                let (theirs, ours) = (
                    Rig::mainline(their_slot, sensor, driver)?,
                    Rig::new(our_slot, sensor)?,
                );
                let formats = ours.sensor.formats(0)?;
                if sensor == "imx219" {
                    assert_eq!(formats, theirs.sensor.formats(0)?);
                }
                for format in formats {
                    compare(&theirs, &ours, format, sensor == "imx219")
                        .with_context(|| format!("{format:x?}"))?;
                }
                Ok(())
            },
        );
    }
}

fn compare(theirs: &Rig, ours: &Rig, format: BusFormat, reports_too: bool) -> Result<()> {
    let bits = codes::bus_format(format.code).context("unknown code")?.bits;
    for rig in [theirs, ours] {
        // Some mainline drivers start flipped, and an earlier test may have left a pattern on.
        for control in [Control::HFlip, Control::VFlip, Control::TestPattern] {
            if rig.sensor.range(control)?.is_some() {
                rig.sensor.set(&[(control, 0)])?;
            }
        }
        rig.select(format.width, format.height, bits)?;
        let taken = rig.sensor.set_format(0, format)?;
        ensure!(
            taken.code == format.code,
            "{} gives {taken:x?}",
            rig.entity.name
        );
    }
    // ov9282's line blanking can be set, and keeps the value of an earlier mode.
    if let Some(range) = theirs.sensor.range(Control::HBlank)?
        && theirs.entity.name.starts_with("ov928")
    {
        theirs.sensor.set(&[(Control::HBlank, range.default)])?;
    }
    if reports_too {
        compare_reports(theirs, ours)?;
    }

    let (mut before, mut during) = (Vec::new(), Vec::new());
    if let Some(gains) = ours.sensor.range(Control::AnalogueGain)? {
        let vblank = ours
            .sensor
            .range(Control::VBlank)?
            .context("no VBLANK")?
            .default;
        assert_eq!(
            Some(vblank),
            theirs
                .sensor
                .range(Control::VBlank)?
                .map(|range| range.default)
        );
        let gain = |thirds| gains.min + (gains.max - gains.min) * thirds / 3;
        before = vec![
            (Control::VBlank, vblank),
            (Control::Exposure, 200),
            (Control::AnalogueGain, gain(1)),
        ];
        during = vec![
            (Control::VBlank, vblank + 300),
            (Control::Exposure, 333),
            (Control::AnalogueGain, gain(2)),
        ];
        if let Some(digital) = ours.sensor.range(Control::DigitalGain)? {
            before.push((Control::DigitalGain, digital.default));
            during.push((Control::DigitalGain, digital.default * 2));
        }
    }
    let run = |rig: &Rig| -> Result<[Readout; 2]> {
        let set = |values: &[_]| {
            values
                .iter()
                .try_for_each(|&value| rig.sensor.set(&[value]))
        };
        set(&before)?;
        let _stream = rig.stream()?;
        // One of mainline's ov5695 tables starts the stream before the controls are written.
        rig.board.lock().next_frame()?;
        let started = rig.readout()?;
        set(&during)?;
        let changed = rig.readout()?;
        set(&before)?;
        Ok([started, changed])
    };
    let (theirs, ours) = (run(theirs).context("mainline")?, run(ours)?);
    for (theirs, ours) in theirs.iter().zip(&ours) {
        ensure!(
            theirs == ours,
            "mainline gives {theirs:?}\nours gives     {ours:?}"
        );
    }
    Ok(())
}

/// What applications are told must agree too.
fn compare_reports(theirs: &Rig, ours: &Rig) -> Result<()> {
    use Control::{AnalogueGain, DigitalGain, Exposure, HBlank, PixelRate, TestPattern, VBlank};
    for control in [
        AnalogueGain,
        DigitalGain,
        Exposure,
        HBlank,
        PixelRate,
        TestPattern,
        VBlank,
    ] {
        assert_eq!(
            ours.sensor.range(control)?,
            theirs.sensor.range(control)?,
            "{control:?}"
        );
    }
    for target in [
        Selection::Crop,
        Selection::Default,
        Selection::Bounds,
        Selection::Native,
    ] {
        assert_eq!(
            ours.sensor.selection(0, target)?,
            theirs.sensor.selection(0, target)?,
            "{target:?}"
        );
    }
    Ok(())
}
