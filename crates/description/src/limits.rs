//! The largest description that is accepted from any source. All are well above real use.

use sensor_lib::{Action, GainLaw, Module, Sensor, Signal, Table, Toggle, Walk, Width};

use crate::spelling::excerpt;
use crate::variants;

/// Modes in a sensor. Shipped libraries have up to 17.
pub const MODES: usize = 64;
/// Tables in an init sequence.
pub const INIT_TABLES: usize = 64;
/// Steps in a power sequence. Shipped libraries have up to 15.
pub const POWER_STEPS: usize = 32;
/// Writes in one table, which is all that mm-camera's count can hold.
pub const TABLE_WRITES: usize = 0xffff;
/// Writes in all of a sensor's tables together.
pub const TOTAL_WRITES: usize = 1 << 18;
/// Writes in one exposure update.
pub const EXPOSURE_WRITES: usize = 512;
/// Steps in a gain table.
pub const GAIN_STEPS: usize = 16_384;
/// Revisions of a chip that have init tables of their own.
pub const REVISIONS: usize = 16;
/// Variants of a sensor.
pub const VARIANTS: usize = 16;
/// Switches that are known only by their names.
pub const NAMED_SWITCHES: usize = 16;
/// Bytes in the name of one, which is all that a V4L2 control's name can hold.
pub const SWITCH_NAME: usize = 31;
/// Streams of a mode, besides its picture.
pub const STREAMS: usize = 7;
/// Facts about how values are known.
pub const FACTS: usize = 1024;
/// Steps in one of a focus motor's lists. A vendor's library has room for 240.
pub const COIL_STEPS: usize = 256;
/// Bytes in an EEPROM.
pub const MEMORY_BYTES: usize = 1 << 17;

/// A field whose value no host can work with.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{field}` is {value}, but must be {allowed}")]
pub struct Exceeded {
    /// The field, such as `modes[2].format.bits`.
    pub field: String,
    /// Its value, or a list's length.
    pub value: String,
    /// What it may be.
    pub allowed: String,
}

fn within(field: &str, value: usize, least: usize, most: usize) -> Result<(), Exceeded> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    refuse(field, value, &format!("from {least} to {most}"))
}

fn refuse(field: &str, value: impl ToString, allowed: &str) -> Result<(), Exceeded> {
    Err(Exceeded {
        field: field.into(),
        value: value.to_string(),
        allowed: allowed.into(),
    })
}

