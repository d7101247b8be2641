//! Does ahead of time what a start needs, short of starting.

use sensor_lib::{ResStep, Sensor, Table};

use super::{Camera, State};
use crate::{Board, Error, Phase};

/// The steps of a start that an open camera has behind it, until a caller reaches the registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Prepared {
    Nothing,
    /// The chip is known to be stopped.
    Stopped,
    /// It also has the table of this mode.
    Mode(usize),
}

impl<B: Board> Camera<'_, B> {
    /// What is behind a chip that has just been powered up and sent `init`.
    pub(super) fn prepared_by(&self, init: &[Table<'_>]) -> Prepared {
        let stop = self.sensor.stop_of(self.mode());
        let is_stopped = self.port.wakes_stopped()
            && is_usual(self.sensor.mm_camera.res_cfg)
            && !init.iter().any(|table| undoes(&self.sensor, table, &stop));
        match is_stopped {
            true => Prepared::Stopped,
            false => Prepared::Nothing,
        }
    }

    /// Why [`Self::prepare`] can do nothing for this sensor in some mode.
    pub fn cannot_prepare(&self) -> Option<&'static str> {
        let mut modes = self.sensor.modes.iter();
        modes
            .any(|mode| self.sensor.stop_of(mode).is_empty())
            .then_some("it has no `stop` table, so it would send frames as soon as it is powered")
    }

    /// Powers up and sends the tables, so that [`Self::start`] sends only controls and its own.
    ///
    /// The chip is left stopped, so a mode's table that starts the stream is kept for the start.
    pub fn prepare(&mut self) -> Result<(), Error> {
        let is_done = self.state == State::Open && self.prepared == Prepared::Mode(self.mode);
        if is_done || self.state == State::Streaming || self.cannot_prepare().is_some() {
            return Ok(());
        }
        self.open()?;
        self.guarded(|camera| {
            let mode = camera.mode();
            let stop = camera.sensor.stop_of(mode);
            if std::mem::replace(&mut camera.prepared, Prepared::Nothing) == Prepared::Nothing {
                camera.port.send(Phase::Stop, &[stop])?;
            }
            if is_usual(camera.sensor.mm_camera.res_cfg)
                && !undoes(&camera.sensor, &mode.table, &stop)
            {
                camera.port.set_stop(&stop)?;
                camera.port.send(Phase::Mode, &[mode.table])?;
                camera.prepared = Prepared::Mode(camera.mode);
            }
            Ok(())
        })
    }
}

/// Whether the chip's steps come in the order that preparing takes them in.
fn is_usual(steps: &[ResStep]) -> bool {
    const ORDER: [ResStep; 3] = [ResStep::Stop, ResStep::NewResolution, ResStep::Start];
    let places = (steps.iter()).filter_map(|step| ORDER.iter().position(|usual| usual == step));
    places.is_sorted_by(|one, next| one < next)
}

/// Whether `table` ever gives a bit of `stop` another value than that leaves it with.
///
/// Pages are not told apart, which errs towards yes.
fn undoes(sensor: &Sensor<'_>, table: &Table<'_>, stop: &Table<'_>) -> bool {
    let changes = |table: &Table<'_>| {
        let own = table.walk().filter(|step| step.device.is_none());
        let changes = own.flat_map(|step| step.changes());
        Vec::from_iter(changes.filter(|bits| Some(bits.address) != sensor.bus.page_register))
    };
    let stop = changes(stop);
    changes(table).iter().any(|bits| {
        let stopped = stop.iter().rfind(|it| it.address == bits.address);
        stopped.is_some_and(|it| (it.value ^ bits.value) & it.mask & bits.mask != 0)
    })
}
