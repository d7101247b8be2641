//! The conformance suite on the real boards.

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use mmsensor_host::{Board, Op, Register, boards};
use mmsensor_sim::Simulator;
use mmsensor_vm_tests::board::{Change, Hardware, Options};
use mmsensor_vm_tests::conformance::{self, Rig};
use mmsensor_vm_tests::{Suite, TestBoard, guest};

/// The bench switches its four supplies with the lines from here on, and its oscillator with the next.
const FIRST_SUPPLY_LINE: u16 = 16;
const OSCILLATOR_LINE: u16 = 20;

pub fn run(suite: &mut Suite) {
    for (name, case) in conformance::cases() {
        let logged = if name == conformance::ROLLS_BACK {
            &[crate::CLOCK_FAILED][..]
        } else {
            &[]
        };
        suite.test_logging(&format!("the shim board {name}"), logged, || {
            case(&Real::attach(
                1,
                "/dev/mmsensor-1-0010".into(),
                conformance::simulator(),
            )?)
        });
    }
    for (name, case) in conformance::cases() {
        suite.test(&format!("the i2c-dev board {name}"), || {
            case(&Real::attach(3, bench_file()?, conformance::simulator())?)
        });
    }
    suite.test(
        "the i2c-dev board keeps off an address that a kernel driver has",
        || {
            let rig = Real::attach(0, "/dev/i2c-0".into(), conformance::simulator())?;
            let mut board = rig.open()?;
            board.power_up(&Default::default())?;
            let read = Op::read(Register::NONE, 1);
            board.run(conformance::COUNTER, &mut [read])?;
            ensure!(board.run(conformance::SENSOR, &mut [read]).is_err());
            conformance::expect_trace(&rig.far_end(), &["50:  > 01"]).map(drop)
        },
    );
}

/// A board of the host's, with the simulator on the far side of the kernel.
pub struct Real {
    connector: TestBoard<Breakout>,
    path: PathBuf,
}

impl Real {
    pub fn attach(connector: u32, path: PathBuf, chips: Simulator) -> Result<Self> {
        let connector = TestBoard::attach(connector, Breakout(chips))?;
        Ok(Self { connector, path })
    }
}

impl Rig for Real {
    fn open(&self) -> Result<Box<dyn Board>> {
        Ok(boards::open(&self.path)?)
    }

    fn far_end(&self) -> Simulator {
        self.connector.lock().0.clone()
    }

    fn fail_step(&self, step: u32) -> Result<()> {
        self.connector.configure(Options {
            fail_at: step + 1,
            ..Options::default()
        })
    }
}

/// A sensor whose supplies and oscillator also have enable pins, for a board without regulators.
struct Breakout(Simulator);

impl Hardware for Breakout {
    fn change(&mut self, t_ns: u64, change: Change) {
        let change = match change {
            Change::Gpio {
                line: OSCILLATOR_LINE,
                high,
            } => Change::Clock {
                hz: 24_000_000 * u32::from(high),
            },
            Change::Gpio {
                line: line @ FIRST_SUPPLY_LINE..OSCILLATOR_LINE,
                high,
            } => Change::Supply {
                index: line - FIRST_SUPPLY_LINE,
                on: high,
            },
            other => other,
        };
        self.0.change(t_ns, change);
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        Hardware::transfer(&mut self.0, t_ns, address, write, read)
    }
}

/// Writes the bench file of connector 3.
pub fn bench_file() -> Result<PathBuf> {
    let path = PathBuf::from("/tmp/bench.toml");
    if !path.exists() {
        let chip = guest::sh("basename /sys/devices/platform/test-board-3/gpiochip*")?;
        let mut text = "version = 1\nbus = '/dev/i2c-3'\naddresses = [0x10, 0x1a, 0x50]\n\
            max_write = 11\nmax_read = 12\n[gpios]\n"
            .to_owned();
        let switched = ["vdig", "vio", "vana", "vaf", "mclk"]
            .into_iter()
            .zip(FIRST_SUPPLY_LINE..);
        for (role, line) in switched.chain([("reset", 0), ("standby", 1)]) {
            text += &format!(
                "{role} = {{ chip = '/dev/{}', line = {line} }}\n",
                chip.trim()
            );
        }
        fs::write(&path, text)?;
    }
    Ok(path)
}
