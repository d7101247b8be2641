//! Encodes the extension table: all of a description that `sensor_lib_t` cannot hold exactly.
//!
//! The table is the payload of an ELF note, where stock daemons never look. The note's name is
//! [`NOTE_NAME`], its type is [`VERSION`], and its header gives the size.
//!
//! A number is unsigned LEB128: a float by its bits, a signed byte by its two's complement. Text
//! and lists start with their length, an option with 0 or 1, and a choice with its tag. A record is
//! pairs of tag and value, ended by tag 0.

use crate::Sensor;

/// The note's owner, with its terminator.
pub const NOTE_NAME: &[u8] = b"mmsensor\0";
/// The version of the encoding. Each only adds tags to the one before.
pub const VERSION: u32 = 2;
/// The first of the tags that mark `sensor_lib_t`'s own register tables.
const TABLE_TAGS: u32 = 64;

/// Encodes as much of `sensor`'s table as fits in `buffer`, and returns the size of all of it.
pub const fn encode(sensor: &Sensor<'_>, buffer: &mut [u8]) -> usize {
    let mut out = Writer::new(sensor, buffer);
    Put(sensor).to(&mut out);
    out.length
}

/// Like [`encode`], but for the whole ELF note, padded to four bytes.
pub const fn encode_note(sensor: &Sensor<'_>, buffer: &mut [u8]) -> usize {
    let mut out = Writer::new(sensor, buffer);
    out.bytes(&(NOTE_NAME.len() as u32).to_le_bytes());
    out.bytes(&(encode(sensor, &mut []) as u32).to_le_bytes());
    out.bytes(&VERSION.to_le_bytes());
    out.bytes(NOTE_NAME);
    out.align();
    Put(sensor).to(&mut out);
    out.align();
    out.length
}

pub(crate) struct Writer<'b> {
    buffer: &'b mut [u8],
    length: usize,
    /// Whether `sensor_lib_t` cannot hold all of its register tables.
    takes_tables: bool,
}

impl<'b> Writer<'b> {
    const fn new(sensor: &Sensor<'_>, buffer: &'b mut [u8]) -> Self {
        let mut steps = 0;
        let switches = [sensor.start, sensor.stop, sensor.hold, sensor.release];
        each!(table in switches.as_slice() => steps += table.steps.len());
        each!(table in sensor.init => steps += table.steps.len());
        each!(mode in sensor.modes => steps += mode.table.steps.len());
        Self {
            buffer,
            length: 0,
            takes_tables: steps > 0,
        }
    }

    /// Whether the field that has this tag is encoded.
    pub(crate) const fn takes(&self, tag: u32) -> bool {
        tag != 0 && (tag < TABLE_TAGS || self.takes_tables)
    }

    const fn byte(&mut self, byte: u8) {
        if self.length < self.buffer.len() {
            self.buffer[self.length] = byte;
        }
        self.length += 1;
    }

    const fn bytes(&mut self, bytes: &[u8]) {
        each!(byte in bytes => self.byte(*byte));
    }

    const fn align(&mut self) {
        while !self.length.is_multiple_of(4) {
            self.byte(0);
        }
    }

    pub(crate) const fn number(&mut self, mut number: u32) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }
}

/// A value about to be encoded.
pub(crate) struct Put<'v, T>(pub(crate) &'v T);

macro_rules! numbers {
    ($($type:ty: |$value:ident| $number:expr,)+) => {$(
        put!($type, |$value, out| { out.number($number) });
        put_containers!($type);
    )+};
}

numbers! {
    bool: |value| *value as u32,
    i8: |value| value.cast_unsigned() as u32,
    u8: |value| *value as u32,
    u16: |value| *value as u32,
    u32: |value| *value,
    f32: |value| value.to_bits(),
}

put!(&'a str, |text, out| {
    out.number(text.len() as u32);
    out.bytes(text.as_bytes());
});
put_containers!(&'a str);
