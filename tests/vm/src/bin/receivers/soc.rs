//! The hardware behind a stock receiver's driver, through the module in `tests/vm/soc`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use nix::errno::Errno;
use zerocopy::{Immutable, IntoBytes};

/// A register's offset, and some of its bits.
pub type Bits = [u32; 2];
/// Every bit of a register.
pub const ANY: u32 = u32::MAX;

/// An interrupt, as `struct soc_event`.
#[derive(Clone, Copy, Immutable, IntoBytes)]
#[repr(C)]
pub struct Event {
    pub line: u32,
    /// It comes only while each of these has a bit set.
    pub due: [Bits; 2],
    /// If 1, the first of those registers is then cleared.
    pub consumes: u32,
    /// What these registers read while the driver handles it.
    pub status: [Bits; 2],
}

impl Event {
    /// It comes while `due` has a bit set.
    pub const fn new(line: u32, due: Bits, status: Bits) -> Self {
        Self {
            line,
            due: [due; 2],
            consumes: 0,
            status: [status; 2],
        }
    }

    /// It comes once for each write to the register `command`.
    pub const fn answer(line: u32, command: u32, status: Bits) -> Self {
        Self {
            consumes: 1,
            ..Self::new(line, [command, ANY], status)
        }
    }
}

pub struct Soc {
    registers: File,
    memory: File,
    interrupt: File,
}

impl Soc {
    /// Opens the one at `address`, and has the kernel raise each of `reflexes` whenever it is due.
    pub fn open(address: u32, reflexes: &[Event]) -> Result<Self> {
        let open = |name| {
            let path = format!("/sys/kernel/debug/{address:x}.soc/{name}");
            let mut options = File::options();
            options.read(name == "registers").write(true);
            options.open(&path).context(path)
        };
        for reflex in reflexes {
            open("reflex")?.write_all(reflex.as_bytes())?;
        }
        Ok(Self {
            registers: open("registers")?,
            memory: open("memory")?,
            interrupt: open("interrupt")?,
        })
    }

    /// The one around an sdm845's camss. Its three CSIDs and VFEs are reset when they are powered up.
    pub fn sdm845() -> Result<Self> {
        let resets = [0, 1, 2].map(|n| {
            let (csid, vfe) = (0x4000 + n * 0x1000, 0x1_0000 + n * 0x1_0000);
            [
                Event::answer(4 + n, csid + 0x10, [csid + 0x70, 1]),
                Event::answer(7 + n, vfe + 0x18, [vfe + 0x6c, 1 << 31]),
            ]
        });
        Self::open(0x6010_0000, resets.as_flattened())
    }

    pub fn read(&self, offset: u32) -> Result<u32> {
        let mut value = 0_u32;
        let bytes = value.as_mut_bytes();
        self.registers.read_exact_at(bytes, offset.into())?;
        Ok(value)
    }

    pub fn write(&self, offset: u32, value: u32) -> Result<()> {
        let bytes = value.as_bytes();
        Ok(self.registers.write_all_at(bytes, offset.into())?)
    }

    /// Writes to memory as the receiver. False if it has no buffer there, or too small a one.
    pub fn store(&self, address: u64, bytes: &[u8]) -> Result<bool> {
        match self.memory.write_all_at(bytes, address) {
            Err(error) if error.raw_os_error() == Some(Errno::ENXIO as i32) => Ok(false),
            result => Ok(result.map(|()| true)?),
        }
    }

    /// False if the event is not due.
    pub fn raise(&self, event: &Event) -> Result<bool> {
        match (&self.interrupt).write_all(event.as_bytes()) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(false),
            result => Ok(result.map(|()| true)?),
        }
    }
}
