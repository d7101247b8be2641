//! A camera's accessories, as a service in its poll loop.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use nix::errno::Errno;

use crate::attached::Attached;
use crate::command::Command;
use crate::config::Config;
use crate::control::{Control, Range};
use crate::devices::Device;
use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::module::Module;
use crate::port::Port;
use crate::report::Report;

/// How often an accessory that was unbound is looked for.
const RETRY: Duration = Duration::from_secs(1);

/// Everything that is fitted around one sensor.
///
/// Call [`serve`](Self::serve) whenever one of the [`fds`](Self::fds) is readable or the
/// [`deadline`](Self::deadline) has passed. Dropping this applies every part's safe state.
#[derive(Default)]
pub struct Accessories {
    attached: Vec<Attached>,
    module: Module,
    sensor_on: bool,
    /// Accessories whose device is missing or was unbound, and when to look for them again.
    unbound: Vec<(Entry, Instant)>,
    problems: Vec<Error>,
}

impl Accessories {
    /// Takes each accessory's node, publishes its sub-devices, and starts any homing.
    ///
    /// A part that does not answer, or whose node cannot be opened, is not an error here, since the
    /// camera works without it. It is among the problems that the next [`serve`](Self::serve) returns.
    pub fn open(config: &Config, module: &Module) -> Result<Self> {
        Self::attach(config, module, |entry| Attached::open(entry, module))
    }

    /// The same drivers with no V4L2 face, each on the port that `fit` gives for it.
    pub fn on_ports(
        config: &Config,
        module: &Module,
        mut fit: impl FnMut(&Entry) -> Result<Box<dyn Port>>,
    ) -> Result<Self> {
        Self::attach(config, module, |entry| {
            Attached::on(fit(entry)?, entry, module)
        })
    }

    fn attach(
        config: &Config,
        module: &Module,
        mut attach: impl FnMut(&Entry) -> Result<Attached>,
    ) -> Result<Self> {
        let mut accessories = Self {
            module: module.clone(),
            ..Self::default()
        };
        for entry in config.entries()? {
            match attach(&entry) {
                Ok(attached) => accessories.attached.push(attached),
                Err(error @ Error::Open { .. }) => {
                    accessories.problems.push(error.named(&entry.name()));
                    accessories.unbound.push((entry, Instant::now() + RETRY));
                }
                Err(error) => return Err(error.named(&entry.name())),
            }
        }
        accessories.for_each(|device, port| device.begin(port));
        Ok(accessories)
    }

    /// The descriptors to poll for reading.
    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.attached.iter().filter_map(Attached::fd)
    }

    /// When there will be work that no descriptor announces. An idle camera has none.
    pub fn deadline(&self) -> Option<Instant> {
        let ending = self.until_next_end();
        let reporting = (!self.problems.is_empty()).then_some(Duration::ZERO);
        let soon = [ending, reporting]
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

    /// How long until a program ends that no descriptor will announce.
    pub fn until_next_end(&self) -> Option<Duration> {
        let ends = self
            .attached
            .iter()
            .filter_map(|accessory| accessory.port.until_end());
        ends.min()
    }

    /// The positions that the focus motor takes.
    pub fn focus_range(&self) -> Result<Range> {
        let range = self
            .attached
            .iter()
            .find_map(|accessory| accessory.range(Control::Focus));
        range.ok_or_else(|| Error::Absent("focus motor".into()))
    }

    fn for_each(&mut self, action: impl Fn(&mut dyn Device, &mut dyn Port) -> Result<()>) {
        for accessory in &mut self.attached {
            if let Err(error) = accessory.act(&action) {
                self.problems.push(error.named(&accessory.entry.name()));
            }
        }
    }
}
