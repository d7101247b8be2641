//! The two compressed forms of a relocation table.

use super::relocate::{MAX_RELOCATIONS, Relocation};
use crate::memory::little_endian;

const GROUPED_BY_INFO: u64 = 1;
const GROUPED_BY_OFFSET: u64 = 2;
const GROUPED_BY_ADDEND: u64 = 4;
const HAS_ADDEND: u64 = 8;

/// The offsets in a `DT_RELR` table: each even word is one, each odd word a bitmap of the next.
pub(super) fn relr(table: &[u8], size: u32) -> Option<Vec<u64>> {
    let (mut offsets, mut next) = (Vec::new(), 0_u64);
    let (step, bits) = (u64::from(size), u64::from(size) * 8 - 1);
    for word in table.chunks_exact(size as usize).map(little_endian) {
        if word & 1 == 0 {
            offsets.push(word);
            next = word.wrapping_add(step);
        } else {
            let set = (0..bits).filter(|bit| word >> (bit + 1) & 1 != 0);
            offsets.extend(set.map(|bit| next.wrapping_add(bit * step)));
            next = next.wrapping_add(bits * step);
        }
        if offsets.len() > MAX_RELOCATIONS {
            return None;
        }
    }
    Some(offsets)
}

/// The relocations in Android's `APS2` form: groups of signed LEB128 differences.
pub(super) fn android(table: &[u8], addends: bool) -> Option<Vec<Relocation>> {
    let mut bytes = table.strip_prefix(b"APS2")?.iter();
    let mut next = || {
        let mut value = 0_u64;
        for shift in (0..64).step_by(7) {
            let byte = *bytes.next()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                let sign = u64::MAX.checked_shl(shift + 7).filter(|_| byte & 0x40 != 0);
                return Some(value | sign.unwrap_or(0));
            }
        }
        None
    };
    let count = next().filter(|&count| count <= MAX_RELOCATIONS as u64)?;
    let (mut offset, mut info, mut addend) = (next()?, 0, 0_u64);
    let mut relocations = Vec::new();
    while (relocations.len() as u64) < count {
        let size = next().filter(|&size| size <= count - relocations.len() as u64)?;
        let flags = next()?;
        let has = |flag| flags & flag != 0;
        let step = if has(GROUPED_BY_OFFSET) {
            Some(next()?)
        } else {
            None
        };
        if has(GROUPED_BY_INFO) {
            info = next()?;
        }
        if !has(HAS_ADDEND) {
            addend = 0;
        } else if has(GROUPED_BY_ADDEND) {
            addend = addend.wrapping_add(next()?);
        }
        for _ in 0..size {
            offset = offset.wrapping_add(step.or_else(&mut next)?);
            if !has(GROUPED_BY_INFO) {
                info = next()?;
            }
            if has(HAS_ADDEND) && !has(GROUPED_BY_ADDEND) {
                addend = addend.wrapping_add(next()?);
            }
            relocations.push(Relocation {
                offset,
                info,
                addend: addends.then_some(addend),
            });
        }
    }
    Some(relocations)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relr_bitmap_continues_from_the_last_offset() {
        let table = [0x100_u32, 0b1011, 0b11].map(u32::to_le_bytes).concat();
        assert_eq!(
            relr(&table, 4).unwrap(),
            [0x100, 0x104, 0x10c, 0x104 + 31 * 4]
        );
    }

    #[test]
    fn an_android_group_shares_its_step_and_type() {
        // Three from 0x100: a group of two with step 4, then one 8 bytes back.
        let table = b"APS2\x03\x80\x02\x02\x03\x04\x17\x01\x00\x78\x15";
        let found: Vec<_> = android(table, false)
            .unwrap()
            .iter()
            .map(|it| (it.offset, it.info))
            .collect();
        assert_eq!(found, [(0x104, 0x17), (0x108, 0x17), (0x100, 0x15)]);
        assert!(android(&table[..table.len() - 1], false).is_none());
    }
}
