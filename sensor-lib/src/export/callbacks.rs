//! The functions that a daemon calls, for any firmware's structs.
//!
//! A library passes its exposure data and one firmware's offsets as constants, so that each
//! function compiles to plain stores. `standard.rs` has the offsets of the default layout, and
//! `mmsensor package` writes those of a phone. Nothing here may panic.

// Each field is the one of that name in a firmware's profile.
#![allow(missing_docs)]

use crate::{Filler, GainCode, Lines, Setting, Size};

/// The type and offset of a number in the consumer's struct.
#[derive(Clone, Copy)]
pub enum Slot {
    Absent,
    U8(usize),
    U16(usize),
    U32(usize),
    U64(usize),
    F32(usize),
    F64(usize),
}

impl Slot {
    /// # Safety
    ///
    /// `base` must point to a writable struct that has this slot.
    #[inline(always)]
    unsafe fn store(self, base: *mut u8, whole: u32, real: f32) {
        // SAFETY: the caller vouches for the slot, and the writes need no alignment.
        unsafe {
            match self {
                Self::Absent => {}
                Self::U8(at) => base.add(at).write(whole as u8),
                Self::U16(at) => base.add(at).cast::<u16>().write_unaligned(whole as u16),
                Self::U32(at) => base.add(at).cast::<u32>().write_unaligned(whole),
                Self::U64(at) => base.add(at).cast::<u64>().write_unaligned(whole.into()),
                Self::F32(at) => base.add(at).cast::<f32>().write_unaligned(real),
                Self::F64(at) => base.add(at).cast::<f64>().write_unaligned(real.into()),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Self::store`].
    #[inline(always)]
    unsafe fn store_whole(self, base: *mut u8, number: impl Into<u32>) {
        let number = number.into();
        // SAFETY: the caller vouches for the slot.
        unsafe { self.store(base, number, number as f32) }
    }

    /// # Safety
    ///
    /// As for [`Self::store`].
    #[inline(always)]
    unsafe fn store_real(self, base: *mut u8, number: f32) {
        // SAFETY: the caller vouches for the slot.
        unsafe { self.store(base, number as u32, number) }
    }
}

/// The struct that *calculate* fills.
pub struct ExposureInfo {
    pub gain_code: Slot,
    pub lines: Slot,
    pub digital_gain_code: Slot,
    pub isp_gain: Slot,
    pub analogue_gain: Slot,
    pub digital_gain: Slot,
}

/// The struct that *fill* fills, and the entries that it points to.
pub struct FillTable {
    pub entries_at: usize,
    pub count: Slot,
    pub address_type: Slot,
    pub data_type: Slot,
    pub delay_ms: Slot,
    pub stride: usize,
    pub address: Slot,
    pub value: Value,
}

/// How an entry holds its value.
pub enum Value {
    /// As a number, with a delay.
    Number { value: Slot, delay_us: Slot },
    /// As the bytes that go on the bus, with their count.
    Bytes { at: usize, count: Slot },
}

/// # Safety
///
/// `output` must be null or point to a struct laid out as `layout` says.
#[inline(always)]
pub unsafe fn calculate(
    filler: &Filler<'_>,
    layout: &ExposureInfo,
    gain: f32,
    lines: u32,
    output: *mut u8,
) -> i32 {
    if output.is_null() {
        return -1;
    }
    let found = filler.calculate(gain, Lines(lines));
    // A firmware that has no digital code cannot hand it to *fill*, so the ISP takes that gain.
    let (digital, remainder) = match layout.digital_gain_code {
        Slot::Absent => (1.0, (found.remainder * found.digital).max(1.0)),
        _ => (found.digital, found.remainder),
    };
    // SAFETY: the caller vouches for the layout.
    unsafe {
        layout.gain_code.store_whole(output, found.code.0);
        layout.lines.store_whole(output, found.lines.0);
        layout
            .digital_gain_code
            .store_whole(output, found.digital_code.0);
        layout.isp_gain.store_real(output, remainder);
        layout.analogue_gain.store_real(output, found.analogue);
        layout.digital_gain.store_real(output, digital);
    }
    0
}

/// The values for [`fill`]. A digital code of 0 means no digital gain.
#[inline(always)]
pub fn setting(code: u32, digital_code: u32, lines: u32, frame_length: u32) -> Setting {
    Setting {
        code: GainCode(code),
        digital_code: GainCode(digital_code),
        lines: Lines(lines),
        frame_length: Lines(frame_length),
        ..Setting::default()
    }
}

/// # Safety
///
/// `output` must be null or point to a struct laid out as `layout` says, whose entries are null or
/// have room for `room`. An update that needs more is cut short there, and fails.
#[inline(always)]
pub unsafe fn fill(
    filler: &Filler<'_>,
    layout: &FillTable,
    room: usize,
    setting: &Setting,
    output: *mut u8,
) -> i32 {
    if output.is_null() {
        return -1;
    }
    // SAFETY: the caller vouches for the layout.
    let entries = unsafe {
        output
            .add(layout.entries_at)
            .cast::<*mut u8>()
            .read_unaligned()
    };
    if entries.is_null() {
        return -1;
    }
    let width = filler.exposure.value_width.bytes();
    let mut count = 0u32;
    filler.fill(setting, |write| {
        if count as usize == room {
            return;
        }
        // SAFETY: the caller vouches for the room.
        unsafe {
            let entry = entries.add(count as usize * layout.stride);
            layout.address.store_whole(entry, write.address);
            match layout.value {
                Value::Number { value, delay_us } => {
                    value.store_whole(entry, write.value);
                    delay_us.store_whole(entry, write.delay_us);
                }
                Value::Bytes { at, count } => {
                    let first_byte_low = if width == 1 {
                        write.value
                    } else {
                        write.value.swap_bytes()
                    };
                    Slot::U16(at).store_whole(entry, first_byte_low);
                    count.store_whole(entry, width);
                }
            }
        }
        count += 1;
    });
    // SAFETY: the caller vouches for the layout.
    unsafe {
        layout.count.store_whole(output, count);
        layout
            .address_type
            .store_whole(output, filler.exposure.address_width.bytes());
        layout.data_type.store_whole(output, width);
        layout
            .delay_ms
            .store_whole(output, filler.exposure.delay_ms);
    }
    if filler.entries() > room { -1 } else { 0 }
}

/// # Safety
///
/// `output` must be null or have room for `sizes`.
#[inline(always)]
pub unsafe fn scale(sizes: &[Size], output: *mut Size) -> i32 {
    if output.is_null() {
        return -1;
    }
    // SAFETY: the caller vouches for the room, and `sizes` is a constant of ours.
    unsafe { output.copy_from_nonoverlapping(sizes.as_ptr(), sizes.len()) };
    0
}
