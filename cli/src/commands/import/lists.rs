//! `mmsensor import` of register lists.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::ensure;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mmsensor_description::{Arena, toml};
use mmsensor_lists::{Column, File, Options};
use sensor_lib::Hertz;

use super::{Args, standalone};
use crate::{output, units};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Register lists")]
pub struct ListArgs {
    /// Add each list to this sensor as a mode. A description keeps its own text and comments.
    #[arg(long, value_name = "SENSOR")]
    into: Option<PathBuf>,
    /// Take only this section or array; may be repeated.
    #[arg(long = "section", value_name = "NAME")]
    sections: Vec<String>,
    /// The sensor's input clock, such as 24MHz, from which its rates are worked out.
    #[arg(long, value_name = "RATE", value_parser = units::hertz)]
    clock: Option<u32>,
    /// The picture's size, where the registers do not show it.
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<(u16, u16)>,
    /// The sensor's 7-bit I2C address.
    #[arg(long, value_parser = address)]
    address: Option<u8>,
    /// The radix of numbers that have no 0x.
    #[arg(long, value_parser = one_of(&["10", "16"]))]
    radix: Option<u8>,
    /// What each column holds: device, register, value, mask, width, delay_ms, delay_us, name or skip.
    #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
    columns: Vec<Column>,
    /// The bits in a register's address.
    #[arg(long, value_name = "BITS", value_parser = one_of(&["8", "16"]))]
    register_bits: Option<u8>,
    /// The bits in a value that does not state its own width.
    #[arg(long, value_name = "BITS", value_parser = one_of(&["8", "16", "24", "32"]))]
    value_bits: Option<u8>,
    /// The register, such as 0xffff, whose value is a delay in milliseconds.
    #[arg(long, value_name = "REGISTER", value_parser = units::register)]
    delay_register: Option<u16>,
    /// The rate that sigrok sampled at, such as 4MHz, which turns its sample numbers into delays.
    #[arg(long, value_name = "RATE", value_parser = units::hertz)]
    sample_rate: Option<u32>,
}

fn one_of(numbers: &'static [&'static str]) -> impl TypedValueParser<Value = u8> {
    PossibleValuesParser::new(numbers).try_map(|text| text.parse())
}

fn size(text: &str) -> Result<(u16, u16), String> {
    let (width, height) = units::size(text)?;
    let sides = width.try_into().ok().zip(height.try_into().ok());
    sides.ok_or_else(|| "a side has at most 65535 pixels".into())
}

fn address(text: &str) -> Result<u8, String> {
    match units::integer(text)? {
        _ if !text.to_lowercase().starts_with("0x") => {
            Err("write it in hexadecimal, as in 0x36".into())
        }
        shifted @ 0x80.. => Err(format!("that is the 8-bit form of {:#04x}", shifted >> 1)),
        address => Ok(address),
    }
}

/// Whether `path` is a file, and neither a library, a CamX module nor a description.
pub fn is_list(path: &Path) -> bool {
    let is_sensor = |ending: &str| {
        path.extension()
            .is_some_and(|it| it.eq_ignore_ascii_case(ending))
    };
    let is_name =
        || mmsensor_sources::find(path).is_ok_and(|source| source.file.as_deref() != Some(path));
    let is_elf = || {
        let mut start = [0; 4];
        let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && start == *b"\x7fELF"
    };
    path.is_file() && !["so", "bin", "toml"].into_iter().any(is_sensor) && !is_name() && !is_elf()
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let given = &args.lists;
    let options = Options {
        sections: given.sections.clone(),
        radix: given.radix.map(u32::from),
        columns: given.columns.clone(),
        address: given.address,
        register_bytes: given.register_bits.map(|bits| bits / 8),
        value_bytes: given.value_bits.map(|bits| bits / 8),
        delay_register: given.delay_register,
        sample_rate: given.sample_rate.map(f64::from),
        clock: given.clock.map(Hertz),
        size: given.size,
    };
    let mut files = Vec::new();
    for path in &args.inputs {
        ensure!(
            is_list(path) || mmsensor_sources::find(path).is_err() || path.is_dir(),
            "{} is a sensor, not a register list; to add lists to it, give it to --into",
            path.display()
        );
        args.refuse_as_output(path)?;
        files.push(File::read(path)?);
    }

    let arena = Arena::new();
    let into = given
        .into
        .as_ref()
        .map(mmsensor_sources::find)
        .transpose()?;
    let imported = match into {
        None => {
            let is_description = |path: &&PathBuf| path.extension().is_some_and(|it| it == "toml");
            let named = args
                .output
                .as_ref()
                .filter(is_description)
                .unwrap_or(&args.inputs[0]);
            let name = named.file_stem().unwrap_or_default().to_string_lossy();
            let _spinner = output::progress("Reading", None);
            mmsensor_lists::describe(&files, &name, &options)?
        }
        Some(source) if source.is_description() => {
            let text = mmsensor_files::read_text(&source.path()?, toml::MAX_BYTES)?;
            mmsensor_lists::add_modes(
                &files,
                &source.sensor(&arena)?,
                (Some(&text), &[]),
                &options,
            )?
        }
        Some(source) => {
            source
                .file
                .iter()
                .try_for_each(|file| args.refuse_as_output(file))?;
            let own = standalone(&source, args.tables_only, &arena)?;
            own.remarks
                .iter()
                .for_each(|remark| note!("{source}: {remark}"));
            mmsensor_lists::add_modes(&files, &own.sensor, (None, &own.remarks), &options)?
        }
    };
    args.write(&imported.text)?;
    imported.remarks.iter().for_each(|remark| note!("{remark}"));
    Ok(())
}
