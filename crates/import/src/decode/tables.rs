//! Register tables.

use mmsensor_description::limits::{TABLE_WRITES, TOTAL_WRITES};
use sensor_lib::{Reg, Table, Width};

use super::Decoder;
use super::record::{Array, Record, Result, number_in};
use mmsensor_profile::{Fact, Field, List, Place, RegisterEntry};

/// The bytes of an entry that hold the located fields.
pub(crate) fn used_bytes(entry: &RegisterEntry) -> u32 {
    let fields = [entry.address, entry.value, entry.delay_us]
        .into_iter()
        .filter_map(Fact::get);
    fields
        .map(|field| field.at + field.kind.size())
        .max()
        .unwrap_or(0)
}

/// The write in `bytes`, of which there are at least [`used_bytes`].
pub(crate) fn write_in(entry: &RegisterEntry, bytes: &[u8]) -> Reg {
    let number = |field: Fact<Field>| {
        field.get().map_or(0, |Field { at, kind }| {
            number_in(&bytes[at as usize..][..kind.size() as usize], kind) as u32
        })
    };
    Reg {
        address: number(entry.address) as u16,
        value: number(entry.value) as u16,
        delay_us: number(entry.delay_us),
    }
}

impl<'a, 'm> Decoder<'a, 'm> {
    /// A start, stop or group-hold table.
    pub(super) fn switch(&mut self, name: &str, place: Fact<Place>) -> Result<Table<'a>> {
        match self.root.child(name, place)? {
            Some(record) => self.table(&record, &self.profile.short_table),
            None => Ok(Table::DEFAULT),
        }
    }

    /// The init or mode tables.
    pub(super) fn tables(
        &mut self,
        name: &str,
        list: Fact<List>,
        limit: usize,
    ) -> Result<Vec<Table<'a>>> {
        let layout = &self.profile.table;
        let records = self.root.list(name, list, layout.size, limit)?;
        records
            .iter()
            .map(|record| self.table(record, layout))
            .collect()
    }

    fn table(
        &mut self,
        record: &Record<'m>,
        layout: &mmsensor_profile::Table,
    ) -> Result<Table<'a>> {
        let writes = self.writes(record, layout.entries)?;
        self.writes += writes.len();
        if self.writes > TOTAL_WRITES {
            return Err(record.invalid(
                "",
                format!(
                    "brings the writes in all tables to {}; the limit is {TOTAL_WRITES}",
                    self.writes
                ),
            ));
        }
        let width = |name, field, widest: u32, default| -> Result<Width> {
            let code: u32 = record.or_zero(name, field)?;
            let width = Width::from_bytes(code)
                .filter(|_| code <= widest)
                .or(writes.is_empty().then_some(default));
            width.ok_or_else(|| {
                record.invalid(name, format!("is {code}, but must be from 1 to {widest}"))
            })
        };
        // The numbers for masked writes and bursts differ between kernels.
        let value_width = match record.or_zero::<u32>("data_type", layout.data_type)? {
            code @ 3..=9 if !writes.is_empty() => {
                let name = record.name();
                self.caveats.push(format!(
                    "`{name}` has the kernel's own write type {code}, and is shown as plain writes"
                ));
                if writes.iter().any(|write| write.value > 0xff) {
                    Width::Word
                } else {
                    Width::Byte
                }
            }
            _ => width("data_type", layout.data_type, 2, Width::Byte)?,
        };
        Ok(Table {
            address_width: width("address_type", layout.address_type, 3, Width::Word)?,
            value_width,
            delay_ms: record.or_zero("delay_ms", layout.delay_ms)?,
            ..Table::new(self.arena.slice(&writes))
        })
    }

    fn writes(&self, record: &Record<'m>, entries: Fact<List>) -> Result<Vec<Reg>> {
        let (array, is_counted) = match (
            record.array("entries", entries, TABLE_WRITES)?,
            entries.get(),
        ) {
            (Some(array), _) => (array, true),
            (
                None,
                Some(List::Inline {
                    at,
                    capacity: count @ 1..,
                    ..
                }),
            ) => {
                let first = record.child("entries", Fact::Known(Place::Inline(at)))?;
                (
                    Array {
                        first: first.unwrap_or_else(|| record.clone()),
                        count: count.min(TABLE_WRITES as u32),
                    },
                    false,
                )
            }
            (None, _) => return Ok(Vec::new()),
        };
        let layout = &self.profile.register_entry;
        let (stride, used) = (
            array.stride(layout.size)? as usize,
            used_bytes(layout) as usize,
        );
        let length = u64::from(array.count - 1) * stride as u64 + used as u64;
        let bytes = array.first.bytes("", 0, length)?;
        if let Some(at) = array
            .first
            .view
            .pointers(0..length as u32)
            .find(|&at| at as usize % stride.max(used) < used)
        {
            return Err(array.first.invalid(
                "",
                format!(
                    "has a count of {}, but a pointer lies {at} bytes in",
                    array.count
                ),
            ));
        }
        let all = (0..array.count as usize)
            .map(|index| write_in(layout, &bytes[index * stride..][..used]));
        Ok(all
            .take_while(|&write| is_counted || write != Reg::new(0, 0))
            .collect())
    }
}
