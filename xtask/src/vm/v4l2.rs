//! The suite for the V4L2 bridge, and its comparison with the mainline driver.

use anyhow::Result;

use super::kernel::{self, Series};
use super::stage::Stage;
use super::{CAMERA_TOOLS, Suite};

const SUITE: Suite = Suite {
    name: "v4l2",
    packages: CAMERA_TOOLS,
    modules: &["tests/vm/receiver"],
    device_tree: "tests/vm/v4l2/machine.dtsi",
    prepare: |stage| add_ioctl32(stage).and_then(|()| add_mainline_drivers(stage)),
    ..Suite::DEFAULT
};

pub(super) const SUITES: &[Suite] = &[
    SUITE,
    // The descriptions are held to the sensor drivers of one kernel, so this has none.
    Suite {
        machine: Series::NEWEST.name,
        kernel: Series::NEWEST,
        prepare: add_ioctl32,
        ..SUITE
    },
];

/// It runs only when named.
pub(super) const BENCHMARK: Suite = Suite {
    name: "v4l2-bench",
    packages: &[],
    prepare: add_mainline_drivers,
    is_benchmark: true,
    ..SUITE
};

/// Files of `drivers/media`. Debian's kernel leaves most of them out.
const MAINLINE: [&str; 11] = [
    "i2c/ar0521",
    "i2c/gc2145",
    "i2c/imx214",
    "i2c/imx219",
    "i2c/imx258",
    "i2c/imx290",
    "i2c/ov2685",
    "i2c/ov5647",
    "i2c/ov5695",
    "i2c/ov9282",
    "v4l2-core/v4l2-cci",
];

fn add_ioctl32(stage: &Stage) -> Result<()> {
    stage.build_arm32("tests/vm/v4l2/ioctl32.c", "ioctl32")
}

fn add_mainline_drivers(stage: &Stage) -> Result<()> {
    let media = kernel::source(&SUITE.kernel)?.join("drivers/media");
    let files = MAINLINE.map(|driver| media.join(driver).with_extension("c"));
    let objects =
        MAINLINE.map(|driver| format!("{}.o", driver.rsplit('/').next().unwrap_or(driver)));
    let rules = format!(
        "ccflags-y := -DCONFIG_V4L2_CCI_I2C_MODULE\nobj-m += {}\n",
        objects.join(" ")
    );
    stage.add_stock_modules("mainline", &files, &rules)
}
