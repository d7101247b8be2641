//! Tables from steps, and steps as the TOML writer and the Rust printer spell them.

use sensor_lib::{Action, Field, Reg, Step, Table, Width};

use crate::Arena;
use crate::spelling::snake_case;

/// A table that does what `steps` do, with as many of them as can be among its plain `writes`.
///
/// If it has no `steps` left, a `sensor_lib_t` can hold it.
pub fn table_of<'a>(steps: &[Step<'a>], arena: &'a Arena) -> Table<'a> {
    let Some(first) = steps.iter().find(|step| step.action != Action::Wait) else {
        return Table::of(arena.slice(steps));
    };
    let address_width = first.addressing();
    let value_width = match first.field.bytes {
        2 => Width::Word,
        _ => Width::Byte,
    };
    let (mut writes, mut rest) = (Vec::<Reg>::new(), steps);
    while let [step, later @ ..] = rest {
        let field = step.field;
        let is_plain = step.device.is_none()
            && step.addressing() == address_width
            && field.bytes == value_width.bytes()
            && field.bits() == field.all_bits();
        match (step.action, writes.last_mut()) {
            (Action::Wait, Some(last)) => {
                last.delay_us = last.delay_us.saturating_add(step.delay_us);
            }
            (Action::Write { value }, _) if is_plain => {
                let bytes = (0..field.bytes).map(|index| field.byte_of(value, index));
                let value = bytes.fold(0, |high, low| high << 8 | u16::from(low));
                writes.push(Reg::new(field.register, value).then_wait_us(step.delay_us));
            }
            _ => break,
        }
        rest = later;
    }
    let within_table = |step: &Step<'a>| Step {
        address_width: Some(step.addressing())
            .filter(|&width| width != address_width && step.action != Action::Wait),
        ..*step
    };
    Table {
        writes: arena.slice(&writes),
        steps: arena.slice(&rest.iter().map(within_table).collect::<Vec<_>>()),
        address_width,
        value_width,
        ..Table::DEFAULT
    }
}

fn hex(field: Field, value: u32) -> String {
    format!(
        "0x{value:0digits$x}",
        digits = 2 * usize::from(field.bytes.min(4))
    )
}

/// A burst's values, on several lines if they are many.
fn list(field: Field, values: &[u16]) -> String {
    let line = |values: &[u16]| {
        let values = values.iter().map(|&value| hex(field, value.into()));
        values.collect::<Vec<_>>().join(", ")
    };
    let lines: Vec<String> = values.chunks(10).map(line).collect();
    match &lines[..] {
        [line] => format!("[{line}]"),
        _ => format!("[\n        {},\n    ]", lines.join(",\n        ")),
    }
}

/// `step` in a list whose values have `usual_bytes` unless they say otherwise.
pub(crate) fn in_toml(step: &Step<'_>, usual_bytes: u8) -> String {
    let (field, delay_us) = (step.field, step.delay_us);
    let register = format!("{:#06x}", field.register);
    let mut details = Vec::new();
    details.extend((field.bytes != usual_bytes).then(|| format!("bytes = {}", field.bytes)));
    details.extend(field.low_first.then(|| "low_first = true".to_owned()));
    details.extend((field.mask).map(|mask| format!("mask = {}", hex(field, mask))));
    details.extend((step.device).map(|device| format!("device = {device:#04x}")));
    details.extend(step.address_width.map(|width| {
        let width = snake_case(&format!("{width:?}"));
        format!("address_width = \"{width}\"")
    }));
    let head = match step.action {
        Action::Wait => return format!("{{ wait_us = {delay_us} }}"),
        Action::Write { value } if details.is_empty() => {
            return match delay_us {
                0 => format!("[{register}, {}]", hex(field, value)),
                _ => format!("[{register}, {}, {delay_us}]", hex(field, value)),
            };
        }
        Action::Write { value } => format!("write = {register}, value = {}", hex(field, value)),
        Action::Poll { value, timeout_us } => {
            details.push(format!("timeout_us = {timeout_us}"));
            format!("poll = {register}, value = {}", hex(field, value))
        }
        Action::Burst { values, advances } => {
            details.extend(advances.then(|| "advances = true".to_owned()));
            format!("burst = {register}, values = {}", list(field, values))
        }
    };
    details.extend((delay_us != 0).then(|| format!("delay_us = {delay_us}")));
    details.insert(0, head);
    format!("{{ {} }}", details.join(", "))
}

/// An expression for `step`.
pub(crate) fn in_rust(step: &Step<'_>) -> String {
    let field = step.field;
    let mut text = match field.bytes {
        1 => format!("Field::byte({:#06x})", field.register),
        2 => format!("Field::word({:#06x})", field.register),
        bytes => format!("Field::new({:#06x}, {bytes})", field.register),
    };
    if field.low_first {
        text += ".low_byte_first()";
    }
    if let Some(mask) = field.mask {
        text += &format!(".masked({})", hex(field, mask));
    }
    text = match step.action {
        Action::Wait => return format!("Step::wait_us({})", step.delay_us),
        Action::Write { value } => format!("{text}.set({})", hex(field, value)),
        Action::Poll { value, timeout_us } => {
            format!("{text}.poll({}, {timeout_us})", hex(field, value))
        }
        Action::Burst { values, advances } => match (list(field, values), advances) {
            (values, false) => format!("{text}.burst(&{values})"),
            (values, true) => {
                format!("Step::new({text}, Action::Burst {{ values: &{values}, advances: true }})")
            }
        },
    };
    if step.delay_us != 0 {
        text += &format!(".then_wait_us({})", step.delay_us);
    }
    match (step.device, step.address_width) {
        (None, None) => text,
        (Some(device), Some(width)) => format!("{text}.on_device({device:#04x}, Width::{width:?})"),
        (Some(device), None) => format!("Step {{ device: Some({device:#04x}), ..{text} }}"),
        (None, Some(width)) => {
            format!("Step {{ address_width: Some(Width::{width:?}), ..{text} }}")
        }
    }
}
