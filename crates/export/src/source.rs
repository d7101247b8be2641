//! The macros, tables and functions that a driver gathers as it is written.

use std::collections::BTreeMap;

use crate::c::{array, hex, indent};
use crate::registers::{Register, Registers};
use crate::sequence::Op;

/// Up to so many writes in a row are statements, and not a table.
const LONGEST_INLINE: usize = 3;

/// Where statements keep their first error.
#[derive(Clone, Copy, PartialEq)]
pub enum Errors {
    /// In the function's own `ret`.
    Local,
    /// In its caller's, through the parameter `err`.
    Passed,
}

impl Errors {
    pub fn pointer(self) -> &'static str {
        match self {
            Self::Local => "&ret",
            Self::Passed => "err",
        }
    }
}

pub struct Source {
    pub registers: Registers,
    /// Names and values, by the address of the register that they are about.
    defines: BTreeMap<Option<u16>, Vec<(String, String)>>,
    /// The values that have names in tables.
    value_names: Vec<(Register, u32, String)>,
    /// Each with its name.
    tables: Vec<(String, String)>,
    pub functions: Vec<String>,
    /// What is being written finds a paged chip on the page of the stream switch.
    pub is_switching: bool,
}

impl Source {
    pub fn new(registers: Registers) -> Self {
        Self {
            registers,
            defines: BTreeMap::new(),
            value_names: Vec::new(),
            tables: Vec::new(),
            functions: Vec::new(),
            is_switching: false,
        }
    }

    /// Defines `XXX_<name>` below the register that it is about, and returns that macro.
    pub fn define(&mut self, about: Option<Register>, name: &str, value: impl ToString) -> String {
        let name = format!("XXX_{name}");
        let group = self.defines.entry(about.map(|it| it.address)).or_default();
        group.push((name.clone(), value.to_string()));
        name
    }

    /// Gives a name to what `ops` write, if they are one write to a register that has a name.
    pub fn name_value(&mut self, ops: &[Op], name: &str) {
        let mut writes = ops.iter().filter_map(Op::change);
        if let (Some((register, _, value)), None) = (writes.next(), writes.next())
            && self.registers.spell(register).starts_with("XXX")
        {
            let name = self.define(Some(register), name, hex(value, register.bytes));
            self.value_names.push((register, value, name));
        }
    }

    /// Adds a table under the first free name that begins with `name`, and returns that.
    pub fn add_table(&mut self, name: &str, text: impl Fn(&str) -> String) -> String {
        let mut candidates = [name.to_owned()]
            .into_iter()
            .chain((2..).map(|number| format!("{name}_{number}")));
        let is_free = |name: &String| self.tables.iter().all(|table| table.0 != *name);
        let name = candidates.find(is_free).unwrap_or_default();
        self.tables.push((name.clone(), text(&name)));
        name
    }

    /// The table of `writes`, which are of whole registers.
    pub fn table(&mut self, name: &str, writes: &[Op]) -> String {
        let entries = writes
            .iter()
            .filter_map(Op::change)
            .map(|(register, _, value)| {
                let (register, value) = self.entry(register, value);
                format!("{{ {register}, {value} }}")
            });
        let entries = Vec::from_iter(entries);
        self.add_table(&format!("xxx_{name}_regs"), |name| {
            array("struct cci_reg_sequence", name, &entries, 1)
        })
    }

    fn entry(&self, register: Register, value: u32) -> (String, String) {
        let named = self
            .value_names
            .iter()
            .find(|it| (it.0, it.1) == (register, value));
        match named.filter(|_| self.is_switching || !self.registers.is_paged) {
            Some((_, _, name)) => (self.registers.spell(register), name.clone()),
            None => self.registers.entry(register, value),
        }
    }

