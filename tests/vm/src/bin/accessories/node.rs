//! A sub-device as an application sees it: through `v4l2-ctl`, and through Rockchip's ioctls.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::time::Duration;

use anyhow::{Context, Result};
use mmsensor_vm_tests::guest;
use nix::errno::Errno;
use nix::libc;
use zerocopy::{FromBytes, IntoBytes};

// The numbers that a compiler gives Rockchip's headers. `NARROW` ones have 32-bit timevals.
pub const VCM_TIMEINFO: u32 = 0x8020_56c0;
pub const VCM_TIMEINFO_NARROW: u32 = 0x8010_56c0;
pub const IRIS_TIMEINFO: u32 = 0x8020_56c1;
pub const ZOOM_TIMEINFO: u32 = 0x8020_56c2;
pub const GET_VCM_CFG: u32 = 0x800c_56c3;
pub const SET_VCM_CFG: u32 = 0x400c_56c4;
pub const FOCUS_CORRECTION: u32 = 0x8004_56c5;
pub const IRIS_CORRECTION: u32 = 0x8004_56c6;
pub const ZOOM_CORRECTION: u32 = 0x8004_56c7;
/// With one zoom motor, and in later kernels with two.
pub const ZOOM_SET_POSITION: [u32; 2] = [0x4968_56ce, 0x4e18_56ce];
pub const FOCUS_SET_POSITION: u32 = 0x4008_56cf;
pub const MODIFY_POSITION: u32 = 0x400c_56d0;
pub const SET_VCM_MAX_LOGICALPOS: u32 = 0x4004_56d1;
pub const FLASH_TIMEINFO: u32 = 0x8010_56c0;
pub const FLASH_TIMEINFO_NARROW: u32 = 0x8008_56c0;

const VIDIOC_G_CTRL: u32 = 0xc008_561b;
const VIDIOC_S_CTRL: u32 = 0xc008_561c;
pub const BAND_STOP_FILTER: i32 = 0x0098_0921;
pub const FOCUS: i32 = 0x009a_090a;
pub const ZOOM: i32 = 0x009a_090d;
pub const IRIS: i32 = 0x009a_0911;
pub const LED_MODE: i32 = 0x009c_0901;
pub const STROBE: i32 = 0x009c_0903;
pub const STROBE_STOP: i32 = 0x009c_0904;
pub const STROBE_STATUS: i32 = 0x009c_0905;

pub const DW9714: &str = "m00_b_dw9714 0-000c";
pub const LED0: &str = "m00_b_sgm3784_led0 0-0030";
pub const LED1: &str = "m00_b_sgm3784_led1 0-0030";
pub const INFRARED: &str = "m00_b_pwm-flash-ir";
pub const IRCUT: &str = "m00_b_ircut";
pub const VM149C: &str = "m01_f_vm149c 1-000c";
pub const MOTORS: &str = "m01_f_mp6507";
pub const DC_IRIS: &str = "m01_f_hall-dc";
pub const LAMP: &str = "m01_f_gpio-flash";
pub const FP5510: &str = "fp5510 2-000c";
pub const SINGLE_LED: &str = "sgm3784_led0 2-0030";

/// Makes an ioctl whose argument holds no pointer, unless the caller has made those valid.
pub fn ioctl<T: FromBytes + IntoBytes>(file: &File, number: u32, mut value: T) -> Result<T, Errno> {
    assert_eq!(number as usize >> 16 & 0x3fff, size_of::<T>());
    // SAFETY: the argument is as large as the number says, and any bytes are valid for it.
    Errno::result(unsafe { libc::ioctl(file.as_raw_fd(), number.into(), &raw mut value) })?;
    Ok(value)
}

pub struct Node {
    path: String,
    file: File,
}

impl Node {
    /// Every sub-device's name and node.
    pub fn all() -> Vec<(String, String)> {
        let entries = fs::read_dir("/sys/class/video4linux")
            .into_iter()
            .flatten()
            .flatten();
        let node = |entry: fs::DirEntry| {
            let name = fs::read_to_string(entry.path().join("name")).ok()?;
            let path = format!("/dev/{}", entry.file_name().display());
            path.contains("subdev")
                .then(|| (name.trim_end().to_owned(), path))
        };
        entries.filter_map(node).collect()
    }

    pub fn open(name: &str) -> Result<Self> {
        let all = Self::all();
        let found = all.iter().find(|(known, _)| known == name);
        let (_, path) = found.with_context(|| format!("no `{name}` among {all:?}"))?;
        Ok(Self {
            file: File::options().read(true).write(true).open(path)?,
            path: path.clone(),
        })
    }

    pub fn v4l2_ctl(&self, arguments: &str) -> Result<String> {
        guest::sh(&format!("v4l2-ctl -d {} {arguments}", self.path))
    }

    /// Sets controls as `v4l2-ctl` writes them: `name=value,name=value`.
    pub fn set(&self, controls: &str) -> Result<()> {
        self.v4l2_ctl(&format!("-c {controls}")).map(drop)
    }

    pub fn get(&self, control: &str) -> Result<i64> {
        let line = self.v4l2_ctl(&format!("-C {control}"))?;
        let value = line
            .split_whitespace()
            .nth(1)
            .with_context(|| line.clone())?;
        value.parse().with_context(|| line.clone())
    }

    /// Sets a control without the delay of starting a program.
    pub fn set_now(&self, id: i32, value: i32) -> Result<(), Errno> {
        self.ioctl(VIDIOC_S_CTRL, [id, value]).map(drop)
    }

    pub fn get_now(&self, id: i32) -> Result<i32, Errno> {
        self.ioctl(VIDIOC_G_CTRL, [id, 0]).map(|[_, value]| value)
    }

    pub fn ioctl<T: FromBytes + IntoBytes>(&self, number: u32, value: T) -> Result<T, Errno> {
        ioctl(&self.file, number, value)
    }

    /// The same from a 32-bit program. Returns the argument's words.
    pub fn ioctl32(&self, number: u32, words: &str) -> Result<Vec<i64>> {
        let output = guest::sh(&format!("ioctl32 {} {number:#x} {words}", self.path))?;
        Ok(output.lines().map(str::parse).collect::<Result<_, _>>()?)
    }

    /// The start and end of a move.
    pub fn times(&self, number: u32) -> Result<[Duration; 2], Errno> {
        Ok(self.ioctl(number, [[0; 2]; 2])?.map(timeval))
    }
}

pub fn timeval([seconds, microseconds]: [i64; 2]) -> Duration {
    Duration::from_micros((seconds * 1_000_000 + microseconds).unsigned_abs())
}