/// Refuses a description that is too large, or whose widths and counts mean nothing.
///
/// Whether it would give a picture is for `check` to say.
pub fn enforce(sensor: &Sensor<'_>) -> Result<(), Exceeded> {
    within("modes (count)", sensor.modes.len(), 0, MODES)?;
    within("init (count)", sensor.init.len(), 0, INIT_TABLES)?;
    within("revisions (count)", sensor.revisions.len(), 0, REVISIONS)?;
    within("power_up (count)", sensor.power_up.len(), 0, POWER_STEPS)?;
    within(
        "power_down (count)",
        sensor.power_down.len(),
        0,
        POWER_STEPS,
    )?;
    within(
        "bus.address",
        sensor.bus.address.unwrap_or(0).into(),
        0,
        0x7f,
    )?;
    within(
        "exposure.writes (registers)",
        sensor.filler().entries(),
        0,
        EXPOSURE_WRITES,
    )?;
    let beside = [
        sensor.exposure.digital.map(|digital| digital.writes),
        sensor.exposure.line_length.map(|control| control.writes),
    ];
    let shorter = sensor.exposure.shorter.iter().map(|short| short.writes);
    let by_mode = sensor.modes.iter().map(|mode| mode.exposure.writes);
    for writes in by_mode.chain(beside).flatten().chain(shorter) {
        let registers = writes.iter().map(|write| usize::from(write.count)).sum();
        within(
            "a list of exposure writes (registers)",
            registers,
            0,
            EXPOSURE_WRITES,
        )?;
    }
    within(
        "exposure.shorter (count)",
        sensor.exposure.shorter.len(),
        0,
        2,
    )?;
    within(
        "exposure.delays",
        sensor.exposure.delays.longest().into(),
        0,
        15,
    )?;
    if let GainLaw::Table { steps } = sensor.exposure.gain.law {
        within(
            "exposure.gain.law.steps (count)",
            steps.len(),
            1,
            GAIN_STEPS,
        )?;
    }
    if let Some(id) = sensor.chip_id {
        within("chip_id.bytes", id.bytes.into(), 1, 3)?;
    }
    for (index, mode) in sensor.modes.iter().enumerate() {
        within(
            &format!("modes[{index}].format.bits"),
            mode.format.bits.into(),
            6,
            16,
        )?;
        within(
            &format!("modes[{index}].exposures"),
            mode.exposures.into(),
            1,
            3,
        )?;
    }
    let mut total = 0;
    for (name, table) in tables(sensor) {
        within(
            &format!("{name}.writes (count)"),
            table.writes.len(),
            0,
            TABLE_WRITES,
        )?;
        if table.value_width == Width::Triple {
            within(&format!("{name}.value_width (bytes)"), 3, 1, 2)?;
        }
        steps_fit(
            &format!("{name}.steps"),
            Table::of(table.steps).walk(),
            true,
        )?;
        total += writes_in(table.walk());
    }
    within("writes (count in all tables)", total, 0, TOTAL_WRITES)?;
    for (name, table) in [("hold", sensor.hold), ("release", sensor.release)] {
        steps_fit(
            &format!("{name}.steps"),
            Table::of(table.steps).walk(),
            false,
        )?;
    }
    within("facts (count)", sensor.facts.len(), 0, FACTS)?;
    within("supplies (count)", sensor.supplies.len(), 0, POWER_STEPS)?;
    module_fits(&sensor.module)?;
    calibration_fits(sensor)?;
    fields_fit(sensor)?;
    controls_fit(sensor)?;
    streams_fit(sensor)?;
    variants_fit(sensor, total)
}

/// Each value of a burst counts as one.
fn writes_in(steps: Walk<'_>) -> usize {
    let count = steps.map(|step| match step.action {
        Action::Burst { values, .. } => values.len(),
        _ => 1,
    });
    count.sum()
}

/// What is part of an exposure update goes to the sensor alone, since it is one call to the board.
fn steps_fit(list: &str, steps: Walk<'_>, reaches_others: bool) -> Result<(), Exceeded> {
    for (index, step) in steps.enumerate() {
        if let Some(misfit) = step.misfit() {
            let field = format!("{list}[{index}].{}", misfit.key);
            return refuse(&field, misfit.value, misfit.allowed);
        } else if let Some(device) = step.device.filter(|_| !reaches_others) {
            let allowed = "left out, as holds and controls reach only the sensor";
            return refuse(
                &format!("{list}[{index}].device"),
                format!("{device:#04x}"),
                allowed,
            );
        }
    }
    Ok(())
}

/// Refuses a focus motor or an EEPROM that no host can work with.
pub fn module_fits(module: &Module<'_>) -> Result<(), Exceeded> {
    if let Some(memory) = module.memory {
        within("module.memory.address", memory.address.into(), 0, 0x7f)?;
        within("module.memory.size", memory.size as usize, 0, MEMORY_BYTES)?;
    }
    let Some(coil) = module.focus else {
        return Ok(());
    };
    let room = match coil.value_width {
        Width::Byte => 8,
        Width::Word => 16,
        Width::Triple => return within("module.focus.value_width (bytes)", 3, 1, 2),
    };
    let bits = usize::from(coil.bits);
    within("module.focus.address", coil.address.into(), 0, 0x7f)?;
    within("module.focus.bits", bits, 1, room)?;
    within("module.focus.shift", coil.shift.into(), 0, room - bits)?;
    let register = coil.register.unwrap_or(0);
    fits_width("module.focus.register", register, coil.address_width)?;
    fits_width("module.focus.constant", coil.constant, coil.value_width)?;
    let lists = [
        ("init", coil.init),
        ("rising", coil.rising),
        ("falling", coil.falling),
        ("after", coil.after),
    ];
    for (name, steps) in lists {
        within(
            &format!("module.focus.{name} (count)"),
            steps.len(),
            0,
            COIL_STEPS,
        )?;
        for (index, step) in steps.iter().enumerate() {
            let key = format!("module.focus.{name}[{index}]");
            fits_width(
                &format!("{key}.register"),
                step.register,
                step.address_width,
            )?;
            fits_width(&format!("{key}.value"), step.value, step.value_width)?;
        }
    }
    for (field, code) in [
        ("module.focus.far", coil.far),
        ("module.focus.near", coil.near),
        ("module.focus.rest", Some(coil.rest)),
    ] {
        within(field, code.unwrap_or(0).into(), 0, (1 << bits) - 1)?;
    }
    Ok(())
}

