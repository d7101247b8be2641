//! The bridge's side of Rockchip's vendor interface.

use anyhow::{Context, Result, ensure};
use mmsensor_sim::Simulator;
use mmsensor_sim::chips::Imx258;
use mmsensor_v4l2::nodes::{Control, Selection};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::v4l2::rockchip::*;
use mmsensor_vm_tests::v4l2::{self, Rig};
use nix::errno::Errno;
use sensor_lib::Rect;

use crate::{FOUR_LANES, ROCKCHIP, near};

pub fn run(suite: &mut Suite) {
    suite.test(
        "rockchip: naming, crop alignment, mode list and v4l2-compliance",
        conventions,
    );
    suite.test(
        "rockchip: other boards and other sizes get ENOTTY",
        elsewhere,
    );
    suite.test(
        "rockchip: a rate just short of 30 does not divide to 29",
        whole_rates,
    );
    suite.test(
        "rockchip: the camera engine's order of calls sets an exposure",
        engine_exposure,
    );
    for bits in [64, 32] {
        suite.test(
            &format!("rockchip: HDR, conversion gain and quick stream, {bits}-bit"),
            || {
                let rig = &Rig::new(ROCKCHIP, "os04a10")?;
                hdr(&Caller { rig, bits })?;
                conversion_gain_and_quick_stream(&Caller { rig, bits })
            },
        );
        suite.test(
            &format!("rockchip: module information and calibration, {bits}-bit"),
            || {
                let module = Imx258 {
                    shading: 0.6,
                    ..Imx258::default()
                };
                let rig = &Rig::on_module(ROCKCHIP, "imx258", Simulator::new(Box::new(module)))?;
                module_info(&Caller { rig, bits })?;
                corrections(&Caller { rig, bits })
            },
        );
    }
}

fn conventions() -> Result<()> {
    let rig = Rig::new(ROCKCHIP, "imx219")?;
    assert_eq!(rig.entity.name, "m01_b_imx219 6-0036");
    rig.select(1640, 1232, 10)?;
    assert_eq!(
        rig.sensor.selection(0, Selection::Bounds)?,
        Rect::new(4, 0, 1632, 1232)
    );
    let vblank = rig.sensor.range(Control::VBlank)?.context("no VBLANK")?;
    assert_eq!((vblank.min, vblank.default), (1763 - 1232, 1763 - 1232));
    let info = Caller {
        rig: &rig,
        bits: 64,
    }
    .call(GET_MODULE_INFO[2], &[])?;
    ensure!(
        info[96..].iter().all(|&byte| byte == 0),
        "a module without calibration reports some"
    );
    rig.check_compliance()?;
    drop(rig);

    // The camera engine gives only an index, and leaves the last answer in the struct.
    let rig = Rig::new(ROCKCHIP, "os04a10")?;
    let (mut entry, mut sizes) = ([0, 0, 0, 0, 0, 0, 0, 1, 0], Vec::new());
    while let Ok(answer) = (Caller {
        rig: &rig,
        bits: 64,
    })
    .call(ENUM_FRAME_INTERVAL, &entry)
    {
        entry[..8].copy_from_slice(&words::<8>(&answer, 0));
        sizes.push(entry[3]);
        entry[0] += 1;
    }
    assert_eq!(sizes, [2688, 2688, 2688, 2688, 2560]);
    rig.check_compliance()
}

fn whole_rates() -> Result<()> {
    // On four lanes these give 29.99 a second, and 29.4.
    for (frame_length, expected) in [(2723, 30.0), (2770, 281.6e6 / 3448.0 / 2770.0)] {
        let sensor = v4l2::edited_imx219(|sensor, mode| {
            *mode = sensor.modes[11];
            mode.frame_length = frame_length;
        })?;
        let rig = Rig::with(ROCKCHIP, "imx219", sensor, "")?;
        let listed = Caller {
            rig: &rig,
            bits: 64,
        }
        .call(ENUM_FRAME_INTERVAL, &[0, 0, 0, 0, 0, 0, 0, 1])?;
        let [numerator, denominator] = words(&listed, 20).map(f64::from);
        near("the listed rate", denominator / numerator, expected, 1e-6)?;
        near(
            "the rate",
            rig.sensor.fps(0)?.context("no rate")?,
            expected,
            1e-6,
        )?;
    }
    Ok(())
}

