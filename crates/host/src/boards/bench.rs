//! A sensor on i2c-dev and the GPIO character device, with no module of ours.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;
use std::{io, thread};

use gpiocdev::Request;
use gpiocdev::line::Value;
use i2cdev::core::{I2CMessage, I2CTransfer};
use i2cdev::linux::{LinuxI2CDevice, LinuxI2CMessage};
use sensor_lib::Signal;

use super::bench_file::{BenchFile, Gpio, Role};
use super::{WiredBoard, Wires, cannot_open, link_name, sysfs};
use crate::{BoardError, Level, Wiring};

pub(super) struct Bench {
    bus: PathBuf,
    /// One for each address used. Opening one fails if a kernel driver has that address.
    chips: BTreeMap<u8, LinuxI2CDevice>,
    lines: BTreeMap<Role, Request>,
}

impl Bench {
    pub(super) fn open(file: &BenchFile, wiring: Wiring) -> Result<WiredBoard<Self>, BoardError> {
        let bus = &file.bus;
        let metadata = fs::metadata(bus).map_err(|cause| cannot_open(bus, cause))?;
        if sysfs(&metadata).is_none_or(|folder| link_name(&folder.join("subsystem")) != "i2c-dev") {
            return Err(BoardError::Refused(format!(
                "`bus` is {}, which is not an I2C bus",
                bus.display()
            )));
        }
        let mut options = fs::File::options();
        options
            .read(true)
            .write(true)
            .open(bus)
            .map_err(|cause| cannot_open(bus, cause))?;

        let lines = file
            .gpios
            .iter()
            .map(|(&role, gpio)| Ok((role, claim(gpio)?)));
        let bench = Self {
            bus: bus.clone(),
            chips: BTreeMap::new(),
            lines: lines.collect::<Result<_, BoardError>>()?,
        };
        Ok(WiredBoard::new(bench, wiring))
    }
}

/// Takes a line without driving it: only the sensor's sequence knows which level is safe.
fn claim(Gpio { chip, line }: &Gpio) -> Result<Request, BoardError> {
    let mut request = Request::builder();
    request
        .on_chip(chip)
        .with_consumer("mmsensor")
        .with_line(*line)
        .as_is();
    request.request().map_err(|error| BoardError::System {
        what: format!("cannot claim line {line} of {}", chip.display()),
        cause: io::Error::other(error),
    })
}

impl Wires for Bench {
    fn switch(&mut self, signal: Signal, level: Level) -> Result<(), String> {
        let Some(line) = Role::of(signal).and_then(|role| self.lines.get(&role)) else {
            return Ok(());
        };
        let mut config = line.config();
        config.as_output(Value::from(level != Level::Off));
        line.reconfigure(&config).map_err(|error| error.to_string())
    }

    fn has(&self, signal: Signal) -> bool {
        Role::of(signal).is_some_and(|role| self.lines.contains_key(&role))
    }

    fn transfer(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> io::Result<()> {
        use std::collections::btree_map::Entry;
        let chip = match self.chips.entry(address) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(LinuxI2CDevice::new(&self.bus, address.into())?),
        };
        let write = (!write.is_empty()).then(|| LinuxI2CMessage::write(write));
        let read = (!read.is_empty()).then(|| LinuxI2CMessage::read(read));
        chip.transfer(&mut write.into_iter().chain(read).collect::<Vec<_>>())?;
        Ok(())
    }

    fn wait_us(&mut self, us: u32) {
        thread::sleep(Duration::from_micros(us.into()));
    }
}
