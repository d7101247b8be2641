//! The profiles that come with the program.

use std::path::Path;

use mmsensor_profile::Profile;

use crate::Error;

enum Stored {
    /// The C structs of `mmsensor.h`, with pointers of this size.
    Standard(u32),
    Toml(&'static str),
}

const PROFILES: [(&str, Stored); 6] = [
    ("fairphone2", Stored::Standard(4)),
    (
        "moto-x-play",
        Stored::Toml(include_str!("../../profiles/moto-x-play.toml")),
    ),
    (
        "wiko",
        Stored::Toml(include_str!("../../profiles/wiko.toml")),
    ),
    (
        "nexus6p",
        Stored::Toml(include_str!("../../profiles/nexus6p.toml")),
    ),
    (
        "lenovo-tb8704x",
        Stored::Toml(include_str!("../../profiles/lenovo-tb8704x.toml")),
    ),
    ("arm64", Stored::Standard(8)),
];

/// The names of the bundled profiles. The first is the default.
pub fn bundled_profiles() -> impl Iterator<Item = &'static str> {
    PROFILES.iter().map(|(name, _)| *name)
}

pub(super) fn find(typed: &str) -> Result<(&'static str, Profile), Error> {
    match PROFILES.iter().find(|(name, _)| *name == typed) {
        Some((name, Stored::Standard(pointer_size))) => {
            Ok((name, Profile::standard(*pointer_size)))
        }
        Some((name, Stored::Toml(text))) => Ok((
            name,
            mmsensor_files::parse_toml(Path::new(name), text, Profile::VERSION)?,
        )),
        None => Err(Error::NoProfile {
            name: typed.into(),
            suggestion: mmsensor_files::did_you_mean(typed, bundled_profiles()),
        }),
    }
}
