//! Three cameras with simulated parts on the test board's wires, and the daemon that drives them.

use std::any::Any;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mmsensor_sim::{Simulator, chips};
use mmsensor_sim_accessories::parts::{self, Motor, Part, Signal, StepperLens};
use mmsensor_vm_tests::board::{Change, Event, Hardware, Kind};
use mmsensor_vm_tests::{Daemon, TestBoard, guest};
use nix::time::ClockId;

use crate::node::Node;

pub const CONFIG: &str = include_str!("cameras.toml");
/// The sensors and their accessories.
const SUBDEVICES: usize = 14;
/// The test board's regulator for the focus motor.
pub const VAF: u16 = 3;
pub const COIL: u16 = 0x0c;
pub const FLASH: u16 = 0x30;

pub fn now() -> Duration {
    ClockId::CLOCK_MONOTONIC
        .now()
        .map(Duration::from)
        .expect("the clock can be read")
}

/// A part, and where its wires go.
struct Fitted {
    label: &'static str,
    part: Box<dyn Part>,
    address: Option<u16>,
    on_vaf: bool,
    /// From the first GPIO line, and the first PWM channel, upwards.
    pins: (u16, &'static [&'static str]),
    pwms: (u16, &'static [&'static str]),
    /// Its inputs are active low.
    inverted: bool,
}

impl Fitted {
    fn new(label: &'static str, part: impl Part) -> Self {
        let (pins, pwms) = ((0, &[][..]), (0, &[][..]));
        Self {
            label,
            part: Box::new(part),
            address: None,
            on_vaf: false,
            pins,
            pwms,
            inverted: false,
        }
    }

    fn coil(chip: &'static str) -> Self {
        Self {
            address: Some(COIL),
            on_vaf: true,
            ..Self::new(chip, parts::VoiceCoil::new(chip))
        }
    }

    fn flash(label: &'static str, pins: (u16, &'static [&'static str])) -> Self {
        Self {
            address: Some(FLASH),
            pins,
            ..Self::new(label, parts::Sgm3784::new(false))
        }
    }

    /// Wires one of its inputs permanently on.
    fn tied(mut self, signal: Signal<'_>) -> Self {
        self.part.signal(Duration::ZERO, signal);
        self
    }

    fn signal(&self, change: Change) -> Option<Signal<'static>> {
        let name = |(first, names): (u16, &[&'static str]), index: u16| {
            names.get(usize::from(index.checked_sub(first)?)).copied()
        };
        match change {
            Change::Supply { index: VAF, on } if self.on_vaf => Some(Signal::Supply(on)),
            Change::Gpio { line, high } => {
                Some(Signal::Pin(name(self.pins, line)?, high != self.inverted))
            }
            Change::Pwm {
                channel,
                period_ns,
                duty_ns,
                inverted,
            } => {
                // A disabled PWM is taken to be low, whatever its polarity.
                let active = duty_ns as f32 / period_ns.max(1) as f32;
                let high = if inverted && period_ns > 0 {
                    1.0 - active
                } else {
                    active
                };
                let duty = if self.inverted { 1.0 - high } else { high };
                Some(Signal::Pwm(name(self.pwms, channel)?, duty))
            }
            _ => None,
        }
    }
}

/// What is on one connector.
pub struct Camera {
    sensor: Simulator,
    vaf: bool,
    parts: Vec<Fitted>,
}

impl Hardware for Camera {
    fn change(&mut self, t_ns: u64, change: Change) {
        self.sensor.change(t_ns, change);
        if let Change::Supply { index: VAF, on } = change {
            self.vaf = on;
        }
        for fitted in &mut self.parts {
            if let Some(signal) = fitted.signal(change) {
                fitted.part.signal(Duration::from_nanos(t_ns), signal);
            }
        }
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        match self
            .parts
            .iter_mut()
            .find(|fitted| fitted.address == Some(address))
        {
            Some(fitted) => fitted
                .part
                .transfer(Duration::from_nanos(t_ns), write, read),
            None => Hardware::transfer(&mut self.sensor, t_ns, address, write, read),
        }
    }
}

fn parts() -> [Vec<Fitted>; 3] {
    let motor = |name, travel| Motor {
        name,
        travel,
        start_speed: 250,
        top_speed: 500,
        reversed: false,
        position: travel / 2,
    };
    let lens = StepperLens::new(vec![
        motor("focus", 120),
        motor("zoom", 120),
        motor("iris", 40),
    ]);
    let filter = parts::IrCut::new(Duration::from_millis(100));
    [
        vec![
            Fitted::coil("dw9714"),
            Fitted::flash("flash", (16, &["enable", "strobe"])),
            Fitted {
                pins: (18, &["open", "close"]),
                ..Fitted::new("ircut", filter)
            },
            Fitted {
                pwms: (0, &["led"]),
                ..Fitted::new("infrared", parts::Lamp::new(true))
            },
        ],
        vec![
            Fitted {
                on_vaf: false,
                ..Fitted::coil("vm149c")
            }
            .tied(Signal::Supply(true)),
            Fitted {
                pins: (16, &["focus", "zoom", "iris"]),
                pwms: (0, &["ain1", "ain2", "bin1", "bin2"]),
                ..Fitted::new("motors", lens)
            },
            Fitted {
                pwms: (4, &["iris"]),
                inverted: true,
                ..Fitted::new("dc-iris", parts::DcIris::new(20, 40))
            },
            Fitted {
                pins: (19, &["enable"]),
                inverted: true,
                ..Fitted::new("lamp", parts::Lamp::new(false))
            },
        ],
        vec![
            Fitted::coil("fp5510"),
            Fitted::flash("single-led", (17, &["strobe", "torch"]))
                .tied(Signal::Pin("enable", true)),
        ],
    ]
}

pub struct Lab {
    boards: Vec<TestBoard<Camera>>,
    pub daemon: Option<Daemon>,
}

impl Lab {
    pub fn new() -> Result<Self> {
        let attach = |(number, parts)| {
            let sensor = Simulator::new(chips::by_name("imx219").context("no imx219")?);
            TestBoard::attach(
                number,
                Camera {
                    sensor,
                    vaf: false,
                    parts,
                },
            )
        };
        Ok(Self {
            boards: (0..).zip(parts()).map(attach).collect::<Result<_>>()?,
            daemon: None,
        })
    }

