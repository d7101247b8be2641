//! Compiles laid-out tables and the exposure callbacks into an Android shared library.
//!
//! The tables become assembler data and the exposure becomes constants, so one small `rustc` run
//! and one link make the whole file.

mod assembly;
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

/// A library imports nothing, so it cannot call `abort`. An undefined instruction ends the daemon
/// too, with a report that names the library, and Android then restarts it.
const PANIC_HANDLER: &str = "#[panic_handler]
    fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
        unsafe { core::arch::asm!(\"udf #0\", options(noreturn)) }
    }";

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
    format!(
        "#![no_std]
        mod sensor {{ {constant} pub const FILLER: sensor_lib::Filler<'static> = SENSOR.filler(); }}
        use sensor_lib::export::callbacks::{{self, ExposureInfo, FillTable, Slot, Value}};
        use sensor::FILLER;
        {functions}
        core::arch::global_asm!(\"{}\"{operands});
        unsafe extern \"C\" {{ static mut {ROOT}: u8; }}
        #[unsafe(export_name = {entry:?})]
        extern \"C\" fn open() -> *mut u8 {{ &raw mut {ROOT} }}
        {PANIC_HANDLER}",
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

#[cfg(test)]
mod tests {
    use std::path::Path;

    use mmsensor_description::Arena;

    use super::*;

    #[test]
    fn a_panic_stops_the_cpu_and_does_not_spin() {
        let source = format!(
            "#![no_std]
            #[unsafe(no_mangle)]
            extern \"C\" fn a_open_lib() -> *mut u8 {{ panic!() }}
            {PANIC_HANDLER}"
        );
        let toolchain = Toolchain::prepare(Architecture::Arm, &|_| {}).unwrap();
        let name = "libmmcamera_a.so";
        let file = toolchain.build(&source, name, "a_open_lib").unwrap();
        let read =
            mmsensor_import::read_bytes(Path::new(name), &file, None, &Arena::new()).map(drop);
        let message = read.unwrap_err().to_string();
        assert!(message.contains("stopped the CPU"), "{message}");
    }
}
