//! One sensor on one board, from power-up to power-down.

mod calibration;
mod controls;
mod early;
mod eeprom;
mod exposure;
mod gain;
mod pacer;
mod read_back;
mod registers;
mod switches;
mod timeline;
mod update;

use mmsensor_description::{Callbacks, Driver, Filled, limits};
use sensor_lib::{Mode, ResStep, Sensor, Table};

use calibration::Calibrated;
pub use controls::Control;
use early::Prepared;
use exposure::Target;
pub use exposure::{Applied, Wanted};
pub use pacer::Pacer;
use switches::Switches;
pub use timeline::FrameInfo;
use timeline::Timeline;

use crate::plan::Entry;
use crate::port::Port;
use crate::probe::{self, Identity};
use crate::{
    Board, BusPolicy, Error, Op, Phase, Problem, Receiver, ReceiverStep, Register, StreamInfo,
    modes,
};

/// How far a camera is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// Powered down.
    Off,
    /// Powered and initialised.
    Open,
    /// Sending frames.
    Streaming,
}

/// Drives a sensor. Any failure powers it down, and so does dropping it.
///
/// The mode and controls may be set in any state. They are sent when the stream starts.
pub struct Camera<'a, B: Board> {
    sensor: Sensor<'a>,
    callbacks: Option<Box<dyn Callbacks + 'a>>,
    /// The description is evaluated in place of `callbacks`, as it must be if it says more than they can.
    evaluates: bool,
    port: Port<B>,
    others: Vec<Identity>,
    late: Option<probe::Late>,
    state: State,
    mode: usize,
    prepared: Prepared,
    /// Modes that are known to give no picture, each with the reason.
    withheld: Vec<(usize, String)>,
    /// The exposure in physical units, while that is how it was last set.
    wanted: Option<Wanted>,
    /// The exposure in the sensor's units. `None` leaves the tables' own.
    target: Option<Target>,
    switches: Switches,
    calibrated: Calibrated,
    timeline: Timeline,
    /// Scratch, kept so that an update allocates nothing.
    filled: Filled,
    entries: Vec<Entry>,
}

impl<'a, B: Board> Camera<'a, B> {
    /// Takes a driver and a board, without touching the hardware.
    ///
    /// The mode is the first that the board can carry. A sensor that has none is refused.
    pub fn new(driver: Driver<'a>, board: B, policy: BusPolicy) -> Result<Self, Error> {
        let Driver {
            sensor, callbacks, ..
        } = driver;
        let prepare = || {
            limits::enforce(&sensor)?;
            if let Some(mistake) = sensor.exposure_contradiction() {
                return Err(Problem::Description(mistake.into()));
            }
            let fits = |index| modes::fits(&sensor, index, board.wiring());
            let mode = (0..sensor.modes.len())
                .find(|&index| fits(index).is_ok())
                .unwrap_or(0);
            fits(mode).map_err(Problem::Description)?;
            if !sensor.mm_camera.res_cfg.contains(&ResStep::NewResolution) {
                return Err(Problem::Description(
                    "its `res_cfg` never sends a mode's table".into(),
                ));
            }
            Ok((mode, Port::new(&sensor, board, policy)?))
        };
        let (mode, port) = prepare().map_err(|problem: Problem| problem.of(&sensor))?;
        let mut camera = Self {
            sensor,
            callbacks,
            evaluates: sensor.outgrows_callbacks(),
            port,
            others: Vec::new(),
            late: None,
            state: State::Off,
            mode,
            prepared: Prepared::Nothing,
            withheld: Vec::new(),
            wanted: None,
            target: None,
            switches: Switches::default(),
            calibrated: Calibrated::default(),
            timeline: Timeline::new(sensor.exposure.delays),
            filled: Filled::default(),
            entries: Vec::with_capacity(64),
        };
        if camera.exposure().default_lines.is_some() && camera.callbacks.is_some() {
            camera.target = Some(camera.default_target());
        }
        let switches = camera.board().wiring().switches.iter();
        let controls = switches.map(|(name, &on)| camera.switch(name, on));
        camera.set_controls(&controls.collect::<Result<Vec<_>, _>>()?)?;
        Ok(camera)
    }

    /// Evaluates the exposure here if the description holds it. A library's callbacks then do just
    /// the same, and the trip through its C interface is half of the host's work for a control.
    pub fn bypass_callbacks(&mut self) {
        self.evaluates = !self.sensor.exposure.writes.is_empty();
    }

