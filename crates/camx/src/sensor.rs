//! The sensor's record.
//!
//! Its parts keep their order in every version: name, identity, two power lists, register addresses,
//! modes, limits, the stream's switches, init tables, test patterns and the pixel array. The lists
//! among them are known by their shapes, and the numbers by the lists that they lie between.

use std::collections::BTreeSet;

use mmsensor_description::limits;
use sensor_lib::{Bus, ChipId, Hertz, Lines, PixelArray, Rect, Sensor, Size, Table, Width};

use crate::error::{Problem, bounded};
use crate::exposure::Addresses;
use crate::modes::{self, Declared};
use crate::notes::Notes;
use crate::record::{List, Record};
use crate::tables::{READ, Tables, entries, inner_table, is_table};
use crate::{patterns, power, registers};

const GENERATOR_ADDRESS: u8 = 0x7f;
/// By the kernel's `i2c_freq_mode`. Its custom mode is whatever the device tree says.
const SPEEDS_KHZ: [u32; 4] = [100, 400, 400, 1000];

/// What the sensor's record says.
pub(crate) struct Read<'a> {
    pub sensor: Sensor<'a>,
    pub modes: Vec<Declared<'a>>,
    pub addresses: Addresses,
}

pub(crate) fn read<'a>(
    record: Record<'_>,
    version: u32,
    notes: &mut Notes<'a>,
) -> Result<Read<'a>, Problem> {
    let name = record.list(0).and_then(List::text);
    let name = name.ok_or_else(|| Problem::missing("the sensor's name"))?;
    let address = record.numbers(1..).first().copied().unwrap_or(0);
    let address = bounded::<u8>("the I2C address", address, 0..=0xff)? >> 1;
    if address == GENERATOR_ADDRESS {
        return Err(Problem::Generator(name.into()));
    }
    let found = |from, wanted: fn(List<'_>) -> bool, what| {
        (record.find(from, wanted)).ok_or_else(|| Problem::missing(what))
    };
    let (up_at, up) = found(1, power::is_sequence, "the power-up list")?;
    let down = record.list(up_at + 1);
    let power = power::read(
        up,
        down.ok_or_else(|| Problem::missing("the power-down list"))?,
        notes,
    )?;
    let (modes_at, sets) = found(up_at, |list| modes_in(list).is_some(), "the modes")?;
    let (start_at, _) = found(
        modes_at + 1,
        |list| start_in(list).is_some(),
        "the start table",
    )?;

    let mut sensor = Sensor {
        name: notes.arena.text(name),
        power_up: power.up,
        power_down: power.down,
        supplies: power.supplies,
        ..Sensor::DEFAULT
    };
    identity(&record.numbers(1..=up_at), address, &mut sensor, notes)?;
    exposure_limits(record, modes_at + 1, start_at, &mut sensor)?;

    let mut tables = Tables::new(address);
    let list = modes_in(sets).ok_or_else(|| Problem::missing("the modes"))?;
    let modes = modes::read(list, version, &mut tables, notes)?;
    sensor.modes = (notes.arena).slice(&Vec::from_iter(modes.iter().map(|it| it.mode)));
    let after = switches(record, start_at, &mut sensor, &mut tables, notes)?;
    let (init_at, init) = found(after, is_init, "the init tables")?;
    sensor.init = self::init(init, &mut tables, notes)?;
    sensor.registers = registers::read(&record.numbers(up_at + 2..=modes_at), &sensor, notes)?;
    let array_at =
        (init_at + 1..).find(|&gap| gap >= record.list_count() || !record.gap(gap).is_empty());
    let array_at = array_at.unwrap_or(init_at);
    if let Some((_, list)) = record
        .find(init_at + 1, is_patterns)
        .filter(|it| it.0 < array_at)
    {
        sensor.controls.patterns =
            patterns::read(list, sensor.bus.address_width, &mut tables, notes)?;
    }
    sensor.array = array(record, array_at);

    if sets.len() > 1 {
        notes.caveat(format!(
            "the module has modes for {} revisions of the chip, and does not say how to tell them apart; only the first's are read",
            sets.len()
        ));
    }
    let mut unused = BTreeSet::new();
    tables.left_out(record, "unnamed", &mut unused);
    if !unused.is_empty() {
        let names = Vec::from_iter(unused).join(", ");
        notes.caveat(format!("left out: further register tables ({names})"));
    }
    Ok(Read {
        addresses: Addresses::of(record, up_at + 2..modes_at, &sensor),
        sensor,
        modes,
    })
}

