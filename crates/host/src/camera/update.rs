//! Turns controls into one update, which the chip applies to one frame.

use sensor_lib::{GainCode, Reg, Setting, Table, Write};

use super::exposure::Target;
use super::switches::Switches;
use super::{Camera, State};
use crate::plan::Entry;
use crate::{Board, Problem};

impl<B: Board> Camera<'_, B> {
    /// Sends whatever is given.
    pub(super) fn send_update(
        &mut self,
        target: Option<Target>,
        switches: Switches,
    ) -> Result<(), Problem> {
        self.entries.clear();
        let mut needs_hold = true;
        if let Some(target) = &target {
            needs_hold = self.push_filled(target)?;
            self.push_described(target);
        }
        let (exposure, max_write) = (self.entries.len(), self.port.max_write());
        switches.for_each(&self.sensor, |steps| {
            Entry::push_steps(&mut self.entries, steps, max_write)
        });
        // A held write has no effect yet, so a poll for its effect would run out of time.
        let polls = self.entries[exposure..].iter().any(Entry::is_poll);
        let (held, later) =
            self.entries
                .split_at(if polls { exposure } else { self.entries.len() });
        let hold = needs_hold.then_some([&self.sensor.hold, &self.sensor.release]);
        let streaming = self.state == State::Streaming;
        self.port.update(held, hold, streaming)?;
        self.port.update(later, None, streaming)
    }

    /// Adds what the library's *fill* writes. Returns whether the hold is left to the host.
    fn push_filled(&mut self, target: &Target) -> Result<bool, Problem> {
        let setting = Setting {
            digital_code: target.gains[0].filled_digital,
            ..self.setting(target, 0)
        };
        let setting = Setting {
            colour_codes: None,
            ..setting
        };
        if self.evaluates {
            return Ok(self.push_evaluated(&setting));
        }
        let Some(callbacks) = &mut self.callbacks else {
            return Ok(true);
        };
        callbacks.fill(&setting, &mut self.filled)?;

        // Most libraries emit the hold themselves. Taking it off lets more controls go inside it.
        let (hold, release) = (self.sensor.hold.writes, self.sensor.release.writes);
        let table = self.filled.table();
        let inner = table
            .writes
            .strip_prefix(hold)
            .and_then(|rest| rest.strip_suffix(release));
        let writes = inner.unwrap_or(table.writes);
        self.entries
            .extend(Entry::each_of(&Table { writes, ..table }));
        let is_hold = |write: &Reg| hold.iter().any(|hold| hold.address == write.address);
        Ok(inner.is_some() || !writes.iter().any(is_hold))
    }

    /// Like [`Self::push_filled`], from the description.
    fn push_evaluated(&mut self, setting: &Setting) -> bool {
        let exposure = self.exposure();
        self.push_writes(exposure.writes, setting);
        if let Some(last) = self.entries.last_mut() {
            last.wait_longer(u32::from(exposure.delay_ms) * 1000);
        }
        let hold = self.sensor.hold.writes;
        let is_hold = |write: &Write<'_>| hold.iter().any(|hold| hold.address == write.register);
        exposure.held || !exposure.writes.iter().any(is_hold)
    }

    fn push_writes(&mut self, writes: &[Write<'_>], setting: &Setting) {
        let exposure = self.exposure();
        exposure.parts(writes, setting, |part| {
            Entry::push_part(&mut self.entries, part, exposure.address_width);
        });
    }

    /// Adds what mm-camera's *fill* has no arguments for.
    fn push_described(&mut self, target: &Target) {
        let exposure = self.sensor.exposure;
        let line_length = exposure.line_length.map(|control| (0, control.writes));
        let digital = exposure.digital.map(|digital| (0, digital.writes));
        let shorter = exposure.shorter.iter().map(|short| short.writes);
        let shorter = (1..self.mode().exposures.into()).zip(shorter);
        for (index, writes) in line_length.into_iter().chain(digital).chain(shorter) {
            let start = self.entries.len();
            self.push_writes(writes, &self.setting(target, index));
            if self.sensor.bus.page_register.is_none() {
                move_beside_neighbour(&mut self.entries, start);
            }
        }
    }

    fn setting(&self, target: &Target, index: usize) -> Setting {
        let gains = target.gains[index];
        let most = self
            .sensor
            .exposure
            .digital
            .map_or(GainCode(0), |digital| digital.max);
        let balanced =
            |factor: u16| GainCode(gains.digital.0.saturating_mul(factor.into()) / 256).min(most);
        Setting {
            code: gains.code,
            digital_code: gains.digital,
            lines: target.lines[index],
            frame_length: target.frame_length,
            colour_codes: target.balance.map(|factors| factors.map(balanced)),
            line_length: target.line_length,
            ..Setting::default()
        }
    }
}

/// Moves the entries from `start` on to just after the register before theirs, if the update has
/// it, so that one burst can carry both. Where these go in an update is the host's own choice.
fn move_beside_neighbour(entries: &mut [Entry], start: usize) {
    let (earlier, added) = entries.split_at(start);
    let neighbour = added
        .first()
        .and_then(|first| earlier.iter().position(|entry| first.follows(entry)));
    if let Some(neighbour) = neighbour {
        entries[neighbour + 1..].rotate_left(start - neighbour - 1);
    }
}
