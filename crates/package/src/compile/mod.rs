//! Compiles laid-out tables and the exposure callbacks into an Android shared library.
//!
//! The tables become assembler data and the exposure becomes constants, so one small `rustc` run
//! and one link make the whole file.

mod assembly;
// It is built for the phone from its text. This declaration has rustfmt and clippy look at it.
#[cfg(test)]
#[expect(dead_code)]
mod callbacks;
mod forms;
mod toolchain;

use std::fs;

use mmsensor_profile::Profile;
use sensor_lib::{Sensor, extension};

use crate::Error;
use crate::layout::block::Block;
use crate::tools::{output_of, scratch_folder};
use assembly::{Assembly, ROOT};
pub(crate) use toolchain::Toolchain;

/// The most data in a library. The largest shipped one has 0.8 MB.
const MAX_DATA_BYTES: u64 = 16 << 20;

/// The CPU of a phone's camera daemon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    /// 32-bit ARM with the softfp convention, which every known daemon is.
    Arm,
    /// 64-bit ARM.
    Arm64,
}

impl Architecture {
    /// Rust's name for Android on this CPU.
    pub fn target(self) -> &'static str {
        match self {
            Self::Arm => "armv7-linux-androideabi",
            Self::Arm64 => "aarch64-linux-android",
        }
    }

    pub(crate) fn pointer_size(self) -> u32 {
        match self {
            Self::Arm => 4,
            Self::Arm64 => 8,
        }
    }
}

/// The Rust source of a library. What the profile lacks for it is recorded in `root`.
pub(crate) fn source(
    sensor: &Sensor<'_>,
    profile: &Profile,
    entry: &str,
    root: &mut Block,
) -> String {
    let functions = forms::functions(root, sensor, profile);
    let mut note = vec![0; extension::encode_note(sensor, &mut [])];
    extension::encode_note(sensor, &mut note);
    let Assembly {
        text,
        functions: used,
        size,
        ..
    } = Assembly::new(root, &note);
    if size > MAX_DATA_BYTES {
        root.misfit(format!(
            "the tables would take {size} bytes, and the limit is {MAX_DATA_BYTES}"
        ));
    }
    let operands: String = used
        .iter()
        .map(|name| format!(", {name} = sym {name}"))
        .collect();
    let Sensor {
        exposure,
        hold,
        release,
        ..
    } = *sensor;
    let constant = mmsensor_description::rust::constant(&Sensor {
        exposure,
        hold,
        release,
        ..Sensor::DEFAULT
    });
    let callbacks = include_str!("callbacks.rs");
    format!(
        "#![no_std]
        mod callbacks {{ {callbacks} }}
        mod sensor {{ {constant} pub const FILLER: sensor_lib::Filler<'static> = SENSOR.filler(); }}
        use callbacks::{{ExposureInfo, FillTable, Slot, Value}};
        use sensor::FILLER;
        {functions}
        core::arch::global_asm!(\"{}\"{operands});
        unsafe extern \"C\" {{ static mut {ROOT}: u8; }}
        #[unsafe(export_name = {entry:?})]
        extern \"C\" fn open() -> *mut u8 {{ &raw mut {ROOT} }}
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {{ loop {{}} }}",
        text.replace('"', "\\\"")
    )
}

impl Toolchain {
    /// Builds `source` into a library called `file` that exports `entry` alone.
    pub(crate) fn build(&self, source: &str, file: &str, entry: &str) -> Result<Vec<u8>, Error> {
        let scratch = scratch_folder()?;
        let folder = scratch.path();
        mmsensor_files::write(&folder.join("drop_in.rs"), source)?;
        mmsensor_files::write(
            &folder.join("exports"),
            format!("{{ global: \"{entry}\"; local: *; }};"),
        )?;
        output_of(
            (self.rustc().current_dir(folder))
                .args([
                    "drop_in.rs",
                    "--edition=2024",
                    "--crate-type=staticlib",
                    "--cap-lints=allow",
                ])
                .args([
                    "-Copt-level=s",
                    "-Clto",
                    "-Cpanic=abort",
                    "-Ccodegen-units=1",
                ]),
            "install Rust",
        )?;
        // Android 5 needs the old hash table. Pages of 16 KiB suit every later kernel too.
        output_of(
            (self.linker().current_dir(folder))
                .args([
                    "-shared",
                    "libdrop_in.a",
                    "-o",
                    file,
                    "-soname",
                    file,
                    "--undefined",
                    entry,
                ])
                .args([
                    "--version-script=exports",
                    "--no-undefined",
                    "--hash-style=both",
                ])
                .args(["--gc-sections", "--strip-all", "--build-id=sha1"])
                .args(["-ztext", "-znoexecstack", "-znow", "-zmax-page-size=16384"]),
            "install lld",
        )?;
        let path = folder.join(file);
        fs::read(&path).map_err(|error| Error::file(&path, error))
    }
}
