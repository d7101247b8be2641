//! `mmsensor port`.

use std::path::PathBuf;

use mmsensor_port::{Choice, FRAGMENT, Outcome, PAGE, Report, Request};

use super::export::DriverArgs;
use crate::output;

/// Take a phone's cameras from its firmware to mainline Linux.
///
/// It writes a description of each sensor that may be fitted, the daemon's configuration, a
/// device-tree fragment, libcamera's files, and a page that says what is left to do. Files that you
/// have edited are kept.
#[derive(clap::Args)]
pub struct Args {
    /// The firmware's folder: a vendor partition, a vendor tree, or just its lib folder.
    firmware: PathBuf,
    /// The downstream device tree: a .dtb, .dtbo, .dts, dtbo.img or boot image. Repeat it for a base and its overlay.
    #[arg(long, value_name = "FILE")]
    dtb: Vec<PathBuf>,
    /// The board's number or model, where the device tree's file holds several.
    #[arg(long, value_name = "N|MODEL", requires = "dtb")]
    board: Option<String>,
    /// The SoC, such as msm8953, where the device tree does not name it.
    #[arg(long, value_name = "NAME")]
    soc: Option<String>,
    /// Port only this sensor, in that slot if one is given. Repeat it for more.
    #[arg(long, value_name = "NAME[=SLOT]")]
    sensor: Vec<Choice>,
    /// Leave out a sensor that has an error, and port the rest.
    #[arg(long)]
    skip_broken: bool,
    /// Export a plain Linux driver for each sensor, and write the fragment for those in place of the shim.
    #[arg(long)]
    drivers: bool,
    /// The folder to write.
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Print the result as JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "With --drivers")]
    driver: DriverArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let request = Request {
        firmware: args.firmware,
        trees: args.dtb,
        board: args.board,
        soc: args.soc,
        sensors: args.sensor,
        skip_broken: args.skip_broken,
        drivers: args.drivers.then(|| args.driver.options()),
        output: args.output,
    };
    let bar = output::progress("Reading the sensors", Some(1));
    let report = mmsensor_port::port(&request, &|done, all| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    })?;
    drop(bar);
    for file in &report.files {
        let path = request.output.join(&file.path);
        let path = path.display();
        match file.outcome {
            Outcome::Written => {}
            Outcome::Kept => note!("note: your edited {path} is kept"),
            Outcome::KeptBesideNew => {
                note!("note: your edited {path} is kept; compare it with {path}.new")
            }
        }
    }
    if args.json {
        return output::json(&report);
    }
    show(&report, &request)
}

fn show(report: &Report, request: &Request) -> anyhow::Result<()> {
    for camera in &report.cameras {
        let names = Vec::from_iter(camera.sensors.iter().map(|sensor| sensor.name.as_str()));
        let place = (camera.bus.as_ref().zip(camera.csiphy))
            .map_or("wiring unknown".into(), |(bus, phy)| {
                format!("on {bus} and PHY {phy}")
            });
        let off = camera
            .disabled
            .as_ref()
            .map(|why| format!("; disabled, since {why}"));
        say!(
            "{}: {}, {place}{}",
            camera.name,
            names.join(" or "),
            off.unwrap_or_default()
        );
    }
    let [fragment, page] = [FRAGMENT, PAGE].map(|name| request.output.join(name));
    let gaps = Vec::from_iter(report.gaps.iter().map(|gap| gap.name.as_str()));
    match gaps.len() {
        0 => say!("{}: no gaps", fragment.display()),
        1..=4 => say!("{}: fill in {}", fragment.display(), gaps.join(", ")),
        count => say!("{}: fill in {count} gaps", fragment.display()),
    }
    for skipped in &report.skipped {
        note!("warning: left out {skipped}");
    }
    say!(
        "{}: what is assumed, what is left out, and the next commands",
        page.display()
    );
    Ok(())
}
