//! The group hold that a packaged library carries when its sensor has none.
//!
//! Some daemons, such as the Moto X Play's, send the hold and release tables around every exposure
//! update. The kernel refuses an empty table, and the daemon then abandons the update. So the
//! library gets a write that changes nothing: the chip id, to its own read-only register.

use sensor_lib::{Reg, Sensor, Table, Width};

/// The write that stands in for the hold and the release, if `sensor` has neither.
pub fn hold_write(sensor: &Sensor<'_>) -> Option<Reg> {
    let has_none = sensor.hold.is_empty() && sensor.release.is_empty();
    let id = sensor.chip_id.filter(|_| has_none)?;
    let first_byte = id.value.unbounded_shr(8 * u32::from(id.bytes.max(1) - 1));
    Some(Reg::new(id.register, first_byte as u16 & 0xff))
}

/// The table for the result of [`hold_write`].
pub fn hold_table<'w>(sensor: &Sensor<'_>, write: &'w Reg) -> Table<'w> {
    Table {
        writes: std::slice::from_ref(write),
        address_width: sensor.bus.address_width,
        value_width: Width::Byte,
        ..Table::DEFAULT
    }
}

/// `sensor` as it was before packaging gave it a stand-in.
pub(crate) fn removed(sensor: Sensor<'_>) -> Sensor<'_> {
    let bare = Sensor {
        hold: Table::DEFAULT,
        release: Table::DEFAULT,
        ..sensor
    };
    let is_stand_in = hold_write(&bare)
        .is_some_and(|write| sensor.hold.writes == [write] && sensor.release.writes == [write]);
    if is_stand_in { bare } else { sensor }
}