/// The modes for the first revision of the chip.
fn modes_in(list: List<'_>) -> Option<List<'_>> {
    list.first()?.lists().find(|&inner| modes::is_modes(inner))
}

/// Samsung has a start table for each revision.
fn start_in(list: List<'_>) -> Option<List<'_>> {
    match list.is("streamOnSettings") {
        true => inner_table(list.first()?),
        false => Some(list).filter(|&list| is_table(list)),
    }
}

/// Elements of a number and a table that writes. The temperature's table has that shape, but reads.
fn is_keyed_tables(list: List<'_>) -> bool {
    let table = list.first().and_then(inner_table);
    list.has_shape(1.., 1..) && table.is_some_and(|it| entries(it).all(|it| it.operation != READ))
}

fn is_init(list: List<'_>) -> bool {
    list.is("initSettings") || list.name().is_none() && is_keyed_tables(list)
}

fn is_patterns(list: List<'_>) -> bool {
    list.is("testPatternData") || list.name().is_none() && is_keyed_tables(list)
}

/// The numbers are the address, two widths, the id's register, value and mask, and the bus speed.
fn identity(
    numbers: &[u64],
    address: u8,
    sensor: &mut Sensor<'_>,
    notes: &mut Notes<'_>,
) -> Result<(), Problem> {
    let is_width = |number: &u64| (1..=4).contains(number);
    let widths = (1..numbers.len()).find(|&at| numbers[at..].iter().take(2).all(is_width));
    let Some(&[address_bytes, value_bytes, register, value, ref rest @ ..]) =
        widths.map(|at| &numbers[at..])
    else {
        return Err(Problem::missing("the chip id"));
    };
    let (mask, rest) = match *rest {
        // Some makers put the chip's revision before the mask.
        [_, mask @ (0xffff..), ref rest @ ..] | [mask, ref rest @ ..] => (mask as u32, rest),
        [] => return Err(Problem::missing("the chip id's mask")),
    };
    let register: u16 = bounded("the chip id's register", register, 0..=0xffff)?;
    let value: u32 = bounded("the chip id", value, 0..=0xff_ffff)?;
    // The kernel reads a word whatever these widths say, so modules get away with wrong ones.
    let bytes = (value_bytes.min(3) as u8).max(value.max(1).ilog2() as u8 / 8 + 1);
    let all = (1 << (8 * bytes)) - 1;
    let mask = Some(mask & all).filter(|&mask| mask != all && mask != 0 && value & !mask == 0);
    sensor.chip_id = (value != 0).then_some(ChipId {
        register,
        value: value >> mask.map_or(0, u32::trailing_zeros),
        bytes,
        mask,
        ..ChipId::DEFAULT
    });
    // Motorola has zeros of its own before the speed, and other makers have more numbers after it.
    let speed = match rest {
        [0, .., last] if rest.iter().rev().skip(1).all(|&it| it == 0) => Some(last),
        _ => rest.first(),
    };
    let speed = speed.and_then(|&code| SPEEDS_KHZ.get(usize::try_from(code).ok()?));
    if speed.is_none() {
        notes.assumed("bus.speed", "the module's code for it is unknown");
    }
    sensor.bus = Bus {
        address: Some(address).filter(|&it| it != 0),
        address_width: match (address_bytes, register) {
            (1, ..=0xff) => Width::Byte,
            _ => Width::Word,
        },
        speed: speed.map_or(Bus::DEFAULT.speed, |&khz| Hertz::khz(khz)),
        ..Bus::DEFAULT
    };
    Ok(())
}

/// Between the modes and the start table: the highest analogue and digital gains, the margin, and
/// the longest exposure, which a list with the shortest follows.
fn exposure_limits(
    record: Record<'_>,
    first: usize,
    last: usize,
    sensor: &mut Sensor<'_>,
) -> Result<(), Problem> {
    let numbers = record.numbers(first..=last);
    let missing = || Problem::missing("the limits of gain and exposure");
    let (gain, slots) = record.real(&numbers).ok_or_else(missing)?;
    let Some(&[margin, longest, ..]) = numbers.get(2 * slots..) else {
        return Err(missing());
    };
    if !(0.0..=65536.0).contains(&gain) {
        return Err(Problem::Layout(format!("the highest gain is {gain:e}")));
    }
    sensor.mm_camera.max_gain = Some(gain as f32).filter(|&gain| gain >= 1.0);
    let exposure = &mut sensor.exposure;
    exposure.margin = Lines(bounded("the exposure's margin", margin, 0..=4000)?);
    // Longer exposures need the chip's own long mode, and more than a 16-bit frame.
    exposure.max_lines = (1..u64::from(exposure.longest().0))
        .contains(&longest)
        .then_some(Lines(longest as u32));
    let after_longest =
        (first..last).find(|&gap| record.numbers(first..=gap).len() == 2 * slots + 2);
    let unnamed = after_longest
        .and_then(|at| record.list(at))
        .filter(|it| it.name().is_none());
    let shortest = record
        .named("minLineCount")
        .or(unnamed)
        .and_then(List::value);
    exposure.min_lines = Lines(shortest.filter(|it| (1..=256).contains(it)).unwrap_or(1));
    Ok(())
}

/// Reads start, stop, hold and release, and returns the number of the list after them.
fn switches<'a>(
    record: Record<'_>,
    start_at: usize,
    sensor: &mut Sensor<'a>,
    tables: &mut Tables,
    notes: &mut Notes<'a>,
) -> Result<usize, Problem> {
    let is_switch = |&(index, list): &(usize, List<'_>)| {
        list.is("regSetting") || list.name().is_none() && (index < 3 || is_table(list))
    };
    let later = record.lists().skip(start_at + 1).enumerate();
    let later = Vec::from_iter(later.take_while(is_switch).map(|(_, list)| list));
    let (Some(start), [stops @ .., hold, release]) =
        (record.list(start_at).and_then(start_in), &later[..])
    else {
        return Err(Problem::missing("the stop and hold tables"));
    };
    // Xiaomi has two more tables here, on either side of the stop.
    let stop = stops.iter().find(|&&list| entries(list).next().is_some());
    let mut table = |list: Option<&List<'_>>, name| match list {
        Some(&list) => (tables.table(list, notes)).map_err(|problem| problem.within(name)),
        None => Ok(Table::DEFAULT),
    };
    sensor.start = table(Some(&start), "the start table")?;
    sensor.stop = table(stop, "the stop table")?;
    sensor.hold = table(Some(hold), "the hold table")?;
    sensor.release = table(Some(release), "the release table")?;
    Ok(start_at + 1 + later.len())
}

