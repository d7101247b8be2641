//! Exported drivers beside the bridge and mainline's, and behind stock receivers. xtask has built
//! them, and says in `/suite/plan.json` which connector is wired for what.

mod compare;
mod job;
mod race;
mod receivers;
mod rockchip;
#[allow(dead_code, reason = "no frames are delivered here")]
#[path = "../receivers/soc.rs"]
mod soc;

use std::fs;
use std::process::ExitCode;

use anyhow::{Result, bail};
use mmsensor_vm_tests::{Suite, guest, v4l2};

use job::Job;

fn main() -> Result<ExitCode> {
    let mut suite = Suite::new();
    let jobs: Vec<serde_json::Value> =
        serde_json::from_str(&fs::read_to_string("/suite/plan.json")?)?;
    let _soc = load_modules()?;
    for job in jobs.into_iter().map(Job) {
        match job.text("kind") {
            "compare" => compare::run(&mut suite, &job),
            "receivers" => receivers::run(&mut suite, &job),
            "rockchip" => rockchip::run(&mut suite, &job),
            "race" => race::run(&mut suite, &job),
            "figures" => suite.test("the manual has the corpus's figures", || {
                assert_eq!(job.0["found"], job.0["expected"]);
                Ok(())
            }),
            other => bail!("there is no job `{other}`"),
        }
    }
    Ok(suite.finish())
}

/// Sensors' drivers and stock receivers bind only when a test tells them to.
fn load_modules() -> Result<soc::Soc> {
    guest::modprobe(
        "fixed videodev v4l2-fwnode videobuf2-vmalloc videobuf2-v4l2 phy-rockchip-dphy-rx0",
    )?;
    guest::modprobe("v4l2-cci").or_else(|_| guest::insmod("v4l2-cci"))?;
    for module in ["test_soc", "shim", "bridge", "test_receiver"] {
        guest::insmod(&format!("mmsensor_{module}"))?;
    }
    v4l2::set_timeout(None)?;
    for bus in ["i2c", "platform"] {
        fs::write(format!("/sys/bus/{bus}/drivers_autoprobe"), "0")?;
    }
    guest::modprobe("qcom-camss rockchip-isp1")?;
    soc::Soc::sdm845()
}
