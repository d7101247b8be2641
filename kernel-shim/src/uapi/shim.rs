//! Generated from `mmsensor-shim.h` by bindgen. Do not edit.

#![allow(dead_code, missing_docs, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]

pub const MMSENSOR_SHIM_VERSION: u32 = 2;
pub const MMSENSOR_SHIM_MAX_ADDRESSES: u32 = 8;
pub const MMSENSOR_SHIM_MAX_STEPS: u32 = 64;
pub const MMSENSOR_SHIM_MAX_OPS: u32 = 16384;
pub const MMSENSOR_SHIM_MAX_DATA: u32 = 524288;
pub const MMSENSOR_SHIM_MAX_STOP_OPS: u32 = 256;
pub const MMSENSOR_SHIM_MAX_STOP_DATA: u32 = 8192;
pub const MMSENSOR_SHIM_MAX_MESSAGE: u32 = 256;
pub const MMSENSOR_SHIM_MAX_DELAY_US: u32 = 1000000;
pub const MMSENSOR_SHIM_MAX_TOTAL_US: u32 = 5000000;
pub const MMSENSOR_SHIM_CLOCK_PERCENT: u32 = 1;
pub const MMSENSOR_SHIM_SUPPLIES: u32 = 6;
pub const MMSENSOR_SHIM_GPIOS: u32 = 12;
pub const MMSENSOR_SHIM_CLOCKS: u32 = 2;
pub const MMSENSOR_SHIM_STEP_SUPPLY: u32 = 1;
pub const MMSENSOR_SHIM_STEP_GPIO: u32 = 2;
pub const MMSENSOR_SHIM_STEP_CLOCK: u32 = 3;
pub const MMSENSOR_SHIM_STEP_DELAY: u32 = 4;
pub const MMSENSOR_SHIM_OP_WRITE: u32 = 1;
pub const MMSENSOR_SHIM_OP_READ: u32 = 2;
pub const MMSENSOR_SHIM_OP_UPDATE: u32 = 3;
pub const MMSENSOR_SHIM_OP_POLL: u32 = 4;
pub const MMSENSOR_SHIM_OP_DELAY: u32 = 5;
pub const MMSENSOR_SHIM_IOC_MAGIC: u32 = 185;
pub const MMSENSOR_SHIM_NR_INFO: u32 = 0;
pub const MMSENSOR_SHIM_NR_POWER_UP: u32 = 1;
pub const MMSENSOR_SHIM_NR_POWER_DOWN: u32 = 2;
pub const MMSENSOR_SHIM_NR_RUN: u32 = 3;
pub const MMSENSOR_SHIM_NR_SET_STOP: u32 = 4;
pub const MMSENSOR_SHIM_NR_ROUND_CLOCK: u32 = 5;
pub type __u8 = ::std::os::raw::c_uchar;
pub type __u16 = ::std::os::raw::c_ushort;
pub type __u32 = ::std::os::raw::c_uint;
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
pub struct mmsensor_shim_info {
    pub version: __u32,
    pub powered: __u32,
    pub supplies: __u32,
    pub gpios: __u32,
    pub clock_hz: __u32,
    pub clock_fixed: __u32,
    pub max_write: __u16,
    pub max_read: __u16,
    pub address_count: __u32,
    pub addresses: [__u16; 8usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_shim_info"][::std::mem::size_of::<mmsensor_shim_info>() - 48usize];
    ["Alignment of mmsensor_shim_info"][::std::mem::align_of::<mmsensor_shim_info>() - 4usize];
    ["Offset of field: mmsensor_shim_info::version"]
        [::std::mem::offset_of!(mmsensor_shim_info, version) - 0usize];
    ["Offset of field: mmsensor_shim_info::powered"]
        [::std::mem::offset_of!(mmsensor_shim_info, powered) - 4usize];
    ["Offset of field: mmsensor_shim_info::supplies"]
        [::std::mem::offset_of!(mmsensor_shim_info, supplies) - 8usize];
    ["Offset of field: mmsensor_shim_info::gpios"]
        [::std::mem::offset_of!(mmsensor_shim_info, gpios) - 12usize];
    ["Offset of field: mmsensor_shim_info::clock_hz"]
        [::std::mem::offset_of!(mmsensor_shim_info, clock_hz) - 16usize];
    ["Offset of field: mmsensor_shim_info::clock_fixed"]
        [::std::mem::offset_of!(mmsensor_shim_info, clock_fixed) - 20usize];
    ["Offset of field: mmsensor_shim_info::max_write"]
        [::std::mem::offset_of!(mmsensor_shim_info, max_write) - 24usize];
    ["Offset of field: mmsensor_shim_info::max_read"]
        [::std::mem::offset_of!(mmsensor_shim_info, max_read) - 26usize];
    ["Offset of field: mmsensor_shim_info::address_count"]
        [::std::mem::offset_of!(mmsensor_shim_info, address_count) - 28usize];
    ["Offset of field: mmsensor_shim_info::addresses"]
        [::std::mem::offset_of!(mmsensor_shim_info, addresses) - 32usize];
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
pub struct mmsensor_shim_step {
    pub kind: __u16,
    pub index: __u16,
    pub value: __u32,
    pub delay_us: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_shim_step"][::std::mem::size_of::<mmsensor_shim_step>() - 12usize];
    ["Alignment of mmsensor_shim_step"][::std::mem::align_of::<mmsensor_shim_step>() - 4usize];
    ["Offset of field: mmsensor_shim_step::kind"]
        [::std::mem::offset_of!(mmsensor_shim_step, kind) - 0usize];
    ["Offset of field: mmsensor_shim_step::index"]
        [::std::mem::offset_of!(mmsensor_shim_step, index) - 2usize];
    ["Offset of field: mmsensor_shim_step::value"]
        [::std::mem::offset_of!(mmsensor_shim_step, value) - 4usize];
    ["Offset of field: mmsensor_shim_step::delay_us"]
        [::std::mem::offset_of!(mmsensor_shim_step, delay_us) - 8usize];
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
pub struct mmsensor_shim_power {
    pub done: __u32,
    pub up_count: __u16,
    pub down_count: __u16,
    pub up: [mmsensor_shim_step; 64usize],
    pub down: [mmsensor_shim_step; 64usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_shim_power"][::std::mem::size_of::<mmsensor_shim_power>() - 1544usize];
    ["Alignment of mmsensor_shim_power"][::std::mem::align_of::<mmsensor_shim_power>() - 4usize];
    ["Offset of field: mmsensor_shim_power::done"]
        [::std::mem::offset_of!(mmsensor_shim_power, done) - 0usize];
    ["Offset of field: mmsensor_shim_power::up_count"]
        [::std::mem::offset_of!(mmsensor_shim_power, up_count) - 4usize];
    ["Offset of field: mmsensor_shim_power::down_count"]
        [::std::mem::offset_of!(mmsensor_shim_power, down_count) - 6usize];
    ["Offset of field: mmsensor_shim_power::up"]
        [::std::mem::offset_of!(mmsensor_shim_power, up) - 8usize];
    ["Offset of field: mmsensor_shim_power::down"]
        [::std::mem::offset_of!(mmsensor_shim_power, down) - 776usize];
};
impl Default for mmsensor_shim_power {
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
pub struct mmsensor_shim_op {
    pub kind: __u8,
    pub reg_bytes: __u8,
    pub length: __u16,
    pub reg: __u32,
    pub value: __u16,
    pub mask: __u16,
    pub timeout_us: __u32,
    pub delay_us: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_shim_op"][::std::mem::size_of::<mmsensor_shim_op>() - 20usize];
    ["Alignment of mmsensor_shim_op"][::std::mem::align_of::<mmsensor_shim_op>() - 4usize];
    ["Offset of field: mmsensor_shim_op::kind"]
        [::std::mem::offset_of!(mmsensor_shim_op, kind) - 0usize];
    ["Offset of field: mmsensor_shim_op::reg_bytes"]
        [::std::mem::offset_of!(mmsensor_shim_op, reg_bytes) - 1usize];
    ["Offset of field: mmsensor_shim_op::length"]
        [::std::mem::offset_of!(mmsensor_shim_op, length) - 2usize];
    ["Offset of field: mmsensor_shim_op::reg"]
        [::std::mem::offset_of!(mmsensor_shim_op, reg) - 4usize];
    ["Offset of field: mmsensor_shim_op::value"]
        [::std::mem::offset_of!(mmsensor_shim_op, value) - 8usize];
    ["Offset of field: mmsensor_shim_op::mask"]
        [::std::mem::offset_of!(mmsensor_shim_op, mask) - 10usize];
    ["Offset of field: mmsensor_shim_op::timeout_us"]
        [::std::mem::offset_of!(mmsensor_shim_op, timeout_us) - 12usize];
    ["Offset of field: mmsensor_shim_op::delay_us"]
        [::std::mem::offset_of!(mmsensor_shim_op, delay_us) - 16usize];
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
pub struct mmsensor_shim_table {
    pub done: __u32,
    pub address: __u32,
    pub op_count: __u32,
    pub data_size: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_shim_table"][::std::mem::size_of::<mmsensor_shim_table>() - 16usize];
    ["Alignment of mmsensor_shim_table"][::std::mem::align_of::<mmsensor_shim_table>() - 4usize];
    ["Offset of field: mmsensor_shim_table::done"]
        [::std::mem::offset_of!(mmsensor_shim_table, done) - 0usize];
    ["Offset of field: mmsensor_shim_table::address"]
        [::std::mem::offset_of!(mmsensor_shim_table, address) - 4usize];
    ["Offset of field: mmsensor_shim_table::op_count"]
        [::std::mem::offset_of!(mmsensor_shim_table, op_count) - 8usize];
    ["Offset of field: mmsensor_shim_table::data_size"]
        [::std::mem::offset_of!(mmsensor_shim_table, data_size) - 12usize];
};
