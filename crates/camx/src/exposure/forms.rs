//! Finds out how a library wants to be called, by calling it.
//!
//! Each word of the block that may be a register's address is first given a mark of its own. The
//! writes then show which words the library uses, and changing one input at a time shows what for.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use mmsensor_description::Callbacks;
use mmsensor_emulator::cpu::Emulator;
use mmsensor_emulator::elf::Image;
use mmsensor_emulator::machine::{Machine, Value};
use sensor_lib::{Lines, Sensor, Setting};

use super::Addresses;
use super::calls::{
    ARGUMENT_SIZE, CalculateForm, Entry, EntryForm, FillForm, INPUT, Library, SLOTS, word,
};
use crate::container::number;

const ENTRY_POINT: &str = "GetSensorLibraryAPIs";
/// The marks are addresses that no library has built in, this far apart.
const FIRST_MARK: u32 = 0xe800;
const MARK_SPAN: u32 = 16;
/// Two exposures and two frames. They differ in both bytes, and no rounding changes them.
const LINES: [u32; 2] = [0x0340, 0x0580];
const FRAMES: [u32; 2] = [0x0e60, 0x11a0];
/// How far past the gain codes the exposure may lie in *fill*'s argument.
const MAX_SKIPPED: usize = 40;

const MAX_FUNCTIONS: usize = 4;
/// The score of a form that sets exposure and gain, but not in the module's register for the exposure.
const ELSEWHERE: u32 = 1;

/// The usual entry, and Google's, which has a word more in front.
fn entry_forms(pointer_size: usize) -> [EntryForm; 2] {
    let form = |size, register, value| EntryForm {
        size,
        register,
        value,
    };
    match pointer_size {
        4 => [form(28, 0, 20), form(32, 4, 24)],
        _ => [form(40, 0, 24), form(40, 4, 24)],
    }
}

/// The library with its forms found and its block built, or what it does instead.
pub(super) fn find(
    emulator: Emulator,
    image: &Image,
    sensor: &Sensor<'_>,
    addresses: &Addresses,
) -> Result<Library, String> {
    let mut library = Library::new(emulator, image.memory.pointer_size as usize);
    let functions = start(&mut library, image)?;
    let [calculate, others @ ..] = &functions[..] else {
        return Err("offers no functions".into());
    };
    find_calculate(&mut library, *calculate)?;
    // *Fill* is usually next. Some makers have a function of their own before it.
    let (mut best, mut failure) = (None::<Fit>, None);
    for &function in others {
        match find_fill(&mut library, function, sensor, addresses) {
            Ok(fit) if best.as_ref().is_none_or(|best| fit.score > best.score) => best = Some(fit),
            Ok(_) => {}
            Err(why) => failure = failure.or(Some(why)),
        }
        if best.as_ref().is_some_and(|best| best.score > ELSEWHERE) {
            break;
        }
    }
    let Fit { form, slots, .. } =
        best.ok_or_else(|| failure.unwrap_or("offers only one function".into()))?;
    library.fill = form;
    // Trying things out must leave no trace in the library's variables.
    (library.machine.restore(&image.memory)).map_err(|fault| fault.to_string())?;
    start(&mut library, image)?;
    set_block(&mut library, sensor, &slots)?;
    library.has_dropped = false;
    update(&mut library, 2.0, LINES[0], FRAMES[0])?;
    Ok(library)
}

/// A way to call *fill*, and how well it fits.
struct Fit {
    score: u32,
    form: FillForm,
    slots: [u32; SLOTS],
}

/// The first form that fits `function` best.
fn find_fill(
    library: &mut Library,
    function: u64,
    sensor: &Sensor<'_>,
    addresses: &Addresses,
) -> Result<Fit, String> {
    find_entries(library, function, sensor)?;
    let first = library.pointer_size + 8;
    let fits = (first..=first + MAX_SKIPPED)
        .step_by(4)
        .filter_map(|lines_at| {
            library.fill.lines_at = lines_at;
            try_out(library, sensor, addresses)
                .ok()
                .filter(|fit| fit.score > 0)
        });
    fits.min_by_key(|fit| Reverse(fit.score)).ok_or_else(|| {
        let register = addresses.exposures[0];
        format!("does not put the exposure in register {register:#06x} in any known calling form")
    })
}

