//! Rockchip's vendor interface, by the ioctl numbers and offsets of Rockchip's own headers, and what
//! an os04a10 must do with it under any driver.

#![allow(missing_docs, reason = "the names are Rockchip's")]

use std::fs;
use std::os::fd::{AsFd, AsRawFd};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mmsensor_v4l2::nodes::Control;
use nix::errno::Errno;

use super::Rig;
use crate::receiver;

/// In the 2020 layout, then the later ones.
pub const GET_MODULE_INFO: [u32; 3] = [0x8eb6_56c0, 0x9453_56c0, 0x9457_56c0];
pub const GET_HDR_CFG: [u32; 3] = [0x8010_56c4, 0x8088_56c4, 0x8154_56c4];
pub const SET_HDR_CFG: [u32; 3] = [0x4010_56c5, 0x4088_56c5, 0x4154_56c5];
pub const SET_HDRAE_EXP: u32 = 0x4034_56c0;
pub const AWB_CFG: u32 = 0x4014_56c1;
pub const LSC_CFG: u32 = 0x4004_56c3;
pub const SET_CONVERSION_GAIN: u32 = 0x4004_56c6;
pub const SET_QUICK_STREAM: u32 = 0x4004_56ca;
pub const ENUM_FRAME_INTERVAL: u32 = 0xc040_564b;
pub const S_CTRL: u32 = 0xc008_561c;
pub const CID_GAIN: u32 = 0x0098_0913;
pub const NO_HDR: u32 = 0;
pub const HDR_X2: u32 = 5;
pub const HDR_X3: u32 = 6;

/// A program of one word size that makes ioctls on a sensor.
pub struct Caller<'a> {
    pub rig: &'a Rig,
    pub bits: u32,
}

impl Caller<'_> {
    /// The argument starts with `words`, and is 0xff after them if the kernel is to fill it.
    pub fn call(&self, number: u32, words: &[u32]) -> Result<Vec<u8>, Errno> {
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

pub fn words<const N: usize>(bytes: &[u8], offset: usize) -> [u32; N] {
    std::array::from_fn(|index| u32::from_le_bytes(bytes[offset..].as_chunks().0[index]))
}

pub fn halves<const N: usize>(bytes: &[u8], offset: usize) -> [u16; N] {
    std::array::from_fn(|index| u16::from_le_bytes(bytes[offset..].as_chunks().0[index]))
}

pub fn name(bytes: &[u8], offset: usize) -> String {
    String::from_utf8_lossy(&bytes[offset..][..32])
        .trim_end_matches('\0')
        .to_owned()
}

pub fn hdr(caller: &Caller<'_>) -> Result<()> {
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

pub fn conversion_gain_and_quick_stream(caller: &Caller<'_>) -> Result<()> {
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
