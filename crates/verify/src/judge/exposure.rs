//! Exposures: short ones, a change of gain, and one that is longer than the frame.

use mmsensor_description::stand_in;
use mmsensor_profile::{Fact, Holder};
use sensor_lib::{Mode, Sensor};

use super::Judge;
use super::chip::Event;
use super::tables::Account;
use crate::meaning::{frame_lengths, writes_of, written};
use crate::report::Failure;
use crate::system::kernel::{Call, Write};

/// The most lines by which a frame may outlast its exposure, in looking for a wrong margin.
const MAX_MARGIN: u32 = 128;

/// A gain and an exposure in lines.
pub(crate) type Update = (f32, u32);

/// The updates that are sent in one mode, in order.
///
/// A module may write each gain one update late, and nothing for a repeated update. So each gain
/// comes twice, with different lines.
pub(crate) struct Updates {
    pub first: Update,
    pub second: Update,
    pub new_gain: Update,
    pub settled: Update,
    /// Longer than the frame, if the sensor can.
    pub long: Option<Update>,
}

impl Updates {
    pub fn of(sensor: &Sensor<'_>, mode: &Mode<'_>) -> Self {
        let eighths = |count: u32| (u32::from(mode.frame_length) * count / 8).next_multiple_of(2);
        let frame = frame_lengths(mode).into_iter().max().unwrap_or(0);
        let longest = sensor.exposure.longest().0.min(0xf000);
        let long = frame.saturating_add(1000 + frame / 2).min(longest) / 2 * 2;
        Self {
            first: (1.5, eighths(2)),
            second: (1.5, eighths(3)),
            new_gain: (3.7, eighths(4)),
            settled: (3.7, eighths(5)),
            long: (long > frame).then_some((3.7, long)),
        }
    }
}

/// The tables that a module may send around an update.
pub(crate) fn holds(sensor: &Sensor<'_>) -> [Vec<Write>; 2] {
    match stand_in::hold_write(sensor) {
        Some(write) => [(); 2].map(|()| writes_of(&stand_in::hold_table(sensor, &write))),
        None => [sensor.hold, sensor.release].map(|table| writes_of(&table)),
    }
}

