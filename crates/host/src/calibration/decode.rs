//! Reads a calibration memory by its layout.

use std::collections::BTreeMap;

use sensor_lib::{
    Calibration, Cell, Checksum, ColourCells, FactoryLayout, FocusLayout, IdName, ShadingLayout,
    Validity, WhiteBalanceLayout,
};

use super::{Factory, Focus, Levels, ModuleData, Shading, WhiteBalance};

/// Reads every section of `layout`. `fetch` gives so many bytes from an address.
pub(crate) fn decode<E>(
    layout: &Calibration<'_>,
    fetch: impl FnMut(u16, usize) -> Result<Vec<u8>, E>,
) -> Result<ModuleData, E> {
    let mut memory = Memory {
        fetch,
        size: 1 << (8 * layout.address_width.bytes().min(2)),
        seen: BTreeMap::new(),
        warnings: Vec::new(),
    };
    Ok(ModuleData {
        factory: memory.section("factory", layout.factory, Memory::factory)?,
        white_balance: memory.section(
            "white balance",
            layout.white_balance,
            Memory::white_balance,
        )?,
        shading: memory.section("shading", layout.shading, Memory::shading)?,
        focus: memory.section("focus", layout.focus, Memory::focus)?,
        warnings: memory.warnings,
    })
}

/// Why a section could not be read.
enum Failure<E> {
    /// Only this section is unusable.
    Section(String),
    Bus(E),
}

fn unusable<T, E>(reason: String) -> Result<T, Failure<E>> {
    Err(Failure::Section(reason))
}

struct Memory<F> {
    fetch: F,
    size: usize,
    /// No byte is fetched twice, so the values used are those that the checksum vouched for.
    seen: BTreeMap<usize, u8>,
    warnings: Vec<String>,
}

impl<E, F: FnMut(u16, usize) -> Result<Vec<u8>, E>> Memory<F> {
    fn section<L, T>(
        &mut self,
        name: &str,
        layout: Option<L>,
        read: fn(&mut Self, L) -> Result<T, Failure<E>>,
    ) -> Result<Option<T>, E> {
        match layout.map(|layout| read(self, layout)).transpose() {
            Ok(section) => Ok(section),
            Err(Failure::Bus(error)) => Err(error),
            Err(Failure::Section(reason)) => {
                self.warnings
                    .push(format!("the {name} calibration {reason}; using defaults"));
                Ok(None)
            }
        }
    }

    fn bytes(&mut self, address: u16, count: usize) -> Result<Vec<u8>, Failure<E>> {
        let wanted = usize::from(address)..usize::from(address) + count;
        if wanted.end > self.size {
            return unusable(format!(
                "is declared as {count} bytes at {address:#06x}, beyond the memory's addresses"
            ));
        }
        if !wanted.clone().all(|at| self.seen.contains_key(&at)) {
            let fetched = (self.fetch)(address, count).map_err(Failure::Bus)?;
            for (at, byte) in wanted.clone().zip(fetched) {
                self.seen.entry(at).or_insert(byte);
            }
        }
        Ok(self.seen.range(wanted).map(|(_, &byte)| byte).collect())
    }

    fn number(&mut self, cell: Cell) -> Result<u32, Failure<E>> {
        let bytes = self.bytes(cell.address, cell.width.bytes().into())?;
        Ok(bytes
            .iter()
            .fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn verify(&mut self, validity: Validity) -> Result<(), Failure<E>> {
        let Validity {
            flag,
            mask,
            written,
            ..
        } = validity;
        let found = self.number(Cell::byte(flag))? as u8;
        if found & mask != written {
            let state = if matches!(found, 0 | 0xff) {
                "blank"
            } else {
                "not marked valid"
            };
            return unusable(format!(
                "is {state}: its flag at {flag:#06x} reads {found:#04x}, not {written:#04x}"
            ));
        }
        let Some(Checksum {
            address,
            over,
            modulus,
            offset,
            ..
        }) = validity.checksum
        else {
            return Ok(());
        };
        let (Some(last), 1..=256) = (over.last.checked_sub(over.first), modulus) else {
            return unusable(format!(
                "has a `checksum` that cannot be worked out: `over` is {:#06x} to {:#06x}, and `modulus` {modulus}",
                over.first, over.last
            ));
        };
        let summed = self.bytes(over.first, usize::from(last) + 1)?;
        let sum: u32 = summed.into_iter().map(u32::from).sum();
        let expected = (sum % u32::from(modulus) + u32::from(offset)) & 0xff;
        match self.number(Cell::byte(address))? {
            stored if stored == expected => Ok(()),
            stored => unusable(format!(
                "is corrupt: its checksum at {address:#06x} reads {stored:#04x}, but its bytes give {expected:#04x}"
            )),
        }
    }

    fn factory(&mut self, layout: FactoryLayout<'_>) -> Result<Factory, Failure<E>> {
        self.verify(layout.validity)?;
        let (month, day) = (self.number(layout.month)?, self.number(layout.day)?);
        if !matches!((month, day), (1..=12, 1..=31)) {
            return unusable(format!(
                "is corrupt: its date is day {day} of month {month}"
            ));
        }
        Ok(Factory {
            module: name(layout.module_names, self.number(layout.module)?),
            lens: name(layout.lens_names, self.number(layout.lens)?),
            year: self.number(layout.year)?,
            month,
            day,
        })
    }

    fn white_balance(&mut self, layout: WhiteBalanceLayout) -> Result<WhiteBalance, Failure<E>> {
        self.verify(layout.validity)?;
        Ok(WhiteBalance {
            unit: self.levels(layout.unit)?,
            golden: layout.golden.map(|cells| self.levels(cells)).transpose()?,
        })
    }

    fn levels(&mut self, cells: ColourCells) -> Result<Levels, Failure<E>> {
        let levels = Levels {
            red: self.number(cells.red)?,
            green_red: self.number(cells.green_red)?,
            green_blue: self.number(cells.green_blue)?,
            blue: self.number(cells.blue)?,
        };
        match levels.ratios() {
            Some(_) => Ok(levels),
            None => unusable(format!(
                "is corrupt: one of the levels from {:#06x} is 0",
                cells.red.address
            )),
        }
    }

    fn shading(&mut self, layout: ShadingLayout<'_>) -> Result<Shading, Failure<E>> {
        self.verify(layout.validity)?;
        Ok(Shading {
            columns: layout.columns,
            rows: layout.rows,
            table: self.bytes(layout.address, layout.bytes())?,
        })
    }

    fn focus(&mut self, layout: FocusLayout) -> Result<Focus, Failure<E>> {
        self.verify(layout.validity)?;
        let (start, end) = (self.number(layout.start)?, self.number(layout.end)?);
        if start == end {
            return unusable(format!(
                "is corrupt: its range starts and ends at code {start}"
            ));
        }
        let direction = layout.direction.map_or(Ok(0), |cell| self.number(cell))?;
        Ok(Focus {
            start,
            end,
            direction,
        })
    }
}

fn name(names: &[IdName<'_>], id: u32) -> String {
    let named = names.iter().find(|named| named.id == id);
    named.map_or_else(|| format!("{id:#04x}"), |named| named.name.to_owned())
}