    /// Lets a failed [`Self::open`] name the chip that answered, if it is one of these.
    pub fn recognise(&mut self, others: &[Sensor<'_>]) {
        self.others = others.iter().filter_map(Identity::of).collect();
    }

    /// Set if the chip was slow to give its id at the last power-up.
    pub fn late(&self) -> Option<probe::Late> {
        self.late
    }

    /// The description.
    pub fn sensor(&self) -> &Sensor<'a> {
        &self.sensor
    }

    /// The board.
    pub fn board(&self) -> &B {
        &self.port.board
    }

    /// The board, to change.
    pub fn board_mut(&mut self) -> &mut B {
        &mut self.port.board
    }

    /// The sensor's 7-bit address on this board.
    pub fn address(&self) -> u8 {
        self.port.address
    }

    /// How far the camera is on.
    pub fn state(&self) -> State {
        self.state
    }

    /// The current mode.
    pub fn mode(&self) -> &'a Mode<'a> {
        &self.sensor.modes[self.mode]
    }

    /// The current mode's index.
    pub fn mode_index(&self) -> usize {
        self.mode
    }

    /// The entry of the test pattern menu that is selected. The first is no pattern.
    pub fn test_pattern(&self) -> usize {
        self.switches.test_pattern.unwrap_or(0)
    }

    /// Stops offering `modes`, each for its reason, and leaves the current mode if it is among them.
    ///
    /// It refuses, and changes nothing, if no mode would be left.
    pub fn withhold(&mut self, modes: Vec<(usize, String)>) -> Result<(), Error> {
        let before = std::mem::replace(&mut self.withheld, modes);
        let mut all = [self.mode].into_iter().chain(0..self.sensor.modes.len());
        match all.find(|&index| self.offered(index).is_ok()) {
            Some(index) if index == self.mode => Ok(()),
            Some(index) => self.set_mode(index),
            None => {
                let refusal = self.offered(self.mode);
                self.withheld = before;
                refusal
            }
        }
    }

    /// Whether mode `index` can be used on this board, and if not why.
    pub fn offered(&self, index: usize) -> Result<(), Error> {
        if let Some((_, reason)) = self.withheld.iter().find(|(mode, _)| *mode == index) {
            return Err(self.refuse(format!("mode {index} cannot be used: {reason}")));
        }
        modes::fits(&self.sensor, index, self.board().wiring())
            .map_err(|reason| self.refuse(reason))
    }

    /// The smallest offered mode that covers the size and reaches the rate.
    pub fn pick_mode(&self, width: u32, height: u32, fps: Option<f64>) -> Result<usize, Error> {
        let is_offered = |index| self.offered(index).is_ok();
        modes::pick(&self.sensor, is_offered, width, height, fps)
            .map_err(|reason| self.refuse(reason))
    }

    /// Powers up, checks the id and sends the init tables, unless that is already done.
    pub fn open(&mut self) -> Result<(), Error> {
        if self.state != State::Off {
            return Ok(());
        }
        self.guarded(|camera| {
            let others = camera.others.iter().cloned();
            camera.late = probe::wake(&camera.sensor, &mut camera.port, others)?;
            let init = camera.init_tables()?;
            camera.port.send(Phase::Init, init)?;
            camera.prepared = camera.prepared_by(init);
            camera.state = State::Open;
            Ok(())
        })
    }

    /// Chooses the mode. A running stream changes to it; exposure time and gain are kept.
    pub fn set_mode(&mut self, index: usize) -> Result<(), Error> {
        self.offered(index)?;
        self.guarded(|camera| {
            let old = camera.mode();
            if std::mem::replace(&mut camera.mode, index) != index {
                camera.carry_exposure_over(old)?;
            }
            match camera.state {
                State::Streaming => camera.follow_res_cfg(old),
                _ => Ok(()),
            }
        })
    }

    /// Starts the stream, opening the camera first if it is off.
    pub fn start(&mut self) -> Result<(), Error> {
        self.open()?;
        match self.state {
            State::Streaming => Ok(()),
            _ => self.guarded(|camera| camera.follow_res_cfg(camera.mode())),
        }
    }

