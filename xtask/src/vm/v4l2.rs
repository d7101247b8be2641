//! The suite for the V4L2 bridge.

use std::time::Duration;

use super::Suite;

pub(super) const SUITE: Suite = Suite {
    name: "v4l2",
    packages: &[],
    modules: &[],
    device_tree: "tests/vm/v4l2/machine.dtsi",
    prepare: |_| Ok(()),
    cpus: 1,
    timeout: Duration::from_secs(1200),
};