/// The init tables of the first revision of the chip.
fn init<'a>(
    list: List<'_>,
    tables: &mut Tables,
    notes: &mut Notes<'a>,
) -> Result<&'a [Table<'a>], Problem> {
    bounded::<u8>(
        "the number of init tables",
        list.len() as u64,
        0..=limits::INIT_TABLES as u64,
    )?;
    let revision = |record: Record<'_>| record.numbers(..).first().copied();
    let first = list.first().and_then(revision);
    let (own, others): (Vec<_>, Vec<_>) = list.records().partition(|&it| revision(it) == first);
    if !others.is_empty() {
        notes.assumed(
            "init",
            "the module has tables for several revisions of the chip, and does not say how to tell them apart; these are the first's",
        );
    }
    let mut init = Vec::new();
    for list in own.into_iter().filter_map(inner_table) {
        let table = tables.table(list, notes);
        init.push(table.map_err(|problem| problem.within("an init table"))?);
    }
    init.retain(|table| !table.is_empty());
    Ok(notes.arena.slice(&init))
}

/// From gap `first`: the white level and four black levels, the size, four borders, and after some
/// small numbers the pitch.
fn array(record: Record<'_>, first: usize) -> Option<PixelArray> {
    let numbers = record.numbers(first..);
    let &[
        white,
        black,
        _,
        _,
        _,
        width,
        height,
        _,
        _,
        _,
        _,
        ref rest @ ..,
    ] = &numbers[..]
    else {
        return None;
    };
    let is_side = |side| (16..=0xffff).contains(&side);
    if !(is_side(width) && is_side(height) && black < white && white <= 0xffff) {
        return None;
    }
    let mut reals = (0..rest.len()).filter_map(|at| record.real(&rest[at..]));
    let pitch = reals.find(|(microns, _)| (0.3..=30.0).contains(microns));
    Some(PixelArray {
        size: Size::new(width as u32, height as u32),
        active: Rect::new(0, 0, width as u32, height as u32),
        pitch_nm: pitch.map_or(0, |(microns, _)| (microns * 1000.0).round() as u32),
        black_level: (black * 0x1_0000 / (white + 1).next_power_of_two()) as u16,
        ..PixelArray::DEFAULT
    })
}
