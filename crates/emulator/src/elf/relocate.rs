//! Applies relocations, and records which words they make into pointers.

use std::collections::BTreeMap;

use object::elf;

use super::dynamic::Dynamic;
use super::{Architecture, Bind, ElfError, Import, packed};
use crate::cpu::MAX_IMPORTS;
use crate::memory::{Memory, little_endian};

/// The most relocations in one table. A sensor library has a few hundred.
pub(super) const MAX_RELOCATIONS: usize = 1 << 18;

const DT_RELRSZ: u32 = 35;
const DT_RELR: u32 = 36;
const DT_ANDROID_REL: u32 = 0x6000_000f;
const DT_ANDROID_RELA: u32 = 0x6000_0011;
const DT_ANDROID_RELR: u32 = 0x6fff_e000;

pub(super) struct Relocation {
    pub offset: u64,
    pub info: u64,
    /// None where the addend is stored in place.
    pub addend: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Relative,
    Absolute,
    DataSlot,
    JumpSlot,
    /// Nothing that a table can depend on: thread-local storage, say.
    Skip,
}

fn action(architecture: Architecture, kind: u32) -> Option<Action> {
    use Architecture::{Arm, Arm64, ArmHardFloat, X86_64};
    Some(match (architecture, kind) {
        (Arm | ArmHardFloat, elf::R_ARM_RELATIVE)
        | (Arm64, elf::R_AARCH64_RELATIVE)
        | (X86_64, elf::R_X86_64_RELATIVE) => Action::Relative,
        (Arm | ArmHardFloat, elf::R_ARM_ABS32)
        | (Arm64, elf::R_AARCH64_ABS64)
        | (X86_64, elf::R_X86_64_64) => Action::Absolute,
        (Arm | ArmHardFloat, elf::R_ARM_GLOB_DAT)
        | (Arm64, elf::R_AARCH64_GLOB_DAT)
        | (X86_64, elf::R_X86_64_GLOB_DAT) => Action::DataSlot,
        (Arm | ArmHardFloat, elf::R_ARM_JUMP_SLOT)
        | (Arm64, elf::R_AARCH64_JUMP_SLOT)
        | (X86_64, elf::R_X86_64_JUMP_SLOT) => Action::JumpSlot,
        (_, 0)
        | (
            Arm | ArmHardFloat,
            elf::R_ARM_TLS_DESC | elf::R_ARM_TLS_DTPMOD32..=elf::R_ARM_TLS_TPOFF32,
        )
        | (Arm64, elf::R_AARCH64_TLS_DTPMOD..=elf::R_AARCH64_TLSDESC)
        | (X86_64, elf::R_X86_64_DTPMOD64..=elf::R_X86_64_TPOFF64 | elf::R_X86_64_TLSDESC) => {
            Action::Skip
        }
        _ => return None,
    })
}

/// Relocates `memory` and returns what it imports.
pub(super) fn apply(
    memory: &mut Memory,
    dynamic: &Dynamic,
    architecture: Architecture,
    bind: Bind<'_>,
) -> Result<Vec<Import>, ElfError> {
    let mut imports = Vec::new();
    let mut bound = BTreeMap::new();
    for Relocation {
        offset,
        info,
        addend,
    } in explicit(memory, dynamic)?
    {
        let (index, kind) = match memory.pointer_size {
            4 => (info as u32 >> 8, info as u32 & 0xff),
            _ => ((info >> 32) as u32, info as u32),
        };
        let action = action(architecture, kind).ok_or_else(|| {
            ElfError::Unsupported(format!(
                "relocation type {kind} at {offset:#x} is not supported"
            ))
        })?;
        let target = match action {
            Action::Skip => continue,
            Action::Relative => memory.base,
            _ if bound.contains_key(&index) => bound[&index],
            _ => {
                let symbol = dynamic.symbol(memory, index)?;
                let address = symbol.address.unwrap_or_else(|| {
                    let function = action == Action::JumpSlot || symbol.kind == elf::STT_FUNC;
                    let import = Import {
                        name: symbol.name,
                        function,
                    };
                    let address = bind(imports.len(), &import);
                    imports.push(import);
                    address
                });
                if imports.len() > MAX_IMPORTS {
                    return Err(ElfError::Unsupported(format!(
                        "it imports over {MAX_IMPORTS} symbols"
                    )));
                }
                *bound.entry(index).or_insert(address)
            }
        };
        let in_place = matches!(action, Action::Relative | Action::Absolute);
        store(memory, offset, target, addend.or((!in_place).then_some(0)))?;
    }
    for (at, size) in [(DT_RELR, DT_RELRSZ), (DT_ANDROID_RELR, DT_ANDROID_RELR + 1)] {
        let offsets = packed::relr(table(memory, dynamic, at, size)?, memory.pointer_size);
        for offset in offsets.ok_or_else(too_many)? {
            store(memory, offset, memory.base, None)?;
        }
    }
    memory.index_pointers();
    Ok(imports)
}