/// Starts the library, and returns the first functions in the table that it fills in.
fn start(library: &mut Library, image: &Image) -> Result<Vec<u64>, String> {
    let entry = image
        .exports
        .iter()
        .find(|export| export.name == ENTRY_POINT);
    let entry = entry.ok_or_else(|| format!("has no function {ENTRY_POINT}"))?;
    let (machine, mut table) = (&mut library.machine, [0; ARGUMENT_SIZE]);
    for &constructor in &image.constructors {
        (machine.call(constructor, &[]))
            .map_err(|fault| format!("fails: a constructor {fault}"))?;
    }
    let at = machine.scratch() + INPUT;
    (machine.write(at, &table))
        .and_then(|()| machine.call(entry.address, &[Value::Integer(at)]))
        .and_then(|_| machine.read(at, &mut table))
        .map_err(|fault| format!("fails: {ENTRY_POINT} {fault}"))?;
    let size = library.pointer_size;
    let words = (0..table.len())
        .step_by(size)
        .filter_map(|at| number(&table, at, size));
    let code = words.filter(|&it| image.memory.segment(it).is_some_and(|it| it.executable));
    Ok(code.take(MAX_FUNCTIONS).collect())
}

/// Keeps the form in which gains of 2 and 4 come back.
fn find_calculate(library: &mut Library, function: u64) -> Result<(), String> {
    let mut fault = None;
    for by_value in [false, true] {
        library.calculate = CalculateForm {
            function,
            by_value,
            lines_at: None,
        };
        let answers = [2.0, 4.0].map(|gain| library.calculate(gain, Lines(LINES[0])));
        let comes_back = match answers {
            // Some libraries add gain in a mode whose pixels are smaller, or go on digitally.
            [Ok(low), Ok(high)] => {
                let doubles = |ratio: f32| (1.7..=2.3).contains(&ratio);
                let analogue = high.analogue / low.analogue;
                (1.5..=8.0).contains(&low.analogue)
                    && (doubles(analogue) || doubles(analogue * high.digital / low.digital))
            }
            [Err(error), _] | [_, Err(error)] => {
                fault = fault.or((!by_value).then_some(error.problem));
                false
            }
        };
        if comes_back {
            let answers =
                LINES.map(|lines| library.answer(2.0, lines).unwrap_or([0; ARGUMENT_SIZE]));
            let holds_lines = |&at: &usize| answers.each_ref().map(|it| word(it, at)) == LINES;
            library.calculate.lines_at = (16..ARGUMENT_SIZE).step_by(4).find(holds_lines);
            return Ok(());
        }
    }
    let fault = fault.map(|fault| format!(" (in the usual one it {fault})"));
    Err(format!(
        "gives no gains of 2 and 4 in any known calling form{}",
        fault.unwrap_or_default()
    ))
}

/// Keeps the form in which *fill*'s answer reads as register writes.
fn find_entries(library: &mut Library, function: u64, sensor: &Sensor<'_>) -> Result<(), String> {
    let mut first_failure = None;
    for is_indirect in [false, true] {
        for entry in entry_forms(library.pointer_size) {
            library.fill = FillForm {
                function,
                entry,
                is_indirect,
                lines_at: library.pointer_size + 8,
            };
            set_block(library, sensor, &marks())?;
            match update(library, 2.0, LINES[0], FRAMES[0]) {
                Ok(_) => return Ok(()),
                Err(failure) => first_failure.get_or_insert(failure),
            };
        }
    }
    Err(format!(
        "gives no register writes in any known calling form (in the usual one it {})",
        first_failure.unwrap_or_default()
    ))
}

fn marks() -> [u32; SLOTS] {
    std::array::from_fn(|slot| FIRST_MARK + MARK_SPAN * slot as u32)
}

fn set_block(
    library: &mut Library,
    sensor: &Sensor<'_>,
    slots: &[u32; SLOTS],
) -> Result<(), String> {
    (library.set_block([sensor.hold, sensor.release], slots)).map_err(|fault| fault.to_string())
}

/// *Calculate* and then *fill*.
fn update(library: &mut Library, gain: f32, lines: u32, frame: u32) -> Result<Vec<Entry>, String> {
    changed_update(library, gain, lines, frame, |_| {})
}

fn changed_update(
    library: &mut Library,
    gain: f32,
    lines: u32,
    frame: u32,
    change: fn(&mut Setting),
) -> Result<Vec<Entry>, String> {
    let answer = (library.calculate(gain, Lines(lines))).map_err(|error| error.problem)?;
    let mut setting = Setting {
        code: answer.code,
        digital_code: answer.digital_code,
        lines: answer.lines,
        frame_length: Lines(frame),
        ..Setting::default()
    };
    change(&mut setting);
    library.update(&setting)?;
    Ok(library.entries.clone())
}

