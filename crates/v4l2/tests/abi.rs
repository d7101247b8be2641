//! A size is part of an ioctl's number, so released structs may never change theirs.

use mmsensor_kernel_shim::uapi::bridge::*;

#[test]
fn version_1_keeps_its_sizes() {
    assert_eq!(MMSENSOR_BRIDGE_VERSION, 1);
    assert_eq!(size_of::<mmsensor_bridge_board>(), 152);
    assert_eq!(size_of::<mmsensor_bridge_mode>(), 96);
    assert_eq!(size_of::<mmsensor_bridge_publish>(), 10_424);
    assert_eq!(size_of::<mmsensor_bridge_request>(), 80);
    assert_eq!(size_of::<mmsensor_bridge_reply>(), 8);
}
