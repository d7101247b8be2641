//! The phone that a package is made for, with its camera module as the judge.

use std::path::{Path, PathBuf};

use mmsensor_package::{Library, Phone, Progress, Verification};

use crate::module::Module;
use crate::report::{Failure, Undriven};

/// A layout to build for, and the camera module that reads it.
pub struct Target {
    /// The layout.
    pub phone: Phone,
    /// The module, or why it cannot be asked.
    module: Result<Module, Undriven>,
}

/// Why a library that was built must not be used.
#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    /// The module does not make of it what it means.
    #[error(
        "{file} fails under the phone's camera module, so no package was made:{}",
        String::from_iter(failures.iter().map(|it| format!("\n  {it}")))
    )]
    Fails {
        /// The library.
        file: String,
        /// Each difference.
        failures: Vec<Failure>,
    },
    /// The module ran a stock library, and then could not be started for this one.
    #[error(transparent)]
    Undriven(#[from] Undriven),
}

impl Target {
    /// A bundled profile by name, or a profile file.
    pub fn from_profile(name: &Path) -> Result<Self, mmsensor_package::Error> {
        let reason =
            "a profile is only a layout, and brings no camera module to ask; run `mmsensor verify`";
        Ok(Self {
            phone: Phone::from_profile(name)?,
            module: Err(Undriven::new(reason)),
        })
    }

    /// The phone that `stock` is from: one of its sensor libraries, or its firmware's folder.
    pub fn like(stock: &Path, progress: Progress<'_>) -> Result<Self, mmsensor_package::Error> {
        let module = match stock.is_dir() {
            true => Module::ask(stock, progress),
            false => Module::ask_beside(stock, progress),
        };
        let is_named = |path: &PathBuf| stock.is_dir() || path.file_name() == stock.file_name();
        let phone = match &module {
            Ok(module) if module.stock().iter().any(is_named) => {
                let mut phone = Phone::as_read(stock, module.profile().clone(), module.stock())?;
                phone.notes.extend_from_slice(module.notes());
                phone
            }
            _ => Phone::like(stock, progress)?,
        };
        Ok(Self { phone, module })
    }

    /// Records in `library` what the module makes of it, and refuses one that fails.
    pub fn verify(&self, library: &mut Library<'_>) -> Result<(), Rejection> {
        let module = match &self.module {
            Ok(module) => module,
            Err(Undriven { reason }) => {
                let reason = reason.clone();
                library.verification = Verification::NotVerified { reason };
                return Ok(());
            }
        };
        let report = module.verify_built(&library.file, &library.bytes, library.fitted.sensor)?;
        if !report.passes() {
            return Err(Rejection::Fails {
                file: library.file.clone(),
                failures: report.failures,
            });
        }
        let gaps = (report.not_covered.iter()).map(|gap| format!("verification leaves out {gap}"));
        (library.fitted.notes).extend(report.notes.into_iter().chain(gaps));
        library.verification = Verification::Passes {
            covered: report.covered,
            not_covered: report.not_covered,
        };
        Ok(())
    }
}
