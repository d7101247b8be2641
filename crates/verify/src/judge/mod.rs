//! Runs a whole session, and compares what reaches the kernel with what the library means.

mod chip;
pub(crate) mod exposure;
mod fields;
mod missing;
mod modes;
mod probe;
pub(crate) mod receiver;
mod tables;

use std::collections::BTreeSet;

use mmsensor_profile::Profile;

use crate::meaning::{Meaning, writes_of, written};
use crate::places::Places;
use crate::report::{Failure, Report};
use crate::search::SlaveLayout;
use crate::session::{Halt, Probing, Protocol, Session};
use crate::system::NULL_PAGE;
use crate::system::kernel::{Call, Write};
use chip::Event;
use fields::Surroundings;
use tables::Account;

/// The most names of a module's own list that are shown.
const MAX_NAMES: usize = 40;

const HAS_STEPS: &str = "a phone maker's bursts and mixed widths are not decoded";

/// All that is known of a module.
#[derive(Clone)]
pub(crate) struct Knowledge {
    pub protocol: Protocol,
    /// Where the kernel finds each part of a probe, or why that is not known.
    pub slave: Result<SlaveLayout, &'static str>,
    /// The layout that it reads.
    pub profile: Profile,
    /// Its null pointers must read as zeros, or it cannot be driven.
    pub forgives_null: bool,
    /// No stock library has a mask for its chip id, so only its place says that it is one.
    pub mask_is_inferred: bool,
    pub habits: Habits,
}

/// What a module does with a stock library too, and is not held against another.
#[derive(Clone, Default)]
pub(crate) struct Habits {
    /// The addresses that it reads through null pointers.
    null_reads: BTreeSet<u32>,
    /// The writes that it adds.
    writes: Vec<Write>,
    stock: Surroundings,
}

/// Why a library is being judged.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// For its own sake.
    Candidate,
    /// It is a stock library, so a failure is a sign that the module is not being driven right.
    Control,
    /// The same, but what the module adds is taken for a habit.
    LenientControl,
}

/// A session that is being judged.
pub(crate) struct Judge<'j, 'b, 'a> {
    session: &'j mut Session<'b>,
    meaning: &'j mut Meaning<'a>,
    known: &'j Knowledge,
    role: Role,
    report: Report,
    habits: Habits,
    /// What the chip would have seen.
    events: Vec<Event>,
}

/// The session cannot go on, and the report says why.
struct Ended;

/// Judges the library of `session`, in which nothing has run yet.
pub(crate) fn judge(
    session: &mut Session<'_>,
    meaning: &mut Meaning<'_>,
    known: &Knowledge,
    role: Role,
) -> (Report, Habits) {
    let mut judge = Judge {
        session,
        meaning,
        known,
        role,
        report: Report::default(),
        habits: Habits::default(),
        events: Vec::new(),
    };
    judge.session.process.record_reads();
    let _ = judge.run();
    let reads = judge.session.process.take_reads();
    if let Some(places) = judge.places() {
        judge.compare_fields(&places, &reads);
    }
    judge.habits.null_reads = reads
        .iter()
        .map(|it| it.0)
        .take_while(|&it| it < NULL_PAGE)
        .collect();
    let address = judge
        .habits
        .null_reads
        .difference(&known.habits.null_reads)
        .next()
        .copied();
    if let Some(address) = address.filter(|_| role == Role::Candidate) {
        let found =
            format!("up: it reads address {address:#x}, which it does not with a stock library");
        judge.fail("a null pointer", "it not to be followed", found);
    }
    if role == Role::Candidate && judge.report.passes() {
        judge.play_to_chip();
    }
    (judge.report, judge.habits)
}

