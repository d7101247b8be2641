//! Flips, test patterns and other controls that choose between lists of writes.

use mmsensor_maps::Replay;
use sensor_lib::Walk;

use crate::Refusal;
use crate::c::{array, branches, hex};
use crate::modes::Offer;
use crate::registers::{Register, Registers};
use crate::sequence::{self, Op};
use crate::source::{Errors, Source};
use crate::text::distinct;

/// The ops for each value of a control, from 0.
#[derive(Clone, Debug)]
pub struct Choice {
    /// As in C, in small letters.
    name: &'static str,
    lists: Vec<Vec<Op>>,
}

impl Choice {
    /// The register of a control that has only one is named `register_name`.
    pub fn read<'s>(
        name: &'static str,
        register_name: &str,
        lists: impl IntoIterator<Item = Walk<'s>>,
        registers: &mut Registers,
    ) -> Result<Self, Refusal> {
        let key = format!("controls.{name}");
        let lists = lists
            .into_iter()
            .map(|steps| sequence::read(&key, steps, registers));
        let lists = lists.collect::<Result<Vec<_>, _>>()?;
        let of_map = registers
            .map
            .and_then(|map| map.test_pattern)
            .filter(|_| name == "test_pattern");
        if let Some(field) = of_map {
            registers.name(field.into(), register_name, false);
        }
        let choice = Self {
            name,
            lists: Vec::from_iter(lists.iter().map(|ops| sequence::pack(ops, registers))),
        };
        let written = choice.ops().filter_map(Op::change).map(|it| it.0);
        if let [only] = distinct(written.filter(|&it| !registers.acts(it)))[..] {
            registers.name(only, register_name, false);
        }
        Ok(choice)
    }

    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.lists.iter().flatten()
    }

    /// The register, the bits, and their state when off and on, if it is a switch of one write.
    fn bits(&self) -> Option<(Register, u32, [u32; 2])> {
        let [off, on] = &self.lists[..] else {
            return None;
        };
        let ([off], [on]) = (&off[..], &on[..]) else {
            return None;
        };
        let (off, on) = (off.change()?, on.change()?);
        ((off.0, off.1) == (on.0, on.1)).then_some((on.0, on.1, [off.2, on.2]))
    }

    /// The mask's name and the value, for a switch that sets or clears all of its bits.
    fn flag(&self, variable: &str, source: &mut Source) -> Option<(String, String)> {
        let (register, mask, values) = self
            .bits()
            .filter(|it| it.2[0] ^ it.2[1] == it.1 && it.2.contains(&0))?;
        let spelt = match mask.is_power_of_two() {
            true => format!("BIT({})", mask.trailing_zeros()),
            false => hex(mask, register.bytes),
        };
        let name = source.define(Some(register), &self.name.to_ascii_uppercase(), spelt);
        let [off, on] = values.map(|value| if value == 0 { "0" } else { &name });
        let value = format!("{variable} ? {on} : {off}");
        Some((name, value))
    }

    /// The statements that send the list whose number is in `variable`.
    pub fn code(&self, variable: &str, errors: Errors, source: &mut Source) -> String {
        if let (Some((mask, value)), Some((register, ..))) =
            (self.flag(variable, source), self.bits())
        {
            return Source::write(
                &source.registers.spell(register),
                Some(&mask),
                &value,
                errors,
            );
        }
        // While all lists write the same bits, only the value depends on the control.
        let (mut code, mut shared) = (String::new(), 0);
        while let Some((register, mask, values)) = self.values_at(shared) {
            let mask = (mask != register.all_bits()).then(|| hex(mask, register.bytes));
            let value = self.lookup(variable, register, &values, source);
            code += &Source::write(
                &source.registers.spell(register),
                mask.as_deref(),
                &value,
                errors,
            );
            shared += 1;
        }
        let rests = self
            .lists
            .iter()
            .enumerate()
            .filter(|(_, ops)| ops.len() > shared);
        let arms = rests.map(|(number, ops)| {
            let condition = match (self.lists.len(), number) {
                (2, 0) => format!("!{variable}"),
                (2, _) if self.lists[0].len() > shared => String::new(),
                (2, _) => variable.to_owned(),
                _ => format!("{variable} == {number}"),
            };
            let name = format!("{}_{number}", self.name);
            (condition, source.statements(&name, &ops[shared..], errors))
        });
        let arms = Vec::from_iter(arms);
        if arms.is_empty() {
            code
        } else {
            code + &branches(&arms) + "\n"
        }
    }

    fn values_at(&self, at: usize) -> Option<(Register, u32, Vec<u32>)> {
        let changes = self
            .lists
            .iter()
            .map(|ops| ops.get(at)?.change())
            .collect::<Option<Vec<_>>>()?;
        let [(register, mask)] = distinct(changes.iter().map(|it| (it.0, it.1)))[..] else {
            return None;
        };
        Some((register, mask, changes.iter().map(|it| it.2).collect()))
    }

    fn lookup(
        &self,
        variable: &str,
        register: Register,
        values: &[u32],
        source: &mut Source,
    ) -> String {
        let spelt = Vec::from_iter(values.iter().map(|&value| hex(value, register.bytes)));
        match &spelt[..] {
            _ if distinct(values).len() == 1 => spelt[0].clone(),
            _ if values.iter().copied().eq(0..values.len() as u32) => variable.to_owned(),
            [off, on] => format!("{variable} ? {on} : {off}"),
            _ => {
                let kind = format!("u{}", 8 * register.bytes.next_power_of_two());
                let table = source.add_table(&format!("xxx_{}_values", self.name), |name| {
                    array(&kind, name, &spelt, 8)
                });
                format!("{table}[{variable}]")
            }
        }
    }
}

