//! The register tables as lists, and the order in which a mode change sends them.

use mmsensor_description::{Driver, limits};
use sensor_lib::{ResStep, Sensor, Width};

use crate::Finding;
use crate::finding::report;

pub(super) fn check(driver: &Driver<'_>, findings: &mut Vec<Finding>) {
    let sensor = &driver.sensor;
    let modes = sensor.modes.len();
    if modes == 0 {
        report!(findings, NoModes, [], "`modes` is empty", "add a mode");
    }
    for &(array, count) in &driver.odd_counts {
        report!(
            findings,
            TableCount,
            [array, count, modes],
            "the count of {array} is {count}, but that of modes is {modes}",
            "give every per-mode array one entry for each mode"
        );
    }
    let tables = limits::tables(sensor);
    // A kernel driver programs a sensor that has no tables at all.
    if tables.iter().all(|(_, table)| table.writes.is_empty())
        && sensor.modes.iter().all(|mode| mode.format.colours.is_yuv())
    {
        return;
    }
    for (table, it) in tables {
        let too_wide = |number: u16, width| width == Width::Byte && number > 0xff;
        let found = it.writes.iter().enumerate().find(|(_, write)| {
            too_wide(write.address, it.address_width) || too_wide(write.value, it.value_width)
        });
        if let Some((entry, write)) = found {
            let (register, value) = (write.address, write.value);
            report!(
                findings,
                EntryTooWide,
                [table, entry, register, value],
                "entry {entry} of `{table}` writes {value:#04x} to {register:#06x}, but only 8 bits of one of them are sent",
                "split the value over two registers, or set the table's `address_width` or `value_width`"
            );
        }
    }
    switches(sensor, findings);
    mode_change(sensor.mm_camera.res_cfg, findings);
}

fn switches(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    let any_mode = |test: &dyn Fn(_, _) -> bool| {
        sensor
            .modes
            .iter()
            .any(|mode| test(sensor.start_of(mode), sensor.stop_of(mode)))
    };
    for (table, empty) in [
        ("start", any_mode(&|start, _| start.writes.is_empty())),
        ("stop", any_mode(&|_, stop| stop.writes.is_empty())),
    ] {
        if empty {
            report!(
                findings,
                TableEmpty,
                [table],
                "`{table}` has no writes",
                "write the chip's stream register there, often 0x0100"
            );
        }
    }
    if any_mode(&|start, stop| start == stop && !start.writes.is_empty()) {
        report!(
            findings,
            StartIsStop,
            [],
            "`start` and `stop` write the same",
            "have `start` set the stream register and `stop` clear it"
        );
    }
    for (index, mode) in sensor.modes.iter().enumerate() {
        if mode.table.writes.is_empty() && mode.start.is_none() && sensor.modes.len() > 1 {
            let table = format!("modes[{index}].table");
            report!(
                findings,
                TableEmpty,
                [table],
                "`{table}` has no writes, so the chip stays in the mode before",
                "list the writes that select the mode"
            );
        }
    }
    let updates = sensor.filler();
    if !sensor.exposure.writes.is_empty() && !updates.before.is_empty() && updates.after.is_empty()
    {
        report!(
            findings,
            HoldUnreleased,
            [],
            "`hold` has writes and `release` has none, so no update takes effect",
            "add `release`, or set `exposure.held` to false"
        );
    }
}

fn mode_change(steps: &[ResStep], findings: &mut Vec<Finding>) {
    let place = |step| steps.iter().rposition(|&it| it == step);
    for (step, wanted) in [
        ("new_resolution", ResStep::NewResolution),
        ("start", ResStep::Start),
    ] {
        if place(wanted).is_none() {
            report!(
                findings,
                StepMissing,
                [step],
                "`mm_camera.res_cfg` has no `{step}`",
                "leave `res_cfg` out to get the usual order"
            );
        }
    }
    let orders = [
        (
            ("stop", ResStep::Stop),
            ("new_resolution", ResStep::NewResolution),
        ),
        (
            ("new_resolution", ResStep::NewResolution),
            ("start", ResStep::Start),
        ),
        (("csiphy", ResStep::Csiphy), ("start", ResStep::Start)),
        (("csid", ResStep::Csid), ("start", ResStep::Start)),
    ];
    for ((first, early), (then, late)) in orders {
        if place(late).is_some_and(|late| place(early).is_none_or(|early| early > late)) {
            report!(
                findings,
                StepOrder,
                [first, then],
                "`mm_camera.res_cfg` has no `{first}` before `{then}`",
                "leave `res_cfg` out to get the usual order"
            );
        }
    }
}
