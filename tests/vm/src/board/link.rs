//! The user-space end of a test board's character device.

use std::fs::File;
use std::io::{self, Read, Write};

use zerocopy::{FromBytes, IntoBytes};

use super::uapi::{mmsensor_test_event, mmsensor_test_reply};
use super::{Change, Event, Hardware, Kind};

/// Hands the kernel's events to the hardware, and its answers back.
pub(super) struct Link<H> {
    device: File,
    /// Bytes read that do not yet make a whole event.
    pending: Vec<u8>,
    pub hardware: H,
    pub events: Vec<Event>,
}

impl<H: Hardware> Link<H> {
    pub fn new(device: File, hardware: H) -> Self {
        Self {
            device,
            pending: Vec::new(),
            hardware,
            events: Vec::new(),
        }
    }

    /// Handles all that the kernel has queued. The device reads as ended when that is all.
    pub fn catch_up(&mut self) -> io::Result<()> {
        let mut bytes = std::mem::take(&mut self.pending);
        (&self.device).take(u64::MAX).read_to_end(&mut bytes)?;

        let mut rest = &bytes[..];
        while let Ok((event, after)) = mmsensor_test_event::read_from_prefix(rest)
            && let Some((write, after)) = after.split_at_checked(event.write_length.into())
        {
            let kind = match Change::of(&event) {
                Some(change) => {
                    self.hardware.change(event.t_ns, change);
                    Kind::Change(change)
                }
                None => self.transfer(&event, write)?,
            };
            self.events.push(Event {
                t_ns: event.t_ns,
                kind,
            });
            rest = after;
        }
        let handled = bytes.len() - rest.len();
        bytes.drain(..handled);
        self.pending = bytes;
        Ok(())
    }

    fn transfer(&mut self, event: &mmsensor_test_event, write: &[u8]) -> io::Result<Kind> {
        let mut read = vec![0; event.read_length as usize];
        let acknowledged = self
            .hardware
            .transfer(event.t_ns, event.index, write, &mut read);
        if event.serial != 0 {
            let reply = mmsensor_test_reply {
                serial: event.serial,
                acknowledged: acknowledged.into(),
            };
            self.device.write_all(&[reply.as_bytes(), &read].concat())?;
        }
        Ok(Kind::Transfer {
            address: event.index,
            write: write.to_vec(),
            read,
            acknowledged,
        })
    }
}