/// The statements for the flips, which are one cluster, and the register that they overwrite whole.
///
/// Flips in one register are one write. It needs no read if the tables leave its other bits the same in
/// every mode, and it `is_theirs_alone`.
pub fn flips(
    flips: &[Choice],
    offer: &Offer<'_>,
    is_theirs_alone: impl Fn(Register) -> bool,
    source: &mut Source,
) -> (String, Option<Register>) {
    let variable = |flip: &Choice| format!("sensor->{}->val", flip.name);
    let bits = flips
        .iter()
        .map(Choice::bits)
        .collect::<Option<Vec<_>>>()
        .unwrap_or_default();
    let are_flags = bits
        .iter()
        .all(|(_, mask, values)| values[0] ^ values[1] == *mask && values.contains(&0));
    let (&[register], true) = (&distinct(bits.iter().map(|it| it.0))[..], are_flags) else {
        let each = flips
            .iter()
            .map(|flip| flip.code(&variable(flip), Errors::Local, source));
        return (each.collect(), None);
    };
    let (masks, mut values): (Vec<_>, Vec<_>) = flips
        .iter()
        .filter_map(|flip| flip.flag(&variable(flip), source))
        .unzip();
    let others = register.all_bits() & !bits.iter().fold(0, |all, it| all | it.1);
    let resting = resting(offer, register, others)
        .filter(|_| is_theirs_alone(register) && !source.registers.is_paged);
    values.extend(
        resting
            .filter(|&bits| bits != 0)
            .map(|bits| hex(bits, register.bytes)),
    );
    if values.len() > 1 {
        values = values.iter().map(|value| crate::c::term(value)).collect();
    }
    let mask = resting.is_none().then(|| masks.join(" | "));
    let code = Source::write(
        &source.registers.spell(register),
        mask.as_deref(),
        &values.join(" | "),
        Errors::Local,
    );
    (code, resting.map(|_| register))
}

/// The state in which the tables leave the bits `mask` of `register`, if it is always the same.
fn resting(offer: &Offer<'_>, register: Register, mask: u32) -> Option<u32> {
    let states = offer.each(|it| {
        let mut replay = Replay::after_init(&offer.sensor);
        it.init
            .iter()
            .chain([&it.mode.table])
            .for_each(|table| replay.send(table));
        let field = sensor_lib::Field {
            low_first: register.low_first,
            ..sensor_lib::Field::new(register.address, register.bytes)
        };
        Some(replay.value(field)? & mask)
    });
    match distinct(states)[..] {
        [state] if offer.sensor.revisions.is_empty() => state,
        _ => None,
    }
}
