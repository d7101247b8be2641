//! Named switches, further streams, C-PHY and variants, as an application and a receiver see them.

use anyhow::{Result, ensure};
use mmsensor_daemon::protocol::Command;
use mmsensor_kernel_shim::bridge::BridgeDevice;
use mmsensor_kernel_shim::uapi::bridge::mmsensor_bridge_extras;
use mmsensor_v4l2::Bridge;
use mmsensor_vm_tests::guest::sh;
use mmsensor_vm_tests::v4l2::{self, CAMERA, Rig};
use mmsensor_vm_tests::{Suite, receiver};
use nix::errno::Errno;
use sensor_lib::{DataStream, Field, NamedSwitch, Phy, switch};

use crate::{C_PHY, FIXED_CLOCK, TWO_LANES};

/// The chip model only stores this register.
const SPARE: u16 = 0x3ff0;
/// The kernel's `enum v4l2_mbus_type`.
const CSI2_CPHY: u32 = 6;

pub fn run(suite: &mut Suite) {
    suite.test(
        "extras: a named switch is a control, which the configuration and ctl set too",
        switches,
    );
    suite.test(
        "extras: the receiver learns of a C-PHY, and of streams if asked",
        link,
    );
    suite.test("extras: a fixed clock chooses the variant", variant);
    suite.test("extras: bad ones are refused", refusals);
}

fn switches() -> Result<()> {
    const SWITCHES: &[NamedSwitch] = &[
        switch!("trigger" => Field::byte(SPARE).bit(0)),
        switch!("strobe" => Field::byte(SPARE).bit(1)),
    ];
    let path = v4l2::edited_imx219(|sensor, _| sensor.controls.switches = SWITCHES)?;
    let rig = Rig::with(TWO_LANES, "imx219", path, "switches = { strobe = true }")?;
    let v4l2_ctl = |options: &str| sh(&format!("v4l2-ctl -d {} {options}", rig.node.display()));
    let chip = || rig.board.lock().registers().u8(SPARE.into());
    assert_eq!(v4l2_ctl("-C trigger,strobe")?, "trigger: 0\nstrobe: 1\n");

    let trigger = Command::Switch {
        name: "trigger".into(),
        on: true,
    };
    rig.daemon()?.ask(CAMERA, trigger.clone())?;
    assert_eq!(v4l2_ctl("-C trigger")?, "trigger: 1\n");
    rig.select(640, 480, 10)?;
    let _stream = rig.stream()?;
    assert_eq!(chip(), 0b11);
    v4l2_ctl("-c strobe=0")?;
    assert_eq!(chip(), 0b01);
    ensure!(
        rig.daemon()?.ask(CAMERA, trigger).is_err(),
        "ctl changed a running stream"
    );
    Ok(())
}

fn link() -> Result<()> {
    const STREAMS: &[DataStream] = &[DataStream::embedded(2)];
    let path = v4l2::edited_imx219(|_, mode| (mode.link.phy, mode.streams) = (Phy::C, STREAMS))?;
    for (settings, data_types) in [
        ("", &[0x2b][..]),
        ("v4l2 = { streams = true }", &[0x2b, 0x12]),
    ] {
        let rig = Rig::with(C_PHY, "imx219", path, settings)?;
        let link = receiver::link(&rig.video)?;
        assert_eq!((link.bus_type, link.lanes), (CSI2_CPHY, 2));
        assert_eq!(&link.data_types[..link.streams as usize], data_types);
    }
    Ok(())
}

fn variant() -> Result<()> {
    let board = v4l2::attach(FIXED_CLOCK, "imx258")?;
    board.lock().set_clock(19_200_000)?;
    board.lock().set_address(0x10);
    let daemon = v4l2::serve(FIXED_CLOCK, "imx258", "")?;
    assert_eq!(
        daemon.ask(CAMERA, Command::Status {})?["clock_hz"],
        19_200_000
    );
    let node = v4l2::Nodes::open(FIXED_CLOCK)?.node;
    let frequency = sh(&format!("v4l2-ctl -d {} -C link_frequency", node.display()))?;
    ensure!(frequency.contains("633600000"), "{frequency}");
    Ok(())
}

fn refusals() -> Result<()> {
    let spoilers: [fn(&mut mmsensor_bridge_extras); 6] = [
        |extras| extras.switch_count = 17,
        |extras| extras.switch_count = 1,
        |extras| extras.switch_defaults = 1,
        |extras| (extras.switch_count, extras.switches[0]) = (1, [b'x'; 32]),
        |extras| extras.streams[63][0].lines = 1,
        |extras| extras.streams[0][6].data_type = 0x12,
    ];
    let path = Bridge::beside(format!("/dev/mmsensor-{C_PHY}").as_ref());
    let device = BridgeDevice::open(&path.unwrap_or_default())?;
    for (number, spoil) in spoilers.into_iter().enumerate() {
        let mut extras = mmsensor_bridge_extras::default();
        spoil(&mut extras);
        assert_eq!(
            device.stage(&extras),
            Err(Errno::EINVAL),
            "spoiler {number}"
        );
    }
    assert_eq!(device.switch(16, true), Err(Errno::EINVAL));
    Ok(())
}
