//! Reads steps, and the tables and controls that hold them.
//!
//! Wherever a plain write or a change of bits may stand, so may a step. The list then goes to the
//! field of the description that can hold it.

use sensor_lib::*;

use super::value::{Parse, Result, Value};

/// Long enough for a reset or a command of any chip that is known, and short enough to notice.
const DEFAULT_TIMEOUT_US: u32 = 100_000;

const WRITE_FORMS: &str = "[register, value] or [register, value, microseconds]";
const FIELD_KEYS: [&str; 6] = [
    "bytes",
    "low_first",
    "mask",
    "delay_us",
    "device",
    "address_width",
];

impl Parse<'_> for Reg {
    fn parse(value: &Value<'_, '_>) -> Result<Self> {
        match (value.length(), value.item(0)?, value.item(1)?) {
            (Some(2 | 3), Some(address), Some(data)) => {
                Ok(Self::new(address, data).then_wait_us(value.item(2)?.unwrap_or(0)))
            }
            _ => Err(value.expected(WRITE_FORMS)),
        }
    }
}

impl<'a> Parse<'a> for Step<'a> {
    fn parse(value: &Value<'_, 'a>) -> Result<Self> {
        step(value, 1)
    }
}

/// A step whose value has `usual_bytes` unless it says otherwise.
fn step<'a>(value: &Value<'_, 'a>, usual_bytes: u8) -> Result<Step<'a>> {
    let step = if value.is_table() {
        long_step(value, usual_bytes)?
    } else {
        let write = Reg::parse(value)?;
        let field = Field::new(write.address, usual_bytes);
        field.set(write.value.into()).then_wait_us(write.delay_us)
    };
    let Some(misfit) = step.misfit() else {
        return Ok(step);
    };
    let (key, allowed) = (misfit.key, misfit.allowed);
    let found = match key {
        "mask" | "value" | "values" | "device" => format!("{:#x}", misfit.value),
        _ => misfit.value.to_string(),
    };
    let mut problem = format!("`{key}` is {found}, but must be {allowed}");
    if allowed.contains("`bytes`") && !value.has("bytes") {
        problem += "; for a wider register, give its `bytes`";
    }
    Err(value.mistake(problem))
}

fn long_step<'a>(value: &Value<'_, 'a>, usual_bytes: u8) -> Result<Step<'a>> {
    // `address` is what a change of bits calls its register.
    let kinds = ["write", "address", "poll", "burst", "wait_us"];
    let keys = |own: &[&str]| value.keys(&[own, &FIELD_KEYS].concat());
    let Some(kind) = kinds.into_iter().find(|kind| value.has(kind)) else {
        keys(&[&kinds[..], &["value", "values", "timeout_us", "advances"]].concat())?;
        return Err(value.mistake("a step needs `write`, `poll`, `burst` or `wait_us`".into()));
    };
    let action = match kind {
        "wait_us" => {
            value.keys(&[kind])?;
            return value.required(kind).map(Step::wait_us);
        }
        "poll" => {
            keys(&[kind, "value", "timeout_us"])?;
            Action::Poll {
                value: value.required("value")?,
                timeout_us: value.field("timeout_us")?.unwrap_or(DEFAULT_TIMEOUT_US),
            }
        }
        "burst" => {
            keys(&[kind, "values", "advances"])?;
            Action::Burst {
                values: value.required("values")?,
                advances: value.field("advances")?.unwrap_or(false),
            }
        }
        _ => {
            keys(&[kind, "value"])?;
            let value = value.required("value")?;
            Action::Write { value }
        }
    };
    let field = Field {
        register: value.required(kind)?,
        bytes: value.field("bytes")?.unwrap_or(usual_bytes),
        low_first: value.field("low_first")?.unwrap_or(false),
        mask: value.field("mask")?,
        ..Field::DEFAULT
    };
    Ok(Step {
        delay_us: value.field("delay_us")?.unwrap_or(0),
        device: value.field("device")?,
        address_width: value.field("address_width")?,
        ..Step::new(field, action)
    })
}

impl<'a> Parse<'a> for Table<'a> {
    fn parse(value: &Value<'_, 'a>) -> Result<Self> {
        value.keys(&[
            "writes",
            "address_width",
            "value_width",
            "delay_ms",
            "steps",
        ])?;
        let usual = Self::DEFAULT;
        let value_width = value.field("value_width")?.unwrap_or(usual.value_width);
        let (mut writes, mut steps) = (Vec::new(), Vec::new());
        for key in ["writes", "steps"] {
            value.with_field(key, |list| {
                list.with_items(|item| {
                    if key == "writes" && steps.is_empty() && !item.is_table() {
                        writes.push(Reg::parse(item)?);
                    } else {
                        steps.push(step(item, value_width.bytes())?);
                    }
                    Ok(())
                })
            })?;
        }
        Ok(Self {
            writes: value.arena.slice(&writes),
            address_width: value.field("address_width")?.unwrap_or(usual.address_width),
            value_width,
            delay_ms: value.field("delay_ms")?.unwrap_or(usual.delay_ms),
            steps: value.arena.slice(&steps),
            ..usual
        })
    }
}

impl<'a> Parse<'a> for Controls<'a> {
    fn parse(value: &Value<'_, 'a>) -> Result<Self> {
        let others = [
            "flips_move_colours",
            "test_patterns",
            "switches",
            "patterns",
        ];
        let known = value.keys(&[&Toggle::STANDARD[..], &others].concat());
        known.map_err(|mut mistake| {
            if mistake.message.contains("; expected one of") {
                mistake.message +=
                    "; a switch of your own goes under `[[controls.switches]]`, with a `name`";
            }
            mistake
        })?;
        let mut controls = Self::DEFAULT;
        let mut switches = Vec::new();
        let narrow = [
            &mut controls.hflip,
            &mut controls.vflip,
            &mut controls.conversion_gain,
        ];
        for (name, narrow) in Toggle::STANDARD.into_iter().zip(narrow) {
            value.with_field(name, |switch| {
                if let Ok(switch) = Switch::parse(switch) {
                    *narrow = Some(switch);
                } else {
                    switch.keys(&["on", "off"])?;
                    let (on, off) = (switch.required("on")?, switch.required("off")?);
                    switches.push(NamedSwitch::new(name, on, off));
                }
                Ok(())
            })?;
        }
        switches.extend(
            value
                .field::<&[NamedSwitch<'_>]>("switches")?
                .unwrap_or_default(),
        );
        controls.switches = value.arena.slice(&switches);

        let mut patterns = Vec::new();
        match value.field("test_patterns") {
            Ok(narrow) => controls.test_patterns = narrow.unwrap_or_default(),
            Err(_) => drop(value.with_field("test_patterns", |list| {
                list.with_items(|entry| {
                    entry.keys(&["name", "bits"])?;
                    patterns.push(Pattern::new(
                        entry.required("name")?,
                        entry.required("bits")?,
                    ));
                    Ok(())
                })
            })?),
        }
        patterns.extend(
            value
                .field::<&[Pattern<'_>]>("patterns")?
                .unwrap_or_default(),
        );
        controls.patterns = value.arena.slice(&patterns);
        if let Some(moves) = value.field("flips_move_colours")? {
            controls.flips_move_colours = moves;
        }
        Ok(controls)
    }
}
