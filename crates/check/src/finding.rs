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
    /// What was found.
    pub message: String,
    /// The values involved, by name.
    pub values: Map<String, Value>,
    /// What most likely mends it.
    pub fix: String,
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: ", self.level, self.code)?;
        let modes: Vec<_> = self.modes.iter().map(usize::to_string).collect();
        match modes.len() {
            0 => {}
            1 => write!(f, "mode {}: ", modes[0])?,
            _ => write!(f, "modes {}: ", modes.join(", "))?,
        }
        write!(f, "{}\n  fix: {}", self.message, self.fix)
    }
}

/// Adds a finding to a list: its code, the variables involved, the message and the fix.
macro_rules! report {
    ($findings:expr, $code:ident, [$($value:ident),*], $message:literal, $fix:literal $(,)?) => {
        $findings.push($crate::Finding {
            code: $crate::Code::$code,
            level: $crate::Code::$code.level(),
            modes: Vec::new(),
            message: format!($message),
            values: serde_json::Map::from_iter([$((stringify!($value).into(), serde_json::json!($value))),*]),
            fix: format!($fix),
        })
    };
}
pub(crate) use report;
