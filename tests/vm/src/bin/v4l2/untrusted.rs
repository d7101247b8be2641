//! The kernel against a daemon that publishes nonsense.

use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use mmsensor_kernel_shim::bridge::BridgeDevice;
use mmsensor_kernel_shim::uapi::bridge::*;
use mmsensor_v4l2::nodes::{Control, Selection};
use mmsensor_vm_tests::v4l2::Nodes;
use mmsensor_vm_tests::{Suite, guest};
use nix::errno::Errno;
use zerocopy::IntoBytes;

use crate::PARTICULAR_LINK;

const DEVICE: &str = "/dev/mmsensor-bridge-7-003c";
const MUTATIONS: u32 = 400;

pub fn run(suite: &mut Suite) {
    suite.test("untrusted: each bad field is refused", bad_fields);
    suite.test(
        "untrusted: bad reads, writes and second daemons are refused",
        bad_calls,
    );
    suite.test(
        "untrusted: seeded mutations cause no warning or leak",
        mutations,
    );
}

fn valid() -> Box<mmsensor_bridge_publish> {
    let range = |min, def, max| mmsensor_bridge_range { min, max, def };
    let whole = mmsensor_bridge_rect {
        left: 0,
        top: 0,
        width: 64,
        height: 48,
    };
    let mut publish = Box::<mmsensor_bridge_publish>::default();
    publish.version = MMSENSOR_BRIDGE_VERSION;
    let sensor = &mut publish.sensor;
    sensor.name[..4].copy_from_slice(b"fake");
    (sensor.native_width, sensor.native_height, sensor.active) = (64, 48, whole);
    (sensor.analogue_gain, sensor.mode_count) = (range(1, 1, 9), 2);
    for (mode, width) in sensor.modes.iter_mut().zip([64, 32]) {
        *mode = mmsensor_bridge_mode {
            link_frequency: 120_000_000,
            pixel_rate: 1_000_000,
            codes: [0x300f; 4],
            width,
            height: 48,
            crop: whole,
            line_length: 100,
            frame_length: range(50, 60, 1000),
            exposure: range(1, 10, 990),
            exposure_margin: 4,
            bus: MMSENSOR_BRIDGE_BUS_CSI2 as u8,
            lanes: 2,
            exposure_count: 1,
            ..Default::default()
        };
    }
    publish
}

fn open() -> Result<BridgeDevice> {
    BridgeDevice::open(Path::new(DEVICE)).context(DEVICE)
}

fn bad_fields() -> Result<()> {
    let spoilers: [fn(&mut mmsensor_bridge_sensor); 20] = [
        |sensor| sensor.name = [b'x'; 32],
        |sensor| sensor.name[2] = b' ',
        |sensor| sensor.flags = 1 << 31,
        |sensor| sensor.active.left = u32::MAX,
        |sensor| sensor.analogue_gain.max = u32::MAX,
        |sensor| sensor.test_pattern_count = 17,
        |sensor| sensor.test_pattern_count = 1,
        |sensor| sensor.mode_count = 0,
        |sensor| sensor.mode_count = 65,
        |sensor| sensor.modes[1].codes[3] = 0x1234,
        |sensor| sensor.modes[1].codes[0] = 0,
        |sensor| sensor.modes[1].crop.top = 1,
        |sensor| sensor.modes[1].pixel_rate = 0,
        |sensor| sensor.modes[1].line_length = 31,
        |sensor| sensor.modes[1].frame_length.min = 47,
        |sensor| sensor.modes[1].exposure_margin = u32::MAX,
        |sensor| sensor.modes[1].exposure_count = 4,
        |sensor| sensor.modes[1].lanes = 4,
        |sensor| sensor.modes[1].link_frequency += 1,
        |sensor| sensor.modes[1].bus = MMSENSOR_BRIDGE_BUS_PARALLEL as u8,
    ];
    let device = open()?;
    for (number, spoil) in spoilers.into_iter().enumerate() {
        let mut publish = valid();
        spoil(&mut publish.sensor);
        assert_eq!(
            device.publish(&publish),
            Err(Errno::EINVAL),
            "spoiler {number}"
        );
    }
    let mut publish = valid();
    (
        publish.calibration.shading_width,
        publish.calibration.shading_height,
    ) = (1 << 16, 1 << 16);
    assert_eq!(device.publish(&publish), Err(Errno::EINVAL));
    publish.version += 1;
    assert_eq!(device.publish(&publish), Err(Errno::EPROTO));
    Ok(device.publish(&valid())?)
}

