//! Generated from `mmsensor-bridge.h` by bindgen. Do not edit.

#![allow(dead_code, missing_docs, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]

pub const MMSENSOR_BRIDGE_VERSION: u32 = 1;
pub const MMSENSOR_BRIDGE_PLACEHOLDER: &[u8; 10] = b"no-sensor\0";
pub const MMSENSOR_BRIDGE_NAME_SIZE: u32 = 32;
pub const MMSENSOR_BRIDGE_MAX_MODES: u32 = 64;
pub const MMSENSOR_BRIDGE_MAX_LINK_FREQUENCIES: u32 = 16;
pub const MMSENSOR_BRIDGE_MAX_TEST_PATTERNS: u32 = 16;
pub const MMSENSOR_BRIDGE_MAX_EXPOSURES: u32 = 3;
pub const MMSENSOR_BRIDGE_MAX_SWITCHES: u32 = 16;
pub const MMSENSOR_BRIDGE_MAX_STREAMS: u32 = 7;
pub const MMSENSOR_BRIDGE_MAX_SHADING_POINTS: u32 = 441;
pub const MMSENSOR_BRIDGE_MAX_SIZE: u32 = 32768;
pub const MMSENSOR_BRIDGE_MAX_LENGTH: u32 = 16777215;
pub const MMSENSOR_BRIDGE_BUS_CSI2: u32 = 1;
pub const MMSENSOR_BRIDGE_BUS_PARALLEL: u32 = 2;
pub const MMSENSOR_BRIDGE_BUS_BT656: u32 = 4;
pub const MMSENSOR_BRIDGE_BOARD_ROCKCHIP: u32 = 1;
pub const MMSENSOR_BRIDGE_BOARD_NONCONTINUOUS: u32 = 2;
pub const MMSENSOR_BRIDGE_BOARD_SKIPS_FRAMES: u32 = 4;
pub const MMSENSOR_BRIDGE_BOARD_STARTS_EARLY: u32 = 8;
pub const MMSENSOR_BRIDGE_BOARD_C_PHY: u32 = 128;
pub const MMSENSOR_BRIDGE_MODE_INTERLACED: u32 = 1;
pub const MMSENSOR_BRIDGE_MODE_NONCONTINUOUS: u32 = 2;
pub const MMSENSOR_BRIDGE_MODE_C_PHY: u32 = 4;
pub const MMSENSOR_BRIDGE_SENSOR_HFLIP: u32 = 1;
pub const MMSENSOR_BRIDGE_SENSOR_VFLIP: u32 = 2;
pub const MMSENSOR_BRIDGE_SENSOR_CONVERSION_GAIN: u32 = 4;
pub const MMSENSOR_BRIDGE_SENSOR_EARLY_START: u32 = 8;
pub const MMSENSOR_BRIDGE_HAS_FACTORY: u32 = 1;
pub const MMSENSOR_BRIDGE_HAS_WHITE_BALANCE: u32 = 2;
pub const MMSENSOR_BRIDGE_HAS_SHADING: u32 = 4;
pub const MMSENSOR_BRIDGE_HAS_FOCUS: u32 = 8;
pub const MMSENSOR_BRIDGE_CID_SWITCH: u32 = 9971712;
pub const MMSENSOR_BRIDGE_STREAM_OFF: u32 = 0;
pub const MMSENSOR_BRIDGE_STREAM_ON: u32 = 1;
pub const MMSENSOR_BRIDGE_STREAM_PAUSED: u32 = 2;
pub const MMSENSOR_BRIDGE_STATE_HFLIP: u32 = 1;
pub const MMSENSOR_BRIDGE_STATE_VFLIP: u32 = 2;
pub const MMSENSOR_BRIDGE_STATE_WHITE_BALANCE: u32 = 4;
pub const MMSENSOR_BRIDGE_STATE_SHADING: u32 = 8;
pub const MMSENSOR_BRIDGE_STATE_SLEPT: u32 = 16;
pub const MMSENSOR_BRIDGE_STATE_SOON: u32 = 32;
pub const MMSENSOR_BRIDGE_STATE_SWITCH_SHIFT: u32 = 16;
pub const MMSENSOR_BRIDGE_IOC_MAGIC: u32 = 185;
pub const MMSENSOR_BRIDGE_NR_BOARD: u32 = 32;
pub const MMSENSOR_BRIDGE_NR_PUBLISH: u32 = 33;
pub const MMSENSOR_BRIDGE_NR_LIMITS: u32 = 34;
pub const MMSENSOR_BRIDGE_NR_EXTRAS: u32 = 35;
pub const MMSENSOR_BRIDGE_NR_SWITCH: u32 = 36;
pub type __u8 = ::std::os::raw::c_uchar;
pub type __u16 = ::std::os::raw::c_ushort;
pub type __u32 = ::std::os::raw::c_uint;
pub type __u64 = ::std::os::raw::c_ulonglong;
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_board {
    pub version: __u32,
    pub clock_hz: __u32,
    pub flags: __u32,
    pub buses: __u32,
    pub lanes: __u32,
    pub link_frequency_count: __u32,
    pub link_frequencies: [__u64; 16usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_board"][::std::mem::size_of::<mmsensor_bridge_board>() - 152usize];
    ["Alignment of mmsensor_bridge_board"]
        [::std::mem::align_of::<mmsensor_bridge_board>() - 8usize];
    ["Offset of field: mmsensor_bridge_board::version"]
        [::std::mem::offset_of!(mmsensor_bridge_board, version) - 0usize];
    ["Offset of field: mmsensor_bridge_board::clock_hz"]
        [::std::mem::offset_of!(mmsensor_bridge_board, clock_hz) - 4usize];
    ["Offset of field: mmsensor_bridge_board::flags"]
        [::std::mem::offset_of!(mmsensor_bridge_board, flags) - 8usize];
    ["Offset of field: mmsensor_bridge_board::buses"]
        [::std::mem::offset_of!(mmsensor_bridge_board, buses) - 12usize];
    ["Offset of field: mmsensor_bridge_board::lanes"]
        [::std::mem::offset_of!(mmsensor_bridge_board, lanes) - 16usize];
    ["Offset of field: mmsensor_bridge_board::link_frequency_count"]
        [::std::mem::offset_of!(mmsensor_bridge_board, link_frequency_count) - 20usize];
    ["Offset of field: mmsensor_bridge_board::link_frequencies"]
        [::std::mem::offset_of!(mmsensor_bridge_board, link_frequencies) - 24usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_rect {
    pub left: __u32,
    pub top: __u32,
    pub width: __u32,
    pub height: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_rect"][::std::mem::size_of::<mmsensor_bridge_rect>() - 16usize];
    ["Alignment of mmsensor_bridge_rect"][::std::mem::align_of::<mmsensor_bridge_rect>() - 4usize];
    ["Offset of field: mmsensor_bridge_rect::left"]
        [::std::mem::offset_of!(mmsensor_bridge_rect, left) - 0usize];
    ["Offset of field: mmsensor_bridge_rect::top"]
        [::std::mem::offset_of!(mmsensor_bridge_rect, top) - 4usize];
    ["Offset of field: mmsensor_bridge_rect::width"]
        [::std::mem::offset_of!(mmsensor_bridge_rect, width) - 8usize];
    ["Offset of field: mmsensor_bridge_rect::height"]
        [::std::mem::offset_of!(mmsensor_bridge_rect, height) - 12usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_range {
    pub min: __u32,
    pub max: __u32,
    pub def: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_range"][::std::mem::size_of::<mmsensor_bridge_range>() - 12usize];
    ["Alignment of mmsensor_bridge_range"]
        [::std::mem::align_of::<mmsensor_bridge_range>() - 4usize];
    ["Offset of field: mmsensor_bridge_range::min"]
        [::std::mem::offset_of!(mmsensor_bridge_range, min) - 0usize];
    ["Offset of field: mmsensor_bridge_range::max"]
        [::std::mem::offset_of!(mmsensor_bridge_range, max) - 4usize];
    ["Offset of field: mmsensor_bridge_range::def"]
        [::std::mem::offset_of!(mmsensor_bridge_range, def) - 8usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_mode {
    pub link_frequency: __u64,
    pub pixel_rate: __u32,
    pub flags: __u32,
    pub codes: [__u32; 4usize],
    pub width: __u32,
    pub height: __u32,
    pub crop: mmsensor_bridge_rect,
    pub line_length: __u32,
    pub frame_length: mmsensor_bridge_range,
    pub exposure: mmsensor_bridge_range,
    pub exposure_margin: __u32,
    pub bus: __u8,
    pub lanes: __u8,
    pub exposure_count: __u8,
    pub channels: [__u8; 3usize],
    pub skip_frames: __u8,
    pub reserved: __u8,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_mode"][::std::mem::size_of::<mmsensor_bridge_mode>() - 96usize];
    ["Alignment of mmsensor_bridge_mode"][::std::mem::align_of::<mmsensor_bridge_mode>() - 8usize];
    ["Offset of field: mmsensor_bridge_mode::link_frequency"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, link_frequency) - 0usize];
    ["Offset of field: mmsensor_bridge_mode::pixel_rate"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, pixel_rate) - 8usize];
    ["Offset of field: mmsensor_bridge_mode::flags"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, flags) - 12usize];
    ["Offset of field: mmsensor_bridge_mode::codes"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, codes) - 16usize];
    ["Offset of field: mmsensor_bridge_mode::width"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, width) - 32usize];
    ["Offset of field: mmsensor_bridge_mode::height"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, height) - 36usize];
    ["Offset of field: mmsensor_bridge_mode::crop"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, crop) - 40usize];
    ["Offset of field: mmsensor_bridge_mode::line_length"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, line_length) - 56usize];
    ["Offset of field: mmsensor_bridge_mode::frame_length"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, frame_length) - 60usize];
    ["Offset of field: mmsensor_bridge_mode::exposure"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, exposure) - 72usize];
    ["Offset of field: mmsensor_bridge_mode::exposure_margin"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, exposure_margin) - 84usize];
    ["Offset of field: mmsensor_bridge_mode::bus"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, bus) - 88usize];
    ["Offset of field: mmsensor_bridge_mode::lanes"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, lanes) - 89usize];
    ["Offset of field: mmsensor_bridge_mode::exposure_count"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, exposure_count) - 90usize];
    ["Offset of field: mmsensor_bridge_mode::channels"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, channels) - 91usize];
    ["Offset of field: mmsensor_bridge_mode::skip_frames"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, skip_frames) - 94usize];
    ["Offset of field: mmsensor_bridge_mode::reserved"]
        [::std::mem::offset_of!(mmsensor_bridge_mode, reserved) - 95usize];
};
#[repr(C)]
#[derive(
    Debug,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_sensor {
    pub name: [__u8; 32usize],
    pub flags: __u32,
    pub native_width: __u32,
    pub native_height: __u32,
    pub active: mmsensor_bridge_rect,
    pub analogue_gain: mmsensor_bridge_range,
    pub digital_gain: mmsensor_bridge_range,
    pub test_pattern_count: __u32,
    pub mode_count: __u32,
    pub reserved: __u32,
    pub test_patterns: [[__u8; 32usize]; 16usize],
    pub modes: [mmsensor_bridge_mode; 64usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_sensor"][::std::mem::size_of::<mmsensor_bridge_sensor>() - 6752usize];
    ["Alignment of mmsensor_bridge_sensor"]
        [::std::mem::align_of::<mmsensor_bridge_sensor>() - 8usize];
    ["Offset of field: mmsensor_bridge_sensor::name"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, name) - 0usize];
    ["Offset of field: mmsensor_bridge_sensor::flags"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, flags) - 32usize];
    ["Offset of field: mmsensor_bridge_sensor::native_width"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, native_width) - 36usize];
    ["Offset of field: mmsensor_bridge_sensor::native_height"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, native_height) - 40usize];
    ["Offset of field: mmsensor_bridge_sensor::active"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, active) - 44usize];
    ["Offset of field: mmsensor_bridge_sensor::analogue_gain"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, analogue_gain) - 60usize];
    ["Offset of field: mmsensor_bridge_sensor::digital_gain"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, digital_gain) - 72usize];
    ["Offset of field: mmsensor_bridge_sensor::test_pattern_count"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, test_pattern_count) - 84usize];
    ["Offset of field: mmsensor_bridge_sensor::mode_count"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, mode_count) - 88usize];
    ["Offset of field: mmsensor_bridge_sensor::reserved"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, reserved) - 92usize];
    ["Offset of field: mmsensor_bridge_sensor::test_patterns"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, test_patterns) - 96usize];
    ["Offset of field: mmsensor_bridge_sensor::modes"]
        [::std::mem::offset_of!(mmsensor_bridge_sensor, modes) - 608usize];
};
impl Default for mmsensor_bridge_sensor {
    fn default() -> Self {
        let mut s = ::std::mem::MaybeUninit::<Self>::uninit();
        unsafe {
            ::std::ptr::write_bytes(s.as_mut_ptr(), 0, 1);
            s.assume_init()
        }
    }
}
#[repr(C)]
#[derive(
    Debug,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_calibration {
    pub flags: __u32,
    pub module: [__u8; 32usize],
    pub lens: [__u8; 32usize],
    pub year: __u32,
    pub month: __u32,
    pub day: __u32,
    pub white: [__u32; 4usize],
    pub golden: [__u32; 4usize],
    pub focus_start: __u32,
    pub focus_end: __u32,
    pub focus_direction: __u32,
    pub shading_width: __u32,
    pub shading_height: __u32,
    pub shading_fraction_bits: __u32,
    pub shading: [[__u16; 441usize]; 4usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_calibration"]
        [::std::mem::size_of::<mmsensor_bridge_calibration>() - 3664usize];
    ["Alignment of mmsensor_bridge_calibration"]
        [::std::mem::align_of::<mmsensor_bridge_calibration>() - 4usize];
    ["Offset of field: mmsensor_bridge_calibration::flags"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, flags) - 0usize];
    ["Offset of field: mmsensor_bridge_calibration::module"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, module) - 4usize];
    ["Offset of field: mmsensor_bridge_calibration::lens"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, lens) - 36usize];
    ["Offset of field: mmsensor_bridge_calibration::year"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, year) - 68usize];
    ["Offset of field: mmsensor_bridge_calibration::month"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, month) - 72usize];
    ["Offset of field: mmsensor_bridge_calibration::day"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, day) - 76usize];
    ["Offset of field: mmsensor_bridge_calibration::white"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, white) - 80usize];
    ["Offset of field: mmsensor_bridge_calibration::golden"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, golden) - 96usize];
    ["Offset of field: mmsensor_bridge_calibration::focus_start"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, focus_start) - 112usize];
    ["Offset of field: mmsensor_bridge_calibration::focus_end"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, focus_end) - 116usize];
    ["Offset of field: mmsensor_bridge_calibration::focus_direction"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, focus_direction) - 120usize];
    ["Offset of field: mmsensor_bridge_calibration::shading_width"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, shading_width) - 124usize];
    ["Offset of field: mmsensor_bridge_calibration::shading_height"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, shading_height) - 128usize];
    ["Offset of field: mmsensor_bridge_calibration::shading_fraction_bits"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, shading_fraction_bits) - 132usize];
    ["Offset of field: mmsensor_bridge_calibration::shading"]
        [::std::mem::offset_of!(mmsensor_bridge_calibration, shading) - 136usize];
};
impl Default for mmsensor_bridge_calibration {
    fn default() -> Self {
        let mut s = ::std::mem::MaybeUninit::<Self>::uninit();
        unsafe {
            ::std::ptr::write_bytes(s.as_mut_ptr(), 0, 1);
            s.assume_init()
        }
    }
}
#[repr(C)]
#[derive(
    Debug,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_publish {
    pub version: __u32,
    pub reserved: __u32,
    pub sensor: mmsensor_bridge_sensor,
    pub calibration: mmsensor_bridge_calibration,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_publish"]
        [::std::mem::size_of::<mmsensor_bridge_publish>() - 10424usize];
    ["Alignment of mmsensor_bridge_publish"]
        [::std::mem::align_of::<mmsensor_bridge_publish>() - 8usize];
    ["Offset of field: mmsensor_bridge_publish::version"]
        [::std::mem::offset_of!(mmsensor_bridge_publish, version) - 0usize];
    ["Offset of field: mmsensor_bridge_publish::reserved"]
        [::std::mem::offset_of!(mmsensor_bridge_publish, reserved) - 4usize];
    ["Offset of field: mmsensor_bridge_publish::sensor"]
        [::std::mem::offset_of!(mmsensor_bridge_publish, sensor) - 8usize];
    ["Offset of field: mmsensor_bridge_publish::calibration"]
        [::std::mem::offset_of!(mmsensor_bridge_publish, calibration) - 6760usize];
};
impl Default for mmsensor_bridge_publish {
    fn default() -> Self {
        let mut s = ::std::mem::MaybeUninit::<Self>::uninit();
        unsafe {
            ::std::ptr::write_bytes(s.as_mut_ptr(), 0, 1);
            s.assume_init()
        }
    }
}
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_data_stream {
    pub line_bytes: __u32,
    pub lines: __u16,
    pub channel: __u8,
    pub data_type: __u8,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_data_stream"]
        [::std::mem::size_of::<mmsensor_bridge_data_stream>() - 8usize];
    ["Alignment of mmsensor_bridge_data_stream"]
        [::std::mem::align_of::<mmsensor_bridge_data_stream>() - 4usize];
    ["Offset of field: mmsensor_bridge_data_stream::line_bytes"]
        [::std::mem::offset_of!(mmsensor_bridge_data_stream, line_bytes) - 0usize];
    ["Offset of field: mmsensor_bridge_data_stream::lines"]
        [::std::mem::offset_of!(mmsensor_bridge_data_stream, lines) - 4usize];
    ["Offset of field: mmsensor_bridge_data_stream::channel"]
        [::std::mem::offset_of!(mmsensor_bridge_data_stream, channel) - 6usize];
    ["Offset of field: mmsensor_bridge_data_stream::data_type"]
        [::std::mem::offset_of!(mmsensor_bridge_data_stream, data_type) - 7usize];
};
#[repr(C)]
#[derive(
    Debug,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_extras {
    pub switch_count: __u32,
    pub switch_defaults: __u32,
    pub switches: [[__u8; 32usize]; 16usize],
    pub streams: [[mmsensor_bridge_data_stream; 7usize]; 64usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_extras"][::std::mem::size_of::<mmsensor_bridge_extras>() - 4104usize];
    ["Alignment of mmsensor_bridge_extras"]
        [::std::mem::align_of::<mmsensor_bridge_extras>() - 4usize];
    ["Offset of field: mmsensor_bridge_extras::switch_count"]
        [::std::mem::offset_of!(mmsensor_bridge_extras, switch_count) - 0usize];
    ["Offset of field: mmsensor_bridge_extras::switch_defaults"]
        [::std::mem::offset_of!(mmsensor_bridge_extras, switch_defaults) - 4usize];
    ["Offset of field: mmsensor_bridge_extras::switches"]
        [::std::mem::offset_of!(mmsensor_bridge_extras, switches) - 8usize];
    ["Offset of field: mmsensor_bridge_extras::streams"]
        [::std::mem::offset_of!(mmsensor_bridge_extras, streams) - 520usize];
};
impl Default for mmsensor_bridge_extras {
    fn default() -> Self {
        let mut s = ::std::mem::MaybeUninit::<Self>::uninit();
        unsafe {
            ::std::ptr::write_bytes(s.as_mut_ptr(), 0, 1);
            s.assume_init()
        }
    }
}
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_switch {
    pub index: __u32,
    pub on: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_switch"][::std::mem::size_of::<mmsensor_bridge_switch>() - 8usize];
    ["Alignment of mmsensor_bridge_switch"]
        [::std::mem::align_of::<mmsensor_bridge_switch>() - 4usize];
    ["Offset of field: mmsensor_bridge_switch::index"]
        [::std::mem::offset_of!(mmsensor_bridge_switch, index) - 0usize];
    ["Offset of field: mmsensor_bridge_switch::on"]
        [::std::mem::offset_of!(mmsensor_bridge_switch, on) - 4usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_limits {
    pub line_length: mmsensor_bridge_range,
    pub analogue_gain: mmsensor_bridge_range,
    pub line_length_step: __u32,
    pub frame_length_step: __u32,
    pub exposure_step: __u32,
    pub gain_step: __u32,
    pub reserved: [__u32; 2usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_limits"][::std::mem::size_of::<mmsensor_bridge_limits>() - 48usize];
    ["Alignment of mmsensor_bridge_limits"]
        [::std::mem::align_of::<mmsensor_bridge_limits>() - 4usize];
    ["Offset of field: mmsensor_bridge_limits::line_length"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, line_length) - 0usize];
    ["Offset of field: mmsensor_bridge_limits::analogue_gain"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, analogue_gain) - 12usize];
    ["Offset of field: mmsensor_bridge_limits::line_length_step"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, line_length_step) - 24usize];
    ["Offset of field: mmsensor_bridge_limits::frame_length_step"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, frame_length_step) - 28usize];
    ["Offset of field: mmsensor_bridge_limits::exposure_step"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, exposure_step) - 32usize];
    ["Offset of field: mmsensor_bridge_limits::gain_step"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, gain_step) - 36usize];
    ["Offset of field: mmsensor_bridge_limits::reserved"]
        [::std::mem::offset_of!(mmsensor_bridge_limits, reserved) - 40usize];
};
#[repr(C)]
#[derive(
    Debug,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_all_limits {
    pub modes: [mmsensor_bridge_limits; 64usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_all_limits"]
        [::std::mem::size_of::<mmsensor_bridge_all_limits>() - 3072usize];
    ["Alignment of mmsensor_bridge_all_limits"]
        [::std::mem::align_of::<mmsensor_bridge_all_limits>() - 4usize];
    ["Offset of field: mmsensor_bridge_all_limits::modes"]
        [::std::mem::offset_of!(mmsensor_bridge_all_limits, modes) - 0usize];
};
impl Default for mmsensor_bridge_all_limits {
    fn default() -> Self {
        let mut s = ::std::mem::MaybeUninit::<Self>::uninit();
        unsafe {
            ::std::ptr::write_bytes(s.as_mut_ptr(), 0, 1);
            s.assume_init()
        }
    }
}
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_exposure {
    pub lines: __u32,
    pub gain: __u32,
    pub high_conversion_gain: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_exposure"]
        [::std::mem::size_of::<mmsensor_bridge_exposure>() - 12usize];
    ["Alignment of mmsensor_bridge_exposure"]
        [::std::mem::align_of::<mmsensor_bridge_exposure>() - 4usize];
    ["Offset of field: mmsensor_bridge_exposure::lines"]
        [::std::mem::offset_of!(mmsensor_bridge_exposure, lines) - 0usize];
    ["Offset of field: mmsensor_bridge_exposure::gain"]
        [::std::mem::offset_of!(mmsensor_bridge_exposure, gain) - 4usize];
    ["Offset of field: mmsensor_bridge_exposure::high_conversion_gain"]
        [::std::mem::offset_of!(mmsensor_bridge_exposure, high_conversion_gain) - 8usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_state {
    pub stream: __u32,
    pub mode: __u32,
    pub flags: __u32,
    pub vblank: __u32,
    pub digital_gain: __u32,
    pub test_pattern: __u32,
    pub exposures: [mmsensor_bridge_exposure; 3usize],
    pub golden: [__u32; 4usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_state"][::std::mem::size_of::<mmsensor_bridge_state>() - 76usize];
    ["Alignment of mmsensor_bridge_state"]
        [::std::mem::align_of::<mmsensor_bridge_state>() - 4usize];
    ["Offset of field: mmsensor_bridge_state::stream"]
        [::std::mem::offset_of!(mmsensor_bridge_state, stream) - 0usize];
    ["Offset of field: mmsensor_bridge_state::mode"]
        [::std::mem::offset_of!(mmsensor_bridge_state, mode) - 4usize];
    ["Offset of field: mmsensor_bridge_state::flags"]
        [::std::mem::offset_of!(mmsensor_bridge_state, flags) - 8usize];
    ["Offset of field: mmsensor_bridge_state::vblank"]
        [::std::mem::offset_of!(mmsensor_bridge_state, vblank) - 12usize];
    ["Offset of field: mmsensor_bridge_state::digital_gain"]
        [::std::mem::offset_of!(mmsensor_bridge_state, digital_gain) - 16usize];
    ["Offset of field: mmsensor_bridge_state::test_pattern"]
        [::std::mem::offset_of!(mmsensor_bridge_state, test_pattern) - 20usize];
    ["Offset of field: mmsensor_bridge_state::exposures"]
        [::std::mem::offset_of!(mmsensor_bridge_state, exposures) - 24usize];
    ["Offset of field: mmsensor_bridge_state::golden"]
        [::std::mem::offset_of!(mmsensor_bridge_state, golden) - 60usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_request {
    pub sequence: __u32,
    pub state: mmsensor_bridge_state,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_request"][::std::mem::size_of::<mmsensor_bridge_request>() - 80usize];
    ["Alignment of mmsensor_bridge_request"]
        [::std::mem::align_of::<mmsensor_bridge_request>() - 4usize];
    ["Offset of field: mmsensor_bridge_request::sequence"]
        [::std::mem::offset_of!(mmsensor_bridge_request, sequence) - 0usize];
    ["Offset of field: mmsensor_bridge_request::state"]
        [::std::mem::offset_of!(mmsensor_bridge_request, state) - 4usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_long_state {
    pub stream: __u32,
    pub mode: __u32,
    pub flags: __u32,
    pub vblank: __u32,
    pub digital_gain: __u32,
    pub test_pattern: __u32,
    pub exposures: [mmsensor_bridge_exposure; 3usize],
    pub golden: [__u32; 4usize],
    pub line_length: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_long_state"]
        [::std::mem::size_of::<mmsensor_bridge_long_state>() - 80usize];
    ["Alignment of mmsensor_bridge_long_state"]
        [::std::mem::align_of::<mmsensor_bridge_long_state>() - 4usize];
    ["Offset of field: mmsensor_bridge_long_state::stream"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, stream) - 0usize];
    ["Offset of field: mmsensor_bridge_long_state::mode"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, mode) - 4usize];
    ["Offset of field: mmsensor_bridge_long_state::flags"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, flags) - 8usize];
    ["Offset of field: mmsensor_bridge_long_state::vblank"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, vblank) - 12usize];
    ["Offset of field: mmsensor_bridge_long_state::digital_gain"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, digital_gain) - 16usize];
    ["Offset of field: mmsensor_bridge_long_state::test_pattern"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, test_pattern) - 20usize];
    ["Offset of field: mmsensor_bridge_long_state::exposures"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, exposures) - 24usize];
    ["Offset of field: mmsensor_bridge_long_state::golden"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, golden) - 60usize];
    ["Offset of field: mmsensor_bridge_long_state::line_length"]
        [::std::mem::offset_of!(mmsensor_bridge_long_state, line_length) - 76usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_long_request {
    pub sequence: __u32,
    pub state: mmsensor_bridge_long_state,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_long_request"]
        [::std::mem::size_of::<mmsensor_bridge_long_request>() - 84usize];
    ["Alignment of mmsensor_bridge_long_request"]
        [::std::mem::align_of::<mmsensor_bridge_long_request>() - 4usize];
    ["Offset of field: mmsensor_bridge_long_request::sequence"]
        [::std::mem::offset_of!(mmsensor_bridge_long_request, sequence) - 0usize];
    ["Offset of field: mmsensor_bridge_long_request::state"]
        [::std::mem::offset_of!(mmsensor_bridge_long_request, state) - 4usize];
};
#[repr(C)]
#[derive(
    Debug,
    Default,
    Copy,
    Clone,
    PartialEq,
    zerocopy :: FromBytes,
    zerocopy :: IntoBytes,
    zerocopy :: Immutable,
    zerocopy :: KnownLayout,
)]
pub struct mmsensor_bridge_reply {
    pub sequence: __u32,
    pub error: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_bridge_reply"][::std::mem::size_of::<mmsensor_bridge_reply>() - 8usize];
    ["Alignment of mmsensor_bridge_reply"]
        [::std::mem::align_of::<mmsensor_bridge_reply>() - 4usize];
    ["Offset of field: mmsensor_bridge_reply::sequence"]
        [::std::mem::offset_of!(mmsensor_bridge_reply, sequence) - 0usize];
    ["Offset of field: mmsensor_bridge_reply::error"]
        [::std::mem::offset_of!(mmsensor_bridge_reply, error) - 4usize];
};
