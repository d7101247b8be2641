//! The suite for the shim, the real boards and the daemon.

use std::time::Duration;

use super::Suite;

pub(super) const SUITE: Suite = Suite {
    name: "shim",
    packages: &[],
    modules: &[],
    device_tree: "tests/vm/shim/machine.dtsi",
    prepare: |stage| stage.build_arm32("tests/vm/shim/arm32.c", "shim-arm32"),
    cpus: 1,
    is_benchmark: false,
    timeout: Duration::from_secs(1200),
};
