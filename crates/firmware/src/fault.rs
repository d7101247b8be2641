//! What is wrong with a firmware as a whole.
//!
//! Stock firmwares list modules that no such phone was built with, and drop their files. So a
//! missing file is an error only where it leaves a slot with no candidate that is whole.

use std::path::Path;

use crate::{Basis, Camera, Candidate, Inventory, PartKind};

/// Something missing or unusable.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// Its kind.
    pub kind: FaultKind,
    /// Whether a camera cannot work. If not, it is a warning.
    pub is_error: bool,
    /// The candidate that it concerns.
    pub sensor: Option<String>,
    /// The files that it concerns.
    pub files: Vec<String>,
    /// What was found.
    pub message: String,
}

/// The kinds of fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// The configuration file is missing.
    ConfigMissing,
    /// An XML file, or a value in one, cannot be read.
    ConfigUnreadable,
    /// The configuration names a sensor library that is missing.
    LibraryMissing,
    /// The camera module misreads a candidate's library.
    LibraryUnusable,
    /// A file that a candidate names is missing.
    PartMissing(PartKind),
}

impl FaultKind {
    /// Its stable name.
    pub fn code(self) -> &'static str {
        match self {
            Self::ConfigMissing => "config-missing",
            Self::ConfigUnreadable => "config-unreadable",
            Self::LibraryMissing => "library-missing",
            Self::LibraryUnusable => "library-unusable",
            Self::PartMissing(PartKind::Actuator) => "actuator-missing",
            Self::PartMissing(PartKind::Eeprom) => "eeprom-missing",
            Self::PartMissing(PartKind::Flash) => "flash-missing",
            Self::PartMissing(PartKind::Stabiliser) => "stabiliser-missing",
            Self::PartMissing(PartKind::Tuning | PartKind::TuningList) => "tuning-missing",
        }
    }

    /// What most likely mends it.
    pub fn fix(self) -> &'static str {
        match self {
            Self::ConfigMissing => "copy the phone's etc/camera folder to beside its lib folder",
            Self::ConfigUnreadable => "mend the file, or take it from the stock firmware again",
            Self::LibraryUnusable => {
                "take the library from the same firmware as the camera module, or rebuild it with `mmsensor package --like`"
            }
            Self::LibraryMissing | Self::PartMissing(_) => {
                "take what is missing from the stock firmware, unless no such phone has this module"
            }
        }
    }
}

const PART_KINDS: [PartKind; 6] = [
    PartKind::Actuator,
    PartKind::Eeprom,
    PartKind::Flash,
    PartKind::Stabiliser,
    PartKind::TuningList,
    PartKind::Tuning,
];

impl Inventory {
    /// All that is wrong, errors first. `objection` says why the camera module cannot use a library.
    pub fn faults(&self, objection: impl Fn(&Path) -> Option<String>) -> Vec<Fault> {
        let mut faults = Vec::from_iter(self.unreadable.iter().map(|error| Fault {
            kind: FaultKind::ConfigUnreadable,
            is_error: true,
            sensor: None,
            files: vec![error.path.display().to_string()],
            message: error.to_string(),
        }));
        if let Basis::NoConfig(name) = &self.basis {
            faults.push(Fault {
                kind: FaultKind::ConfigMissing,
                is_error: false,
                sensor: None,
                files: vec![name.clone()],
                message: format!(
                    "{name} is not here, so the cameras and the files that they need are unknown"
                ),
            });
        }
        for camera in &self.cameras {
            for fault in of_camera(camera, &objection) {
                // A sensor may be listed once for each of its makers.
                if !faults.contains(&fault) {
                    faults.push(fault);
                }
            }
        }
        faults.sort_by_key(|fault| !fault.is_error);
        faults
    }
}

fn of_camera(camera: &Camera, objection: &impl Fn(&Path) -> Option<String>) -> Vec<Fault> {
    let each = |candidate| of_candidate(candidate, objection);
    let each: Vec<_> = camera.candidates.iter().map(each).collect();
    let is_lost = (each.iter()).all(|faults| faults.iter().any(|fault| fault.is_error));
    let slot = camera.slot.map(|slot| format!("camera {slot}: "));
    let faults = each.into_iter().flatten().map(|fault| Fault {
        is_error: fault.is_error && is_lost,
        message: format!("{}{}", slot.as_deref().unwrap_or_default(), fault.message),
        ..fault
    });
    faults.collect()
}

/// Here an error is what stops this candidate from working.
fn of_candidate(candidate: &Candidate, objection: &impl Fn(&Path) -> Option<String>) -> Vec<Fault> {
    let sensor = &candidate.sensor;
    let fault = |kind, is_error, files, message| Fault {
        kind,
        is_error,
        sensor: Some(sensor.clone()),
        files,
        message,
    };
    let file = format!("libmmcamera_{sensor}.so");
    let Some(library) = &candidate.library else {
        let message = format!("the configuration lists {sensor}, but {file} is missing");
        return vec![fault(FaultKind::LibraryMissing, true, vec![file], message)];
    };
    let unusable = objection(library).map(|reason| {
        let message = format!("the camera module cannot use {file}: {reason}");
        fault(FaultKind::LibraryUnusable, true, vec![file], message)
    });
    let missing = PART_KINDS.into_iter().filter_map(|kind| {
        let parts = || candidate.parts.iter().filter(|part| part.kind == kind);
        let missing = parts().filter(|part| part.is_missing());
        let files: Vec<_> = missing.filter_map(|part| part.file.clone()).collect();
        let (count, named) = (files.len(), parts().count());
        let what = match (count, named) {
            (0, _) => return None,
            (1, 1) => format!("its {kind} file"),
            _ => format!("{count} of its {named} {kind} files"),
        };
        let message = format!("{sensor} lacks {what}: {}", files.join(", "));
        // A camera starts without its calibration, flash or stabiliser.
        let is_needed = matches!(
            kind,
            PartKind::Actuator | PartKind::TuningList | PartKind::Tuning
        );
        let is_error = is_needed && count == named;
        Some(fault(
            FaultKind::PartMissing(kind),
            is_error,
            files,
            message,
        ))
    });
    unusable.into_iter().chain(missing).collect()
}
