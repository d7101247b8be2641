//! The suite for the V4L2 bridge, and its comparison with the mainline driver.

use std::fs;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;

use super::stage::Stage;
use super::{Suite, kernel, tool};

pub(super) const SUITE: Suite = Suite {
    name: "v4l2",
    packages: &["libcamera-ipa", "libcamera-tools", "udev", "v4l-utils"],
    modules: &["tests/vm/receiver"],
    device_tree: "tests/vm/v4l2/machine.dtsi",
    prepare: |stage| {
        stage.build_arm32("tests/vm/v4l2/ioctl32.c", "ioctl32")?;
        add_mainline_drivers(stage)
    },
    cpus: 1,
    is_benchmark: false,
    timeout: Duration::from_secs(2400),
};

/// It runs only when named.
pub(super) const BENCHMARK: Suite = Suite {
    name: "v4l2-bench",
    packages: &[],
    prepare: add_mainline_drivers,
    is_benchmark: true,
    ..SUITE
};

/// Files of `drivers/media`. Debian's kernel leaves most of them out.
const MAINLINE: [&str; 7] = [
    "i2c/gc2145",
    "i2c/imx219",
    "i2c/imx258",
    "i2c/ov2685",
    "i2c/ov5695",
    "i2c/ov9282",
    "v4l2-core/v4l2-cci",
];

fn add_mainline_drivers(stage: &Stage) -> Result<()> {
    let (media, folder) = (
        kernel::source()?.join("drivers/media"),
        stage.sources.join("mainline"),
    );
    fs::create_dir_all(&folder)?;
    let sources = MAINLINE.map(|driver| media.join(driver).with_extension("c"));
    tool::run(
        Command::new("cp")
            .arg("--preserve=timestamps")
            .args(sources)
            .arg(&folder),
    )?;

    let objects =
        MAINLINE.map(|driver| format!("{}.o", driver.rsplit('/').next().unwrap_or(driver)));
    let rules = format!(
        "ccflags-y := -DCONFIG_V4L2_CCI_I2C_MODULE\nobj-m += {}\n",
        objects.join(" ")
    );
    fs::write(folder.join("Kbuild"), rules)?;
    let top = stage.sources.join("Kbuild");
    Ok(fs::write(
        &top,
        fs::read_to_string(&top)? + "obj-m += mainline/\n",
    )?)
}
