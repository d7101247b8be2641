//! Sends the tables with a bus shortcut or without, and reads what they left in the registers.

use std::collections::BTreeMap;

use sensor_lib::{Setting, Span, Table};

use super::{Camera, State};
use crate::plan::{Held, ReadBack, Rules, Shortcut};
use crate::{Action, Board, BusPolicy, Error, Op, Phase, Problem, Register};

/// The reads of one page, and the write that selects it.
#[derive(Default)]
struct Page {
    select: Option<Op>,
    reads: BTreeMap<u32, Op>,
}

impl<B: Board> Camera<'_, B> {
    /// Power-cycles the chip, and streams in this mode, another and this again, taking no shortcut
    /// but `shortcut`. Then it reads the registers back. The mode and controls stay as they were.
    pub fn read_back(&mut self, shortcut: Option<Shortcut>) -> Result<ReadBack, Error> {
        let (state, kept) = (self.state, (self.mode, self.wanted, self.target));
        if state == State::Streaming {
            return Err(self.refuse("it is streaming; stop it first"));
        }
        self.close()?;
        let rules = Rules::only(&self.sensor, self.board().wiring(), shortcut);
        let usual = self.port.replace_rules(rules);
        let read = self.write_and_read();
        self.port.replace_rules(usual);
        (self.mode, self.wanted, self.target) = kept;
        self.close()?;
        if state == State::Open {
            self.open()?;
        }
        read
    }

    fn write_and_read(&mut self) -> Result<ReadBack, Error> {
        let (own, before) = (self.mode, self.port.transfers);
        let mut others = (0..self.sensor.modes.len()).filter(|&index| index != own);
        let other = others.find(|&index| self.offered(index).is_ok());
        let modes = [own, other.unwrap_or(own), own];
        for mode in modes {
            self.set_mode(mode)?;
            self.start()?;
            self.stop()?;
        }
        let transfers = self.port.transfers - before;
        let registers = self.guarded(|camera| camera.read_written(&modes))?;
        Ok(ReadBack {
            transfers,
            registers,
        })
    }

    fn read_written(&mut self, modes: &[usize]) -> Result<Vec<Held>, Problem> {
        let (sensor, exposure) = (self.sensor, self.exposure());
        let mut writes = Vec::new();
        exposure.emit(exposure.writes, &Setting::default(), |write| {
            writes.push(write)
        });
        let mut tables = self.init_tables()?.to_vec();
        tables.extend(modes.iter().map(|&mode| sensor.modes[mode].table));
        let update = Table {
            writes: &writes,
            address_width: exposure.address_width,
            value_width: exposure.value_width,
            ..Table::DEFAULT
        };

        let rules = Rules::new(&sensor, self.board().wiring(), BusPolicy::Fast);
        let (mut pages, mut page) = (BTreeMap::<_, Page>::new(), None);
        for op in tables.iter().chain([&update]).flat_map(Op::each_of) {
            let length = match op.action {
                Action::Write(bytes) => bytes.len(),
                Action::Update { bytes, .. } => bytes.into(),
                _ => continue,
            };
            let selects = sensor.bus.page_register.map(u32::from) == Some(op.register.address);
            if selects && let Action::Write(bytes) = op.action {
                page = Some(bytes.number());
                pages.entry(page).or_default().select = Some(op);
            }
            for offset in (0..length).step_by(2) {
                let (address, count) =
                    (op.register.address + offset as u32, 2.min(length - offset));
                if rules.only_stores(Span::new(
                    address as u16,
                    (address as usize + count - 1) as u16,
                )) {
                    let register = Register {
                        address,
                        ..op.register
                    };
                    let reads = &mut pages.entry(page).or_default().reads;
                    reads.insert(address, Op::read(register, count));
                }
            }
        }

        // Where a page select can also reset the chip, that takes its high bits, and so comes last.
        let mut held = Vec::new();
        for (page, Page { select, reads }) in
            pages.into_iter().filter(|(_, page)| !page.reads.is_empty())
        {
            let mut ops = Vec::from_iter(select.into_iter().chain(reads.into_values()));
            self.port.run(Phase::Probe, self.port.address, &mut ops)?;
            held.extend(ops[usize::from(select.is_some())..].iter().map(|op| Held {
                page,
                address: op.register.address,
                value: op.bytes().number(),
            }));
        }
        Ok(held)
    }
}
