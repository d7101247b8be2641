//! Reads a focus motor from a phone's `libactuator_<name>.so`. None of its code runs.
//!
//! What the fields mean is as Qualcomm's GPL kernel driver, `msm_actuator.c`, uses them.

mod layout;

use std::path::Path;

use mmsensor_description::facts::Facts;
use mmsensor_description::{Arena, limits};
use sensor_lib::{Coil, CoilStep, Known, Module, Sensor, Width};

use crate::companion::Companion;
use crate::error::{Error, Problem};
pub(crate) use layout::width;
use layout::{Motor, PositionWrite};

// Kinds of motor. The one between is a coil with a position sensor.
const PIEZO: u32 = 1;
const TWO_WAY_COIL: u32 = 3;
// Kinds of position write.
const DAMPING: u32 = 0;
const CODE: u32 = 1;
const CONSTANT: u32 = 2;
const DIRECTION: u32 = 3;
const POLL: u32 = 4;
/// The register of a chip that takes two bare bytes.
const NO_REGISTER: u16 = 0xffff;

/// A focus motor that can be driven.
#[derive(Clone, Debug)]
pub struct Actuator<'a> {
    /// How it is driven.
    pub coil: Coil<'a>,
    /// The name of the library's file.
    file: String,
    /// The library writes the code's bytes one by one.
    is_joined: bool,
}

/// Reads the actuator library at `path`.
///
/// A motor that is recognised and cannot be driven gives [`Problem::Motor`].
pub fn read<'a>(path: &Path, arena: &'a Arena) -> Result<Actuator<'a>, Error> {
    let refuse = |problem| Error::new(path, problem);
    let motor = crate::variables::find_in(path, Companion::Actuator, layout::find)?;
    let mut motor = motor.ok_or_else(|| {
        let problem = "it has no motor's address and position write where a known layout has them";
        refuse(Problem::File(problem.into()))
    })?;
    let is_joined = join_bytes(&mut motor);
    let coil = coil(&motor, arena).map_err(|reason| refuse(Problem::Motor(reason)))?;
    let module = Module {
        focus: Some(coil),
        ..Module::DEFAULT
    };
    limits::module_fits(&module).map_err(|exceeded| refuse(exceeded.into()))?;
    let file = path.file_name().unwrap_or_default().display().to_string();
    Ok(Actuator {
        coil,
        file,
        is_joined,
    })
}

impl<'a> Actuator<'a> {
    /// `sensor` with this as its focus motor.
    pub fn fitted_to(&self, mut sensor: Sensor<'a>, arena: &'a Arena) -> Sensor<'a> {
        let others = sensor.facts.iter().copied();
        let others = others.filter(|fact| !fact.key.starts_with("module.focus"));
        sensor.facts = arena.slice(&Vec::from_iter(others));
        let mut facts = Facts::of(&sensor, arena);
        let how = format!("It is read from {}.", self.file);
        facts.set("module.focus", Known::Derived, &how);
        let how = match self.coil.far.and(self.coil.near) {
            Some(_) => "It is the library's nominal code. A module's own is in its EEPROM.",
            None => "The library gives no usable range, so the focus travels over all codes.",
        };
        facts.set("module.focus.far", Known::Assumed, how);
        facts.set("module.focus.near", Known::Assumed, how);
        if self.is_joined {
            let how = "The library writes two registers, in an order that its kernel chose. They are taken to be one word, high byte first.";
            facts.set("module.focus.register", Known::Assumed, how);
        }
        if self.coil.signed {
            let how =
                "The chip is told the direction as a signed number, so codes are taken to be.";
            facts.set("module.focus.signed", Known::Assumed, how);
        }
        sensor.module.focus = Some(self.coil);
        sensor.facts = facts.finish();
        sensor
    }
}

/// Makes one write of two that send the code's bytes to neighbouring 8-bit addresses.
///
/// Phone makers gave such a pair kinds of their own. At register 0, chips have the code in the top
/// bits, so a pair with no shift relies on more of the maker's kernel.
fn join_bytes(motor: &mut Motor) -> bool {
    let [first, second] = motor.writes[..] else {
        return false;
    };
    let is_pair = (motor.address_width, motor.value_width) == (Width::Byte, Width::Byte)
        && first.kind == second.kind
        && first.kind != DAMPING
        && second.register.checked_sub(first.register) == Some(1)
        && (first.register, first.code_shift) != (0, 0);
    if is_pair {
        motor.writes = vec![PositionWrite {
            kind: CODE,
            ..first
        }];
        motor.value_width = Width::Word;
    }
    is_pair
}

