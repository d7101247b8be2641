//! A sensor library that has been read.

use mmsensor_description::Driver;
use mmsensor_emulator::elf::Architecture;
use mmsensor_profile::Profile;

use crate::unknown::Unknown;

/// A sensor library that has been read.
pub struct Library<'a> {
    /// Its description, and its callbacks on an emulated CPU.
    pub driver: Driver<'a>,
    /// Its layout, as far as this file reveals it, or where it needed them its neighbours.
    pub profile: Profile,
    /// The processor that it was built for.
    pub architecture: Architecture,
    /// Its entry function.
    pub entry: String,
    /// The SHA-256 of the file, in hexadecimal.
    pub sha256: String,
    /// The libraries that it needs in order to load.
    pub needed: Vec<String>,
    /// Whether it has an extension table, and so was built with mmsensor.
    pub extended: bool,
    /// Where the description may differ from what a phone would see.
    pub caveats: Vec<String>,
    /// What could not be located. Each is among the `caveats` too.
    pub unknown: Vec<Unknown>,
}
