//! The suite in which boards' own drivers are the judges. Each machine has its nodes in
//! `tests/vm/receivers`, and its tests in `tests/vm/src/bin/receivers`.

use anyhow::Result;

use super::kernel::{self, Series};
use super::stage::Stage;
use super::{CAMERA_TOOLS, Suite};

const MACHINE: Suite = Suite {
    name: "receivers",
    packages: CAMERA_TOOLS,
    modules: &["tests/vm/soc"],
    has_iommu: true,
    ..Suite::DEFAULT
};

pub(super) const SUITES: &[Suite] = &[
    Suite {
        machine: "camss",
        device_tree: "tests/vm/receivers/camss.dtsi",
        ..MACHINE
    },
    Suite {
        machine: "vendor",
        modules: &["tests/vm/receiver"],
        device_tree: "tests/vm/receivers/vendor.dtsi",
        has_iommu: false,
        ..MACHINE
    },
    Suite {
        machine: Series::NEWEST.name,
        kernel: Series::NEWEST,
        device_tree: "tests/vm/receivers/newest.dtsi",
        prepare: add_rkcif,
        ..MACHINE
    },
];

/// Debian builds neither Rockchip's camera interface nor the CSI-2 receiver in front of it.
fn add_rkcif(stage: &Stage) -> Result<()> {
    let platform = kernel::source(&Series::NEWEST)?.join("drivers/media/platform");
    let files = ["rockchip/rkcif/.", "synopsys/dw-mipi-csi2rx.c"].map(|file| platform.join(file));
    let rules = "CONFIG_VIDEO_ROCKCHIP_CIF := m\n\
                 include $(src)/Makefile\n\
                 obj-m += dw-mipi-csi2rx.o\n";
    stage.add_stock_modules("rkcif", &files, rules)
}
