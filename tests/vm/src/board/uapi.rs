//! Generated from `link.h` by bindgen. Do not edit.

#![allow(dead_code, missing_docs, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]

pub const MMSENSOR_TEST_SUPPLY: u32 = 1;
pub const MMSENSOR_TEST_GPIO: u32 = 2;
pub const MMSENSOR_TEST_CLOCK: u32 = 3;
pub const MMSENSOR_TEST_PWM: u32 = 4;
pub const MMSENSOR_TEST_PINS: u32 = 5;
pub const MMSENSOR_TEST_TRANSFER: u32 = 6;
pub const MMSENSOR_TEST_IOC_MAGIC: u32 = 185;
pub const MMSENSOR_TEST_NR_CONFIGURE: u32 = 240;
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
pub struct mmsensor_test_event {
    pub t_ns: __u64,
    pub value: __u64,
    pub period_ns: __u64,
    pub serial: __u32,
    pub kind: __u16,
    pub index: __u16,
    pub inverted: __u16,
    pub write_length: __u16,
    pub read_length: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_test_event"][::std::mem::size_of::<mmsensor_test_event>() - 40usize];
    ["Alignment of mmsensor_test_event"][::std::mem::align_of::<mmsensor_test_event>() - 8usize];
    ["Offset of field: mmsensor_test_event::t_ns"]
        [::std::mem::offset_of!(mmsensor_test_event, t_ns) - 0usize];
    ["Offset of field: mmsensor_test_event::value"]
        [::std::mem::offset_of!(mmsensor_test_event, value) - 8usize];
    ["Offset of field: mmsensor_test_event::period_ns"]
        [::std::mem::offset_of!(mmsensor_test_event, period_ns) - 16usize];
    ["Offset of field: mmsensor_test_event::serial"]
        [::std::mem::offset_of!(mmsensor_test_event, serial) - 24usize];
    ["Offset of field: mmsensor_test_event::kind"]
        [::std::mem::offset_of!(mmsensor_test_event, kind) - 28usize];
    ["Offset of field: mmsensor_test_event::index"]
        [::std::mem::offset_of!(mmsensor_test_event, index) - 30usize];
    ["Offset of field: mmsensor_test_event::inverted"]
        [::std::mem::offset_of!(mmsensor_test_event, inverted) - 32usize];
    ["Offset of field: mmsensor_test_event::write_length"]
        [::std::mem::offset_of!(mmsensor_test_event, write_length) - 34usize];
    ["Offset of field: mmsensor_test_event::read_length"]
        [::std::mem::offset_of!(mmsensor_test_event, read_length) - 36usize];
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
pub struct mmsensor_test_reply {
    pub serial: __u32,
    pub acknowledged: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_test_reply"][::std::mem::size_of::<mmsensor_test_reply>() - 8usize];
    ["Alignment of mmsensor_test_reply"][::std::mem::align_of::<mmsensor_test_reply>() - 4usize];
    ["Offset of field: mmsensor_test_reply::serial"]
        [::std::mem::offset_of!(mmsensor_test_reply, serial) - 0usize];
    ["Offset of field: mmsensor_test_reply::acknowledged"]
        [::std::mem::offset_of!(mmsensor_test_reply, acknowledged) - 4usize];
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
pub struct mmsensor_test_options {
    pub bus_hz: __u32,
    pub fail_at: __u32,
    pub sleeps: __u32,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_test_options"][::std::mem::size_of::<mmsensor_test_options>() - 12usize];
    ["Alignment of mmsensor_test_options"]
        [::std::mem::align_of::<mmsensor_test_options>() - 4usize];
    ["Offset of field: mmsensor_test_options::bus_hz"]
        [::std::mem::offset_of!(mmsensor_test_options, bus_hz) - 0usize];
    ["Offset of field: mmsensor_test_options::fail_at"]
        [::std::mem::offset_of!(mmsensor_test_options, fail_at) - 4usize];
    ["Offset of field: mmsensor_test_options::sleeps"]
        [::std::mem::offset_of!(mmsensor_test_options, sleeps) - 8usize];
};
