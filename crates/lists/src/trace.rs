//! The `.jsonl` traces that `mmsensor capture --trace` writes.

use sensor_lib::Hertz;
use serde::Deserialize;

use crate::Options;
use crate::list::{List, Result, Role, mistake};
use crate::transfers::{self, Event};

const VERSION: u32 = 1;
/// A bus clock's period in nanoseconds: at 100 kHz, which is the slowest, and at the usual 400 kHz.
const PERIODS: [u64; 2] = [10_000, 2500];

#[derive(Deserialize)]
struct Record {
    t_ns: u64,
    phase: String,
    version: Option<u32>,
    i2c: Option<Transfer>,
    clock: Option<Clock>,
    supply: Option<serde::de::IgnoredAny>,
    pin: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
struct Transfer {
    address: u8,
    write: Vec<u8>,
    #[serde(default)]
    read: Vec<u8>,
    acknowledged: Option<bool>,
}

#[derive(Deserialize)]
struct Clock {
    hz: u32,
}

impl Transfer {
    /// Nine clocks a byte, the address included, and one each to start and to stop.
    fn clocks(&self) -> u64 {
        2 + 9 * (1 + self.write.len() as u64)
    }

    fn is_plain_write(&self) -> bool {
        self.read.is_empty() && self.acknowledged != Some(false)
    }
}

pub(crate) fn is_line(line: &str) -> bool {
    line.starts_with('{') && line.contains("\"t_ns\"")
}

pub(crate) fn read(text: &str, options: &Options) -> Result<List> {
    let records = records(text)?;
    let period = period(&records);
    let (mut list, mut events) = (List::default(), Vec::new());
    let (mut role, mut has_mode) = (None, false);
    for (index, &(line, ref record)) in records.iter().enumerate() {
        if let Some(Clock { hz: hz @ 1.. }) = record.clock {
            list.clock = Some(Hertz(hz));
        }
        let Some(transfer) = &record.i2c else {
            list.leave_out(line, "the switching of supplies, pins and the clock");
            continue;
        };
        let (device, bytes) = (transfer.address, transfer.write.clone());
        if transfer.acknowledged == Some(false) {
            list.leave_out(line, "transfers that no device acknowledged");
            continue;
        }
        let begun = match record.phase.as_str() {
            _ if !transfer.is_plain_write() => None,
            "mode" => Some(("mode", Role::Mode)),
            "start" => Some(("start", Role::Start)),
            "stop" => Some(("stop", Role::Stop)),
            // Controls that are set before the stream starts are part of the mode.
            "control" if role == Some(Role::Mode) => None,
            "control" | "power_down" if has_mode => {
                list.leave_out(line, "writes after the stream has started");
                continue;
            }
            _ => Some(("init", Role::Init)),
        };
        if let Some((name, next)) = begun.filter(|&(_, next)| role != Some(next)) {
            (role, has_mode) = (Some(next), has_mode || next == Role::Mode);
            events.push((line, Event::Begin(name, next)));
        }
        events.push((
            line,
            Event::Write {
                device,
                bytes,
                name: String::new(),
            },
        ));
        if !transfer.is_plain_write() {
            events.push((line, Event::Read { device }));
        } else if let Some(gap) =
            gap(&records, index).filter(|_| role != Some(Role::Start) && role != Some(Role::Stop))
        {
            let idle = gap.saturating_sub(transfer.clocks() * period);
            events.push((line, Event::Wait((idle / 1000) as f64)));
        }
    }
    transfers::add(&mut list, &events, options)?;
    Ok(list)
}

fn records(text: &str) -> Result<Vec<(usize, Record)>> {
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, text)| !text.trim().is_empty() && !text.starts_with(['#', '/']));
    let record = |(line, text)| match serde_json::from_str::<Record>(text) {
        Err(error) => {
            let problem = error.to_string().replace(" at line 1 column", " at column");
            mistake(line, format!("this is not an event of a trace: {problem}"))
        }
        Ok(Record {
            version: Some(version),
            ..
        }) if version != VERSION => mistake(
            line,
            format!("`version` is {version}, but this mmsensor reads version {VERSION}"),
        ),
        Ok(Record {
            i2c:
                Some(Transfer {
                    address: address @ 0x80..,
                    ..
                }),
            ..
        }) => mistake(
            line,
            format!("`address` is {address}, which has over 7 bits"),
        ),
        Ok(Record {
            i2c: None,
            clock: None,
            supply: None,
            pin: None,
            ..
        }) => mistake(line, "the event has no `i2c`, `clock`, `supply` or `pin`"),
        Ok(record) => Ok((line, record)),
    };
    lines.map(record).collect()
}

/// The nanoseconds from the record at `index` to the next.
fn gap(records: &[(usize, Record)], index: usize) -> Option<u64> {
    records
        .get(index + 1)?
        .1
        .t_ns
        .checked_sub(records[index].1.t_ns)
}

/// The bus clock's period: that at which some write is followed at once by the next.
fn period(records: &[(usize, Record)]) -> u64 {
    let periods = records
        .iter()
        .enumerate()
        .filter_map(|(index, (_, record))| {
            let transfer = record.i2c.as_ref().filter(|it| it.is_plain_write())?;
            Some(gap(records, index)? / transfer.clocks())
        });
    let shortest = periods.min().unwrap_or(0);
    if shortest <= PERIODS[0] {
        shortest
    } else {
        PERIODS[1]
    }
}