/// A coil's address and value are each one or two bytes.
fn fits_width(field: &str, number: u16, width: Width) -> Result<(), Exceeded> {
    let bytes = usize::from(width.bytes());
    within(&format!("{field} (bytes)"), bytes, 1, 2)?;
    within(field, number.into(), 0, (1 << (8 * bytes)) - 1)
}

fn calibration_fits(sensor: &Sensor<'_>) -> Result<(), Exceeded> {
    let Some(layout) = sensor.module.calibration else {
        return Ok(());
    };
    let mut tables = vec![("open", layout.open), ("close", layout.close)];
    if let Some(shading) = layout.shading {
        tables.extend([
            ("shading.enable", shading.enable),
            ("shading.disable", shading.disable),
        ]);
    }
    tables.into_iter().try_for_each(|(name, table)| {
        let list = format!("module.calibration.{name}.steps");
        steps_fit(&list, Table::of(table.steps).walk(), true)
    })
}

fn fields_fit(sensor: &Sensor<'_>) -> Result<(), Exceeded> {
    let from_registers = Sensor {
        registers: sensor.registers,
        ..Sensor::DEFAULT
    };
    let words = from_registers.fields().named();
    for ((name, field), (_, word)) in sensor.fields.named().into_iter().zip(words) {
        let Some(field) = field else { continue };
        if let Some(misfit) = field.misfit() {
            return refuse(
                &format!("fields.{name}.{}", misfit.key),
                misfit.value,
                misfit.allowed,
            );
        } else if let Some(word) = word.filter(|word| word.register != field.register) {
            let allowed = format!("left out, as `fields.{name}` is at {:#06x}", field.register);
            return refuse(
                &format!("registers.{name}"),
                format!("{:#06x}", word.register),
                &allowed,
            );
        }
    }
    Ok(())
}

fn controls_fit(sensor: &Sensor<'_>) -> Result<(), Exceeded> {
    let named = sensor.named_switches().count();
    within("controls.switches (count)", named, 0, NAMED_SWITCHES)?;
    let width = sensor.bus.address_width;
    let fit = |list: String, steps| steps_fit(&list, Walk::new(&[], steps, width), false);
    for (index, switch) in sensor.controls.switches.iter().enumerate() {
        let (list, name) = (format!("controls.switches[{index}]"), switch.name);
        let refuse_name = |allowed| {
            refuse(
                &format!("{list}.name"),
                format!("\"{}\"", excerpt(name)),
                allowed,
            )
        };
        let is_allowed =
            |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_';
        if !(1..=SWITCH_NAME).contains(&name.len()) || !name.bytes().all(is_allowed) {
            return refuse_name("1 to 31 small letters, digits and underscores");
        } else if sensor.switches().filter(|other| other.name == name).count() > 1 {
            return refuse_name("the name of only one switch");
        } else if switch.default && Toggle::STANDARD.contains(&name) {
            return refuse(
                &format!("{list}.default"),
                true,
                &format!("false for `{name}`"),
            );
        }
        for (side, steps) in [("on", switch.on), ("off", switch.off)] {
            within(
                &format!("{list}.{side} (count)"),
                steps.len(),
                1,
                EXPOSURE_WRITES,
            )?;
            fit(format!("{list}.{side}"), steps)?;
        }
    }
    let mut patterns = sensor.controls.patterns.iter().enumerate();
    patterns.try_for_each(|(index, entry)| {
        fit(format!("controls.patterns[{index}].steps"), entry.steps)
    })
}