fn too_many() -> ElfError {
    ElfError::Corrupt(format!(
        "a relocation table is damaged, or has over {MAX_RELOCATIONS} entries"
    ))
}

fn table<'m>(
    memory: &'m Memory,
    dynamic: &Dynamic,
    at: u32,
    size: u32,
) -> Result<&'m [u8], ElfError> {
    let (Some(at), Some(size @ 1..)) = (dynamic.get(at), dynamic.get(size)) else {
        return Ok(&[]);
    };
    memory
        .bytes(memory.base.wrapping_add(at), size)
        .ok_or_else(|| {
            ElfError::Corrupt(format!(
                "{size} bytes of relocations at {at:#x} lie outside the library"
            ))
        })
}

/// Every relocation that names its type.
fn explicit(memory: &Memory, dynamic: &Dynamic) -> Result<Vec<Relocation>, ElfError> {
    let size = memory.pointer_size as usize;
    let plt_addends = dynamic.get(elf::DT_PLTREL) == Some(elf::DT_RELA.into());
    let mut all = Vec::new();
    for (at, length, addends) in [
        (elf::DT_JMPREL, elf::DT_PLTRELSZ, plt_addends),
        (elf::DT_REL, elf::DT_RELSZ, false),
        (elf::DT_RELA, elf::DT_RELASZ, true),
    ] {
        let entries =
            table(memory, dynamic, at, length)?.chunks_exact(size * if addends { 3 } else { 2 });
        if entries.len() > MAX_RELOCATIONS {
            return Err(too_many());
        }
        all.extend(entries.map(|entry| Relocation {
            offset: little_endian(&entry[..size]),
            info: little_endian(&entry[size..2 * size]),
            addend: addends.then(|| little_endian(&entry[2 * size..])),
        }));
    }
    for (at, addends) in [(DT_ANDROID_REL, false), (DT_ANDROID_RELA, true)] {
        let packed = table(memory, dynamic, at, at + 1)?;
        if !packed.is_empty() {
            all.extend(packed::android(packed, addends).ok_or_else(too_many)?);
        }
    }
    Ok(all)
}

fn store(
    memory: &mut Memory,
    offset: u64,
    target: u64,
    addend: Option<u64>,
) -> Result<(), ElfError> {
    let (at, size) = (
        memory.base.wrapping_add(offset),
        memory.pointer_size as usize,
    );
    let stored = memory
        .bytes(at, size as u64)
        .map(little_endian)
        .ok_or_else(|| {
            ElfError::Corrupt(format!(
                "a relocation at {offset:#x} lies outside the library"
            ))
        })?;
    let value = target.wrapping_add(addend.unwrap_or(stored)).to_le_bytes();
    memory.bytes[offset as usize..][..size].copy_from_slice(&value[..size]);
    memory.pointers.push(at);
    Ok(())
}
