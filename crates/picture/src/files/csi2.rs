//! CSI-2 packing: the top eight bits of each sample in a group, then all their low bits.
//!
//! These are V4L2's packed formats, such as `pRAA`. Sixteen-bit samples are little-endian.

use std::io::{self, Write};

use crate::Frame;

/// How many samples it takes for the low bits to fill whole bytes.
fn group_samples(bits: u8) -> usize {
    match bits {
        10 | 14 => 4,
        12 => 2,
        _ => 1,
    }
}

/// The length of a packed row of `samples` samples, padded to a whole group.
pub fn packed_row_bytes(samples: usize, bits: u8) -> usize {
    samples.next_multiple_of(group_samples(bits)) * usize::from(bits) / 8
}

/// Appends a packed row to `out`. `bits` is 8, 10, 12, 14 or 16.
pub fn pack_row(samples: &[u16], bits: u8, out: &mut Vec<u8>) {
    match bits {
        ..=8 => out.extend(samples.iter().map(|&sample| sample as u8)),
        16.. => out.extend(samples.iter().flat_map(|sample| sample.to_le_bytes())),
        _ => {
            let (size, low_bits) = (group_samples(bits), usize::from(bits - 8));
            for group in samples.chunks(size) {
                let mut low = 0;
                for index in 0..size {
                    let sample = u32::from(group.get(index).copied().unwrap_or(0));
                    out.push((sample >> low_bits) as u8);
                    low |= (sample & ((1 << low_bits) - 1)) << (index * low_bits);
                }
                out.extend_from_slice(&low.to_le_bytes()[..size * low_bits / 8]);
            }
        }
    }
}

/// Appends the first `samples` samples of a packed row to `out`, or fewer if `bytes` is short.
pub fn unpack_row(bytes: &[u8], bits: u8, samples: usize, out: &mut Vec<u16>) {
    let end = out.len() + samples;
    match bits {
        ..=8 => out.extend(bytes.iter().map(|&byte| u16::from(byte))),
        16.. => out.extend(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&pair| u16::from_le_bytes(pair)),
        ),
        _ => {
            let (size, low_bits) = (group_samples(bits), usize::from(bits - 8));
            for group in bytes.chunks_exact(packed_row_bytes(size, bits)) {
                let (high, tail) = group.split_at(size);
                let low = tail
                    .iter()
                    .rfold(0, |low, &byte| low << 8 | u32::from(byte));
                out.extend(high.iter().enumerate().map(|(index, &byte)| {
                    let own = (low >> (index * low_bits)) & ((1 << low_bits) - 1);
                    u16::from(byte) << low_bits | own as u16
                }));
            }
        }
    }
    out.truncate(end);
}

pub(super) fn write(frame: &Frame, mut out: impl Write) -> io::Result<()> {
    let mut packed = Vec::new();
    for row in frame.rows() {
        packed.clear();
        pack_row(row, frame.bits(), &mut packed);
        out.write_all(&packed)?;
    }
    Ok(())
}
