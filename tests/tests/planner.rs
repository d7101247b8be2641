//! Planned and plain streams leave the simulated chip in the same state at every barrier.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io;
use std::rc::Rc;

use mmsensor_description::Driver;
use mmsensor_host::boards::{WiredBoard, Wires};
use mmsensor_host::{
    Action, BusPolicy, Camera, Control, Level, Op, Register, State, Wanted, Wiring,
};
use mmsensor_sim::chip::{ChipId, Effect, Model, Readout, Registers, Spec};
use mmsensor_sim::{Fault, Simulator, chips};
use mmsensor_tests::simulated::{bundled, seeded};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sensor_lib::{
    Bits, Bus, Hertz, Mode, Reg, Sensor, Shortcuts, Signal, Span, Table, Width, regs,
};

/// What the chip held when something happened that no shortcut may cross.
#[derive(Debug, PartialEq)]
enum Sighting {
    Before(Vec<u8>, Registers),
    Wait(u32, Registers),
    Done(Registers),
}

#[derive(Default)]
struct Log {
    barriers: BTreeSet<u32>,
    sightings: Vec<Sighting>,
}

/// Sits on the wires, and notes the chip's state at each barrier and delay.
#[derive(Clone)]
struct Witness {
    sim: Simulator,
    log: Rc<RefCell<Log>>,
    /// The value that a release leaves in each hold register.
    released: Vec<Reg>,
}

impl Witness {
    fn camera(
        model: Box<dyn Model>,
        sensor: Sensor<'_>,
        policy: BusPolicy,
        max_write: Option<usize>,
    ) -> (Camera<'_, WiredBoard<Self>>, Self) {
        let witness = Self {
            sim: Simulator::new(model),
            log: Rc::default(),
            released: sensor.release.writes.to_vec(),
        };
        witness.sim.set_address(sensor.bus.address.unwrap());
        witness.sim.record();
        let board = WiredBoard::new(
            witness.clone(),
            Wiring {
                max_write,
                ..Wiring::default()
            },
        );
        (
            Camera::new(Driver::new(sensor), board, policy).unwrap(),
            witness,
        )
    }

    /// The chip's registers, where a hold that was never used counts as released.
    fn state(&self) -> Registers {
        let mut registers = self.sim.registers();
        for write in self.released.iter().rev() {
            if registers.get(write.address.into()).is_none() {
                registers.set(write.address.into(), write.value as u8);
            }
        }
        registers
    }

    fn watch(&self, barriers: impl IntoIterator<Item = u32>) {
        self.log.borrow_mut().barriers = barriers.into_iter().collect();
    }

    /// Everything seen since the last call, ending with the state now.
    fn take(&self) -> Vec<Sighting> {
        let mut sightings = std::mem::take(&mut self.log.borrow_mut().sightings);
        sightings.push(Sighting::Done(self.state()));
        sightings
    }
}

impl Wires for Witness {
    fn switch(&mut self, signal: Signal, level: Level) -> Result<(), String> {
        self.sim.switch(signal, level)
    }

    fn transfer(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> io::Result<()> {
        let (register, data) = write.split_at(self.sim.spec().address_bytes.into());
        let first = register
            .iter()
            .fold(0, |at, &byte| at << 8 | u32::from(byte));
        let mut log = self.log.borrow_mut();
        if log
            .barriers
            .range(first..first + data.len() as u32)
            .next()
            .is_some()
        {
            log.sightings
                .push(Sighting::Before(write.to_vec(), self.state()));
        }
        Wires::transfer(&mut self.sim, address, write, read)
    }

    fn wait_us(&mut self, us: u32) {
        if us > 0 {
            self.log
                .borrow_mut()
                .sightings
                .push(Sighting::Wait(us, self.state()));
        }
        self.sim.wait_us(us);
    }
}

fn addresses<'t>(table: &Table<'t>) -> impl Iterator<Item = u32> + use<'t> {
    Op::each_of(table).flat_map(|op| (op.register.address..).take(op.bytes().len()))
}

