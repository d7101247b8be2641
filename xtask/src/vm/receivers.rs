//! The suite in which boards' own drivers are the judges. Each machine has its nodes in
//! `tests/vm/receivers`, and its tests in `tests/vm/src/bin/receivers`.

use anyhow::Result;

use super::kernel::{self, Series};
use super::stage::Stage;
use super::{CAMERA_TOOLS, Suite, port};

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
        machine: "port",
        device_tree: "tests/vm/receivers/port.dtsi",
        prepare: port::add_imagined_phone,
        ..MACHINE
    },
    Suite {
        machine: "cci",
        // The clock controller would wait in vain for what it switches off.
        kernel_arguments: "clk_ignore_unused pd_ignore_unused",
        modules: &["tests/vm/cci", "tests/vm/receiver"],
        device_tree: "tests/vm/receivers/cci.dtsi",
        prepare: add_cci_and_udev_rule,
        has_iommu: false,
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

/// It needs the corpus.
pub(super) const FAIRPHONE_3: Suite = Suite {
    machine: "fairphone3",
    device_tree: "tests/vm/receivers/fairphone3.dtsi",
    prepare: port::add_fairphone_3,
    ..MACHINE
};

/// Commands reach the CCI through a FIFO, so plain memory cannot stand in for its registers.
fn add_cci_and_udev_rule(stage: &Stage) -> Result<()> {
    let driver = kernel::source(&MACHINE.kernel)?.join("drivers/i2c/busses/i2c-qcom-cci.c");
    let rules = "ccflags-y := -include $(src)/../tests/vm/cci/redirect.h\n\
                 obj-m += i2c-qcom-cci.o\n";
    stage.add_stock_modules("cci", &[driver], rules)?;
    let rule = "70-mmsensor.rules";
    let packaged = crate::tool::repository().join("xtask/packaging/mmsensor");
    std::fs::copy(packaged.join(rule), stage.share.join(rule))?;
    Ok(())
}

/// Debian builds neither Rockchip's camera interface nor the CSI-2 receiver in front of it.
fn add_rkcif(stage: &Stage) -> Result<()> {
    let platform = kernel::source(&Series::NEWEST)?.join("drivers/media/platform");
    let files = ["rockchip/rkcif/.", "synopsys/dw-mipi-csi2rx.c"].map(|file| platform.join(file));
    let rules = "CONFIG_VIDEO_ROCKCHIP_CIF := m\n\
                 include $(src)/Makefile\n\
                 obj-m += dw-mipi-csi2rx.o\n";
    stage.add_stock_modules("rkcif", &files, rules)
}
