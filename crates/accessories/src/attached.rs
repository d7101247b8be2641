//! One accessory in use: its driver, what that is wired to, and its V4L2 face.

use std::os::fd::BorrowedFd;

use nix::errno::Errno;

use crate::control::{Control, Range, Unit};
use crate::devices::Device;
use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::kernel::{KernelPort, Subdevices};
use crate::module::Module;
use crate::port::Port;

pub(crate) struct Attached {
    pub entry: Entry,
    /// Those that the board has.
    pub units: Vec<Unit>,
    pub device: Box<dyn Device>,
    pub port: Box<dyn Port>,
    subdevices: Option<Subdevices>,
}

impl Attached {
    /// Takes the accessory's node and publishes it. The part is not yet touched.
    pub fn open(entry: &Entry, module: &Module) -> Result<Self> {
        let port = KernelPort::open(entry.node()?)?;
        let mut device = entry.driver(module, port.wiring())?;
        let subdevices = Subdevices::publish(&port, device.as_mut())?;
        let mut units = device.units();
        units.truncate(subdevices.count());
        Ok(Self {
            entry: entry.clone(),
            units,
            device,
            port: Box::new(port),
            subdevices: Some(subdevices),
        })
    }

    /// An accessory with no V4L2 face.
    pub fn on(port: Box<dyn Port>, entry: &Entry, module: &Module) -> Result<Self> {
        let device = entry.driver(module, port.wiring())?;
        Ok(Self {
            entry: entry.clone(),
            units: device.units(),
            device,
            port,
            subdevices: None,
        })
    }

    pub fn fd(&self) -> Option<BorrowedFd<'_>> {
        self.subdevices.as_ref().map(Subdevices::fd)
    }

    pub fn range(&self, control: Control) -> Option<Range> {
        self.units.first()?.range(control)
    }

    /// Brings the driver up to date, lets `action` use it, and tells V4L2 what changed.
    pub fn act<T>(
        &mut self,
        action: impl FnOnce(&mut dyn Device, &mut dyn Port) -> Result<T>,
    ) -> Result<T> {
        let outcome = self
            .catch_up()
            .and_then(|()| action(&mut *self.device, &mut *self.port));
        if let Err(Error::Stopped(_)) = outcome {
            self.device.stopped();
        }
        let shown = self
            .subdevices
            .as_mut()
            .map(|face| face.show(&*self.device));
        let value = outcome?;
        shown.transpose()?;
        Ok(value)
    }

    fn catch_up(&mut self) -> Result<()> {
        match self.port.poll() {
            Ok(None) => Ok(()),
            Ok(Some(span)) => self.device.ended(&mut *self.port, span),
            // After a suspend the lens and filter go back to where they were. Lights stay off.
            Err(Error::Stopped(Errno::ECANCELED)) => {
                self.device.stopped();
                self.device.begin(&mut *self.port)
            }
            Err(error) => Err(error),
        }
    }

    /// Starts queued work, and answers the V4L2 call that waits, if one does.
    pub fn serve(&mut self) -> Result<()> {
        let request = self
            .subdevices
            .as_ref()
            .map(Subdevices::take_call)
            .transpose()?;
        let Some(request) = request.flatten() else {
            return self.act(|_, _| Ok(()));
        };
        let answer = self.act(|device, port| request.answer(device, port));
        if let Some(face) = &self.subdevices {
            face.reply(&request, &answer)?;
        }
        match answer {
            // An application's own mistakes are not the daemon's to report.
            Err(error) if error.errno() == Errno::EIO => Err(error),
            _ => Ok(()),
        }
    }
}