// A chip with one of every awkward register, packed among ordinary ones so that bursts meet them.
const FIRST: u16 = 0x40;
const STREAM: u16 = 0x46;
const PORT_ADDRESS: u16 = 0x4e;
const PORT_DATA: u16 = 0x4f;
const PAGE: u16 = 0x56;
const HOLD: u16 = 0x5c;
const RESET: u16 = 0x62;
const LAST: u16 = 0x67;
const SPECIAL: [u16; 6] = [STREAM, PORT_ADDRESS, PORT_DATA, PAGE, HOLD, RESET];
/// Where the memory behind the port is kept among the registers.
const MEMORY: u32 = 1 << 24;

struct Awkward(Width);

impl Awkward {
    /// The last few ordinary registers appear on every page, as do the special ones.
    fn key(registers: &Registers, register: u32) -> u32 {
        let shared = register > RESET.into() || SPECIAL.contains(&(register as u16));
        if shared {
            register
        } else {
            u32::from(registers.u8(PAGE.into())) << 16 | register
        }
    }
}

impl Model for Awkward {
    fn spec(&self) -> Spec {
        let typical = Spec::typical(
            "awkward",
            &[0x10],
            ChipId {
                register: 0,
                bytes: 1,
                value: 1,
            },
            (8, 8),
        );
        Spec {
            address_bytes: self.0.bytes(),
            supplies: vec![],
            pins: vec![],
            clock_hz: 0..=0,
            ..typical
        }
    }

    fn reset(&mut self, _: &mut Registers) {}

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        match register as u16 {
            RESET => return Effect::Reset,
            PORT_DATA => {
                let at = registers.u8(PORT_ADDRESS.into());
                registers.set(MEMORY | u32::from(at), value);
                registers.set(PORT_ADDRESS.into(), at.wrapping_add(1));
            }
            _ => registers.set(Self::key(registers, register), value),
        }
        Effect::None
    }

    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        registers.u8(Self::key(registers, register))
    }

    fn is_streaming(&self, _: &Registers) -> bool {
        false
    }

    fn decode(&self, _: &Registers, _: u32) -> Result<Readout, String> {
        Err("it has no pixels".into())
    }
}

