//! One thing that looks wrong.

use std::fmt::{self, Display};

use serde::Serialize;
use serde_json::{Map, Value};

use crate::{Code, Level};

/// A suspected fault, with its evidence and the likely way out.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    /// Its kind.
    pub code: Code,
    /// Its kind's level.
    pub level: Level,
    /// The modes that it is in. There are none if it concerns the whole sensor.
    pub modes: Vec<usize>,
    /// The index of the variant that has it, if the default does not. `modes` are that variant's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant: Option<usize>,
    /// The index of the revision that has it, if the sensor's own init tables do not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revision: Option<usize>,
    /// What was found.
    pub message: String,
    /// The values involved, by name.
    pub values: Map<String, Value>,
    /// What most likely mends it.
    pub fix: String,
}

impl Finding {
    /// The modes that cannot give a picture because of it, on any chip that the default is for.
    pub fn unusable_modes(&self) -> &[usize] {
        use Code::{
            LaneCount, LaneRegister, LinkDoubled, LinkTooSlow, ModeIncomplete, ModeTooSlow,
            StreamClash,
        };
        let is_fatal = matches!(
            self.code,
            ModeIncomplete
                | ModeTooSlow
                | LaneCount
                | LaneRegister
                | LinkDoubled
                | LinkTooSlow
                | StreamClash
        );
        match is_fatal && self.variant.or(self.revision).is_none() {
            true => &self.modes,
            false => &[],
        }
    }
}

/// Each mode that one of `findings` makes unusable, with the reason.
pub fn unusable(findings: &[Finding]) -> Vec<(usize, String)> {
    let each = |it: &Finding| {
        let reason = format!("{} ({})", it.message, it.code);
        Vec::from_iter(
            it.unusable_modes()
                .iter()
                .map(|&mode| (mode, reason.clone())),
        )
    };
    findings.iter().flat_map(each).collect()
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: ", self.level, self.code)?;
        for (list, index) in [("variants", self.variant), ("revisions", self.revision)] {
            if let Some(index) = index {
                write!(f, "{list}[{index}]: ")?;
            }
        }
        let modes: Vec<_> = self.modes.iter().map(usize::to_string).collect();
        match modes.len() {
            0 => {}
            1 => write!(f, "mode {}: ", modes[0])?,
            _ => write!(f, "modes {}: ", modes.join(", "))?,
        }
        write!(f, "{}\n  fix: {}", self.message, self.fix)
    }
}

/// Findings, of which those that several modes have alike are one.
#[derive(Default)]
pub(crate) struct Findings {
    pub list: Vec<Finding>,
}

impl Findings {
    /// Adds what `check` finds, as findings about `modes`.
    pub fn in_modes(&mut self, modes: &[usize], check: impl FnOnce(&mut Vec<Finding>)) {
        let mut found = Vec::new();
        check(&mut found);
        for finding in found {
            match self
                .list
                .iter_mut()
                .find(|it| it.message == finding.message)
            {
                Some(earlier) => {
                    earlier.modes.extend(modes);
                    earlier.modes.sort_unstable();
                    earlier.modes.dedup();
                }
                None => self.list.push(Finding {
                    modes: modes.to_vec(),
                    ..finding
                }),
            }
        }
    }
}

/// Adds a finding to a list: its code, the variables involved, the message and the fix.
macro_rules! report {
    ($findings:expr, $code:ident, [$($value:ident),*], $message:literal, $fix:literal $(,)?) => {
        $findings.push($crate::Finding {
            code: $crate::Code::$code,
            level: $crate::Code::$code.level(),
            modes: Vec::new(),
            variant: None,
            revision: None,
            message: format!($message),
            values: serde_json::Map::from_iter([$((stringify!($value).into(), serde_json::json!($value))),*]),
            fix: format!($fix),
        })
    };
}
pub(crate) use report;
