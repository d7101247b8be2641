//! Each mode that the module can be made to pick, from stop to exposure.

use std::collections::BTreeSet;

use sensor_lib::{Mode, Sensor, Table};

use super::chip::Event;
use super::tables::Account;
use super::{Ended, Judge};
use crate::meaning::{find, frame_lengths, wishes, writes_of, written};
use crate::report::Failure;
use crate::search::SMALL_PREVIEW;
use crate::session::Moment;
use crate::system::kernel::Write;

/// Whether `write` is one of those with which some modules repeat a mode's size and timing.
fn repeats_timing(write: &Write, sensor: &Sensor<'_>, mode: &Mode<'_>) -> bool {
    let at = sensor.registers;
    let frames = frame_lengths(mode).into_iter();
    let sizes = [
        (at.width, mode.width),
        (at.height, mode.height),
        (at.line_length, mode.line_length),
    ];
    let mut all = sizes
        .into_iter()
        .chain(frames.map(|lines| (at.frame_length, lines as u16)));
    all.any(|(register, value)| match write.value_bytes {
        2 => (write.register, write.value) == (register, value),
        _ => [
            (register, value >> 8),
            (register.wrapping_add(1), value & 0xff),
        ]
        .contains(&(write.register, write.value)),
    })
}

/// Whether all of `account` is the change to mode number `index`.
fn explain(mut account: Account, sensor: &Sensor<'_>, index: usize) -> Result<(), (bool, Failure)> {
    let (mode, name) = (&sensor.modes[index], format!("mode {index}"));
    (account.expect(&name, &writes_of(&mode.table))).map_err(|failure| (false, failure))?;
    account.allow_each(|write| repeats_timing(write, sensor, mode));
    for table in [sensor.hold, sensor.release, sensor.stop] {
        account.allow(&writes_of(&table));
    }
    account
        .rest(&format!("size and timing after {name}"))
        .map_err(|failure| (true, failure))
}

impl Judge<'_, '_, '_> {
    pub(super) fn modes(&mut self) -> Result<(), Ended> {
        let modes = self.meaning.sensor().modes;
        let ready = self.session.moment();
        let ready = self.require("init", ready)?;
        let (mut seen, mut refusal) = (BTreeSet::new(), None);
        let own = (0..).zip(modes).filter(|(_, mode)| mode.mask() & 1 != 0);
        let own = own.flat_map(|(index, mode)| wishes(mode).map(|wish| (index, wish)));
        for (index, wish) in own.chain([(0, SMALL_PREVIEW)]) {
            if !seen.contains(&index) {
                self.return_to(&ready)?;
                refusal = refusal.or(self.try_mode((index, false), wish, &mut seen)?);
            }
        }
        if let Some(failure) = refusal.filter(|_| seen.is_empty()) {
            self.record(Err(failure));
            return Err(Ended);
        }
        // The rest are for high frame rates or HDR, or lose to another of their size.
        let places = self.places().ok_or(Ended)?;
        for (index, mode) in modes
            .iter()
            .enumerate()
            .filter(|(_, mode)| !mode.is_blanked())
        {
            for (is_moved, wish) in [false, true]
                .into_iter()
                .flat_map(|it| wishes(mode).map(|wish| (it, wish)))
            {
                if !seen.contains(&index) && !mode.table.writes.is_empty() {
                    self.return_to(&ready)?;
                    if !is_moved {
                        self.session.leave_only(index, &places);
                    } else if self.session.put_first(index, &places).is_none() {
                        break;
                    }
                    self.try_mode((index, true), wish, &mut seen)?;
                }
            }
            if !seen.contains(&index) {
                let reason = format!("mode {index}: the module could not be made to pick it");
                self.report.not_covered.push(reason);
            }
        }
        let numbers: Vec<_> = seen.iter().map(usize::to_string).collect();
        let noun = if seen.len() == 1 { "mode" } else { "modes" };
        self.report
            .covered
            .push(format!("{noun} {}", numbers.join(", ")));
        Ok(())
    }

    fn return_to(&mut self, moment: &Moment) -> Result<(), Ended> {
        let result = self.session.back_to(moment);
        self.require("a mode change", result)
    }

    /// Asks for mode number `index`, and judges whichever the module picks. If the mode
    /// `is_forced`, the others have been spoilt, and are not judged.
    ///
    /// If it picks none, returns the failure that this would be.
    fn try_mode(
        &mut self,
        (index, is_forced): (usize, bool),
        wish: [u32; 3],
        seen: &mut BTreeSet<usize>,
    ) -> Result<Option<Failure>, Ended> {
        let (protocol, sensor) = (&self.known.protocol, self.meaning.sensor());
        let result = self.session.set_mode(protocol.mode, wish);
        let calls = self.session.calls();
        let sends = |mode: &Mode<'_>| {
            !mode.table.writes.is_empty()
                && find(&written(&calls), &writes_of(&mode.table)).is_some()
        };
        if is_forced && !sends(&sensor.modes[index]) && sensor.modes.iter().any(sends) {
            return Ok(None);
        }
        let account = Account::new(&calls, &result);
        let mut failures = Vec::new();
        let picked = [index]
            .into_iter()
            .chain(0..sensor.modes.len())
            .find(|&index| {
                let is_empty = sensor.modes[index].table.writes.is_empty();
                !is_empty
                    && explain(account.clone(), &sensor, index)
                        .map_err(|it| failures.push(it))
                        .is_ok()
            });
        let Some(picked) = picked else {
            // The first whose table is there, or else the one that was asked for.
            let failure = failures
                .into_iter()
                .rev()
                .max_by_key(|it| it.0)
                .map(|it| it.1);
            let failure = failure.unwrap_or(Failure::new("modes", "a table for one", "none"));
            if account.is_empty() {
                return Ok(Some(failure));
            }
            self.record(Err(failure));
            return Err(Ended);
        };
        if seen.insert(picked) {
            let mode = &sensor.modes[picked];
            self.events.push(Event::Writes(written(&calls)));
            self.compare_receiver(mode);
            self.switch("start", protocol.start, &sensor.start);
            self.compare_exposures(mode);
            self.events.push(Event::Streaming(picked));
            match protocol.stop {
                Some(request) => self.switch("stop", request, &sensor.stop),
                None => Self::once(
                    &mut self.report.not_covered,
                    "stop: no request was found that sends its table",
                ),
            }
        }
        self.report.passes().then_some(None).ok_or(Ended)
    }

    fn switch(&mut self, name: &str, request: u32, table: &Table<'_>) {
        let result = self.session.command(request);
        let calls = self.session.calls();
        let mut account = Account::new(&calls, &result);
        let outcome = account.expect(name, &writes_of(table));
        let outcome = outcome.and_then(|()| self.rest(&account, name));
        self.record(outcome);
        self.events.push(Event::Writes(written(&calls)));
        Self::once(&mut self.report.covered, name);
    }
}
