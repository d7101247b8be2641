//! The suite for the accessories.

use super::{CAMERA_TOOLS, Suite};

pub(super) const SUITES: &[Suite] = &[Suite {
    name: "accessories",
    packages: CAMERA_TOOLS,
    modules: &["tests/vm/receiver"],
    device_tree: "tests/vm/accessories/machine.dtsi",
    prepare: |stage| stage.build_arm32("tests/vm/accessories/ioctl32.c", "ioctl32"),
    ..Suite::DEFAULT
}];