impl Judge<'_, '_, '_> {
    fn run(&mut self) -> Result<(), Ended> {
        let protocol = &self.known.protocol;
        let started = self.session.start_up(&protocol.probing);
        let probes = self.session.calls();
        let loaded = self.session.load();
        if let Some(symbol) = self
            .session
            .phone
            .missing
            .clone()
            .filter(|_| loaded.is_err())
        {
            let exports = self.session.image.exports.iter().map(|it| it.name.as_str());
            let entries: Vec<_> = exports.filter(|it| it.ends_with("_open_lib")).collect();
            self.fail(
                "abi.entry",
                format!("`{}`", entries.join("`, `")),
                format!("a search for `{symbol}`"),
            );
            return Err(Ended);
        }
        self.require("loading", loaded)?;
        self.compare_probe(&probes, started);
        self.note_name();

        self.init()?;
        match self
            .meaning
            .sensor()
            .modes
            .iter()
            .all(|mode| mode.table.steps.is_empty())
        {
            true => self.modes()?,
            false if self.role == Role::Candidate => self
                .report
                .not_covered
                .push(format!("the modes: {HAS_STEPS}")),
            false => self.fail("the modes", "bursts or mixed widths", "what is not decoded"),
        }
        let closed = self.session.close();
        self.require("closing", closed)
    }

    fn note_name(&mut self) {
        let name = &self.session.phone.guest.name;
        if let Probing::List(names) = &self.known.protocol.probing
            && !names.contains(name)
        {
            if names.iter().all(String::is_empty) {
                let note = "the module has the sensor's name from the phone itself, so there the library must be built as the stock one that it replaces";
                return self.report.notes.push(note.into());
            }
            let more = if names.len() > MAX_NAMES {
                " and others"
            } else {
                ""
            };
            self.report.notes.push(format!(
                "the module never looks for `{name}`, so on the phone the library must be built as one of {}{more}",
                names[..names.len().min(MAX_NAMES)].join(", ")
            ));
        }
    }

    fn init(&mut self) -> Result<(), Ended> {
        let (protocol, sensor) = (&self.known.protocol, self.meaning.sensor());
        self.session.phone.errors.clear();
        let opened = self.session.open(&protocol.route);
        let result = opened.and_then(|()| self.session.command(protocol.init));
        let calls = self.session.calls();
        let mut account = Account::new(&calls, &result);
        let mut failures = Vec::new();
        for (index, table) in sensor.init.iter().enumerate() {
            failures.extend(
                account
                    .expect(&format!("init table {index}"), &writes_of(table))
                    .err(),
            );
        }
        if sensor.init.iter().any(|table| !table.steps.is_empty()) {
            self.report
                .not_covered
                .push(format!("some init tables: {HAS_STEPS}"));
            account.allow_each(|_| true);
        }
        // Some modules send them twice, and some stop the stream after them.
        for table in sensor.init.iter().chain([&sensor.stop]) {
            account.allow(&writes_of(table));
        }
        let failure = failures
            .into_iter()
            .next()
            .or_else(|| self.rest(&account, "init").err());
        self.report.failures.extend(failure);
        if self.report.passes() {
            self.require("init", result)?;
        }
        for call in &calls {
            if let Call::SetStop(found) = call {
                let mut account = Account::new(&[Call::Write(found.clone())], &Ok(()));
                let outcome = account.expect("the kernel's stop table", &writes_of(&sensor.stop));
                self.report.failures.extend(outcome.err());
            }
        }
        self.report.covered.push("init".into());
        self.events.push(Event::Writes(written(&calls)));
        self.report.passes().then_some(()).ok_or(Ended)
    }

    /// The library's fields as the module sees them, once it is loaded.
    fn places(&self) -> Option<Places> {
        let root = Some(self.session.handles.root).filter(|&root| root != 0)?;
        Some(Places::of(
            &self.session.image.memory,
            root,
            &self.known.profile,
        ))
    }

    fn fail(&mut self, field: impl ToString, meant: impl ToString, found: impl ToString) {
        self.record(Err(Failure::new(field, meant, found)));
    }

    /// Keeps a failure, unless it is known already.
    fn record(&mut self, outcome: Result<(), Failure>) {
        let is_new = |failure: &Failure| {
            !self
                .report
                .failures
                .iter()
                .any(|it| it.field == failure.field)
        };
        let failure = outcome.err().filter(is_new);
        self.report.failures.extend(failure);
    }

    fn require<T>(&mut self, step: &str, result: Result<T, Halt>) -> Result<T, Ended> {
        result.map_err(|halt| {
            let logged = self.session.phone.errors.first();
            let logged = logged.map_or(String::new(), |line| format!(", and logs {line:?}"));
            self.fail(step, "it to succeed", format!("up: {halt}{logged}"));
            Ended
        })
    }

    fn once(list: &mut Vec<String>, text: impl ToString) {
        let text = text.to_string();
        if !list.contains(&text) {
            list.push(text);
        }
    }
}
