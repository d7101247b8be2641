//! What every [`Board`] must do. The same cases run on the simulator, the shim and i2c-dev.

mod bus;
mod power;

use anyhow::{Result, ensure};
use mmsensor_host::{Board, Level, Op, PowerAction, PowerPlan, Register, Wiring};
use mmsensor_sim::trace::{Action, Event};
use mmsensor_sim::{Device, Fault, SimBoard, Simulator, chips};
use sensor_lib::{Hertz, Signal};

pub use power::ROLLS_BACK;

/// Where the imx219 is.
pub const SENSOR: u8 = 0x10;
/// An address that the slot lists, and where nothing answers.
const ABSENT: u8 = 0x1a;
/// Where a [`Counter`] is.
pub const COUNTER: u8 = 0x50;

/// A slot that has the chips of [`simulator`] and the limits of [`wiring`].
pub trait Rig {
    /// Opens the board under test.
    fn open(&self) -> Result<Box<dyn Board>>;
    /// The far end of its wires, up to date.
    fn far_end(&self) -> Simulator;
    /// Makes this one of the coming power steps fail, counting from 0.
    fn fail_step(&self, step: u32) -> Result<()>;
}

/// One named case. It needs a rig that no other has used.
pub type Case = (&'static str, fn(&dyn Rig) -> Result<()>);

/// Every case.
pub fn cases() -> impl Iterator<Item = Case> {
    power::CASES.iter().chain(bus::CASES).copied()
}

/// The chips of a rig, being recorded.
pub fn simulator() -> Simulator {
    let simulator = Simulator::new(chips::by_name("imx219").expect("a bundled model"));
    simulator.attach(COUNTER, Box::new(Counter(0)));
    simulator.record();
    simulator
}

/// What a rig's board must report. The limits are those of Qualcomm's CCI.
pub fn wiring() -> Wiring {
    Wiring {
        addresses: vec![SENSOR, ABSENT, COUNTER],
        max_write: Some(11),
        max_read: Some(12),
        ..Wiring::default()
    }
}

/// The simulator's own board.
impl Rig for Simulator {
    fn open(&self) -> Result<Box<dyn Board>> {
        Ok(Box::new(SimBoard::new(self.clone()).wired(wiring())))
    }

    fn far_end(&self) -> Simulator {
        self.clone()
    }

    fn fail_step(&self, step: u32) -> Result<()> {
        self.inject(Fault::SwitchAt(step.into()));
        Ok(())
    }
}

/// A chip that takes any write, and whose reads count up from 1.
struct Counter(u8);

impl Device for Counter {
    fn transfer(&mut self, _: u64, _: &[u8], read: &mut [u8]) -> bool {
        read.fill_with(|| {
            self.0 = self.0.wrapping_add(1);
            self.0
        });
        true
    }
}

/// An event without its time, such as `vana on`, `10: 010001` or `10: 0000 > 0219`.
pub fn describe(event: &Event) -> String {
    let hex = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
    };
    match &event.action {
        Action::Supply { supply, on } => format!("{supply} {}", if *on { "on" } else { "off" }),
        Action::Pin { pin, high } => format!("{pin} {}", if *high { "high" } else { "low" }),
        Action::Clock { hz } => format!("mclk {hz}"),
        Action::I2c(transfer) => {
            let sent = format!("{:02x}: {}", transfer.address, hex(&transfer.write));
            match (transfer.acknowledged, &transfer.read[..]) {
                (false, _) => format!("{sent} unanswered"),
                (true, []) => sent,
                (true, read) => format!("{sent} > {}", hex(read)),
            }
        }
    }
}

/// Takes the trace, which must be `expected`.
pub fn expect_trace(simulator: &Simulator, expected: &[&str]) -> Result<Vec<Event>> {
    let events = simulator.take_trace().events;
    let seen: Vec<_> = events.iter().map(describe).collect();
    ensure!(seen == expected, "expected {expected:?}\n but saw {seen:?}");
    Ok(events)
}

fn expect(rig: &dyn Rig, expected: &[&str]) -> Result<Vec<Event>> {
    expect_trace(&rig.far_end(), expected)
}

fn step(signal: Signal, level: Level, delay_us: u32) -> PowerAction {
    PowerAction {
        signal,
        level,
        delay_us,
    }
}

const UP: [&str; 5] = [
    "vana on",
    "vdig on",
    "vio on",
    "mclk 24000000",
    "reset high",
];
const DOWN: [&str; 5] = ["reset low", "mclk 0", "vio off", "vdig off", "vana off"];

/// Powers an imx219 as [`UP`] and [`DOWN`] show.
fn plan() -> PowerPlan {
    let up = vec![
        step(Signal::Vana, Level::On, 1000),
        step(Signal::Vdig, Level::On, 0),
        step(Signal::Vio, Level::On, 3000),
        step(Signal::Mclk, Level::Rate(Hertz::mhz(24)), 500),
        step(Signal::Reset, Level::On, 7000),
    ];
    let down = up
        .iter()
        .rev()
        .map(|up| step(up.signal, Level::Off, 0))
        .collect();
    PowerPlan { up, down }
}

/// A board that is powered up, with nothing in its trace.
fn powered(rig: &dyn Rig) -> Result<Box<dyn Board>> {
    let mut board = rig.open()?;
    board.power_up(&plan())?;
    expect(rig, &UP)?;
    Ok(board)
}

fn register(address: u32) -> Register {
    Register { address, bytes: 2 }
}

/// Sets the imx219's streaming bit.
fn stream(on: bool) -> [Op; 1] {
    [Op::write(register(0x0100), &[on.into()])]
}
