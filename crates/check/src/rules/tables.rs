//! The register tables as lists, and the order in which a mode change sends them.

use mmsensor_description::{Arena, Driver, limits, variants};
use sensor_lib::{Action, ResStep, Sensor, Table, Width};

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
    if tables.iter().all(|(_, table)| table.is_empty())
        && sensor.modes.iter().all(|mode| mode.format.colours.is_yuv())
    {
        return;
    }
    for (table, it) in &tables {
        entries(sensor, table, it, findings);
    }
    update_addresses(sensor, findings);
    variants(sensor, findings);
    switches(sensor, findings);
    mode_change(sensor.mm_camera.res_cfg, findings);
}

fn entries(sensor: &Sensor<'_>, table: &str, it: &Table<'_>, findings: &mut Vec<Finding>) {
    let too_wide = |number: u16, width| width == Width::Byte && number > 0xff;
    let found = it.walk().enumerate().find_map(|(entry, step)| {
        let value = it.writes.get(entry).map_or(0, |write| write.value);
        let register = step.field.register;
        (too_wide(register, step.addressing()) || too_wide(value, it.value_width))
            .then_some((entry, register, value))
    });
    if let Some((entry, register, value)) = found {
        report!(
            findings,
            EntryTooWide,
            [table, entry, register, value],
            "entry {entry} of `{table}` writes {value:#04x} to {register:#06x}, but only 8 bits of one of them are sent",
            "split the value over two registers, or set the table's `address_width` or `value_width`"
        );
    }
    let mut steps = it.walk().filter(|step| step.action != Action::Wait);
    let bus = sensor.bus.address_width;
    if let Some(step) = steps
        .clone()
        .find(|step| step.device.is_none() && step.addressing() != bus)
    {
        other_addressing(&format!("`{table}`"), step.addressing(), bus, findings);
    }
    if let Some(address) =
        steps.find_map(|step| step.device.filter(|it| !(0x08..0x78).contains(it)))
    {
        report!(
            findings,
            AddressReserved,
            [table, address],
            "`{table}` has a step for the address {address:#04x}, which I2C reserves",
            "give the device's 7-bit address"
        );
    }
}

fn other_addressing(list: &str, own: Width, bus: Width, findings: &mut Vec<Finding>) {
    let [bits, expected] = [own, bus].map(|width| 8 * width.bytes());
    report!(
        findings,
        AddressWidth,
        [bits, expected],
        "{list} sends {bits}-bit addresses, but `bus.address_width` has {expected} bits",
        "give both the chip's `address_width`"
    );
}

fn update_addresses(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    let (exposure, bus) = (&sensor.exposure, sensor.bus.address_width);
    if !exposure.writes.is_empty() && exposure.address_width != bus {
        other_addressing("`exposure`", exposure.address_width, bus, findings);
    }
}

/// A board takes the first variant that it can run, so a second for the same board is never used.
fn variants(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    let arena = Arena::new();
    let boards: Vec<_> = variants::each(sensor, &arena)
        .map(|it| variants::label(&it))
        .collect();
    for (variant, board) in boards.iter().skip(1).enumerate() {
        let frequencies =
            |it: Sensor<'_>| Vec::from_iter(it.modes.iter().map(|mode| mode.link.frequency));
        let mut all = variants::each(sensor, &arena).map(frequencies);
        let earlier: Vec<_> = all.by_ref().take(variant + 1).collect();
        let own = all.next();
        if boards
            .iter()
            .zip(earlier)
            .any(|(label, links)| label == board && Some(links) == own)
        {
            report!(
                findings,
                VariantUnused,
                [variant],
                "`variants[{variant}]` is for {board}, like the default or an earlier variant, so no board takes it",
                "give it a `clock` or `lanes` of its own"
            );
        }
    }
}

fn switches(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    let any_mode = |test: &dyn Fn(_, _) -> bool| {
        sensor
            .modes
            .iter()
            .any(|mode| test(sensor.start_of(mode), sensor.stop_of(mode)))
    };
    for (table, empty) in [
        ("start", any_mode(&|start, _| start.is_empty())),
        ("stop", any_mode(&|_, stop| stop.is_empty())),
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
    if any_mode(&|start, stop| start == stop && !start.is_empty()) {
        report!(
            findings,
            StartIsStop,
            [],
            "`start` and `stop` write the same",
            "have `start` set the stream register and `stop` clear it"
        );
    }
    for (index, mode) in sensor.modes.iter().enumerate() {
        if mode.table.is_empty() && mode.start.is_none() && sensor.modes.len() > 1 {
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
    let is_held = !sensor.exposure.writes.is_empty() && sensor.exposure.held;
    if is_held && !sensor.hold.is_empty() && sensor.hold == sensor.release {
        report!(
            findings,
            HoldLeftOn,
            [],
            "`hold` and `release` write the same",
            "have `hold` set the chip's hold register and `release` clear it"
        );
    } else if is_held && !sensor.hold.is_empty() && sensor.release.is_empty() {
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