fn coil<'a>(motor: &Motor, arena: &'a Arena) -> Result<Coil<'a>, String> {
    match motor.kind {
        PIEZO => return Err("it is a piezo motor, which takes steps and has no position".into()),
        kind if kind > TWO_WAY_COIL => return Err(format!("its kind, {kind}, is its maker's own")),
        _ => {}
    }
    let (direction, write, after) = parts_of_a_move(motor)?;
    let register = (write.register != NO_REGISTER).then_some(write.register);
    let value_width = match (register, motor.address_width, motor.value_width) {
        (Some(_), _, width) => width,
        (None, Width::Byte, Width::Byte) => Width::Word,
        (None, ..) => return Err("it has no register, but is not sent two bare bytes".into()),
    };
    let (bits, room) = (u32::from(motor.bits), 8 * u32::from(value_width.bytes()));
    if bits + write.code_shift > room {
        let shift = write.code_shift;
        return Err(format!(
            "a code of {bits} bits, shifted by {shift}, does not fit its write of {room}"
        ));
    }
    let words = match motor.tuning {
        Some(tuning) => tuning.words,
        None if write.mask == 0 && direction.is_none() => [0; 2],
        None => return Err("its moves need bits from its tuning, which was not found".into()),
    };
    let top = (1_u32 << bits) - 1;
    let free = ((1 << room) - 1) & !(top << write.code_shift);
    let [rising, falling] = words.map(|word| {
        let value = word as u16;
        arena.slice(direction.map(|step| CoilStep { value, ..step }).as_slice())
    });
    let signed = direction.is_some() && (words[0] as u16).wrapping_add(words[1] as u16) == 0;
    let range = motor.tuning.filter(|_| !signed).and_then(|tuning| {
        let far = u32::try_from(tuning.first_code).ok()?;
        let near = far.saturating_add(tuning.travel).min(top);
        (far < near).then_some(far as u16..=near as u16)
    });
    let middle = 1 << (bits - 1);
    let pulls_both_ways = range.as_ref().is_some_and(|range| range.contains(&middle));
    Ok(Coil {
        address: motor.address >> 1,
        register,
        address_width: motor.address_width,
        value_width,
        bits: motor.bits,
        shift: write.code_shift as u8,
        constant: ((words[0] & write.mask) >> write.mask_shift & free) as u16,
        init: arena.slice(&motor.init),
        far: range.as_ref().map(|range| *range.start()),
        near: range.as_ref().map(|range| *range.end()),
        rest: match signed || motor.kind == TWO_WAY_COIL && pulls_both_ways {
            true => middle,
            false => 0,
        },
        signed,
        rising,
        falling,
        after: arena.slice(&after),
        ..Coil::DEFAULT
    })
}

/// Any write of the direction, the one write of the code, and the constants that follow it.
///
/// A wait for the lens to arrive is left out, since no host blocks on a move.
fn parts_of_a_move(
    motor: &Motor,
) -> Result<(Option<CoilStep>, PositionWrite, Vec<CoilStep>), String> {
    // The kernel knows the other kinds of write only on a two-way coil.
    let own = |write: &PositionWrite| write.own.filter(|_| motor.kind == TWO_WAY_COIL);
    let parts = || {
        let (direction, rest) = match &motor.writes[..] {
            [first, rest @ ..] if first.kind == DIRECTION => (Some(own(first)?), rest),
            all => (None, all),
        };
        let (code, after) = rest.split_first().filter(|(code, _)| code.kind == CODE)?;
        let after = after.iter().filter(|write| write.kind != POLL);
        let after = after.map(|write| own(write).filter(|_| write.kind == CONSTANT));
        Some((direction, *code, after.collect::<Option<_>>()?))
    };
    parts().ok_or_else(|| {
        let kinds = Vec::from_iter(motor.writes.iter().map(|write| write.kind));
        format!("no one write of a move holds the whole code; its writes are of kinds {kinds:?}")
    })
}
