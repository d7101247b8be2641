//! The suite for exported drivers. They are exported and linted here, and `tests/vm/src/bin/export`
//! runs them as `plan.json` says.

mod corpus;
mod drivers;
mod tree;

use std::fs;

use anyhow::{Context, Result, ensure};

use super::kernel::{self, Kernel, Series};
use super::stage::Stage;
use super::{CAMERA_TOOLS, Suite};
use drivers::Exporter;
use tree::Plan;

const MACHINE: Suite = Suite {
    name: "export",
    packages: CAMERA_TOOLS,
    modules: &["tests/vm/receiver", "tests/vm/soc"],
    ..Suite::DEFAULT
};

pub(super) const SUITES: &[Suite] = &[
    Suite {
        machine: Series::NEWEST.name,
        kernel: Series::NEWEST,
        device_tree: "target/vm/export/newest/nodes.dtsi",
        prepare: for_newest,
        ..MACHINE
    },
    Suite {
        device_tree: "target/vm/export/6.12/nodes.dtsi",
        prepare: for_6_12,
        ..MACHINE
    },
];

/// It runs where `MMSENSOR_CORPUS` is set.
pub(super) const CORPUS: Suite = Suite {
    machine: "corpus",
    device_tree: "target/vm/export/corpus/nodes.dtsi",
    prepare: corpus::prepare,
    ..SUITES[0]
};

/// The bundled sensors that are refused, each with words of its reason.
const REFUSED: [(&str, &str); 1] = [("adv7181", "interlaced video")];
/// It has what vendors' descriptions have and no bundled one does.
const INTRICATE: &str = "tests/vm/export/intricate.toml";
/// Between them, these take every part of the templates that depends on the kernel.
const RUN_ON_6_12: [&str; 3] = ["gc2053", "imx219", "imx258"];
const RUN_FOR_ROCKCHIP: [&str; 2] = ["gc2053", "os04a10"];

/// The bundled sensors that export, and then the intricate one, as far as the filter names any.
fn sensors(exporter: &Exporter) -> Result<Vec<String>> {
    let mut names = exporter.bundled()?;
    for (name, reason) in REFUSED {
        let refusal = exporter
            .export(name, name, &[])
            .err()
            .context("it exports")?;
        ensure!(refusal.to_string().contains(reason), "{refusal}");
        names.retain(|other| other != name);
    }
    names.push(INTRICATE.into());
    let filter = std::env::var("MMSENSOR_VM_FILTER").unwrap_or_default();
    let is_named = |name: &String| filter.split('|').any(|part| part.starts_with(label(name)));
    if names.iter().any(is_named) {
        names.retain(is_named);
    }
    Ok(names)
}

fn label(sensor: &str) -> &str {
    let file = sensor.rsplit('/').next().unwrap_or(sensor);
    file.trim_end_matches(".toml")
}

fn for_newest(stage: &Stage) -> Result<()> {
    let (exporter, mut plan) = (Exporter::new(stage)?, Plan::default());
    let mut drivers = Vec::new();
    for sensor in sensors(&exporter)? {
        let driver = exporter.export(&sensor, label(&sensor), &[])?;
        plan.compare(&driver);
        if sensor != INTRICATE {
            plan.on_receivers(&driver);
        }
        drivers.push(driver);
    }

    if drivers.iter().any(|driver| driver.sensor == "gc2145") {
        let modes = ["--mode", "3", "--mode", "4", "--name", "gc2145p"];
        let on_parallel_bus = exporter.export("gc2145", "gc2145-parallel", &modes)?;
        plan.compare(&on_parallel_bus);
        drivers.push(on_parallel_bus);
    }

    // Two drivers that are loaded at once need two names.
    let ours = exporter.export("imx219", "racer", &["--name", "imx219b"])?;
    let theirs = kernel::source(&Series::NEWEST)?.join("drivers/media/i2c/imx219.c");
    let count = |path| anyhow::Ok(fs::read_to_string(path)?.lines().count());
    let (our_lines, their_lines) = (count(&ours.source())?, count(&theirs)?);
    println!("imx219: {our_lines} lines, and {their_lines} in mainline");
    ensure!(
        our_lines <= their_lines,
        "the exported imx219 is longer than mainline's"
    );
    stage.add_stock_modules("mainline", &[theirs], "obj-m += imx219.o\n")?;
    plan.race(&ours);
    drivers.push(ours);

    exporter.lint(&Series::NEWEST, &drivers)?;
    exporter.build(&Kernel::fetch(&Series::NEWEST)?, &drivers)?;
    exporter.install(stage, &drivers)?;
    plan.write(stage)
}

fn for_6_12(stage: &Stage) -> Result<()> {
    let (exporter, mut plan) = (Exporter::new(stage)?, Plan::default());
    let (mut drivers, mut for_rockchip) = (Vec::new(), Vec::new());
    for sensor in sensors(&exporter)? {
        let driver = exporter.export(&sensor, label(&sensor), &["--kernel", "6.12"])?;
        if RUN_ON_6_12.contains(&sensor.as_str()) {
            plan.compare(&driver);
        }
        drivers.push(driver);
        if RUN_FOR_ROCKCHIP.contains(&sensor.as_str()) {
            let name = format!("{sensor}rk");
            let driver = exporter.export(&sensor, &name, &["--rockchip", "--name", &name])?;
            plan.as_rockchip(&driver);
            for_rockchip.push(driver);
        }
    }
    // Debian's kernel has no v4l2-cci, so it is supplied as the driver's Makefile asks.
    let cci = kernel::source(&Series::LINUX_6_12)?.join("drivers/media/v4l2-core/v4l2-cci.c");
    fs::copy(cci, drivers[0].folder.join("v4l2-cci.c"))?;
    stage.build_arm32("tests/vm/v4l2/ioctl32.c", "ioctl32")?;

    // Rockchip's own kernels are of these ages.
    for series in [Series::LINUX_5_10, Series::LINUX_6_1, Series::NEWEST] {
        match Kernel::fetch(&series) {
            _ if for_rockchip.is_empty() => {}
            Ok(kernel) => exporter.build(&kernel, &for_rockchip)?,
            Err(error) if series.name == Series::LINUX_5_10.name => {
                println!("--rockchip against Linux 5.10: NOT CHECKED: {error:#}");
            }
            Err(error) => return Err(error),
        }
    }
    drivers.append(&mut for_rockchip);
    exporter.lint(&Series::LINUX_6_12, &drivers)?;
    exporter.build(&Kernel::fetch(&Series::LINUX_6_12)?, &drivers)?;
    exporter.install(stage, &drivers)?;
    plan.write(stage)
}
