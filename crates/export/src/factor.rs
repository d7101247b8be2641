//! Factors the modes' tables: what all share, what a link, depth or size decides, and the rest.
//!
//! A write is moved only to the front of its table, only past plain writes, and only while the chip
//! is in standby. Up to the last reset, wait, page select or port that all tables begin with, and from
//! the first one after that, the order is the description's.

use std::collections::BTreeSet;

use mmsensor_maps::Replay;

use crate::Refusal;
use crate::c::{Template, branches, hex};
use crate::columns::{Columns, FUNCTION};
use crate::modes::{Offer, Offered};
use crate::registers::{Register, Registers};
use crate::sequence::{self, Op};
use crate::source::{Errors, Source};
use crate::text::{distinct, frequency_name};

/// So many consecutive registers of the window go in one transfer, where bursts are allowed.
const SHORTEST_WINDOW_BURST: usize = 3;

/// What a mode has in common with others, as part of a name.
type Trait = fn(&Offered<'_>) -> String;

const SIZE: Trait = |it| format!("{}x{}", it.mode.width, it.mode.height);
const DEPTH: Trait = |it| format!("{}bit", it.mode.format.bits);
const BOARD: Trait = |it| format!("{:?}", it.board());
const TRAITS: [Trait; 9] = [
    SIZE,
    |it| format!("bin{}", it.figures.crop.width / u32::from(it.mode.width)),
    DEPTH,
    |it| format!("{}lane", it.mode.link.lanes),
    |it| frequency_name(it.clock.into()).to_ascii_lowercase(),
    |it| {
        if it.mode.link.is_c_phy() {
            "cphy"
        } else {
            "dphy"
        }
        .into()
    },
    |it| {
        if it.mode.exposures > 1 {
            "hdr"
        } else {
            "linear"
        }
        .into()
    },
    |it| {
        if it.mode.link.continuous_clock {
            "continuous"
        } else {
            "gated"
        }
        .into()
    },
    |it| format!("{:?}", it.mode.format.colours).to_ascii_lowercase(),
];

/// Ops for each mode.
type Lists = Vec<Vec<Op>>;

pub struct Tables<'t, 'a> {
    pub offer: &'t Offer<'a>,
    pub source: &'t mut Source,
    pub columns: &'t mut Columns,
}

impl Tables<'_, '_> {
    /// Sets the code that configures, starts and stops the chip.
    ///
    /// Controls write the bytes at `overwritten` before every start. `defaults` follow the tables.
    pub fn fill(
        &mut self,
        template: &mut Template,
        overwritten: &BTreeSet<u32>,
        defaults: &[Op],
    ) -> Result<(), Refusal> {
        let (offer, sensor) = (self.offer, &self.offer.sensor);
        let is_idle = stays_in_standby(offer);
        let overwritten = &if is_idle {
            overwritten.clone()
        } else {
            BTreeSet::new()
        };
        let registers = &self.source.registers;
        let tidy = |ops| sequence::pack(&sequence::without(ops, overwritten), registers);
        let lists = |read: &dyn Fn(&Offered<'_>) -> Result<Vec<Op>, Refusal>| {
            offer
                .modes
                .iter()
                .map(|it| read(it).map(tidy))
                .collect::<Result<Lists, _>>()
        };
        let key = |it: &Offered<'_>| format!("modes[{}].table", it.number);
        let boards = lists(&|it| sequence::read_all("variants.init", it.init, registers))?;
        let mut own = lists(&|it| sequence::read(&key(it), it.table.walk(), registers))?;
        let changes =
            lists(&|it| sequence::read("variants.modes.table", it.changes.clone(), registers))?;
        let mut starts =
            lists(&|it| sequence::read("start", sensor.start_of(&it.mode).walk(), registers))?;
        let stops =
            lists(&|it| sequence::read("stop", sensor.stop_of(&it.mode).walk(), registers))?;
        let mut inits = vec![(
            "init".to_owned(),
            tidy(sequence::read_all("init", sensor.init, registers)?),
        )];
        for revision in sensor.revisions {
            let ops = sequence::read_all("revisions.init", revision.init, registers)?;
            inits.push((format!("rev_{:02x}_init", revision.value), tidy(ops)));
        }

        for (lists, name) in [(&stops, "MODE_STANDBY"), (&starts, "MODE_STREAMING")] {
            if distinct(lists).len() == 1 {
                self.source.name_value(&lists[0], name);
            }
        }
        let mut code = self.init(&inits) + &self.layer("board", boards);
        if needs_stop(offer, &self.source.registers) {
            code += &self.switch("stop", stops.clone());
        }

        let last_wait = take_last_wait(&mut own);
        let mut common = take_prefix(&mut own, is_idle);
        let mut parts = String::new();
        template.set("geometry", "");
        if is_idle && own.len() > 1 {
            parts = self.geometry(template, &mut own);
            common.extend(
                take_decided(&mut own, &vec![String::new(); offer.modes.len()]).swap_remove(0),
            );
            for (name, key) in [("link", BOARD), ("format", DEPTH), ("size", SIZE)] {
                parts += &self.group(name, &offer.each(key), &mut own);
            }
        }
        code += &self.source.statements(
            if offer.modes.len() > 1 {
                "common"
            } else {
                "mode"
            },
            &common,
            Errors::Local,
        );
        code += &parts;
        code += &self.layer("mode", own);
        code += &self
            .source
            .statements("mode", &Vec::from_iter(last_wait), Errors::Local);
        code += &self.layer("variant", changes);
        code += &self.source.statements("default", defaults, Errors::Local);

        for start in starts
            .iter_mut()
            .filter(|start| overlap(start, defaults, &self.source.registers))
        {
            start.extend_from_slice(defaults);
        }
        template.flag("stops", stops.iter().all(|stop| !stop.is_empty()));
        template.set("configure", code);
        let (start, stop) = (self.switch("start", starts), self.switch("stop", stops));
        template.set(
            "quick_stream",
            branches(&[("on".into(), start.clone()), (String::new(), stop.clone())]),
        );
        template.set("start", start);
        template.set("stop", stop);
        Ok(())
    }

    /// The sensor's own init tables come first in `inits`, and then each revision's.
    fn init(&mut self, inits: &[(String, Vec<Op>)]) -> String {
        let mut bodies = Vec::from_iter(
            inits
                .iter()
                .map(|(name, ops)| self.source.statements(name, ops, Errors::Local)),
        );
        let usual = bodies.remove(0);
        if bodies.is_empty() {
            return usual + "\n";
        }
        let revisions = self.offer.sensor.revisions.iter();
        let conditions =
            revisions.map(|it| format!("sensor->revision == {}", hex(it.value.into(), 1)));
        branches(&Vec::from_iter(
            conditions.zip(bodies).chain([(String::new(), usual)]),
        )) + "\n\n"
    }

    /// Takes the writes that `keys` decide out of `own`, if that makes the driver shorter.
    fn group(&mut self, name: &'static str, keys: &[String], own: &mut Lists) -> String {
        let length = |lists: &Lists| {
            distinct(lists)
                .iter()
                .map(|ops| ops.len() + 3)
                .sum::<usize>()
        };
        let mut rest = own.clone();
        let taken = take_decided(&mut rest, keys);
        if distinct(keys).len() == 1 || length(&taken) + length(&rest) + keys.len() >= length(own) {
            return String::new();
        }
        *own = rest;
        self.layer(name, taken)
    }

    /// A layer that starts or stops the stream.
    fn switch(&mut self, name: &'static str, lists: Lists) -> String {
        self.source.is_switching = true;
        let code = self.layer(name, lists);
        self.source.is_switching = false;
        code
    }

    /// The statements that send the current mode's list. Lists that differ become a column.
    fn layer(&mut self, name: &'static str, lists: Lists) -> String {
        let kinds = distinct(&lists);
        if let [only] = kinds[..] {
            return self.source.statements(name, only, Errors::Local);
        }
        let are_tables = lists
            .iter()
            .flatten()
            .all(|op| matches!(op, Op::Write { .. }));
        let member = member(name, are_tables);
        if !self.columns.varies(member) {
            let mut values = Vec::new();
            for &ops in &kinds {
                let label = label(
                    self.offer,
                    &Vec::from_iter(lists.iter().map(|it| it == ops)),
                    name,
                );
                values.push(if ops.is_empty() {
                    String::new()
                } else if are_tables {
                    let table = self.source.table(&label, ops);
                    format!("{{ {table}, ARRAY_SIZE({table}) }}")
                } else {
                    let taken = self
                        .source
                        .functions
                        .iter()
                        .filter(|it| it.contains(&format!(" xxx_write_{label}")))
                        .count();
                    let suffix = if taken > 0 {
                        format!("_{}", taken + 1)
                    } else {
                        String::new()
                    };
                    let function = format!("xxx_write_{label}{suffix}");
                    let body = self.source.statements(&label, ops, Errors::Passed);
                    self.source
                        .functions
                        .push(Source::function(&function, "", &body));
                    function
                });
            }
            let value = |ops| {
                kinds
                    .iter()
                    .zip(&values)
                    .find(|it| *it.0 == ops)
                    .map(|it| it.1)
            };
            let kind = if are_tables {
                "struct xxx_reg_list "
            } else {
                FUNCTION
            };
            self.columns
                .add(kind, member, lists.iter().filter_map(value).collect());
        }
        match (are_tables, lists.iter().any(Vec::is_empty)) {
            (true, _) => format!(
                "cci_multi_reg_write(sensor->regmap, mode->{member}.regs, mode->{member}.num_regs, &ret);\n"
            ),
            (false, true) => format!("if (mode->{member})\n\tmode->{member}(sensor, &ret);\n"),
            (false, false) => format!("mode->{member}(sensor, &ret);\n"),
        }
    }

    /// Takes out of `own` the writes whose values follow from the mode's size and crop, and returns
    /// the call of a function that works them out.
    fn geometry(&mut self, template: &mut Template, own: &mut Lists) -> String {
        let mut found = Vec::new();
        for (name, figure, expression, may_be_offset) in GEOMETRY {
            let Some(register) = self
                .source
                .registers
                .named(name)
                .filter(|_| !self.source.registers.is_paged)
            else {
                continue;
            };
            let offsets = own.iter().zip(&self.offer.modes).map(|(ops, mode)| {
                let (_, value) = movable(ops).find(|it| it.0 == register)?;
                Some(i64::from(value) - i64::from(figure(mode)))
            });
            let active = self.offer.first().figures.active;
            let (origin, side) = if name.starts_with('X') {
                (active.left, "left")
            } else {
                (active.top, "top")
            };
            let expression = match distinct(offsets)[..] {
                [Some(0)] => expression.to_owned(),
                [Some(offset)] if may_be_offset && offset == -i64::from(origin) => expression
                    .replace(
                        &format!("mode->crop.{side}"),
                        &format!("mode->crop.{side} - xxx_active_area.{side}"),
                    ),
                _ => continue,
            };
            own.iter_mut().for_each(|ops| remove(ops, register));
            found.push((register, expression));
        }
        found.sort();
        if found.is_empty() {
            return String::new();
        }

        let (registers, mut arrays, mut body) =
            (&self.source.registers, String::new(), String::new());
        let are_bytes = self
            .offer
            .modes
            .iter()
            .flat_map(|it| it.table.walk())
            .all(|step| step.field.bytes == 1);
        let is_word = |register: Register| register == Register::new(register.address, 2);
        let runs = found.chunk_by(|(one, _), (next, _)| {
            is_word(*one) && is_word(*next) && one.addresses().end == u32::from(next.address)
        });
        for run in runs {
            if are_bytes
                && arrays.is_empty()
                && run.len() >= SHORTEST_WINDOW_BURST
                && 2 * run.len() <= registers.burst.into()
            {
                let values = String::from_iter(
                    run.iter()
                        .map(|(_, value)| format!("\t\tcpu_to_be16({value}),\n")),
                );
                let [first, last] = [&run[0], &run[run.len() - 1]].map(|it| registers.spell(it.0));
                let [from, to] = [&first, &last].map(|it| it.trim_start_matches("XXX_REG_"));
                arrays = format!(
                    "\t/* {from} to {to} are consecutive. */\n\tconst __be16 window[] = {{\n{values}\t}};\n\n"
                );
                body.insert_str(0, &format!("if (!*err)\n\t*err = regmap_bulk_write(sensor->regmap, CCI_REG_ADDR({first}), window, sizeof(window));\n\n"));
            } else {
                body.extend(run.iter().map(|(it, value)| {
                    Source::write(&registers.spell(*it), None, value, Errors::Passed)
                }));
            }
        }
        let function =
            Source::function("xxx_write_geometry", "const struct xxx_mode *mode, ", &body);
        template.set(
            "geometry",
            function.replace("\tunsigned int i;\n\n", &arrays),
        );
        "xxx_write_geometry(sensor, mode, &ret);\n".into()
    }
}

/// A register's name, the figure that it may hold, the same in C, and whether it is a position.
type Quantity = (&'static str, fn(&Offered<'_>) -> u32, &'static str, bool);

const GEOMETRY: [Quantity; 11] = [
    (
        "LINE_LENGTH",
        |it| it.figures.line_length.default,
        "mode->line_length",
        false,
    ),
    (
        "X_ADDR_START",
        |it| it.figures.crop.left,
        "mode->crop.left",
        true,
    ),
    (
        "Y_ADDR_START",
        |it| it.figures.crop.top,
        "mode->crop.top",
        true,
    ),
    (
        "X_ADDR_END",
        |it| it.figures.crop.left + it.figures.crop.width - 1,
        "mode->crop.left + mode->crop.width - 1",
        true,
    ),
    (
        "Y_ADDR_END",
        |it| it.figures.crop.top + it.figures.crop.height - 1,
        "mode->crop.top + mode->crop.height - 1",
        true,
    ),
    (
        "X_OUTPUT_SIZE",
        |it| it.mode.width.into(),
        "mode->width",
        false,
    ),
    (
        "Y_OUTPUT_SIZE",
        |it| it.mode.height.into(),
        "mode->height",
        false,
    ),
    (
        "DIGITAL_CROP_WIDTH",
        |it| it.mode.width.into(),
        "mode->width",
        false,
    ),
    (
        "DIGITAL_CROP_HEIGHT",
        |it| it.mode.height.into(),
        "mode->height",
        false,
    ),
    (
        "TP_WINDOW_WIDTH",
        |it| it.mode.width.into(),
        "mode->width",
        false,
    ),
    (
        "TP_WINDOW_HEIGHT",
        |it| it.mode.height.into(),
        "mode->height",
        false,
    ),
];

/// What the mode struct calls a layer's tables, or its functions.
fn member(layer: &'static str, are_tables: bool) -> &'static str {
    match (layer, are_tables) {
        ("mode", true) => "reg_list",
        ("mode", false) => "write_regs",
        ("board", false) => "write_board_regs",
        ("variant", false) => "write_variant_regs",
        _ => layer,
    }
}

/// A name for the list of the modes that are `members`, from as few of their traits as tell them
/// from the others.
fn label(offer: &Offer<'_>, members: &[bool], layer: &str) -> String {
    let side = |wanted| {
        offer
            .modes
            .iter()
            .zip(members)
            .filter(move |it| *it.1 == wanted)
            .map(|it| it.0)
    };
    let (mut others, mut words) = (Vec::from_iter(side(false)), Vec::new());
    for word_of in TRAITS {
        if let [word] = &distinct(side(true).map(word_of))[..]
            && others.iter().any(|other| word_of(other) != *word)
        {
            others.retain(|other| word_of(other) == *word);
            words.push(word.clone());
        }
    }
    if words.is_empty() || !["mode", "size", "format", "link"].contains(&layer) {
        words.push(layer.to_owned());
    }
    words.join("_")
}

/// Whether no table before `start` starts the stream.
fn stays_in_standby(offer: &Offer<'_>) -> bool {
    let sensor = &offer.sensor;
    offer.modes.iter().all(|it| {
        let changes = |table: &sensor_lib::Table<'_>| {
            Vec::from_iter(table.walk().flat_map(|step| step.changes()))
        };
        let (start, stop) = (
            changes(&sensor.start_of(&it.mode)),
            changes(&sensor.stop_of(&it.mode)),
        );
        let is_select = |address| Some(address) == sensor.bus.page_register;
        let switches = Vec::from_iter(start.iter().filter(|it| {
            !stop.contains(it)
                && !is_select(it.address)
                && stop.iter().any(|other| other.address == it.address)
        }));
        let revisions = sensor.revisions.iter().flat_map(|it| it.init);
        let mut tables = sensor
            .init
            .iter()
            .chain(revisions)
            .chain(it.init)
            .chain([&it.mode.table]);
        !switches.is_empty()
            && tables.all(|table| !switches.iter().all(|bits| changes(table).contains(bits)))
    })
}

/// Hosts send `stop` before a mode's table. That is needless on a chip that is known to be in
/// standby, if `start` overwrites all that it changes.
fn needs_stop(offer: &Offer<'_>, registers: &Registers) -> bool {
    let sensor = &offer.sensor;
    offer.modes.iter().any(|it| {
        let mut before = Replay::after_init(sensor);
        it.init.iter().for_each(|table| before.send(table));
        let start = Vec::from_iter(
            sensor
                .start_of(&it.mode)
                .walk()
                .flat_map(|step| step.changes()),
        );
        let mut stop = sensor
            .stop_of(&it.mode)
            .walk()
            .flat_map(|step| step.changes());
        let is_needless = stop.all(|bits| match before.byte(bits.address) {
            Some(held) => held as u8 & bits.mask == bits.value,
            None => start
                .iter()
                .any(|it| it.address == bits.address && it.mask == bits.mask),
        });
        !(registers.map.is_some() || sensor.bus.shortcuts.wakes_stopped) || !is_needless
    })
}

/// Whether two lists write some of the same bytes, besides a page select.
pub fn overlap(one: &[Op], other: &[Op], registers: &Registers) -> bool {
    let bytes = |ops: &[Op]| {
        let written = ops.iter().filter_map(Op::change).map(|it| it.0);
        let page = registers.named("PAGE_SELECT");
        BTreeSet::from_iter(
            written
                .filter(|&it| Some(it) != page)
                .flat_map(Register::addresses),
        )
    };
    !bytes(one).is_disjoint(&bytes(other))
}

fn take_last_wait(lists: &mut Lists) -> Option<Op> {
    let last = lists[0]
        .last()
        .filter(|op| matches!(op, Op::Wait(_)))?
        .clone();
    lists.iter().all(|ops| ops.last() == Some(&last)).then(|| {
        lists.iter_mut().for_each(|ops| drop(ops.pop()));
        last
    })
}

/// Takes what all lists begin with. If writes `may_move`, plain ones at its end are left to be moved.
fn take_prefix(lists: &mut Lists, may_move: bool) -> Vec<Op> {
    let is_shared = |at: &usize| lists.iter().all(|ops| ops.get(*at) == Some(&lists[0][*at]));
    let mut length = (0..lists[0].len()).take_while(is_shared).count();
    if may_move && lists.len() > 1 {
        length = lists[0][..length]
            .iter()
            .rposition(|op| op.plain().is_none())
            .map_or(0, |at| at + 1);
    }
    let prefix = lists[0][..length].to_vec();
    lists.iter_mut().for_each(|ops| drop(ops.drain(..length)));
    prefix
}

/// The writes that may go to the front of `ops`.
fn movable(ops: &[Op]) -> impl Iterator<Item = (Register, u32)> {
    ops.iter().map_while(Op::plain)
}

fn remove(ops: &mut Vec<Op>, register: Register) {
    ops.retain(|op| op.plain().is_none_or(|it| it.0 != register));
}

/// Takes the movable writes that every list has, with a value that is the same for the same key.
fn take_decided(lists: &mut Lists, keys: &[String]) -> Lists {
    let values = Vec::from_iter(
        lists
            .iter()
            .map(|ops| std::collections::BTreeMap::from_iter(movable(ops))),
    );
    let firsts = Vec::from_iter(
        keys.iter()
            .filter_map(|key| keys.iter().position(|other| other == key)),
    );
    let is_decided = |register: &Register| {
        let mut each = values.iter().zip(&firsts);
        each.all(|(own, &first)| {
            own.contains_key(register) && own.get(register) == values[first].get(register)
        })
    };
    let decided = Vec::from_iter(movable(&lists[0]).map(|it| it.0).filter(is_decided));
    let set = BTreeSet::from_iter(&decided);
    for ops in lists {
        ops.retain(|op| op.plain().is_none_or(|it| !set.contains(&it.0)));
    }
    let writes = values.iter().map(|own| {
        Vec::from_iter(decided.iter().map(|&register| Op::Write {
            register,
            value: own[&register],
            is_plain: true,
        }))
    });
    writes.collect()
}