fn awkward(address_width: Width, shortcuts: Shortcuts<'static>) -> Sensor<'static> {
    let table = |writes| Table {
        address_width,
        ..Table::new(writes)
    };
    let shortcuts = Shortcuts {
        resets: &[RESET],
        barriers: const { &[Span::new(PORT_ADDRESS, PORT_DATA)] },
        ..shortcuts
    };
    Sensor {
        name: "awkward",
        bus: Bus {
            address: Some(0x10),
            address_width,
            page_register: Some(PAGE),
            shortcuts,
            ..Bus::DEFAULT
        },
        start: table(const { &regs![STREAM => 1] }),
        hold: table(const { &regs![HOLD => 1] }),
        modes: const {
            &[Mode {
                line_length: 8,
                pixel_rate: Hertz(8),
                ..Mode::DEFAULT
            }]
        },
        ..Sensor::DEFAULT
    }
}

#[derive(Clone, Debug)]
enum Write {
    Table(Vec<Reg>, Width),
    Bits(Bits),
    /// The bus fails during a table, and the chip is reset behind the host's back.
    Upset,
}

/// Tables are runs of neighbours with few values, so that there is much to merge and skip.
fn writes() -> impl Strategy<Value = Write> {
    let entry = (
        prop_oneof![8 => Just(1), 2 => 2..5_u16, 1 => 0..LAST],
        0..3_u16,
        prop::bool::weighted(0.03),
    );
    let table = (
        FIRST..=LAST,
        prop::collection::vec(entry, 0..24),
        prop::bool::weighted(0.25),
    );
    let table = table.prop_map(|(mut address, entries, words)| {
        let (stride, width) = if words {
            (2, Width::Word)
        } else {
            (1, Width::Byte)
        };
        let writes = entries.into_iter().map(|(step, value, waits)| {
            address = FIRST + (address - FIRST + step * stride) % (LAST + 1 - FIRST);
            Reg::new(address, value).then_wait_us(if waits { 50 } else { 0 })
        });
        Write::Table(writes.collect(), width)
    });
    let bits = (FIRST..=LAST, 1..4_u8, 0..4_u8)
        .prop_map(|(address, mask, value)| Write::Bits(Bits::new(address, mask, value)));
    prop_oneof![16 => table, 3 => bits, 1 => Just(Write::Upset)]
}

#[test]
fn random_tables() {
    let shortcuts = (1..20_u8, any::<[bool; 3]>()).prop_map(
        |(burst, [bridge_gaps, skip_unchanged, reorder])| Shortcuts {
            burst,
            bridge_gaps,
            skip_unchanged,
            reorder,
            ..Shortcuts::DEFAULT
        },
    );
    let width = prop::sample::select(&[Width::Byte, Width::Word]);
    let policy = prop::sample::select(&[BusPolicy::Default, BusPolicy::Fast]);
    let cases = (
        shortcuts,
        width,
        policy,
        prop::option::of(4..12_usize),
        prop::collection::vec(writes(), 1..16),
    );
    let clocks = RefCell::new([0; 2]);
    let outcome = TestRunner::new(seeded(600)).run(
        &cases,
        |(shortcuts, width, policy, max_write, writes)| {
            let sensor = awkward(width, shortcuts);
            let (mut plain, plain_seen) = Witness::camera(
                Box::new(Awkward(width)),
                sensor,
                BusPolicy::Plain,
                max_write,
            );
            let (mut planned, planned_seen) =
                Witness::camera(Box::new(Awkward(width)), sensor, policy, max_write);
            let both = [&plain_seen, &planned_seen];
            for write in writes {
                plain.open()?;
                planned.open()?;
                let watch = |twice: &[u32]| {
                    for witness in both {
                        witness.watch(
                            SPECIAL
                                .map(u32::from)
                                .into_iter()
                                .chain(twice.iter().copied()),
                        );
                    }
                };
                watch(&[]);
                // The plain side goes straight to the board, so it owes nothing to the planner.
                match write {
                    Write::Table(writes, value_width) => {
                        let table = Table {
                            address_width: width,
                            value_width,
                            ..Table::new(&writes)
                        };
                        let mut seen = BTreeSet::new();
                        watch(
                            &addresses(&table)
                                .filter(|&address| !seen.insert(address))
                                .collect::<Vec<_>>(),
                        );
                        plain.run(0x10, &mut Op::each_of(&table).collect::<Vec<_>>())?;
                        planned.write_table(&table)?;
                    }
                    Write::Bits(bits) => {
                        let update = Action::Update {
                            bytes: 1,
                            mask: bits.mask.into(),
                            value: bits.value.into(),
                        };
                        plain.run(
                            0x10,
                            &mut [Op::new(Register::new(bits.address, width), update)],
                        )?;
                        planned.write_bits(&[bits])?;
                    }
                    Write::Upset => {
                        for (camera, witness) in [&mut plain, &mut planned].into_iter().zip(both) {
                            witness.sim.inject(Fault::NoAnswerAt(0));
                            prop_assert!(camera.write_table(&sensor.start).is_err());
                            let reset =
                                [&Register::new(RESET, width).to_bytes()[..], &[1]].concat();
                            witness.sim.transfer(0x10, &reset, &mut [])?;
                        }
                    }
                }
                prop_assert_eq!(plain_seen.take(), planned_seen.take());
            }
            let spent = both.map(|witness| witness.sim.take_trace().clocks());
            prop_assert!(spent[1] <= spent[0]);
            clocks.replace_with(|total| [total[0] + spent[0], total[1] + spent[1]]);
            Ok(())
        },
    );
    outcome.unwrap_or_else(|error| panic!("{error}"));
    let [plain, planned] = clocks.into_inner();
    assert!(
        planned < plain * 9 / 10,
        "the planner had little to do: {planned} of {plain} clocks"
    );
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Mode(usize),
    Stop,
    Close,
    Expose(f64, f64),
    Set(Control),
    Frame,
}

fn steps() -> impl Strategy<Value = Step> {
    let control = prop_oneof![
        any::<bool>().prop_map(Control::HFlip),
        any::<bool>().prop_map(Control::VFlip),
        any::<bool>().prop_map(Control::ConversionGain),
        (0..3_usize).prop_map(Control::TestPattern),
    ];
    let (seconds, gain) = (
        prop::sample::select(&[0.001, 0.0102, 0.0103, 0.2]),
        prop::sample::select(&[1.0, 1.5, 30.0]),
    );
    prop_oneof![
        6 => (0..16_usize).prop_map(Step::Mode),
        1 => Just(Step::Stop),
        1 => Just(Step::Close),
        3 => (seconds, gain).prop_map(|(seconds, gain)| Step::Expose(seconds, gain)),
        2 => control.prop_map(Step::Set),
        3 => Just(Step::Frame),
    ]
}

/// Whether the camera took the step. It refuses controls that its sensor lacks.
fn take(camera: &mut Camera<'_, WiredBoard<Witness>>, step: Step) -> bool {
    let outcome = match step {
        Step::Mode(index) => camera
            .set_mode(index % camera.sensor().modes.len())
            .and_then(|()| camera.start()),
        Step::Stop => camera.stop(),
        Step::Close => camera.close(),
        Step::Expose(seconds, gain) => camera
            .set_exposure(Wanted {
                seconds: Some(seconds),
                gain: Some(gain),
                ..Wanted::default()
            })
            .map(drop),
        Step::Set(control) => camera.set_controls(&[control]),
        Step::Frame => camera.frame_start().map(drop),
    };
    outcome.is_ok()
}

/// A hold is not among them: an update with nothing to tear goes without one.
fn barriers_of(sensor: &Sensor<'_>) -> Vec<u32> {
    let switches = sensor
        .modes
        .iter()
        .flat_map(|mode| [sensor.start_of(mode), sensor.stop_of(mode)]);
    let Shortcuts {
        resets, barriers, ..
    } = sensor.bus.shortcuts;
    let declared = barriers
        .iter()
        .flat_map(|span| span.first..=span.last)
        .chain(resets.iter().copied());
    let declared = declared.chain(sensor.bus.page_register).map(u32::from);
    switches
        .flat_map(|table| addresses(&table))
        .chain(declared)
        .collect()
}

#[test]
fn bundled_sensors_in_random_mode_sequences() {
    let policy = prop::sample::select(&[BusPolicy::Default, BusPolicy::Fast]);
    let cases = (
        policy,
        prop::option::of(4..12_usize),
        prop::collection::vec(steps(), 6..14),
    );
    for source in mmsensor_sources::bundled() {
        let mut sensor = bundled(&source.name);
        // That leaves out a barrier, so the two chips would not be compared at the same ones.
        sensor.bus.shortcuts.wakes_stopped = false;
        let outcome = TestRunner::new(seeded(12)).run(&cases, |(policy, max_write, steps)| {
            let [(mut plain, plain_seen), (mut planned, planned_seen)] = [BusPolicy::Plain, policy]
                .map(|policy| {
                    let (camera, witness) = Witness::camera(
                        chips::by_name(sensor.name).unwrap(),
                        sensor,
                        policy,
                        max_write,
                    );
                    witness.watch(barriers_of(&sensor));
                    (camera, witness)
                });
            for step in [Step::Mode(0)].into_iter().chain(steps) {
                prop_assert_eq!(take(&mut plain, step), take(&mut planned, step));
                prop_assert!(
                    plain_seen.take() == planned_seen.take(),
                    "the chips differ at {:?}",
                    step
                );
                prop_assert_eq!(plain_seen.sim.readout(), planned_seen.sim.readout());
                if let Step::Mode(_) = step {
                    prop_assert!(
                        planned.state() == State::Streaming && planned_seen.sim.is_streaming()
                    );
                }
            }
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("{}: {error}", sensor.name));
    }
}
