//! What `mmsensor ctl` is told about accessories.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::attached::Attached;
use crate::control::{Control, LedMode};
use crate::devices::ir_cut;
use crate::entry::Entry;

/// The state of some accessories. It prints as a line for each.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Report {
    /// In the configuration's order.
    pub accessories: Vec<Status>,
}

/// One accessory's state.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Status {
    /// Its key in the configuration.
    pub name: String,
    /// What it is.
    pub part: String,
    /// What it has been asked for. A list has a value for each LED.
    pub settings: Map<String, Value>,
    /// How long it expects to go on moving, in milliseconds.
    pub busy_ms: u64,
}

impl Status {
    pub(crate) fn of(accessory: &mut Attached) -> Self {
        let Attached {
            entry,
            units,
            device,
            port,
            ..
        } = accessory;
        let mut settings = Map::new();
        let mut busy_ms = 0;
        for &(control, _) in &units[0].controls {
            let value = device.value(0, control);
            let milli = |unit| f64::from(device.value(unit, control)) / 1000.0;
            let each_led = || (0..units.len()).map(milli).collect();
            let (key, shown): (_, Value) = match control {
                Control::Focus | Control::Zoom | Control::Iris => (control.name(), value.into()),
                Control::FocusCode => ("code", value.into()),
                Control::IrisDuty => ("duty", value.into()),
                Control::IrCut if value == ir_cut::PASS => ("filter", "night".into()),
                Control::IrCut => ("filter", "day".into()),
                Control::LedMode => ("mode", mode_name(value).into()),
                Control::TimeoutUs => ("timeout_ms", milli(0).into()),
                Control::FlashUa => ("flash_ma", each_led()),
                Control::TorchUa => ("torch_ma", each_led()),
                Control::Strobing => (
                    "strobing",
                    matches!(device.read(&mut **port, control), Ok(1)).into(),
                ),
                _ => continue,
            };
            settings.insert(key.into(), shown);
            if let Entry::DcIris(config) = entry {
                settings.insert("state".into(), config.band(value).into());
            }
            if let Some(span) = device.times(&**port, control) {
                let left = span.end.saturating_sub(port.now());
                busy_ms = busy_ms.max(left.as_micros().div_ceil(1000) as u64);
            }
        }
        Self {
            name: entry.name(),
            part: units[0].name.replace("_led0", ""),
            settings,
            busy_ms,
        }
    }
}

fn mode_name(value: i32) -> &'static str {
    match LedMode::from_value(value) {
        LedMode::Off => "off",
        LedMode::Flash => "flash",
        LedMode::Torch => "torch",
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.accessories.is_empty() {
            return writeln!(f, "no accessories");
        }
        self.accessories
            .iter()
            .try_for_each(|status| writeln!(f, "{status}"))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = self
            .settings
            .iter()
            .map(|(key, value)| format!("{key} {}", plain(value)));
        let moving = (self.busy_ms > 0).then(|| format!("moving for {} ms", self.busy_ms));
        let facts: Vec<_> = settings.chain(moving).collect();
        write!(f, "{} ({}): {}", self.name, self.part, facts.join(", "))
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) => number.as_f64().unwrap_or_default().to_string(),
        Value::Array(values) => values.iter().map(plain).collect::<Vec<_>>().join(" + "),
        other => other.to_string(),
    }
}