    /// Starts the daemon, and waits until every part is where its controls say.
    pub fn start(&mut self) -> Result<()> {
        self.daemon = Some(Daemon::start(CONFIG)?);
        for camera in ["back", "front", "mainline"] {
            self.ctl(camera, "status")?;
            guest::wait_until("its parts have stopped", || {
                self.ctl(camera, "accessories")
                    .is_ok_and(|text| !text.contains("moving"))
            })?;
        }
        ensure!(Node::all().len() == SUBDEVICES, "{:?}", Node::all());
        self.check_unharmed()
    }

    pub fn ctl(&self, camera: &str, command: &str) -> Result<String> {
        let mut words: Vec<_> = command.split(' ').collect();
        words.insert(1, camera);
        self.daemon
            .as_ref()
            .context("the daemon is not running")?
            .ctl(&words)
    }

    /// Asks the part with this label something, as of now.
    pub fn part<P: Part, T>(&self, label: &str, query: impl FnOnce(&mut P, Duration) -> T) -> T {
        for board in &self.boards {
            if let Some(fitted) = board
                .lock()
                .parts
                .iter_mut()
                .find(|fitted| fitted.label == label)
            {
                let part = (&mut *fitted.part as &mut dyn Any).downcast_mut();
                return query(part.expect("the part is of that kind"), now());
            }
        }
        panic!("there is no part {label}");
    }

    /// The parts in which current flows.
    pub fn energised(&self) -> Vec<&'static str> {
        let of = |board: &TestBoard<Camera>| {
            let camera = board.lock();
            let live = camera
                .parts
                .iter()
                .filter(|fitted| fitted.part.is_energised(now()));
            live.map(|fitted| fitted.label).collect::<Vec<_>>()
        };
        self.boards.iter().flat_map(of).collect()
    }

    pub fn is_focus_supplied(&self) -> bool {
        self.boards.iter().any(|board| board.lock().vaf)
    }

    pub fn check_unharmed(&self) -> Result<()> {
        for board in &self.boards {
            for fitted in &board.lock().parts {
                ensure!(
                    fitted.part.abuse().is_none(),
                    "{}: {:?}",
                    fitted.label,
                    fitted.part.abuse()
                );
            }
        }
        Ok(())
    }

    /// What the kernel has done on a connector since the last call.
    pub fn trace(&self, connector: usize) -> Trace {
        Trace(self.boards[connector].take_events())
    }
}

pub struct Trace(pub Vec<Event>);

impl Trace {
    /// Each two-byte write to `address`, with its time.
    pub fn timed_words(&self, address: u16) -> Vec<(Duration, u16)> {
        let word = |event: &Event| match &event.kind {
            Kind::Transfer {
                address: to, write, ..
            } if *to == address => {
                let word = u16::from_be_bytes(write[..].try_into().ok()?);
                Some((Duration::from_nanos(event.t_ns), word))
            }
            _ => None,
        };
        self.0.iter().filter_map(word).collect()
    }

    pub fn words(&self, address: u16) -> Vec<u16> {
        self.timed_words(address)
            .into_iter()
            .map(|(_, word)| word)
            .collect()
    }

    pub fn changes(&self) -> impl Iterator<Item = (Duration, Change)> {
        self.0.iter().filter_map(|event| match event.kind {
            Kind::Change(change) => Some((Duration::from_nanos(event.t_ns), change)),
            Kind::Transfer { .. } => None,
        })
    }

    /// When `wanted` first happened.
    pub fn time_of(&self, wanted: Change) -> Result<Duration> {
        let found = self.changes().find(|&(_, change)| change == wanted);
        found
            .map(|(at, _)| at)
            .with_context(|| format!("no {wanted:?} in {:?}", self.0))
    }

    /// The start and end of each finished pulse at this level on a GPIO line.
    pub fn pulses(&self, wanted: u16, level: bool) -> Vec<[Duration; 2]> {
        let (mut pulses, mut start) = (Vec::new(), None);
        for (at, change) in self.changes() {
            match change {
                Change::Gpio { line, high } if line == wanted && high == level => {
                    start = start.or(Some(at))
                }
                Change::Gpio { line, .. } if line == wanted => {
                    pulses.extend(start.take().map(|start| [start, at]));
                }
                _ => {}
            }
        }
        pulses
    }
}

/// Fails with both values unless they are equal.
#[track_caller]
pub fn same<A, B>(found: A, expected: B) -> Result<()>
where
    A: PartialEq<B> + std::fmt::Debug,
    B: std::fmt::Debug,
{
    let place = std::panic::Location::caller();
    ensure!(
        found == expected,
        "{place}: found {found:x?}, not {expected:x?} (hexadecimal)"
    );
    Ok(())
}
