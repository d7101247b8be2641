//! Finds the addresses that a function mentions, for when there is no emulator to run it.
//!
//! An entry function nearly always just returns the address of a variable, so it is enough to
//! know the few instructions with which compilers form one.

use mmsensor_emulator::elf::{Architecture, Image};
use mmsensor_emulator::memory::View;

/// The bytes of the function that are looked at.
const WINDOW: u32 = 512;

/// The variables that the function at `address` refers to, directly or through a pointer.
pub fn referenced(image: &Image, address: u64) -> Vec<u64> {
    let memory = &image.memory;
    let direct = match image.architecture {
        Architecture::X86_64 => x86_64(memory.at(address)),
        Architecture::Arm64 => arm64(memory.at(address)),
        _ if address & 1 == 1 => thumb(memory.at(address - 1)),
        _ => arm(memory.at(address)),
    };
    let indirect = direct
        .iter()
        .filter_map(|&at| Some(memory.at(at).follow(0)?.address));
    let mut all: Vec<u64> = direct.iter().copied().chain(indirect).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// A literal load, then an addition of the program counter.
fn thumb(code: View<'_>) -> Vec<u64> {
    let (mut literals, mut found) = ([0_u32; 16], Vec::new());
    for at in (0..WINDOW).step_by(2) {
        let (half, pc) = (code.u16(at), code.offset(at + 4).address);
        let pool = code.memory.at(pc & !3);
        if half >> 11 == 0b01001 {
            literals[half as usize >> 8 & 7] = pool.u32(4 * (half & 0xff));
        } else if half == 0xf8df {
            literals[code.u16(at + 2) as usize >> 12] = pool.u32(code.u16(at + 2) & 0xfff);
        } else if half & 0xff78 == 0x4478 {
            found.push(
                literals[(half & 7 | half >> 4 & 8) as usize]
                    .wrapping_add(pc as u32)
                    .into(),
            );
        } else if half == 0x4770 {
            break;
        }
    }
    found
}

/// The same in ARM state.
fn arm(code: View<'_>) -> Vec<u64> {
    let (mut literals, mut found) = ([0_u32; 16], Vec::new());
    for at in (0..WINDOW).step_by(4) {
        let (word, pc) = (code.u32(at), code.offset(at + 8));
        if word >> 16 == 0xe59f {
            literals[word as usize >> 12 & 15] = pc.u32(word & 0xfff);
        } else if matches!(word & 0xffff_0ff0, 0xe08f_0000 | 0xe79f_0000) {
            found.push(
                literals[word as usize & 15]
                    .wrapping_add(pc.address as u32)
                    .into(),
            );
        } else if word == 0xe12f_ff1e {
            break;
        }
    }
    found
}

/// `adr`, or `adrp` and then an addition or a load.
fn arm64(code: View<'_>) -> Vec<u64> {
    let (mut pages, mut found) = ([0_u64; 32], Vec::new());
    for at in (0..WINDOW).step_by(4) {
        let (word, pc) = (code.u32(at), code.offset(at).address);
        let distance = i64::from((word << 8).cast_signed() >> 13 << 2) | i64::from(word >> 29 & 3);
        let (page, immediate) = (
            pages[word as usize >> 5 & 31],
            u64::from(word >> 10 & 0xfff),
        );
        match word >> 22 {
            _ if word & 0x9f00_0000 == 0x9000_0000 => {
                pages[word as usize & 31] = (pc & !0xfff).wrapping_add_signed(distance << 12)
            }
            _ if word & 0x9f00_0000 == 0x1000_0000 => found.push(pc.wrapping_add_signed(distance)),
            0x244 => {
                pages[word as usize & 31] = page.wrapping_add(immediate);
                found.push(page.wrapping_add(immediate));
            }
            0x3e5 => found.push(page.wrapping_add(8 * immediate)),
            _ if word == 0xd65f_03c0 => break,
            _ => {}
        }
    }
    found
}

/// `lea` or `mov` relative to the instruction pointer.
fn x86_64(code: View<'_>) -> Vec<u64> {
    let (mut at, mut found) = (0, Vec::new());
    while at < WINDOW && (code.u8(at) != 0xc3 || found.is_empty()) {
        if code.u8(at) & 0xfb == 0x48
            && matches!(code.u8(at + 1), 0x8b | 0x8d)
            && code.u8(at + 2) & 0xc7 == 5
        {
            let distance = code.u32(at + 3).cast_signed().into();
            found.push(code.offset(at + 7).address.wrapping_add_signed(distance));
            at += 6;
        }
        at += 1;
    }
    found
}
