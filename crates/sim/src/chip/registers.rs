//! A chip's register file, with the buffer behind group hold.

use std::collections::BTreeMap;

/// Byte-wide registers. One that was never set reads as zero.
///
/// Two files are equal when they hold the same values and the same unlaunched group.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    values: BTreeMap<u32, u8>,
    group: BTreeMap<u32, u8>,
    holding: bool,
}

impl Registers {
    /// One register.
    pub fn u8(&self, register: u32) -> u8 {
        self.get(register).unwrap_or(0)
    }

    /// One register, if anything has set it.
    pub fn get(&self, register: u32) -> Option<u8> {
        self.values.get(&register).copied()
    }

    /// Two registers, most significant first.
    pub fn u16(&self, register: u32) -> u32 {
        self.wide(register, 2)
    }

    /// Up to four registers, most significant first.
    pub fn wide(&self, register: u32, bytes: u32) -> u32 {
        (0..bytes).fold(0, |value, at| {
            value << 8 | u32::from(self.u8(register.wrapping_add(at)))
        })
    }

    /// One bit of a register, counted from the least significant.
    pub fn bit(&self, register: u32, bit: u8) -> bool {
        self.u8(register) >> bit & 1 == 1
    }

    /// Every register that has been set, in address order.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u8)> {
        self.values
            .iter()
            .map(|(&register, &value)| (register, value))
    }

    /// Sets a register at once, whatever the hold.
    pub fn set(&mut self, register: u32, value: u8) {
        self.values.insert(register, value);
    }

    /// Sets up to four registers at once, most significant first.
    pub fn set_wide(&mut self, register: u32, bytes: u32, value: u32) {
        for at in 0..bytes {
            self.set(register + at, (value >> (8 * (bytes - 1 - at))) as u8);
        }
    }

    /// Sets a register, or adds it to the group while one is being held.
    pub fn write(&mut self, register: u32, value: u8) {
        if self.holding {
            &mut self.group
        } else {
            &mut self.values
        }
        .insert(register, value);
    }

    /// Starts or stops collecting writes into the group. They take no effect until it is launched.
    pub fn hold(&mut self, holding: bool) {
        self.holding = holding;
    }

    /// Ends any hold and applies the group, so that one frame start latches all of it.
    pub fn launch(&mut self) {
        self.holding = false;
        while let Some((register, value)) = self.group.pop_first() {
            self.set(register, value);
        }
    }
}
