//! Turns steps into the plain writes of one width that a `sensor_lib_t` holds, where that is exact.

use mmsensor_description::{Arena, table_of};
use mmsensor_maps::Replay;
use sensor_lib::{Action, Field, Sensor, Step, Table, Width};

use super::{Fitted, Refusal};

impl<'a> Fitted<'a> {
    /// A mode whose table keeps steps is left for [`Self::choose_modes`] to leave out.
    pub(super) fn flatten_tables(&mut self, arena: &'a Arena) -> Result<(), Refusal> {
        let own = self.sensor;
        let flat = |table: Table<'a>| flattened(&own, table, arena);
        let required = |name: &str, table: Table<'a>| match obstacle(&table) {
            Some(obstacle) => Err(Refusal::Inexpressible(format!(
                "{obstacle}, which `{name}` has"
            ))),
            None => Ok(table),
        };
        let sensor = &mut self.sensor;
        for (name, table) in [
            ("start", &mut sensor.start),
            ("stop", &mut sensor.stop),
            ("hold", &mut sensor.hold),
            ("release", &mut sensor.release),
        ] {
            *table = required(name, flat(*table))?;
        }
        let mut init = Vec::new();
        for (index, &table) in own.init.iter().enumerate() {
            for part in in_parts(flat(table), arena) {
                init.push(required(&format!("init[{index}]"), part)?);
            }
        }
        sensor.init = arena.slice(&init);
        let mut modes = own.modes.to_vec();
        for mode in &mut modes {
            mode.table = flat(mode.table);
            (mode.start, mode.stop) = (mode.start.map(flat), mode.stop.map(flat));
        }
        sensor.modes = arena.slice(&modes);
        sensor.registers = own.abi_registers();
        Ok(())
    }

    /// Our own host sets every switch before it streams. The phone's daemon knows of none.
    pub(super) fn note_switches(&mut self) {
        let sensor = self.sensor;
        let after_init = Replay::after_init(&sensor);
        for switch in sensor.switches() {
            let name = switch.name;
            let steps: Vec<Step<'_>> = switch.side(switch.default).collect();
            let is_contradicted = |mode| {
                let before = after_init.streaming(&sensor, mode);
                let mut after = before.clone();
                after.send(&Table::of(&steps));
                before.iter().any(|(place, was)| {
                    (after.get(place)).is_some_and(|now| (now.value ^ was.value) & was.known != 0)
                })
            };
            if let Some(mode) = sensor.modes.iter().position(is_contradicted) {
                let state = if switch.default { "on" } else { "off" };
                self.notes.push(format!(
                    "the tables of mode {mode} do not leave `{name}` {state}, and the phone's daemon will not turn it {state}"
                ));
            } else if switch.default {
                self.notes.push(format!(
                    "`{name}` is on by default, but on the phone only if the tables turn it on"
                ));
            }
        }
    }
}

/// What `table` does that no plain write can.
pub(super) fn obstacle(table: &Table<'_>) -> Option<&'static str> {
    let of_step = |step: &Step<'_>| match step.action {
        _ if step.device.is_some() => Some("a second I2C address"),
        Action::Poll { .. } => Some("a poll"),
        Action::Burst { .. } => Some("a burst"),
        Action::Write { .. } if step.field.bits() != step.field.all_bits() => {
            Some("a write that keeps some bits")
        }
        Action::Write { .. } if step.field.bytes > 2 => Some("a value of more than 16 bits"),
        Action::Write { .. } | Action::Wait => None,
    };
    let first = table.steps.first()?;
    Some(
        table
            .steps
            .iter()
            .find_map(of_step)
            .unwrap_or(match first.action {
                Action::Wait => "a wait before any write",
                _ => "several widths in one table",
            }),
    )
}

/// `table` without `steps`, if that can be done.
///
/// Wide values go byte by byte only on a chip whose exposure is written that way too. Others may
/// ignore half a word.
fn flattened<'a>(sensor: &Sensor<'_>, table: Table<'a>, arena: &'a Arena) -> Table<'a> {
    if table.steps.is_empty() {
        return table;
    }
    let steps: Vec<Step<'a>> = table.walk().collect();
    let whole = table_of(&steps, arena);
    let exposure = &sensor.exposure;
    let takes_bytes = exposure.value_width == Width::Byte
        && (exposure.writes.iter()).any(|write| write.count > 1 && write.value_width.is_none());
    if whole.steps.is_empty() || !takes_bytes {
        return whole;
    }
    table_of(&steps.iter().flat_map(in_bytes).collect::<Vec<_>>(), arena)
}

fn in_bytes<'a>(step: &Step<'a>) -> Vec<Step<'a>> {
    if matches!(
        step.action,
        Action::Poll { .. }
            | Action::Wait
            | Action::Burst {
                advances: false,
                ..
            }
    ) {
        return vec![*step];
    }
    let bytes = step.changes().map(|bits| Step {
        device: step.device,
        address_width: step.address_width,
        ..Field::byte(bits.address)
            .masked(bits.mask.into())
            .set(bits.value.into())
    });
    bytes.chain([Step::wait_us(step.delay_us)]).collect()
}

/// Init tables are a list, so one that changes its width can be several.
fn in_parts<'a>(mut table: Table<'a>, arena: &'a Arena) -> Vec<Table<'a>> {
    let mut parts = Vec::new();
    while !table.steps.is_empty() && !table.writes.is_empty() {
        parts.push(Table {
            steps: &[],
            ..table
        });
        let rest: Vec<Step<'a>> = table.walk().skip(table.writes.len()).collect();
        table = table_of(&rest, arena);
    }
    parts.push(table);
    parts
}
