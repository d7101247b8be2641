//! The suite for the accessories.

use std::time::Duration;

use super::Suite;

pub(super) const SUITE: Suite = Suite {
    name: "accessories",
    // The same guest as the V4L2 suite, so that it is unpacked once.
    packages: &["libcamera-ipa", "libcamera-tools", "udev", "v4l-utils"],
    modules: &["tests/vm/receiver"],
    device_tree: "tests/vm/accessories/machine.dtsi",
    prepare: |stage| stage.build_arm32("tests/vm/accessories/ioctl32.c", "ioctl32"),
    cpus: 1,
    is_benchmark: false,
    timeout: Duration::from_secs(1200),
};
