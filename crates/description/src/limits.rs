//! The largest description that is accepted from any source. All are well above real use.

use sensor_lib::{GainLaw, Sensor, Table, Width};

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
pub const GAIN_STEPS: usize = 8192;

/// A field whose value no host can work with.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{field}` is {value}, but must be {allowed}")]
pub struct Exceeded {
    /// The field, such as `modes[2].format.bits`.
    pub field: String,
    /// Its value, or a list's length.
    pub value: usize,
    /// What it may be.
    pub allowed: String,
}

fn within(field: &str, value: usize, least: usize, most: usize) -> Result<(), Exceeded> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(Exceeded {
        field: field.into(),
        value,
        allowed: format!("from {least} to {most}"),
    })
}

/// Refuses a description that is too large, or whose widths and counts mean nothing.
///
/// Whether it would give a picture is for `check` to say.
pub fn enforce(sensor: &Sensor<'_>) -> Result<(), Exceeded> {
    within("modes (count)", sensor.modes.len(), 0, MODES)?;
    within("init (count)", sensor.init.len(), 0, INIT_TABLES)?;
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
        total += table.writes.len();
    }
    within("writes (count in all tables)", total, 0, TOTAL_WRITES)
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
    tables
}