    /// A call that gives the bits of `mask` in the register `name` the state that they have in `value`.
    pub fn write(name: &str, mask: Option<&str>, value: &str, errors: Errors) -> String {
        let err = errors.pointer();
        match mask {
            Some(mask) => {
                format!("cci_update_bits(sensor->regmap, {name}, {mask}, {value}, {err});\n")
            }
            None => format!("cci_write(sensor->regmap, {name}, {value}, {err});\n"),
        }
    }

    /// The statements that do `ops`. Any tables that they need are called after `name`.
    pub fn statements(&mut self, name: &str, ops: &[Op], errors: Errors) -> String {
        let is_write = |op: &Op| matches!(op, Op::Write { .. });
        let mut code = String::new();
        for run in ops.chunk_by(|one, next| is_write(one) && is_write(next)) {
            if run.len() > LONGEST_INLINE {
                let (table, err) = (self.table(name, run), errors.pointer());
                code += &format!(
                    "cci_multi_reg_write(sensor->regmap, {table}, ARRAY_SIZE({table}), {err});\n"
                );
            } else {
                code.extend(run.iter().map(|op| self.statement(name, op, errors)));
            }
        }
        code
    }

    fn statement(&mut self, name: &str, op: &Op, errors: Errors) -> String {
        match *op {
            Op::Write {
                register, value, ..
            } => {
                let (register, value) = self.entry(register, value);
                Self::write(&register, None, &value, errors)
            }
            Op::Update {
                register,
                mask,
                value,
            } => {
                let [mask, value] = [mask, value].map(|it| hex(it, register.bytes));
                Self::write(&self.entry(register, 0).0, Some(&mask), &value, errors)
            }
            Op::Poll {
                register,
                mask,
                value,
                timeout_us,
            } => {
                let [mask, value] = [mask, value].map(|it| hex(it, register.bytes));
                let (register, err) = (self.entry(register, 0).0, errors.pointer());
                format!("xxx_poll(sensor, {register}, {mask}, {value}, {timeout_us}, {err});\n")
            }
            Op::Burst {
                register,
                ref values,
                advances,
            } => {
                let items = Vec::from_iter(
                    values
                        .iter()
                        .map(|&value| hex(u32::from(value) & register.all_bits(), register.bytes)),
                );
                let kind = format!("u{}", 8 * register.bytes);
                let data = self.add_table(&format!("xxx_{name}_data"), |name| {
                    array(&kind, name, &items, 8)
                });
                let step = match (advances, register.bytes) {
                    (false, _) => "",
                    (true, 1) => " + i",
                    (true, _) => " + 2 * i",
                };
                let write = Self::write(
                    &self.registers.literal(register, step),
                    None,
                    &format!("{data}[i]"),
                    errors,
                );
                format!("\nfor (i = 0; i < ARRAY_SIZE({data}); i++)\n\t{write}\n")
            }
            Op::Wait(us) => format!("fsleep({us});\n"),
        }
    }

    /// A function that takes the sensor, `parameters` and `err`.
    pub fn function(name: &str, parameters: &str, body: &str) -> String {
        format!(
            "static void {name}(struct xxx *sensor, {parameters}int *err)\n{{\n\tunsigned int i;\n\n{}\n}}",
            indent(body)
        )
    }

    pub fn tables(&self) -> String {
        Vec::from_iter(self.tables.iter().map(|table| table.1.as_str())).join("\n\n")
    }

    /// The general constants, and then each register by its address with those that are about it.
    pub fn defines(&self) -> String {
        let mut groups = BTreeMap::<Option<u16>, String>::new();
        for (address, name, value) in self.registers.defines() {
            *groups.entry(Some(address)).or_default() += &format!("#define {name} {value}\n");
        }
        for (&about, defines) in &self.defines {
            let group = groups.entry(about).or_default();
            let own = String::from_iter(
                defines
                    .iter()
                    .map(|(name, value)| format!("#define {name} {value}\n")),
            );
            *group = format!("\n{group}{own}\n");
        }
        groups.into_values().collect()
    }
}