fn bad_calls() -> Result<()> {
    let device = open()?;
    let errno = |error: std::io::Error| error.raw_os_error().map(Errno::from_raw);
    assert_eq!(
        device.reply(0, Ok(())).map_err(errno),
        Err(Some(Errno::ENOTCONN))
    );
    device.publish(&valid())?;
    assert_eq!(device.publish(&valid()), Err(Errno::EALREADY));
    assert_eq!(
        BridgeDevice::open(Path::new(DEVICE))
            .map(drop)
            .map_err(errno),
        Err(Some(Errno::EBUSY))
    );
    assert_eq!(device.request()?, None);
    assert_eq!(
        nix::unistd::read(device.as_fd(), &mut [0; 8]),
        Err(Errno::EINVAL)
    );
    assert_eq!(
        nix::unistd::write(device.as_fd(), &[0; 7]),
        Err(Errno::EINVAL)
    );
    let restart = mmsensor_bridge_reply {
        sequence: 0,
        error: 512,
    };
    assert_eq!(
        nix::unistd::write(device.as_fd(), restart.as_bytes()),
        Err(Errno::EINVAL)
    );
    Ok(())
}

fn mutations() -> Result<()> {
    const EDGES: [u32; 10] = [
        0,
        1,
        2,
        48,
        64,
        32768,
        0xff_ffff,
        0x7fff_ffff,
        0xffff_fffe,
        u32::MAX,
    ];
    let modes_at = std::mem::offset_of!(mmsensor_bridge_sensor, modes);
    let head = 0..std::mem::offset_of!(mmsensor_bridge_sensor, test_patterns);
    let modes = modes_at..modes_at + 2 * size_of::<mmsensor_bridge_mode>();
    let offsets: Vec<_> = head.chain(modes).step_by(4).collect();
    let mut seed = 0x2545_f491_4f6c_dd1d_u64;
    let mut random = |below: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % below
    };

    open()?.publish(&valid())?;
    let (before, mut accepted) = (guest::allocations("mmsensor_bridge")?, 0);
    for round in 0..MUTATIONS {
        let mut publish = valid();
        for _ in 0..=random(2) {
            let word = &mut publish.sensor.as_mut_bytes()[offsets[random(offsets.len())]..][..4];
            word.copy_from_slice(&EDGES[random(EDGES.len())].to_le_bytes());
        }
        match open()?.publish(&publish) {
            Err(errno) => assert_eq!(errno, Errno::EINVAL, "round {round}"),
            Ok(()) => {
                accepted += 1;
                exercise().with_context(|| format!("round {round}"))?;
            }
        }
    }
    ensure!(
        (20..MUTATIONS - 20).contains(&accepted),
        "{accepted} were accepted"
    );
    open()?.publish(&valid())?;
    let after = guest::allocations("mmsensor_bridge")?;
    ensure!(
        after <= before,
        "the module's allocations went from {before} to {after}"
    );
    Ok(())
}

/// Whatever the kernel accepts, it must be able to answer for.
fn exercise() -> Result<()> {
    let sensor = Nodes::open(PARTICULAR_LINK)?.sensor;
    for format in sensor.formats(0)? {
        sensor.set_format(0, format)?;
        sensor.selection(0, Selection::Crop)?;
        for fps in [0.001, 1000.0] {
            sensor.set_fps(0, fps)?;
            ensure!(
                sensor.fps(0)?.is_some_and(f64::is_normal),
                "the frame interval has a zero"
            );
        }
        sensor.set(&[(Control::Exposure, i64::MAX), (Control::VBlank, i64::MAX)])?;
        assert_eq!(
            Some(sensor.get(Control::Exposure)?),
            sensor.range(Control::Exposure)?.map(|range| range.max)
        );
    }
    Ok(())
}
