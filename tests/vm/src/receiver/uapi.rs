//! Generated from `calls.h` by bindgen. Do not edit.

#![allow(dead_code, missing_docs, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]

pub const MMSENSOR_RECEIVER_NR_FEED: u32 = 192;
pub const MMSENSOR_RECEIVER_NR_LINK: u32 = 193;
pub type __u8 = ::std::os::raw::c_uchar;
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
pub struct mmsensor_receiver_frame {
    pub address: __u64,
    pub size: __u32,
    pub sequence: __u32,
    pub timestamp_ns: __u64,
    pub damaged: __u64,
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_receiver_frame"][::std::mem::size_of::<mmsensor_receiver_frame>() - 32usize];
    ["Alignment of mmsensor_receiver_frame"]
        [::std::mem::align_of::<mmsensor_receiver_frame>() - 8usize];
    ["Offset of field: mmsensor_receiver_frame::address"]
        [::std::mem::offset_of!(mmsensor_receiver_frame, address) - 0usize];
    ["Offset of field: mmsensor_receiver_frame::size"]
        [::std::mem::offset_of!(mmsensor_receiver_frame, size) - 8usize];
    ["Offset of field: mmsensor_receiver_frame::sequence"]
        [::std::mem::offset_of!(mmsensor_receiver_frame, sequence) - 12usize];
    ["Offset of field: mmsensor_receiver_frame::timestamp_ns"]
        [::std::mem::offset_of!(mmsensor_receiver_frame, timestamp_ns) - 16usize];
    ["Offset of field: mmsensor_receiver_frame::damaged"]
        [::std::mem::offset_of!(mmsensor_receiver_frame, damaged) - 24usize];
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
pub struct mmsensor_receiver_link {
    pub bus_type: __u32,
    pub bus_flags: __u32,
    pub lanes: __u32,
    pub streams: __u32,
    pub channels: [__u8; 4usize],
    pub data_types: [__u8; 4usize],
}
#[allow(clippy::unnecessary_operation, clippy::identity_op)]
const _: () = {
    ["Size of mmsensor_receiver_link"][::std::mem::size_of::<mmsensor_receiver_link>() - 24usize];
    ["Alignment of mmsensor_receiver_link"]
        [::std::mem::align_of::<mmsensor_receiver_link>() - 4usize];
    ["Offset of field: mmsensor_receiver_link::bus_type"]
        [::std::mem::offset_of!(mmsensor_receiver_link, bus_type) - 0usize];
    ["Offset of field: mmsensor_receiver_link::bus_flags"]
        [::std::mem::offset_of!(mmsensor_receiver_link, bus_flags) - 4usize];
    ["Offset of field: mmsensor_receiver_link::lanes"]
        [::std::mem::offset_of!(mmsensor_receiver_link, lanes) - 8usize];
    ["Offset of field: mmsensor_receiver_link::streams"]
        [::std::mem::offset_of!(mmsensor_receiver_link, streams) - 12usize];
    ["Offset of field: mmsensor_receiver_link::channels"]
        [::std::mem::offset_of!(mmsensor_receiver_link, channels) - 16usize];
    ["Offset of field: mmsensor_receiver_link::data_types"]
        [::std::mem::offset_of!(mmsensor_receiver_link, data_types) - 20usize];
};
