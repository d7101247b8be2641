//! A driver with Rockchip's interface must answer as the bridge does.

use anyhow::Result;
use fastrand::Rng;
use mmsensor_v4l2::nodes::Selection;
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::v4l2::Rig;
use mmsensor_vm_tests::v4l2::rockchip::*;
use serde_json::Value;

use crate::compare;
use crate::job::{Job, set_idle_ms, wait_until_off};

pub fn run(suite: &mut Suite, job: &Job) {
    let has_hdr = job.text("sensor") == "os04a10";
    suite.test(
        &job.title("names, module information and v4l2-compliance"),
        || {
            let _module = job.load()?;
            let rig = &job.exported(&job.0["exported"])?;
            let driver = job.text("driver");
            assert!(rig.entity.name.starts_with(&format!("m01_b_{driver} ")));
            for (bits, number) in [64, 32]
                .into_iter()
                .flat_map(|bits| GET_MODULE_INFO.map(|it| (bits, it)))
            {
                let info = Caller { rig, bits }.call(number, &[])?;
                assert_eq!(
                    [0, 32, 64].map(|offset| name(&info, offset)),
                    [driver, "test-module", "test-lens"]
                );
                assert!(info[96..].iter().all(|&byte| byte == 0));
            }
            rig.check_compliance()
        },
    );
    suite.test(
        &job.title("the bridge's list of modes, limits and registers"),
        || {
            let _module = job.load()?;
            let (exported, bridge) = (
                job.exported(&job.0["exported"])?,
                job.bridge(&job.0["bridge"], &Value::Null)?,
            );
            assert_eq!(listed(&exported), listed(&bridge));
            let bounds = |rig: &Rig| rig.sensor.selection(0, Selection::Bounds);
            assert_eq!(bounds(&exported)?, bounds(&bridge)?);
            if has_hdr {
                in_hdr(&exported, &bridge)
            } else {
                compare::every_mode(&exported, &bridge, &mut Rng::with_seed(1))
            }
        },
    );
    for bits in [64, 32].into_iter().filter(|_| has_hdr) {
        suite.test(
            &job.title(&format!(
                "HDR, conversion gain and quick stream, {bits}-bit"
            )),
            || {
                let _module = job.load()?;
                let rig = &job.exported(&job.0["exported"])?;
                hdr(&Caller { rig, bits })?;
                conversion_gain_and_quick_stream(&Caller { rig, bits })
            },
        );
    }
}

/// Each mode's code, size, whole frame rate and HDR mode, as Rockchip's receivers ask for them.
fn listed(rig: &Rig) -> Vec<[u32; 5]> {
    let (mut entry, mut modes) = ([0, 0, 0, 0, 0, 0, 0, 1], Vec::new());
    while let Ok(answer) = (Caller { rig, bits: 64 }).call(ENUM_FRAME_INTERVAL, &entry) {
        entry = words(&answer, 0);
        let [_, _, code, width, height, numerator, denominator, _] = entry;
        let [hdr_mode] = words(&answer, 36);
        modes.push([code, width, height, denominator / numerator, hdr_mode]);
        entry[0] += 1;
    }
    modes.sort_unstable();
    modes
}

fn in_hdr(exported: &Rig, bridge: &Rig) -> Result<()> {
    set_idle_ms(exported, 0)?;
    let start = |rig| {
        wait_until_off(rig)?;
        Caller { rig, bits: 64 }.call(SET_HDR_CFG[0], &[HDR_X2])?;
        rig.stream()
    };
    let (_streams, mut random) = ([start(exported)?, start(bridge)?], Rng::with_seed(1));
    for _ in 0..20 {
        let mut argument = [0; 13];
        argument[2..6].copy_from_slice(&[
            random.u32(..2000),
            random.u32(..5000),
            random.u32(1..2000),
            random.u32(..5000),
        ]);
        argument[12] = u32::from_le_bytes([0, random.u8(..2), random.u8(..2), 0]);
        for rig in [exported, bridge] {
            Caller { rig, bits: 64 }.call(SET_HDRAE_EXP, &argument)?;
        }
        compare::registers(exported, bridge)?;
    }
    Ok(())
}