/// It gives up at the first call that fails, and sets the exposure last.
fn engine_exposure() -> Result<()> {
    let rig = Rig::new(ROCKCHIP, "imx219")?;
    let _stream = rig.stream()?;
    let caller = Caller {
        rig: &rig,
        bits: 64,
    };
    let controls = [
        (Control::AnalogueGain as u32, 128),
        (CID_GAIN, 1),
        (Control::Exposure as u32, 321),
    ];
    for (id, value) in controls {
        caller.call(S_CTRL, &[id, value])?;
    }
    assert_eq!(rig.sensor.get(Control::Exposure)?, 321);
    // No digital gain is applied, and the answer says so.
    assert_eq!(words(&caller.call(S_CTRL, &[CID_GAIN, 512])?, 4), [1]);
    // These flips move the Bayer order, which a running receiver cannot follow.
    crate::refused(rig.sensor.set(&[(Control::HFlip, 1)]), Errno::EBUSY)
}

fn elsewhere() -> Result<()> {
    for (slot, number) in [
        (FOUR_LANES, GET_MODULE_INFO[0]),
        (ROCKCHIP, GET_MODULE_INFO[0] + (1 << 16)),
        (ROCKCHIP, SET_CONVERSION_GAIN),
    ] {
        let rig = Rig::new(slot, "imx219")?;
        for bits in [64, 32] {
            assert_eq!(
                Caller { rig: &rig, bits }.call(number, &[0]),
                Err(Errno::ENOTTY)
            );
        }
    }
    Ok(())
}

/// The values are those in the EEPROM of the simulated imx258.
fn module_info(caller: &Caller<'_>) -> Result<()> {
    for number in GET_MODULE_INFO {
        let info = caller.call(number, &[])?;
        assert_eq!(
            [0, 32, 64].map(|offset| name(&info, offset)),
            ["imx258", "test-module", "test-lens"]
        );
        assert_eq!(
            (words(&info, 96), name(&info, 100), words(&info, 164)),
            ([1], "CameraKing".into(), [18, 11, 27])
        );
        assert_eq!(words(&info, 176), [1, 594, 676, 1024, 1024]);
        assert_eq!((words(&info, 212), halves(&info, 216)), ([1], [9, 14, 0]));

        let points = if number == GET_MODULE_INFO[0] {
            441
        } else {
            289
        };
        for table in 0..4 {
            let [last, after] = halves(&info, 222 + 2 * (table * points + 9 * 14 - 1));
            ensure!(
                last != 0 && after == 0,
                "shading table {table} ends with {last}, {after}"
            );
        }
        match points {
            441 => assert_eq!(words(&info, 3750), [1, 240, 660]),
            _ => assert_eq!(words(&info, 2540), [1, 1, 240, 660]),
        }
    }
    Ok(())
}

fn corrections(caller: &Caller<'_>) -> Result<()> {
    let rig = caller.rig;
    rig.select(1048, 780, 10)?;
    let stream = rig.stream()?;
    let plain = rig.readout()?;
    ensure!(plain.shading > 0.1, "the simulated lens does not vignette");

    // A reference module with a quarter more red than this one.
    caller.call(AWB_CFG, &[1, 145, 132, 200, 200])?;
    let red =
        |chip: mmsensor_sim::chip::Readout| f64::from(chip.colour_gains[0] / chip.colour_gains[1]);
    near(
        "the gain on red",
        red(rig.readout()?) / red(plain),
        1.25,
        0.01,
    )?;
    drop(stream);

    caller.call(LSC_CFG, &[1])?;
    let _stream = rig.stream()?;
    let corrected = rig.readout()?;
    ensure!(
        corrected.shading < 0.02,
        "the shading is still {}",
        corrected.shading
    );
    near(
        "the gain on red after a restart",
        red(corrected) / red(plain),
        1.25,
        0.01,
    )?;

    caller.call(AWB_CFG, &[0])?;
    caller.call(LSC_CFG, &[0])?;
    assert_eq!(rig.readout()?, plain);
    Ok(())
}