/// The values that are left in the registers from `first` on, byte by byte in order of address.
fn bytes_at(entries: &[Entry], first: u32, span: u32) -> Vec<u8> {
    let own = entries
        .iter()
        .filter(|it| it.register.wrapping_sub(first) < span);
    let last = BTreeMap::from_iter(own.map(|entry| (entry.register, entry)));
    let bytes = |it: &Entry| {
        it.value
            .to_be_bytes()
            .into_iter()
            .skip(4 - it.value_bytes as usize)
    };
    last.into_values().flat_map(bytes).collect()
}

/// Builds the block for the current form, and says how well that form fits: 0 for not at all.
fn try_out(
    library: &mut Library,
    sensor: &Sensor<'_>,
    addresses: &Addresses,
) -> Result<Fit, String> {
    let slots = slots(library, sensor, addresses)?;
    set_block(library, sensor, &slots)?;
    let usual = update(library, 2.0, LINES[0], FRAMES[0])?;
    // A register that holds the number counts for more than one that merely follows it.
    let fit = |changed: &[Entry], register: u16, number: u32| {
        let [before, after] = [&usual, changed].map(|it| bytes_at(it, register.into(), 3));
        let holds = |number: u32| {
            after
                .windows(2)
                .any(|it| it == (number as u16).to_be_bytes())
        };
        u32::from(before != after) * (1 + u32::from(holds(number) || holds(number << 4)))
    };
    let longer = update(library, 2.0, LINES[1], FRAMES[0])?;
    let slower = update(library, 2.0, LINES[0], FRAMES[1])?;
    // A library with its own addresses built in lets the module get away with wrong ones.
    let elsewhere = |entry: &Entry| fit(&longer, entry.register as u16, LINES[1]) == 2;
    let score = match fit(&longer, addresses.exposures[0], LINES[1]) {
        0 if longer.iter().any(elsewhere)
            && update(library, 4.0, LINES[0], FRAMES[0])? != usual =>
        {
            ELSEWHERE
        }
        0 => 0,
        exposure => ELSEWHERE + exposure + fit(&slower, addresses.frame_length, FRAMES[1]),
    };
    Ok(Fit {
        score,
        form: library.fill,
        slots,
    })
}

/// The module's addresses, each in the word of the block where the library looks for it.
fn slots(
    library: &mut Library,
    sensor: &Sensor<'_>,
    addresses: &Addresses,
) -> Result<[u32; SLOTS], String> {
    set_block(library, sensor, &marks())?;
    let usual = update(library, 2.0, LINES[0], FRAMES[0])?;
    // A library may count back from an address, as well as on.
    let following = |changed: Vec<Entry>| {
        let at = |entries, slot: usize| bytes_at(entries, marks()[slot] - MARK_SPAN / 2, MARK_SPAN);
        Vec::from_iter((1..SLOTS).filter(|&slot| at(&usual, slot) != at(&changed, slot)))
    };
    let exposure = following(update(library, 2.0, LINES[1], FRAMES[0])?);
    let gain = following(changed_update(library, 2.0, LINES[0], FRAMES[0], |it| {
        it.code.0 ^= 0x11
    })?);
    let digital = following(changed_update(library, 2.0, LINES[0], FRAMES[0], |it| {
        it.digital_code.0 ^= 0x111;
    })?);

    // The frame length's comes first. Each later one may be followed by a shorter exposure's.
    let mut slots = [0; SLOTS];
    slots[0] = addresses.frame_length.into();
    if exposure.first() == Some(&2) {
        slots[1] = addresses.long_shift.into();
    }
    let mut place = |found: &[usize], addresses: &[u16]| {
        for (&slot, &address) in found.iter().zip(addresses) {
            slots[slot] = address.into();
        }
    };
    let digital = Vec::from_iter(digital.into_iter().filter(|slot| !gain.contains(slot)));
    let (common, colours) = digital.split_at(digital.len().checked_sub(4).unwrap_or(digital.len()));
    place(common, &[addresses.digital_gain]);
    place(colours, &addresses.colour_gains);
    place(&gain, &addresses.gains);
    place(&exposure, &addresses.exposures);
    Ok(slots)
}
