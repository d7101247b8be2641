//! What the chip's registers are known to hold.

use std::collections::BTreeMap;

use crate::{Bytes, Register};

/// The values written since the last reset, power-down or bus error.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Known {
    /// The last page select: its register and value. `None` is whichever page came before.
    page: Option<(u32, Bytes)>,
    /// An address remembers one page only, since some registers appear on every page.
    bytes: BTreeMap<u32, Held>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Held {
    page: Option<(u32, Bytes)>,
    address_bytes: u8,
    value: u8,
}

impl Known {
    /// Forgets everything.
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// The byte at `offset` from `register`.
    pub(super) fn get(&self, register: Register, offset: usize) -> Option<u8> {
        let held = self.bytes.get(&(register.address + offset as u32))?;
        (held.page == self.page && held.address_bytes == register.bytes).then_some(held.value)
    }

    pub(super) fn set(&mut self, register: Register, values: &[u8]) {
        for (address, &value) in (register.address..).zip(values) {
            self.bytes.insert(
                address,
                Held {
                    page: self.page,
                    address_bytes: register.bytes,
                    value,
                },
            );
        }
    }

    pub(super) fn unset(&mut self, register: Register, count: u8) {
        for address in (register.address..).take(count.into()) {
            self.bytes.remove(&address);
        }
    }

    pub(super) fn select_page(&mut self, register: Register, value: Bytes) {
        self.page = Some((register.address, value));
    }
}
