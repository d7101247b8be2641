//! Register tables.

use std::ops::RangeInclusive;

use mmsensor_description::limits::{INIT_TABLES, TABLE_WRITES, TOTAL_WRITES};
use mmsensor_description::table_of;
use mmsensor_profile::Fact::{self, Known};
use mmsensor_profile::{Field, List, Place, RegisterEntry};
use sensor_lib::{Action, Reg, Step, Table, Width};

use super::decoder::Decoder;
use super::record::{Array, Record, Result, number_in};

/// The numbers that kernels give masked writes, bursts and tables of mixed widths. They differ.
const KERNELS_OWN_TYPES: RangeInclusive<u32> = 3..=11;

/// A table's entries, each as a plain write.
#[derive(Default)]
struct Entries<'m> {
    writes: Vec<Reg>,
    /// The array that holds them, unless there is none.
    array: Option<Array<'m>>,
}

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

    /// The table at `place`, or all those of `list` in one.
    pub(super) fn switch_or_list(
        &mut self,
        name: &str,
        place: Fact<Place>,
        list: Fact<List>,
    ) -> Result<Table<'a>> {
        let tables = self.tables(name, list, INIT_TABLES)?;
        if tables.is_empty() {
            return self.switch(name, place);
        }
        let steps = Vec::from_iter(tables.iter().flat_map(Table::walk));
        Ok(table_of(&steps, self.arena))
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
        let entries = self.entries(record, layout.entries)?;
        let writes = &entries.writes;
        self.count_writes(record, writes.len())?;
        let width = |name, field, widest: u32, default| -> Result<Width> {
            let code: u32 = record.or_zero(name, field)?;
            let width = Width::from_bytes(code)
                .filter(|_| code <= widest)
                .or(writes.is_empty().then_some(default));
            width.ok_or_else(|| {
                record.invalid(name, format!("is {code}, but must be from 1 to {widest}"))
            })
        };
        let address_width = width("address_type", layout.address_type, 3, Width::Word)?;
        let delay_ms = record.or_zero("delay_ms", layout.delay_ms)?;
        let code: u32 = record.or_zero("data_type", layout.data_type)?;
        let table = if KERNELS_OWN_TYPES.contains(&code) && !writes.is_empty() {
            let steps = self.steps(record, code, &entries, address_width)?;
            table_of(&steps, self.arena)
        } else {
            Table {
                value_width: width("data_type", layout.data_type, 2, Width::Byte)?,
                ..Table::new(self.arena.slice(writes))
            }
        };
        Ok(Table {
            address_width,
            delay_ms,
            ..table
        })
    }

    fn count_writes(&mut self, table: &Record<'m>, count: usize) -> Result<()> {
        self.writes += count;
        if self.writes <= TOTAL_WRITES {
            return Ok(());
        }
        let total = self.writes;
        let problem =
            format!("brings the writes in all tables to {total}; the limit is {TOTAL_WRITES}");
        Err(table.invalid("", problem))
    }

    /// The entries of a table whose type is the kernel's own `code`. Samsung's entries say what
    /// they are themselves: a burst, or a value of so many bytes.
    fn steps(
        &mut self,
        table: &Record<'m>,
        code: u32,
        entries: &Entries<'m>,
        address_width: Width,
    ) -> Result<Vec<Step<'a>>> {
        let layout = self.profile.register_entry;
        let records = match &entries.array {
            Some(array) => array.elements(layout.size)?,
            None => Vec::new(),
        };
        let has_words = entries.writes.iter().any(|write| write.value > 0xff);
        let (mut steps, mut is_guess) = (Vec::new(), false);
        for (write, record) in entries.writes.iter().zip(records) {
            let field = |bytes| sensor_lib::Field::new(write.address, bytes);
            let stated = record.integer::<u16>("data_type", layout.data_type)?;
            let step = match (self.burst(&record)?, stated) {
                (Some(bytes), _) => self.burst_step(write.address, bytes),
                (None, Some(bytes @ 1..=2)) => field(bytes as u8)
                    .set(u32::from(write.value) & field(bytes as u8).all_bits())
                    .then_wait_us(write.delay_us),
                (None, _) => {
                    is_guess = true;
                    let step = field(if has_words { 2 } else { 1 }).set(write.value.into());
                    step.then_wait_us(write.delay_us)
                }
            };
            steps.push(Step {
                address_width: Some(address_width),
                ..step
            });
        }
        if is_guess {
            self.caveat(format!(
                "`{}` has a kind of write that differs from kernel to kernel (number {code}), and is shown as plain writes",
                table.name()
            ));
        }
        Ok(steps)
    }

    /// The bytes that `entry` points at, if it is a burst.
    fn burst(&mut self, entry: &Record<'m>) -> Result<Option<&'m [u8]>> {
        let list = self.profile.register_entry.burst;
        if !matches!(list, Known(List::Pointer { at, .. }) if entry.view.is_pointer(at)) {
            return Ok(None);
        }
        let Some(Array { first, count }) = entry.array("burst", list, TABLE_WRITES)? else {
            return Ok(None);
        };
        self.count_writes(entry, count as usize)?;
        first.bytes("", 0, count.into()).map(Some)
    }

    /// One transfer of `bytes` to a port, which takes words wherever they divide into them.
    fn burst_step(&self, register: u16, bytes: &[u8]) -> Step<'a> {
        let width = if bytes.len().is_multiple_of(2) { 2 } else { 1 };
        let value = |part: &[u8]| part.iter().fold(0, |high, &low| high << 8 | u16::from(low));
        let values = Vec::from_iter(bytes.chunks(width).map(value));
        let action = Action::Burst {
            values: self.arena.slice(&values),
            advances: false,
        };
        Step::new(sensor_lib::Field::new(register, width as u8), action)
    }

    fn entries(&mut self, table: &Record<'m>, list: Fact<List>) -> Result<Entries<'m>> {
        let counted = table.array("entries", list, TABLE_WRITES)?;
        let (mut array, unset_count) = match (counted, list) {
            (Some(array), _) => (array, None),
            (
                None,
                Known(List::Inline {
                    at,
                    capacity: capacity @ 1..,
                    count,
                }),
            ) => {
                let first = table.child("entries", Known(Place::Inline(at)))?;
                let array = Array {
                    first: first.unwrap_or_else(|| table.clone()),
                    count: capacity.min(TABLE_WRITES as u32),
                };
                (array, Some(table.view.offset(count).address))
            }
            (None, _) => return Ok(Entries::default()),
        };
        let layout = &self.profile.register_entry;
        let stride = array.stride(layout.size)? as usize;
        let used = used_bytes(layout) as usize;
        let length = u64::from(array.count - 1) * stride as u64 + used as u64;
        let bytes = array.first.bytes("", 0, length)?;
        let is_burst = |at| matches!(layout.burst, Known(List::Pointer { at: burst, .. }) if burst as usize == at);
        let mut pointers = array.first.view.pointers(0..length as u32);
        if let Some(at) = pointers.find(|&at| {
            let within = at as usize % stride.max(used);
            within < used && !is_burst(within)
        }) {
            let count = array.count;
            let problem = format!("has a count of {count}, but a pointer lies {at} bytes in");
            return Err(array.first.invalid("", problem));
        }
        let all = (0..array.count as usize)
            .map(|index| write_in(layout, &bytes[index * stride..][..used]));
        let writes = Vec::from_iter(
            all.take_while(|&write| unset_count.is_none() || write != Reg::new(0, 0)),
        );

        array.count = writes.len() as u32;
        self.note_unread_words(&array, stride as u32);
        self.notes.tables_read.push(array.first.view.address);
        (self.notes.uncounted).extend(unset_count.map(|at| (at, array.count as u16)));
        Ok(Entries {
            array: (!writes.is_empty()).then_some(array),
            writes,
        })
    }

    /// Says so if long entries hold something, although the profile has no place for a delay.
    fn note_unread_words(&mut self, array: &Array<'m>, stride: u32) {
        let layout = &self.profile.register_entry;
        if !layout.delay_us.is_unknown() {
            return;
        }
        let rest = |index: u32| index * stride + used_bytes(layout)..(index + 1) * stride;
        let is_set = |index| array.first.view.first_set(rest(index)).is_some();
        if let Some(index) = (0..array.count).find(|&index| is_set(index)) {
            self.caveat(format!(
                "`{}[{index}]` holds a number of unknown meaning, perhaps a delay, which is left out",
                array.first.name()
            ));
        }
    }
}
