//! The firmware that a library is built for.

mod bundled;
mod like;

use std::fmt;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;
use mmsensor_profile::Profile;

pub use bundled::bundled_profiles;

use crate::{Architecture, BoardFacts, Error};

/// One firmware's layout, and the stock libraries that it was taken from, if any.
pub struct Phone {
    /// The layout.
    pub profile: Profile,
    /// The CPU, which follows from the layout's pointer size.
    pub architecture: Architecture,
    /// What deserves a look about how the layout was found.
    pub notes: Vec<String>,
    basis: Basis,
    stock: Vec<PathBuf>,
    /// What went wrong in reading the stock libraries, which may be why a fact is unknown.
    caveats: Vec<String>,
}

/// Where a layout came from.
enum Basis {
    Bundled(&'static str),
    File(PathBuf),
    Library(PathBuf),
    Folder(PathBuf),
}

impl Phone {
    /// A bundled profile by name, or a profile file. Anything with a `/` or a `.` in it is a path.
    pub fn from_profile(name: &Path) -> Result<Self, Error> {
        let text = name.to_string_lossy();
        if text.contains(['/', '.']) {
            let profile = mmsensor_files::read_toml(name, Profile::VERSION)?;
            return Self::new(profile, Basis::File(name.into()));
        }
        let (name, profile) = bundled::find(&text)?;
        Self::new(profile, Basis::Bundled(name))
    }

    fn new(profile: Profile, basis: Basis) -> Result<Self, Error> {
        let architecture = match profile.abi.pointer_size.get() {
            Some(4) => Architecture::Arm,
            Some(8) => Architecture::Arm64,
            _ => {
                let problem = format!(
                    "`abi.pointer_size` is {}, but must be 4 or 8",
                    profile.abi.pointer_size
                );
                return Err(Error::file(basis.path(), problem));
            }
        };
        Ok(Self {
            profile,
            architecture,
            notes: Vec::new(),
            basis,
            stock: Vec::new(),
            caveats: Vec::new(),
        })
    }

    /// A name for the layout that does not depend on where its files are kept.
    pub(crate) fn name(&self) -> String {
        match &self.basis {
            Basis::Folder(_) => "like a vendor folder".into(),
            Basis::Library(path) => {
                format!("like {}", path.file_name().unwrap_or_default().display())
            }
            basis => basis
                .path()
                .file_name()
                .unwrap_or_default()
                .display()
                .to_string(),
        }
    }

    /// The stock libraries that the layout was taken from. A profile has none.
    pub(crate) fn stock_libraries(&self) -> &[PathBuf] {
        &self.stock
    }

    /// What to do about a fact that is unknown.
    pub(crate) fn advice(&self) -> String {
        let advice = match self.basis {
            Basis::Library(_) => "pass the phone's whole vendor folder to --like",
            Basis::Folder(_) => {
                "no library there shows it, so find it in the daemon's code and pass a profile file to --profile"
            }
            Basis::Bundled(_) | Basis::File(_) => "state it in a profile file",
        };
        if self.caveats.is_empty() || !self.profile.calls.fill.is_unknown() {
            return advice.into();
        }
        format!("{advice} ({})", self.caveats.join("; "))
    }

    /// The board facts of the stock library called `name`, which a library of that name replaces.
    pub(crate) fn stock_facts<'a>(
        &self,
        name: &str,
        arena: &'a Arena,
        notes: &mut Vec<String>,
    ) -> Result<BoardFacts<'a>, Error> {
        let file = format!("libmmcamera_{name}.so");
        let Some(path) = self.stock.iter().find(|path| path.ends_with(&file)) else {
            return Ok(BoardFacts::default());
        };
        notes.push(format!(
            "it replaces the stock {file}, and takes its board facts"
        ));
        BoardFacts::of_stock(path, Some(&self.profile), arena, notes)
    }
}

impl Basis {
    fn path(&self) -> &Path {
        match self {
            Self::Bundled(name) => Path::new(name),
            Self::File(path) | Self::Library(path) | Self::Folder(path) => path,
        }
    }
}

impl fmt::Display for Phone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // No folder is named, since notes go into the manifest.
        let name = self.basis.path().file_name().unwrap_or_default().display();
        match self.basis {
            Basis::Bundled(_) | Basis::File(_) => write!(f, "the profile {name}"),
            Basis::Library(_) => write!(f, "the layout of {name}"),
            Basis::Folder(_) => write!(f, "the layout of the vendor folder"),
        }
    }
}
