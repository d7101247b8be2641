//! A trace as a value change dump, with the I2C bus bit by bit.

use std::collections::BTreeMap;
use std::io::{self, Write};

use vcd::{IdCode, TimescaleUnit, Writer};

use super::{Action, Trace, Transfer};

/// Fine enough for a 1 MHz bus. Readers expand every tick into a sample, so finer is slower.
const TICK_NS: u32 = 100;
/// Idle time at each end, so that the first and last edges are seen as edges.
const PADDING_TICKS: u64 = 10;

/// What the bus does in one clock period.
#[derive(Clone, Copy)]
enum Symbol {
    Start,
    Bit(bool),
    Stop,
}

struct Dump<W: Write> {
    writer: Writer<W>,
    scl: IdCode,
    sda: IdCode,
    levels: BTreeMap<IdCode, bool>,
    tick: u64,
}

pub(super) fn write(trace: &Trace, out: impl Write) -> io::Result<()> {
    let mut writer = Writer::new(out);
    writer.version(concat!("mmsensor ", env!("CARGO_PKG_VERSION")))?;
    writer.timescale(TICK_NS, TimescaleUnit::NS)?;
    writer.add_module("camera")?;
    let (scl, sda) = (writer.add_wire(1, "scl")?, writer.add_wire(1, "sda")?);
    let mut wires = BTreeMap::new();
    for line in trace.lines() {
        wires.insert(line, writer.add_wire(1, &line.to_string())?);
    }
    writer.upscope()?;
    writer.enddefinitions()?;

    writer.timestamp(0)?;
    let idle = wires
        .values()
        .map(|&wire| (wire, false))
        .chain([(scl, true), (sda, true)]);
    let levels: BTreeMap<_, _> = idle.collect();
    for (&wire, &level) in &levels {
        writer.change_scalar(wire, level)?;
    }
    let mut dump = Dump {
        writer,
        scl,
        sda,
        levels,
        tick: 0,
    };
    for event in &trace.events {
        if let Action::I2c(transfer) = &event.action {
            dump.transfer(event.t_ns, transfer)?;
        } else if let Some((line, on)) = event.action.switching() {
            dump.set(event.t_ns, wires[&line], on)?;
        }
    }
    dump.writer.timestamp(dump.tick + PADDING_TICKS)
}

impl<W: Write> Dump<W> {
    fn set(&mut self, t_ns: u64, wire: IdCode, level: bool) -> io::Result<()> {
        if self.levels.insert(wire, level) == Some(level) {
            return Ok(());
        }
        let tick = t_ns / u64::from(TICK_NS) + PADDING_TICKS;
        if tick > self.tick {
            self.tick = tick;
            self.writer.timestamp(tick)?;
        }
        self.writer.change_scalar(wire, level)
    }

    fn transfer(&mut self, start_ns: u64, transfer: &Transfer) -> io::Result<()> {
        let (scl, sda) = (self.scl, self.sda);
        for (period, symbol) in (0..).zip(symbols(transfer)) {
            let quarters = match symbol {
                Symbol::Start => [(sda, true), (scl, true), (sda, false), (scl, false)],
                Symbol::Bit(bit) => [(sda, bit), (scl, true), (sda, bit), (scl, false)],
                Symbol::Stop => [(sda, false), (scl, true), (sda, true), (scl, true)],
            };
            for (quarter, (wire, level)) in (4 * period..).zip(quarters) {
                self.set(
                    start_ns + quarter * 250_000_000 / u64::from(transfer.bus_hz),
                    wire,
                    level,
                )?;
            }
        }
        Ok(())
    }
}

fn symbols(transfer: &Transfer) -> Vec<Symbol> {
    let Transfer {
        address,
        write,
        read,
        acknowledged,
        ..
    } = transfer;
    let mut symbols = Vec::new();
    let mut message = |reading: bool, data: &[u8]| {
        symbols.push(Symbol::Start);
        let data = if *acknowledged { data } else { &[] };
        for (index, &byte) in [address << 1 | u8::from(reading)]
            .iter()
            .chain(data)
            .enumerate()
        {
            symbols.extend((0..8).rev().map(|bit| Symbol::Bit(byte >> bit & 1 == 1)));
            // The controller ends a read by leaving its last byte unacknowledged.
            symbols.push(Symbol::Bit(
                !acknowledged || (reading && index == data.len()),
            ));
        }
    };
    let writes = !write.is_empty() || read.is_empty();
    if writes {
        message(false, write);
    }
    if !read.is_empty() && (*acknowledged || !writes) {
        message(true, read);
    }
    symbols.push(Symbol::Stop);
    symbols
}