impl Judge<'_, '_, '_> {
    pub(super) fn compare_exposures(&mut self, mode: &Mode<'_>) {
        if self.meaning.hides_gain {
            let reason = "exposure: the module gives the library a limit on gain that is not known";
            return Self::once(&mut self.report.not_covered, reason);
        }
        let outcome = self.exposures(mode);
        self.record(outcome);
    }

    fn exposures(&mut self, mode: &Mode<'_>) -> Result<(), Failure> {
        let sensor = self.meaning.sensor();
        if self.meaning.driver.callbacks.is_none() {
            Self::once(
                &mut self.report.not_covered,
                "exposure: the library has no callbacks",
            );
            return Ok(());
        }
        let updates = Updates::of(&sensor, mode);
        let mut frames = frame_lengths(mode);
        self.expose(updates.first)?;
        let account = self.expose(updates.second)?;
        // A module may slow a mode to a rate of its own, but must not shorten its frame.
        let sent = account.number_at(sensor.registers.frame_length);
        frames.extend(sent.filter(|&lines| lines > mode.frame_length.into()));
        self.explain(&account, updates.second, &frames)?;

        let account = self.expose(updates.new_gain)?;
        let old_gain = (updates.second.0, updates.new_gain.1);
        let is_late = self.explain(&account, old_gain, &frames).is_ok();
        match self.explain(&account, updates.new_gain, &frames) {
            Ok(()) if is_late => {}
            Err(failure) if !is_late => return Err(failure),
            _ => self.compare_gain_delay(is_late)?,
        }
        let account = self.expose(updates.settled)?;
        self.explain(&account, updates.settled, &frames)?;
        Self::once(&mut self.report.covered, "exposure and gain");

        let Some(long) = updates
            .long
            .filter(|long| frames.iter().all(|&frame| frame < long.1))
        else {
            return Ok(());
        };
        let mut account = self.expose(long)?;
        if is_late && self.explain(&account, long, &frames).is_err() {
            // Some modules hold the frame length back with the gain, and send it with a repeat.
            let repeat = self.expose(long)?;
            if self.explain(&repeat, long, &[]).is_ok() {
                let note = "the module writes each frame length one update late, with the gain";
                Self::once(&mut self.report.notes, note);
            }
            account = if repeat.is_empty() { account } else { repeat };
        }
        let frame = self.meaning.frame_for(long.1);
        Self::once(
            &mut self.report.covered,
            "an exposure longer than the frame",
        );
        self.explain(&account, long, &[]).map_err(|failure| {
            let margin = sensor.exposure.margin.0;
            let lines = frame - margin;
            let is_sent = |found: &u32| self.explain_frame(&account, long, lines + found).is_ok();
            let describe = |margin| {
                format!(
                    "{margin}, so a frame of {} for {lines} lines",
                    lines + margin
                )
            };
            match (0..=MAX_MARGIN).find(is_sent) {
                Some(found) => Failure::new(
                    "exposure_registers.margin",
                    describe(margin),
                    describe(found),
                ),
                None => failure,
            }
        })
    }

    fn expose(&mut self, (gain, lines): Update) -> Result<Account, Failure> {
        let result = self
            .session
            .expose(self.known.protocol.exposure, gain, lines);
        let calls = self.session.calls();
        self.events.push(Event::Writes(written(&calls)));
        for call in &calls {
            if let Call::Overrun { entries, room } = call {
                let meant = format!("an update of {entries} writes");
                let found = format!("it room for {room}, which it overruns");
                return Err(Failure::new("root.exposure_table_size", meant, found));
            }
        }
        Ok(Account::new(&calls, &result))
    }

    /// Whether `account` is `update` with one of `frames`, or a longer frame if it needs one.
    fn explain(
        &mut self,
        account: &Account,
        update: Update,
        frames: &[u32],
    ) -> Result<(), Failure> {
        let shortest = self.meaning.frame_for(update.1);
        let mut frames = frames.iter().map(|&frame| frame.max(shortest));
        let own = self.explain_frame(account, update, frames.next().unwrap_or(shortest));
        match own.is_err() && frames.any(|frame| self.explain_frame(account, update, frame).is_ok())
        {
            true => Ok(()),
            false => own,
        }
    }

    fn explain_frame(
        &mut self,
        account: &Account,
        update: Update,
        frame: u32,
    ) -> Result<(), Failure> {
        let (gain, lines) = update;
        let name = format!("an exposure of {lines} lines at a gain of {gain}");
        let meant = self.meaning.update(gain, lines, frame);
        let meant = meant
            .map_err(|problem| Failure::new(&name, "an update", format!("none: {problem}")))?;
        let (mut account, [hold, release]) = (account.clone(), holds(&self.meaning.sensor()));
        account.expect(&name, &meant)?;
        let is_held = account.allow(&hold) | account.allow(&release);
        self.rest(&account, &name)?;
        let is_left_to_module = self.known.profile.calls.hold == Fact::Known(Holder::Module);
        if is_left_to_module && !is_held && self.meaning.is_ours && !meant.starts_with(&hold) {
            return Err(Failure::new(
                "root.group_on",
                "a group hold around each update",
                "none",
            ));
        }
        if is_held && meant.starts_with(&hold) {
            let note = "the module sends the group hold around each update, and so does the library: the chip gets it twice";
            Self::once(&mut self.report.notes, note);
        }
        Ok(())
    }

    fn compare_gain_delay(&mut self, is_late: bool) -> Result<(), Failure> {
        let sensor = self.meaning.sensor();
        let when = |is_late| {
            if is_late {
                "each gain one update late"
            } else {
                "each gain at once"
            }
        };
        let is_located = self.known.profile.root.sync_exposure_gain.get().is_some();
        let stated = sensor.mm_camera.sync_exp_gain;
        let wanted = if self.meaning.is_ours {
            Some(sensor.sync_exp_gain())
        } else {
            stated
        };
        match wanted.filter(|&wanted| wanted != is_late) {
            Some(wanted) if is_late || is_located && stated.is_some() => {
                return Err(Failure::new(
                    "root.sync_exposure_gain",
                    when(wanted),
                    when(is_late),
                ));
            }
            Some(_) => {
                let cause = match self.known.profile.root.sync_exposure_gain {
                    Fact::Known(_) => {
                        "the library does not ask this module for that; build it again with --like"
                    }
                    _ => "no way was found to ask this module for that",
                };
                let note = format!(
                    "the sensor needs each gain one frame late, and {cause}: brightness may flicker when both change"
                );
                Self::once(&mut self.report.notes, note);
            }
            None => {}
        }
        Ok(())
    }
}
