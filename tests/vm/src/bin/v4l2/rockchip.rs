//! Rockchip's vendor interface, by the ioctl numbers and offsets of Rockchip's own headers.

use std::fs;
use std::os::fd::{AsFd, AsRawFd};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mmsensor_sim::Simulator;
use mmsensor_sim::chips::Imx258;
use mmsensor_v4l2::nodes::{Control, Selection};
use mmsensor_vm_tests::v4l2::{self, Rig};
use mmsensor_vm_tests::{Suite, receiver};
use nix::errno::Errno;
use sensor_lib::Rect;

use crate::{FOUR_LANES, ROCKCHIP, near};

/// In the 2020 layout, then the later ones.
const GET_MODULE_INFO: [u32; 3] = [0x8eb6_56c0, 0x9453_56c0, 0x9457_56c0];
const GET_HDR_CFG: [u32; 3] = [0x8010_56c4, 0x8088_56c4, 0x8154_56c4];
const SET_HDR_CFG: [u32; 3] = [0x4010_56c5, 0x4088_56c5, 0x4154_56c5];
const SET_HDRAE_EXP: u32 = 0x4034_56c0;
const AWB_CFG: u32 = 0x4014_56c1;
const LSC_CFG: u32 = 0x4004_56c3;
const SET_CONVERSION_GAIN: u32 = 0x4004_56c6;
const SET_QUICK_STREAM: u32 = 0x4004_56ca;
const ENUM_FRAME_INTERVAL: u32 = 0xc040_564b;
const S_CTRL: u32 = 0xc008_561c;
const CID_GAIN: u32 = 0x0098_0913;
const NO_HDR: u32 = 0;
const HDR_X2: u32 = 5;
const HDR_X3: u32 = 6;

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

/// A program of one word size that makes ioctls on a sensor.
struct Caller<'a> {
    rig: &'a Rig,
    bits: u32,
}

impl Caller<'_> {
    /// The argument starts with `words`, and is 0xff after them if the kernel is to fill it.
    fn call(&self, number: u32, words: &[u32]) -> Result<Vec<u8>, Errno> {
        let mut argument: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        argument.resize(
            (number >> 16 & 0x3fff) as usize,
            if words.is_empty() { 0xff } else { 0 },
        );
        if self.bits == 64 {
            let node = self.rig.sensor.as_fd().as_raw_fd();
            // SAFETY: the argument has the size that the number declares, and holds no address.
            Errno::result(unsafe { nix::libc::ioctl(node, number as _, argument.as_mut_ptr()) })?;
            return Ok(argument);
        }
        fs::write("argument", argument).expect("write the argument");
        let status = Command::new("ioctl32")
            .arg(&self.rig.node)
            .args([&number.to_string(), "argument"])
            .status();
        match status.expect("run ioctl32").code() {
            Some(0) => Ok(fs::read("argument").expect("read the argument")),
            code => Err(Errno::from_raw(code.unwrap_or_default())),
        }
    }
}

fn words<const N: usize>(bytes: &[u8], offset: usize) -> [u32; N] {
    std::array::from_fn(|index| u32::from_le_bytes(bytes[offset..].as_chunks().0[index]))
}

fn halves<const N: usize>(bytes: &[u8], offset: usize) -> [u16; N] {
    std::array::from_fn(|index| u16::from_le_bytes(bytes[offset..].as_chunks().0[index]))
}

fn name(bytes: &[u8], offset: usize) -> String {
    String::from_utf8_lossy(&bytes[offset..][..32])
        .trim_end_matches('\0')
        .to_owned()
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

fn hdr(caller: &Caller<'_>) -> Result<()> {
    let rig = caller.rig;
    rig.select(2688, 1520, 10)?;
    assert_eq!(caller.call(SET_HDR_CFG[0], &[HDR_X3]), Err(Errno::EINVAL));
    for (get, set) in GET_HDR_CFG.into_iter().zip(SET_HDR_CFG) {
        for mode in [NO_HDR, HDR_X2] {
            caller.call(set, &[mode])?;
            let answer = caller.call(get, &[])?;
            ensure!(
                words(&answer, 0) == [mode] && answer[4..].iter().all(|&byte| byte == 0),
                "{answer:?}"
            );
        }
    }
    let link = receiver::link(&rig.video)?;
    assert_eq!((link.streams, &link.channels[..2]), (2, &[0, 1][..]));

    // Two exposures take the middle and short sets. Gains are in sixteenths.
    caller.call(SET_HDRAE_EXP, &[9, 9, 800, 32, 50, 16])?;
    let stream = rig.stream()?;
    let shutters = |chip: mmsensor_sim::chip::Readout| {
        chip.shutters
            .map(|one| one.map(|one| (one.lines, one.gain, one.channel)))
    };
    assert_eq!(
        shutters(rig.board.lock().next_frame()?.readout),
        [Some((800.0, 2.0, 0)), Some((50.0, 1.0, 1)), None]
    );
    // A gain beyond the analogue range is made up digitally.
    caller.call(SET_HDRAE_EXP, &[0, 0, 600, 2 * 248, 20, 64])?;
    assert_eq!(
        shutters(rig.readout()?),
        [Some((600.0, 31.0, 0)), Some((20.0, 4.0, 1)), None]
    );
    assert_eq!(rig.sensor.get(Control::Exposure)?, 600);
    assert_eq!(caller.call(SET_HDR_CFG[0], &[NO_HDR]), Err(Errno::EBUSY));
    drop(stream);

    caller.call(SET_HDR_CFG[0], &[NO_HDR])?;
    assert_eq!(caller.call(SET_HDRAE_EXP, &[0]), Err(Errno::EINVAL));
    let _stream = rig.stream()?;
    assert_eq!(rig.board.lock().next_frame()?.readout.shutters[1], None);
    Ok(())
}

fn conversion_gain_and_quick_stream(caller: &Caller<'_>) -> Result<()> {
    let rig = caller.rig;
    assert_eq!(caller.call(SET_QUICK_STREAM, &[1]), Err(Errno::EINVAL));
    let _stream = rig.stream()?;
    let gain = || anyhow::Ok(rig.readout()?.exposure(0).context("no exposure")?.gain);
    let low = gain()?;
    caller.call(SET_CONVERSION_GAIN, &[1])?;
    let high = gain()?;
    ensure!(high > 2.0 * low, "the gain went from {low} to {high}");
    assert_eq!(caller.call(SET_CONVERSION_GAIN, &[2]), Err(Errno::EINVAL));

    caller.call(SET_QUICK_STREAM, &[0])?;
    ensure!(!rig.board.lock().is_streaming(), "it did not pause");
    ensure!(
        !rig.board.lock().live_lines().is_empty(),
        "it was powered down"
    );
    caller.call(SET_QUICK_STREAM, &[1])?;
    rig.board.lock().next_frame()?;
    assert_eq!(gain()?, high);
    caller.call(SET_CONVERSION_GAIN, &[0])?;
    assert_eq!(gain()?, low);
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
