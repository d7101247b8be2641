//! Generated from `mmsensor-accessory.h` by bindgen. Do not edit.

#![allow(dead_code, missing_docs, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]

pub const MMSENSOR_ACCESSORY_VERSION: u32 = 1;
pub const MMSENSOR_ACCESSORY_MAX_LINES: u32 = 4;
pub const MMSENSOR_ACCESSORY_MAX_UNITS: u32 = 2;
pub const MMSENSOR_ACCESSORY_MAX_CONTROLS: u32 = 12;
pub const MMSENSOR_ACCESSORY_MAX_STEPS: u32 = 2000;
pub const MMSENSOR_ACCESSORY_MAX_BYTES: u32 = 4;
pub const MMSENSOR_ACCESSORY_NAME_SIZE: u32 = 16;
pub const MMSENSOR_ACCESSORY_MAX_PROGRAM_US: u32 = 120000000;
pub const MMSENSOR_ACCESSORY_MAX_SAFE_US: u32 = 500000;
pub const MMSENSOR_ACCESSORY_MIN_REPEAT_US: u32 = 20;
pub const MMSENSOR_ACCESSORY_REPLY_MS: u32 = 3000;
pub const MMSENSOR_ACCESSORY_HAS_I2C: u32 = 1;
pub const MMSENSOR_ACCESSORY_ROCKCHIP: u32 = 2;
pub const MMSENSOR_ACCESSORY_OP_SUPPLY: u32 = 1;
pub const MMSENSOR_ACCESSORY_OP_PIN: u32 = 2;
pub const MMSENSOR_ACCESSORY_OP_PWM: u32 = 3;
pub const MMSENSOR_ACCESSORY_OP_WRITE: u32 = 4;
pub const MMSENSOR_ACCESSORY_OP_WAIT: u32 = 5;
pub const MMSENSOR_ACCESSORY_OP_BEAT: u32 = 6;
pub const MMSENSOR_ACCESSORY_OP_REPEAT: u32 = 7;
pub const MMSENSOR_ACCESSORY_FULL_DUTY: u32 = 1000000;
pub const MMSENSOR_ACCESSORY_CONTROL_LIVE: u32 = 1;
pub const MMSENSOR_ACCESSORY_CONTROL_RESETS: u32 = 2;
pub const MMSENSOR_ACCESSORY_CALL_SET: u32 = 1;
pub const MMSENSOR_ACCESSORY_CALL_GET: u32 = 2;
pub const MMSENSOR_ACCESSORY_CALL_TIMES: u32 = 3;
pub const MMSENSOR_ACCESSORY_CALL_HOME: u32 = 4;
pub const MMSENSOR_ACCESSORY_CALL_GET_COIL: u32 = 5;
pub const MMSENSOR_ACCESSORY_CALL_SET_COIL: u32 = 6;
pub const MMSENSOR_ACCESSORY_CALL_RENUMBER: u32 = 7;
pub const MMSENSOR_ACCESSORY_IOC_MAGIC: u32 = 185;
pub const MMSENSOR_ACCESSORY_NR_INFO: u32 = 64;
pub const MMSENSOR_ACCESSORY_NR_SET_SAFE: u32 = 65;
pub const MMSENSOR_ACCESSORY_NR_RUN: u32 = 66;
pub const MMSENSOR_ACCESSORY_NR_STATUS: u32 = 67;
pub const MMSENSOR_ACCESSORY_NR_READ: u32 = 68;
pub const MMSENSOR_ACCESSORY_NR_PUBLISH: u32 = 69;
pub const MMSENSOR_ACCESSORY_NR_UPDATE: u32 = 70;
pub const MMSENSOR_ACCESSORY_NR_TAKE_CALL: u32 = 71;
pub const MMSENSOR_ACCESSORY_NR_REPLY: u32 = 72;
pub type __u8 = ::std::os::raw::c_uchar;
pub type __u16 = ::std::os::raw::c_ushort;
pub type __s32 = ::std::os::raw::c_int;
pub type __u32 = ::std::os::raw::c_uint;
pub type __s64 = ::std::os::raw::c_longlong;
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
pub struct mmsensor_accessory_info {
    pub version: __u32,
    pub flags: __u32,
    pub units: __u32,
    pub address: __u32,
    pub pins: [[__u8; 16usize]; 4usize],
    pub pwms: [[__u8; 16usize]; 4usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_info"]
        [::std::mem::size_of::<mmsensor_accessory_info>() - 144usize];
    ["Alignment of mmsensor_accessory_info"]
        [::std::mem::align_of::<mmsensor_accessory_info>() - 4usize];
    ["Offset of field: mmsensor_accessory_info::version"]
        [::std::mem::offset_of!(mmsensor_accessory_info, version) - 0usize];
    ["Offset of field: mmsensor_accessory_info::flags"]
        [::std::mem::offset_of!(mmsensor_accessory_info, flags) - 4usize];
    ["Offset of field: mmsensor_accessory_info::units"]
        [::std::mem::offset_of!(mmsensor_accessory_info, units) - 8usize];
    ["Offset of field: mmsensor_accessory_info::address"]
        [::std::mem::offset_of!(mmsensor_accessory_info, address) - 12usize];
    ["Offset of field: mmsensor_accessory_info::pins"]
        [::std::mem::offset_of!(mmsensor_accessory_info, pins) - 16usize];
    ["Offset of field: mmsensor_accessory_info::pwms"]
        [::std::mem::offset_of!(mmsensor_accessory_info, pwms) - 80usize];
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
pub struct mmsensor_accessory_step {
    pub op: __u8,
    pub index: __u8,
    pub reserved: __u16,
    pub value: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_step"][::std::mem::size_of::<mmsensor_accessory_step>() - 8usize];
    ["Alignment of mmsensor_accessory_step"]
        [::std::mem::align_of::<mmsensor_accessory_step>() - 4usize];
    ["Offset of field: mmsensor_accessory_step::op"]
        [::std::mem::offset_of!(mmsensor_accessory_step, op) - 0usize];
    ["Offset of field: mmsensor_accessory_step::index"]
        [::std::mem::offset_of!(mmsensor_accessory_step, index) - 1usize];
    ["Offset of field: mmsensor_accessory_step::reserved"]
        [::std::mem::offset_of!(mmsensor_accessory_step, reserved) - 2usize];
    ["Offset of field: mmsensor_accessory_step::value"]
        [::std::mem::offset_of!(mmsensor_accessory_step, value) - 4usize];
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
pub struct mmsensor_accessory_program {
    pub count: __u32,
    pub reserved: __u32,
    pub steps: [mmsensor_accessory_step; 2000usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_program"]
        [::std::mem::size_of::<mmsensor_accessory_program>() - 16008usize];
    ["Alignment of mmsensor_accessory_program"]
        [::std::mem::align_of::<mmsensor_accessory_program>() - 4usize];
    ["Offset of field: mmsensor_accessory_program::count"]
        [::std::mem::offset_of!(mmsensor_accessory_program, count) - 0usize];
    ["Offset of field: mmsensor_accessory_program::reserved"]
        [::std::mem::offset_of!(mmsensor_accessory_program, reserved) - 4usize];
    ["Offset of field: mmsensor_accessory_program::steps"]
        [::std::mem::offset_of!(mmsensor_accessory_program, steps) - 8usize];
};
impl Default for mmsensor_accessory_program {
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
pub struct mmsensor_accessory_status {
    pub wait: __u32,
    pub running: __u32,
    pub error: __u32,
    pub reserved: __u32,
    pub start_ns: __u64,
    pub end_ns: __u64,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_status"]
        [::std::mem::size_of::<mmsensor_accessory_status>() - 32usize];
    ["Alignment of mmsensor_accessory_status"]
        [::std::mem::align_of::<mmsensor_accessory_status>() - 8usize];
    ["Offset of field: mmsensor_accessory_status::wait"]
        [::std::mem::offset_of!(mmsensor_accessory_status, wait) - 0usize];
    ["Offset of field: mmsensor_accessory_status::running"]
        [::std::mem::offset_of!(mmsensor_accessory_status, running) - 4usize];
    ["Offset of field: mmsensor_accessory_status::error"]
        [::std::mem::offset_of!(mmsensor_accessory_status, error) - 8usize];
    ["Offset of field: mmsensor_accessory_status::reserved"]
        [::std::mem::offset_of!(mmsensor_accessory_status, reserved) - 12usize];
    ["Offset of field: mmsensor_accessory_status::start_ns"]
        [::std::mem::offset_of!(mmsensor_accessory_status, start_ns) - 16usize];
    ["Offset of field: mmsensor_accessory_status::end_ns"]
        [::std::mem::offset_of!(mmsensor_accessory_status, end_ns) - 24usize];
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
pub struct mmsensor_accessory_read {
    pub write_count: __u16,
    pub read_count: __u16,
    pub data: [__u8; 4usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_read"][::std::mem::size_of::<mmsensor_accessory_read>() - 8usize];
    ["Alignment of mmsensor_accessory_read"]
        [::std::mem::align_of::<mmsensor_accessory_read>() - 2usize];
    ["Offset of field: mmsensor_accessory_read::write_count"]
        [::std::mem::offset_of!(mmsensor_accessory_read, write_count) - 0usize];
    ["Offset of field: mmsensor_accessory_read::read_count"]
        [::std::mem::offset_of!(mmsensor_accessory_read, read_count) - 2usize];
    ["Offset of field: mmsensor_accessory_read::data"]
        [::std::mem::offset_of!(mmsensor_accessory_read, data) - 4usize];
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
pub struct mmsensor_accessory_control {
    pub id: __u32,
    pub flags: __u32,
    pub minimum: __s32,
    pub maximum: __s32,
    pub step: __s32,
    pub default_value: __s32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_control"]
        [::std::mem::size_of::<mmsensor_accessory_control>() - 24usize];
    ["Alignment of mmsensor_accessory_control"]
        [::std::mem::align_of::<mmsensor_accessory_control>() - 4usize];
    ["Offset of field: mmsensor_accessory_control::id"]
        [::std::mem::offset_of!(mmsensor_accessory_control, id) - 0usize];
    ["Offset of field: mmsensor_accessory_control::flags"]
        [::std::mem::offset_of!(mmsensor_accessory_control, flags) - 4usize];
    ["Offset of field: mmsensor_accessory_control::minimum"]
        [::std::mem::offset_of!(mmsensor_accessory_control, minimum) - 8usize];
    ["Offset of field: mmsensor_accessory_control::maximum"]
        [::std::mem::offset_of!(mmsensor_accessory_control, maximum) - 12usize];
    ["Offset of field: mmsensor_accessory_control::step"]
        [::std::mem::offset_of!(mmsensor_accessory_control, step) - 16usize];
    ["Offset of field: mmsensor_accessory_control::default_value"]
        [::std::mem::offset_of!(mmsensor_accessory_control, default_value) - 20usize];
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
pub struct mmsensor_accessory_unit {
    pub name: [__u8; 16usize],
    pub function: __u32,
    pub rockchip_flags: __u32,
    pub count: __u32,
    pub controls: [mmsensor_accessory_control; 12usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_unit"]
        [::std::mem::size_of::<mmsensor_accessory_unit>() - 316usize];
    ["Alignment of mmsensor_accessory_unit"]
        [::std::mem::align_of::<mmsensor_accessory_unit>() - 4usize];
    ["Offset of field: mmsensor_accessory_unit::name"]
        [::std::mem::offset_of!(mmsensor_accessory_unit, name) - 0usize];
    ["Offset of field: mmsensor_accessory_unit::function"]
        [::std::mem::offset_of!(mmsensor_accessory_unit, function) - 16usize];
    ["Offset of field: mmsensor_accessory_unit::rockchip_flags"]
        [::std::mem::offset_of!(mmsensor_accessory_unit, rockchip_flags) - 20usize];
    ["Offset of field: mmsensor_accessory_unit::count"]
        [::std::mem::offset_of!(mmsensor_accessory_unit, count) - 24usize];
    ["Offset of field: mmsensor_accessory_unit::controls"]
        [::std::mem::offset_of!(mmsensor_accessory_unit, controls) - 28usize];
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
pub struct mmsensor_accessory_values {
    pub values: [[__s32; 12usize]; 2usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_values"]
        [::std::mem::size_of::<mmsensor_accessory_values>() - 96usize];
    ["Alignment of mmsensor_accessory_values"]
        [::std::mem::align_of::<mmsensor_accessory_values>() - 4usize];
    ["Offset of field: mmsensor_accessory_values::values"]
        [::std::mem::offset_of!(mmsensor_accessory_values, values) - 0usize];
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
pub struct mmsensor_accessory_publish {
    pub units: [mmsensor_accessory_unit; 2usize],
    pub kept: mmsensor_accessory_values,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_publish"]
        [::std::mem::size_of::<mmsensor_accessory_publish>() - 728usize];
    ["Alignment of mmsensor_accessory_publish"]
        [::std::mem::align_of::<mmsensor_accessory_publish>() - 4usize];
    ["Offset of field: mmsensor_accessory_publish::units"]
        [::std::mem::offset_of!(mmsensor_accessory_publish, units) - 0usize];
    ["Offset of field: mmsensor_accessory_publish::kept"]
        [::std::mem::offset_of!(mmsensor_accessory_publish, kept) - 632usize];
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
pub struct mmsensor_accessory_call {
    pub serial: __u32,
    pub kind: __u32,
    pub unit: __u32,
    pub which: __u32,
    pub error: __u32,
    pub reserved: __u32,
    pub values: [__s64; 3usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_accessory_call"][::std::mem::size_of::<mmsensor_accessory_call>() - 48usize];
    ["Alignment of mmsensor_accessory_call"]
        [::std::mem::align_of::<mmsensor_accessory_call>() - 8usize];
    ["Offset of field: mmsensor_accessory_call::serial"]
        [::std::mem::offset_of!(mmsensor_accessory_call, serial) - 0usize];
    ["Offset of field: mmsensor_accessory_call::kind"]
        [::std::mem::offset_of!(mmsensor_accessory_call, kind) - 4usize];
    ["Offset of field: mmsensor_accessory_call::unit"]
        [::std::mem::offset_of!(mmsensor_accessory_call, unit) - 8usize];
    ["Offset of field: mmsensor_accessory_call::which"]
        [::std::mem::offset_of!(mmsensor_accessory_call, which) - 12usize];
    ["Offset of field: mmsensor_accessory_call::error"]
        [::std::mem::offset_of!(mmsensor_accessory_call, error) - 16usize];
    ["Offset of field: mmsensor_accessory_call::reserved"]
        [::std::mem::offset_of!(mmsensor_accessory_call, reserved) - 20usize];
    ["Offset of field: mmsensor_accessory_call::values"]
        [::std::mem::offset_of!(mmsensor_accessory_call, values) - 24usize];
};