    /// Stops the stream, and leaves the sensor powered.
    pub fn stop(&mut self) -> Result<(), Error> {
        if self.state != State::Streaming {
            return Ok(());
        }
        self.guarded(|camera| {
            camera
                .port
                .send(Phase::Stop, &[camera.sensor.stop_of(camera.mode())])?;
            camera.state = State::Open;
            camera.port.set_stop(&Table::DEFAULT)
        })
    }

    /// Stops the stream and powers down.
    pub fn close(&mut self) -> Result<(), Error> {
        self.stop()?;
        match std::mem::replace(&mut self.state, State::Off) {
            State::Off => Ok(()),
            _ => self
                .port
                .power_down()
                .map_err(|problem| problem.of(&self.sensor)),
        }
    }

    fn init_tables(&mut self) -> Result<&'a [Table<'a>], Problem> {
        for revision in self.sensor.revisions {
            let mut read = [Op::read(
                Register::new(revision.register, self.sensor.bus.address_width),
                1,
            )];
            self.port.run(Phase::Probe, self.port.address, &mut read)?;
            if *read[0].bytes() == [revision.value] {
                return Ok(revision.init);
            }
        }
        Ok(self.sensor.init)
    }

    /// Goes from `old`, streaming or not, to streaming in the current mode.
    fn follow_res_cfg(&mut self, old: &Mode<'a>) -> Result<(), Problem> {
        let (sensor, mode) = (self.sensor, self.mode());
        let stream = StreamInfo {
            index: self.mode,
            mode,
            wiring: sensor.wiring(),
        };
        let refused = |reason| Problem::Receiver {
            mode: stream.index,
            reason,
        };
        let mut receiver = Receiver::default();
        // A library may leave the start to a separate call.
        let steps = sensor.mm_camera.res_cfg;
        let start = (!steps.contains(&ResStep::Start)).then_some(&ResStep::Start);
        let mut stop = sensor.stop_of(old);
        let prepared = std::mem::replace(&mut self.prepared, Prepared::Nothing);
        for step in steps.iter().chain(start) {
            let step = match step {
                ResStep::Stop if prepared != Prepared::Nothing => continue,
                ResStep::NewResolution if prepared == Prepared::Mode(self.mode) => continue,
                ResStep::Stop => {
                    self.port.send(Phase::Stop, &[stop])?;
                    self.state = State::Open;
                    continue;
                }
                ResStep::NewResolution => {
                    // Some mode tables start the stream themselves.
                    stop = sensor.stop_of(mode);
                    self.port.set_stop(&stop)?;
                    self.port.send(Phase::Mode, &[mode.table])?;
                    continue;
                }
                ResStep::Start => {
                    self.send_controls_and_start()?;
                    continue;
                }
                ResStep::Csiphy => ReceiverStep::Csiphy,
                ResStep::Csid => ReceiverStep::Csid,
                ResStep::LoadChromatix => ReceiverStep::Chromatix,
                ResStep::SendEvent => ReceiverStep::Event,
            };
            receiver.step(step, &stream).map_err(refused)?;
            self.port.board.receive(step, &stream).map_err(refused)?;
        }
        receiver.ready(&stream).map_err(refused)
    }

    fn send_controls_and_start(&mut self) -> Result<(), Problem> {
        let start = self.sensor.start_of(self.mode());
        let resets = self.sensor.bus.shortcuts.resets;
        let mut written = start
            .walk()
            .filter(|step| step.device.is_none())
            .flat_map(|step| step.changes());
        let controls_survive = !written.any(|bits| resets.contains(&bits.address));
        let switches = self.all_switches();
        self.timeline.restart(self.target);
        if controls_survive {
            self.send_shading()?;
            self.send_update(self.target, switches)?;
        }
        self.port.send(Phase::Start, &[start])?;
        self.state = State::Streaming;
        if !controls_survive {
            self.send_shading()?;
            self.send_update(self.target, switches)?;
        } else if switches.are_undone_by(&self.sensor, &start) {
            self.send_update(None, switches)?;
        }
        Ok(())
    }

    /// Runs `work`, and powers down if it fails.
    pub(crate) fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Error> {
        work(self).map_err(|problem| {
            self.state = State::Off;
            // The first failure is the one to report.
            drop(self.port.power_down());
            problem.of(&self.sensor)
        })
    }

    pub(crate) fn refuse(&self, reason: impl Into<String>) -> Error {
        Problem::Request(reason.into()).of(&self.sensor)
    }
}

impl<B: Board> Drop for Camera<'_, B> {
    fn drop(&mut self) {
        drop(self.close());
    }
}
