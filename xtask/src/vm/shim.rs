//! The suite for the shim, the real boards and the daemon.

use super::Suite;
use super::kernel::Series;

const SUITE: Suite = Suite {
    name: "shim",
    device_tree: "tests/vm/shim/machine.dtsi",
    prepare: |stage| stage.build_arm32("tests/vm/shim/arm32.c", "shim-arm32"),
    ..Suite::DEFAULT
};

pub(super) const SUITES: &[Suite] = &[
    SUITE,
    Suite {
        machine: Series::NEWEST.name,
        kernel: Series::NEWEST,
        ..SUITE
    },
];
