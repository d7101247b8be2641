//! A module's calibration memory.

use crate::Device;

/// A write-protected EEPROM of the 24C family, with 16-bit addresses.
#[derive(Clone, Debug)]
pub struct Eeprom {
    contents: Vec<u8>,
    pointer: usize,
}

impl Eeprom {
    /// A memory that holds `contents`. Past their end it is blank, and reads as 0xff.
    pub fn new(contents: Vec<u8>) -> Self {
        Self {
            contents,
            pointer: 0,
        }
    }
}

impl Device for Eeprom {
    fn transfer(&mut self, _: u64, write: &[u8], read: &mut [u8]) -> bool {
        match *write {
            [] => {}
            [high, low] => self.pointer = u16::from_be_bytes([high, low]).into(),
            _ => return false,
        }
        for byte in read {
            *byte = self.contents.get(self.pointer).copied().unwrap_or(0xff);
            self.pointer += 1;
        }
        true
    }
}
