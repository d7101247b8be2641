//! One drop-in library, from description to bytes.

use mmsensor_description::Arena;
use mmsensor_profile::Entry;
use sensor_lib::Sensor;
use serde::Serialize;

use crate::compile::{self, Toolchain};
use crate::layout::block::{Block, Gap, fact};
use crate::{BoardFacts, Error, Fitted, Phone, Progress, fit, layout};

/// What to build.
#[derive(Clone)]
pub struct Request<'a> {
    /// The sensor.
    pub sensor: Sensor<'a>,
    /// The name that the phone's daemon is to find it by, if not its own.
    pub name: Option<&'a str>,
    /// The modes to keep. With none, all that the phone can use are kept.
    pub modes: &'a [usize],
    /// Facts that win over both the stock library's and the sensor's own.
    pub board: BoardFacts<'a>,
}

impl<'a> Request<'a> {
    /// The whole sensor, under its own name.
    pub fn new(sensor: Sensor<'a>) -> Self {
        Self {
            sensor,
            name: None,
            modes: &[],
            board: BoardFacts::default(),
        }
    }
}

/// What the phone's own camera module made of a library.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "verdict", rename_all = "kebab-case")]
pub enum Verification {
    /// All that reached the kernel was what the library means.
    Passes {
        /// The parts of a session that were compared.
        covered: Vec<String>,
        /// The parts that were not, each with the reason.
        not_covered: Vec<String>,
    },
    /// No module has run it.
    NotVerified {
        /// Why.
        reason: String,
    },
}

/// A built library.
pub struct Library<'a> {
    /// Its file name and SONAME.
    pub file: String,
    /// The one symbol that it exports.
    pub entry: String,
    /// The ELF file.
    pub bytes: Vec<u8>,
    /// What it states.
    pub fitted: Fitted<'a>,
    /// Whether the phone's camera module has passed it. Building asks none.
    pub verification: Verification,
    /// The sensor's own name.
    pub(crate) sensor: &'a str,
    /// The compiler's version, on which the bytes depend.
    pub(crate) compiler: String,
}

impl<'a> Library<'a> {
    /// Builds a library for `phone`. Anything that does not fit is refused before a compiler runs.
    pub fn build(
        request: &Request<'a>,
        phone: &Phone,
        arena: &'a Arena,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let mut fitted = fit(request, phone, arena)?;
        let (name, profile) = (fitted.sensor.name, &phone.profile);
        let mut root = layout::root(&fitted.sensor, profile, phone.architecture.pointer_size());
        let entry = match root.need(fact!(profile.abi.entry)) {
            Some(Entry::Fixed) => "sensor_open_lib".to_owned(),
            _ => format!("{name}_open_lib"),
        };
        let source = compile::source(&fitted.sensor, profile, &entry, &mut root);
        fitted
            .notes
            .extend(review(&root, request.sensor.name, phone)?);

        let file = format!("libmmcamera_{name}.so");
        let toolchain = Toolchain::prepare(phone.architecture, progress)?;
        progress(&format!("building {file}"));
        let bytes = toolchain.build(&source, &file, &entry)?;
        let (sensor, compiler) = (request.sensor.name, toolchain.version().to_owned());
        Ok(Self {
            file,
            entry,
            bytes,
            fitted,
            verification: Verification::NotVerified {
                reason: "no camera module was asked".into(),
            },
            sensor,
            compiler,
        })
    }
}

/// Refuses a layout with a gap that matters, and returns a note on those that do not.
fn review(root: &Block, sensor: &str, phone: &Phone) -> Result<Option<String>, Error> {
    let (mut unknown, mut left_zero, mut misfits) = (Vec::new(), Vec::new(), Vec::new());
    for gap in &root.gaps {
        match gap {
            Gap::Unknown(fact) => unknown.push(format!("`{fact}`")),
            Gap::LeftZero(fact) => left_zero.push(format!("`{fact}`")),
            Gap::Misfit(problem) => misfits.push(problem.as_str()),
        }
    }
    let offsets = phone.profile.unidentified_pointers.iter();
    unknown
        .extend(offsets.map(|at| format!("what the phone maker's pointer at byte {at} leads to")));
    let (sensor, layout) = (sensor.to_owned(), phone.to_string());
    if !unknown.is_empty() {
        return Err(Error::Unrevealed {
            sensor,
            layout,
            facts: unknown.join(", "),
            advice: phone.advice(),
        });
    }
    if !misfits.is_empty() {
        return Err(Error::Misfit {
            sensor,
            layout,
            problem: misfits.join("; "),
        });
    }
    let note = || {
        format!(
            "{layout} does not locate {}, so the daemon reads 0 there",
            left_zero.join(", ")
        )
    };
    Ok((!left_zero.is_empty()).then(note))
}
