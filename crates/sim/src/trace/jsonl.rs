//! A trace as JSON lines.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Action, Trace, Transfer};

/// Stated by the first event of a file.
const VERSION: u32 = 1;

pub(super) fn write(trace: &Trace, mut out: impl Write) -> io::Result<()> {
    for (index, event) in trace.events.iter().enumerate() {
        let mut line = json!({ "t_ns": event.t_ns, "phase": event.phase });
        let (key, value) = match &event.action {
            Action::Supply { supply, on } => {
                ("supply", json!({ "name": supply.to_string(), "on": on }))
            }
            Action::Pin { pin, high } => ("pin", json!({ "name": pin.to_string(), "high": high })),
            Action::Clock { hz } => ("clock", json!({ "hz": hz })),
            Action::I2c(transfer) => ("i2c", i2c(transfer)),
        };
        line[key] = value;
        if index == 0 {
            line["version"] = VERSION.into();
        }
        writeln!(out, "{line}")?;
    }
    Ok(())
}

fn i2c(transfer: &Transfer) -> Value {
    let mut value = json!({ "address": transfer.address, "write": transfer.write });
    if !transfer.acknowledged {
        value["acknowledged"] = false.into();
    } else if !transfer.read.is_empty() {
        value["read"] = json!(transfer.read);
    }
    value
}
