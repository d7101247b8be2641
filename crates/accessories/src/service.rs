//! A camera's accessories, as a service in its poll loop.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use mmsensor_sim::Optics;
use nix::errno::Errno;

use crate::attached::Attached;
use crate::command::Command;
use crate::config::{Config, Entry, Module};
use crate::devices::Device;
use crate::error::{Error, Result};
use crate::port::Port;
use crate::report::Report;
use crate::simulated::{Bench, Clock};

/// How often an accessory that was unbound is looked for.
const RETRY: Duration = Duration::from_secs(1);

/// Everything that is fitted around one sensor.
///
/// Call [`serve`](Self::serve) whenever one of the [`fds`](Self::fds) is readable or the
/// [`deadline`](Self::deadline) has passed. Dropping this applies every part's safe state.
#[derive(Default)]
pub struct Accessories {
    pub(crate) attached: Vec<Attached>,
    /// Present on a simulated board.
    pub(crate) bench: Option<Bench>,
    module: Module,
    sensor_on: bool,
    /// Accessories whose device was unbound, and when to look for them again.
    unbound: Vec<(Entry, Instant)>,
    problems: Vec<Error>,
}

impl Accessories {
    /// Takes each accessory's node, publishes its sub-devices, and starts any homing.
    ///
    /// A part that does not answer is not an error here, since the camera works without it. It is
    /// among the problems that the next [`serve`](Self::serve) returns.
    pub fn open(config: &Config, module: &Module) -> Result<Self> {
        Self::attach(config, module, |entry| Attached::open(entry, module))
    }

    /// The same drivers on simulated parts, in real time. Each `device` is ignored.
    pub fn simulate(config: &Config, module: &Module) -> Result<Self> {
        Self::simulate_on(Clock::real(), config, module)
    }

    pub(crate) fn simulate_on(clock: Clock, config: &Config, module: &Module) -> Result<Self> {
        let mut bench = Bench::new(clock);
        let fit = |entry: &Entry| Attached::on(Box::new(bench.fit(entry, module)?), entry, module);
        let mut accessories = Self::attach(config, module, fit)?;
        accessories.bench = Some(bench);
        Ok(accessories)
    }

    fn attach(
        config: &Config,
        module: &Module,
        mut attach: impl FnMut(&Entry) -> Result<Attached>,
    ) -> Result<Self> {
        let named = |entry: &Entry| attach(entry).map_err(|error| error.named(&entry.name()));
        let mut accessories = Self {
            attached: config.entries()?.iter().map(named).collect::<Result<_>>()?,
            module: module.clone(),
            ..Self::default()
        };
        accessories.for_each(|device, port| device.begin(port));
        Ok(accessories)
    }

    /// The descriptors to poll for reading.
    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.attached.iter().filter_map(Attached::fd)
    }

    /// When there will be work that no descriptor announces. An idle camera has none.
    pub fn deadline(&self) -> Option<Instant> {
        let simulated = self.bench.as_ref().and_then(Bench::until_next_end);
        let reporting = (!self.problems.is_empty()).then_some(Duration::ZERO);
        let soon = [simulated, reporting]
            .into_iter()
            .flatten()
            .map(|wait| Instant::now() + wait);
        soon.chain(self.unbound.iter().map(|&(_, retry)| retry))
            .min()
    }

    /// Answers V4L2 calls and starts queued moves. Returns what has gone wrong, for the log.
    #[must_use]
    pub fn serve(&mut self) -> Vec<Error> {
        self.attached.retain_mut(|accessory| {
            let Err(error) = accessory.serve() else {
                return true;
            };
            let gone = matches!(
                error,
                Error::Kernel {
                    errno: Errno::ENODEV,
                    ..
                }
            );
            self.problems.push(error.named(&accessory.entry.name()));
            if gone {
                self.unbound
                    .push((accessory.entry.clone(), Instant::now() + RETRY));
            }
            !gone
        });
        self.find_unbound();
        std::mem::take(&mut self.problems)
    }

    fn find_unbound(&mut self) {
        let now = Instant::now();
        self.unbound.retain_mut(|(entry, retry)| {
            if *retry > now {
                return true;
            }
            *retry = now + RETRY;
            let Ok(mut accessory) = Attached::open(entry, &self.module) else {
                return true;
            };
            let begun = accessory.act(|device, port| {
                device.begin(port)?;
                device.sensor_power(port, self.sensor_on)
            });
            self.problems
                .extend(begun.err().map(|error| error.named(&entry.name())));
            self.attached.push(accessory);
            false
        });
    }

    /// Carries out a command, and reports on the accessories that it concerned.
    ///
    /// Stepper moves and filter pulses go on in the background.
    pub fn run(&mut self, command: &Command) -> Result<Report> {
        command.run(&mut self.attached)
    }

    /// Call this after the sensor is powered up, and before it is powered down.
    ///
    /// A voice coil goes to its position, or glides to rest. The next
    /// [`serve`](Self::serve) returns any failure.
    pub fn sensor_power(&mut self, on: bool) {
        if std::mem::replace(&mut self.sensor_on, on) != on {
            self.for_each(|device, port| device.sensor_power(port, on));
        }
    }

    /// Puts out the lights, stops the motors and rests the lens. Returns what has gone wrong.
    #[must_use]
    pub fn park(&mut self) -> Vec<Error> {
        // Flashes are listed last, and should not wait for a lens.
        self.attached.reverse();
        self.for_each(|device, port| device.park(port));
        self.attached.reverse();
        std::mem::take(&mut self.problems)
    }

    /// What the simulated parts now do to the picture. Real ones give `None`.
    pub fn optics(&self) -> Option<Optics> {
        self.bench.as_ref().map(Bench::optics)
    }

    /// Skips a simulation ahead until nothing moves.
    pub(crate) fn settle(&mut self) -> Result<()> {
        while let Some(bench) = &self.bench
            && let Some(wait) = bench.until_next_end()
        {
            bench.clock.skip(wait);
            self.serve().into_iter().next().map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn for_each(&mut self, action: impl Fn(&mut dyn Device, &mut dyn Port) -> Result<()>) {
        for accessory in &mut self.attached {
            if let Err(error) = accessory.act(&action) {
                self.problems.push(error.named(&accessory.entry.name()));
            }
        }
    }
}