fn streams_fit(sensor: &Sensor<'_>) -> Result<(), Exceeded> {
    for (index, mode) in sensor.modes.iter().enumerate() {
        let list = format!("modes[{index}].streams");
        within(&format!("{list} (count)"), mode.streams.len(), 0, STREAMS)?;
        for (index, stream) in mode.streams.iter().enumerate() {
            let field = |name: &str| format!("{list}[{index}].{name}");
            within(
                &field("virtual_channel"),
                stream.virtual_channel.into(),
                0,
                31,
            )?;
            within(&field("data_type"), stream.data_type.into(), 0x10, 0x3f)?;
            within(&field("bits"), stream.bits.into(), 6, 24)?;
        }
    }
    Ok(())
}

/// `total` counts each table once, though a variant may add one to many modes.
fn variants_fit(sensor: &Sensor<'_>, total: usize) -> Result<(), Exceeded> {
    within("variants (count)", sensor.variants.len(), 0, VARIANTS)?;
    let modes = sensor.modes.len();
    for (index, variant) in sensor.variants.iter().enumerate() {
        let field = |name: &str| format!("variants[{index}].{name}");
        if let Some(clock) = variant.clock {
            within(&field("clock"), clock.0 as usize, 1_000_000, 200_000_000)?;
            if !sensor
                .power_up
                .iter()
                .any(|step| step.signal == Signal::Mclk)
            {
                return refuse(
                    &field("clock"),
                    clock.0,
                    "left out, as `power_up` starts no `mclk`",
                );
            }
        }
        within(&field("lanes"), variant.lanes.unwrap_or(1).into(), 1, 16)?;
        let room = INIT_TABLES.saturating_sub(sensor.init.len());
        within(&field("init (count)"), variant.init.len(), 0, room)?;
        within(&field("modes (count)"), variant.modes.len(), 0, 2 * MODES)?;
        let mut total = total;
        for (index, change) in variant.modes.iter().enumerate() {
            for &mode in change.modes {
                let field = field(&format!("modes[{index}].modes"));
                within(&field, mode.into(), 0, modes.saturating_sub(1))?;
            }
            let uses = (0..modes)
                .filter(|&mode| variants::applies(change, mode))
                .count();
            total += uses.saturating_sub(1) * writes_in(change.table.walk());
        }
        within(
            &field("writes (count in all tables)"),
            total,
            0,
            TOTAL_WRITES,
        )?;
    }
    Ok(())
}

/// Every table of `sensor`, with its field's name.
pub fn tables<'a>(sensor: &Sensor<'a>) -> Vec<(String, Table<'a>)> {
    let Sensor {
        start,
        stop,
        hold,
        release,
        ..
    } = *sensor;
    let switches = [
        ("start", start),
        ("stop", stop),
        ("hold", hold),
        ("release", release),
    ];
    let mut tables = Vec::from(switches.map(|(name, table)| (name.to_owned(), table)));
    for (index, table) in sensor.init.iter().enumerate() {
        tables.push((format!("init[{index}]"), *table));
    }
    for (revision, tables_of) in sensor.revisions.iter().enumerate() {
        for (index, table) in tables_of.init.iter().enumerate() {
            tables.push((format!("revisions[{revision}].init[{index}]"), *table));
        }
    }
    for (index, mode) in sensor.modes.iter().enumerate() {
        for (name, table) in [
            ("table", Some(mode.table)),
            ("start", mode.start),
            ("stop", mode.stop),
        ] {
            tables.extend(table.map(|table| (format!("modes[{index}].{name}"), table)));
        }
    }
    for (number, variant) in sensor.variants.iter().enumerate() {
        for (index, table) in variant.init.iter().enumerate() {
            tables.push((format!("variants[{number}].init[{index}]"), *table));
        }
        for (index, change) in variant.modes.iter().enumerate() {
            tables.push((
                format!("variants[{number}].modes[{index}].table"),
                change.table,
            ));
        }
    }
    tables
}
