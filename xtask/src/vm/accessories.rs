//! The suite for the accessories.

use std::time::Duration;

use super::Suite;

pub(super) const SUITE: Suite = Suite {
    name: "accessories",
    packages: &[],
    modules: &[],
    device_tree: "tests/vm/accessories/machine.dtsi",
    prepare: |_| Ok(()),
    cpus: 1,
    timeout: Duration::from_secs(1200),
};
