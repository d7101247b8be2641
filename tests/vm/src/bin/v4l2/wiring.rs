//! What the device tree and the daemon's configuration decide.

use anyhow::{Context, Result, ensure};
use mmsensor_vm_tests::guest::sh;
use mmsensor_vm_tests::v4l2::{self, Rig};
use mmsensor_vm_tests::{Suite, receiver};

use crate::{FIXED_CLOCK, FOUR_LANES, PARALLEL, PARTICULAR_LINK, RKISP1, TWO_LANES};

const CSI2_NONCONTINUOUS_CLOCK: u32 = 1;
const HSYNC_HIGH_VSYNC_LOW: u32 = 1 << 2 | 1 << 5;

pub fn run(suite: &mut Suite) {
    suite.test(
        "wiring: only the endpoint's link frequencies are offered",
        link_frequencies,
    );
    suite.test(
        "wiring: the receiver learns of the clock lane and sync levels",
        bus_flags,
    );
    suite.test(
        "wiring: a board that can carry no mode is refused, naming both",
        refusals,
    );
    suite.test(
        "wiring: orientation and rotation come from the node",
        mounting,
    );
    suite.test(
        "wiring: the configuration renames a sensor and chooses HDR",
        configuration,
    );
}

fn link_frequencies() -> Result<()> {
    let rig = Rig::new(PARTICULAR_LINK, "gc2145")?;
    let sizes: Vec<_> = rig
        .sensor
        .formats(0)?
        .iter()
        .map(|format| (format.width, format.height))
        .collect();
    assert_eq!(sizes, [(640, 480)]);
    let menu = sh(&format!(
        "v4l2-ctl -d {} --list-ctrls-menus",
        rig.node.display()
    ))?;
    ensure!(
        menu.contains("0: 120000000") && !menu.contains("192000000"),
        "{menu}"
    );
    Ok(())
}

fn bus_flags() -> Result<()> {
    for (slot, flags) in [(PARTICULAR_LINK, CSI2_NONCONTINUOUS_CLOCK), (TWO_LANES, 0)] {
        let rig = Rig::new(slot, "rn6752")?;
        assert_eq!(receiver::link(&rig.video)?.bus_flags, flags);
        let _stream = rig.stream()?;
        rig.board.lock().next_frame()?;
    }
    let flags = receiver::link(&Rig::new(PARALLEL, "gc2145")?.video)?.bus_flags;
    assert_eq!(flags & HSYNC_HIGH_VSYNC_LOW, HSYNC_HIGH_VSYNC_LOW);
    Ok(())
}

fn refusals() -> Result<()> {
    for (slot, sensor, reason) in [
        (
            TWO_LANES,
            "imx230",
            "needs 4 lanes, but the board has 2 lanes",
        ),
        (
            FIXED_CLOCK,
            "imx219",
            "needs a clock of 24 MHz, but the board has one of 19.2 MHz",
        ),
    ] {
        let board = v4l2::attach(slot, sensor)?;
        if slot == FIXED_CLOCK {
            board.lock().set_clock(19_200_000)?;
        }
        let refusal = v4l2::serve(slot, sensor, "")
            .err()
            .context("it was published")?;
        ensure!(format!("{refusal:#}").contains(reason), "{refusal:#}");
    }
    Ok(())
}

fn mounting() -> Result<()> {
    let rig = Rig::new(RKISP1, "imx219")?;
    let values = sh(&format!(
        "v4l2-ctl -d {} -C camera_orientation,camera_sensor_rotation",
        rig.node.display()
    ))?;
    assert_eq!(
        values,
        "camera_orientation: 1 (Back)\ncamera_sensor_rotation: 0\n"
    );
    Ok(())
}

fn configuration() -> Result<()> {
    let settings = "v4l2 = { name = 'a-name-that-is-too-long-to-fit', hdr = true }";
    let rig = Rig::with(FOUR_LANES, "os04a10", "os04a10", settings)?;
    assert_eq!(rig.entity.name, "a-name-that-is-too-long- 3-0010");
    let link = receiver::link(&rig.video)?;
    assert_eq!((link.streams, &link.channels[..2]), (2, &[0, 1][..]));
    let _stream = rig.stream()?;
    let chip = rig.board.lock().next_frame()?.readout;
    let (long, short) = chip
        .exposure(0)
        .zip(chip.exposure(1))
        .context("it is not in an HDR mode")?;
    crate::near("the ratio", long.seconds / short.seconds, 16.0, 0.1)
}
