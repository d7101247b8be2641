//! `mmsensor export`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use mmsensor_description::{Arena, signals};
use mmsensor_export::{Author, Export, Kernel, Licence, Options};
use mmsensor_sources::Standalone;
use serde_json::json;

use crate::output;

/// Write a sensor as a plain Linux driver, with its binding and all that goes with it.
///
/// The driver needs nothing of mmsensor. `make -C KERNEL M=DIR modules` builds it.
#[derive(clap::Args)]
pub struct Args {
    /// A sensor's name, or the path of a library, a CamX module or a TOML description.
    sensor: PathBuf,
    /// The folder to write. A file there that differs is kept as FILE.bak.
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    driver: DriverArgs,
    /// Add Rockchip's vendor interface. The driver then builds on any kernel from 5.10 on.
    #[arg(long)]
    rockchip: bool,
    /// The chip's name, for the module, the compatible string and libcamera.
    #[arg(long)]
    name: Option<String>,
    /// The maker's prefix in the compatible string, where the chip's name does not tell it.
    #[arg(long, value_name = "PREFIX")]
    vendor: Option<String>,
    /// Offer only this mode, by its number in `mmsensor inspect`. Repeat it for several.
    #[arg(long = "mode", value_name = "N")]
    modes: Vec<usize>,
    /// Print the files, the device tree's names, the notes and the assumptions as JSON.
    #[arg(long)]
    json: bool,
}

/// The options of every command that writes drivers.
#[derive(clap::Args)]
pub struct DriverArgs {
    /// The driver's author and maintainer.
    #[arg(long, value_name = "NAME <EMAIL>")]
    author: Option<Author>,
    /// The driver's licence, such as GPL-2.0-only or GPL-2.0-or-later.
    #[arg(long, alias = "license", value_name = "SPDX")]
    licence: Option<Licence>,
    /// The kernel to write the driver for: `newest` or `6.12`.
    #[arg(long, value_name = "VERSION", default_value = "newest")]
    kernel: Kernel,
}

impl DriverArgs {
    pub fn options(&self) -> Options {
        Options {
            author: self.author.clone(),
            licence: self.licence,
            kernel: self.kernel,
            ..Options::default()
        }
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (arena, source) = (Arena::new(), mmsensor_sources::find(&args.sensor)?);
    let Standalone {
        sensor, remarks, ..
    } = super::import::standalone(&source, false, &arena)?;
    let options = Options {
        rockchip: args.rockchip,
        name: args.name,
        vendor: args.vendor,
        modes: args.modes,
        ..args.driver.options()
    };
    let export = mmsensor_export::export(&sensor, &options)
        .with_context(|| format!("{source} cannot be exported"))?;
    save(&export, &args.output)?;

    remarks
        .iter()
        .for_each(|remark| note!("{source}: {remark}"));
    export.notes.iter().for_each(|text| note!("note: {text}"));
    export
        .assumed
        .iter()
        .for_each(|text| note!("confirm: {text}"));
    if args.json {
        return output::json(&as_json(&export));
    }
    for file in &export.files {
        say!("{}", args.output.join(&file.path).display());
    }
    Ok(())
}

/// Writes the files of `export` into `folder`, unless something there is in the way of one.
pub fn save(export: &Export, folder: &Path) -> anyhow::Result<()> {
    for path in export.files.iter().map(|file| folder.join(&file.path)) {
        ensure!(!path.is_dir(), "{} is a folder", path.display());
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    (export.files.iter()).try_for_each(|file| output::save(&folder.join(&file.path), &file.text))
}

fn as_json(
    Export {
        wiring,
        files,
        notes,
        assumed,
    }: &Export,
) -> serde_json::Value {
    let supplies = wiring
        .supplies
        .iter()
        .map(|it| json!({ "name": it.name, "signal": signals::name(it.signals[0]) }));
    let gpios = wiring.gpios.iter().map(|it| json!({ "name": it.name, "signal": signals::name(it.signal), "active_low": it.active_low }));
    let links = wiring.links.iter().map(|it| {
        json!({
            "clock": it.clock.0,
            "lanes": it.lanes,
            "phy": it.parallel.is_none().then_some(if it.c_phy { "c" } else { "d" }),
            "continuous_clock": it.continuous_clock,
            "link_frequencies": it.frequencies,
        })
    });
    json!({
        "name": wiring.name,
        "compatible": wiring.compatible,
        "files": Vec::from_iter(files.iter().map(|file| &file.path)),
        "supplies": Vec::from_iter(supplies),
        "gpios": Vec::from_iter(gpios),
        "links": Vec::from_iter(links),
        "notes": notes,
        "assumed": assumed,
    })
}
