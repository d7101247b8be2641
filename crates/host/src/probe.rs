//! Finding out which chip is on a board.

use std::fmt;

use sensor_lib::{ChipId, Sensor, Width};

use crate::port::Port;
use crate::{Board, BoardError, BusPolicy, Error, Op, Phase, PowerPlan, Problem, Register};

/// The waits between attempts to read the id. They cover a reset line that rises slowly, and
/// still let an empty slot be tried with every candidate in under a second.
const RETRY_WAITS_US: [u32; 5] = [1000, 2000, 4000, 8000, 16_000];

/// How long a chip has had since its reset, not counting the time on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waited {
    /// What the description and the board ask for.
    pub planned_us: u64,
    /// What repeated attempts have added.
    pub extra_us: u64,
}

impl fmt::Display for Waited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total_ms = (self.planned_us + self.extra_us) as f64 / 1000.0;
        write!(f, "{total_ms} ms after reset")
    }
}

/// A warning: the chip gave its id only when asked again, which another host may not do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Late(pub Waited);

impl fmt::Display for Late {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the chip gave its id only when asked again, {}; add {} µs to the last `delay_us` of \
             `power_up`, or to the board's reset delay",
            self.0, self.0.extra_us
        )
    }
}

/// A chip that has given the right id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Answer {
    /// Its 7-bit address.
    pub address: u8,
    /// Set if it took more than one attempt.
    pub late: Option<Late>,
}

/// How a sensor is recognised.
#[derive(Clone, Debug)]
pub(crate) struct Identity {
    name: String,
    id: ChipId,
    width: Width,
}

impl Identity {
    pub(crate) fn of(sensor: &Sensor<'_>) -> Option<Self> {
        Some(Self {
            name: sensor.name.to_owned(),
            id: sensor.chip_id?,
            width: sensor.bus.address_width,
        })
    }
}

/// Powers `sensor` up, checks its id and powers it down.
///
/// If another chip answers, the error names it when it is one of `known`. Only then is that
/// iterated.
pub fn probe<'k, 's: 'k>(
    sensor: &Sensor<'_>,
    board: impl Board,
    known: impl IntoIterator<Item = &'k Sensor<'s>>,
) -> Result<Answer, Error> {
    let attempt = || {
        mmsensor_description::limits::enforce(sensor)?;
        if sensor.chip_id.is_none() {
            return Err(Problem::Description(
                "it has no `chip_id`, so it cannot be probed".into(),
            ));
        }
        let mut port = Port::new(sensor, board, BusPolicy::Plain)?;
        let found = wake(
            sensor,
            &mut port,
            known.into_iter().filter_map(Identity::of),
        );
        let off = port.power_down();
        let (late, address) = (found?, port.address);
        off.map(|()| Answer { address, late })
    };
    attempt().map_err(|problem| problem.of(sensor))
}

/// Powers up and checks the id, if there is one. The caller powers down.
pub(crate) fn wake<B: Board>(
    sensor: &Sensor<'_>,
    port: &mut Port<B>,
    known: impl Iterator<Item = Identity>,
) -> Result<Option<Late>, Problem> {
    let plan = PowerPlan::of(sensor);
    port.power_up(&plan)?;
    let (address, width) = (port.address, sensor.bus.address_width);
    let board_delay_us = port.board.wiring().reset_delay_us;
    if board_delay_us > 0 {
        port.run(Phase::PowerUp, address, &mut [Op::wait(board_delay_us)])?;
    }
    let Some(id) = sensor.chip_id else {
        return Ok(None);
    };
    let (found, extra_us) = read_id_until_awake(port, id, width)?;
    let waited = Waited {
        planned_us: plan.startup_us() + u64::from(board_delay_us),
        extra_us,
    };
    let Some(found) = found else {
        return Err(Problem::Silent {
            address,
            pins: plan.pin_levels(&port.board),
            waited,
            skipped: plan.skipped_on(&port.board),
        });
    };
    if id.matches(found) {
        return Ok((extra_us > 0).then_some(Late(waited)));
    }
    // A 16-bit address would be a write to a chip that has 8-bit ones, so widths are never mixed.
    let mut others = known.filter(|other| other.width == width && other.id.value != 0);
    let other = others
        .find(|other| read_id(port, other.id, width).is_ok_and(|value| other.id.matches(value)));
    let (register, expected) = (Register::new(id.register, width), id.value);
    Err(match other {
        None if is_blank(id, found) => Problem::BlankId {
            address,
            register,
            found,
            expected,
            waited,
            skipped: plan.skipped_on(&port.board),
        },
        _ => Problem::WrongId {
            address,
            register,
            found,
            expected,
            other: other.map(|other| other.name),
        },
    })
}

fn is_blank(id: ChipId, found: u32) -> bool {
    !id.matches(found) && (found == 0 || found.count_ones() == 8 * u32::from(id.bytes))
}

/// Reads again while there is no answer (`None`) or a blank one. Also returns the time that took.
fn read_id_until_awake<B: Board>(
    port: &mut Port<B>,
    id: ChipId,
    width: Width,
) -> Result<(Option<u32>, u64), Problem> {
    let (mut waits, mut extra_us) = (RETRY_WAITS_US.into_iter(), 0);
    loop {
        let found = match read_id(port, id, width) {
            Err(Problem::Bus {
                cause: BoardError::NoAnswer { op: 0 },
                ..
            }) => None,
            outcome => Some(outcome?),
        };
        let is_asleep = found.is_none_or(|found| is_blank(id, found));
        let Some(wait_us) = waits.next().filter(|_| is_asleep) else {
            return Ok((found, extra_us));
        };
        port.run(Phase::Probe, port.address, &mut [Op::wait(wait_us)])?;
        extra_us += u64::from(wait_us);
    }
}

fn read_id<B: Board>(port: &mut Port<B>, id: ChipId, width: Width) -> Result<u32, Problem> {
    let (reads, each) = if id.bytewise {
        (id.bytes, 1)
    } else {
        (1, id.bytes)
    };
    let read = |index: u8| {
        Op::read(
            Register::new(u32::from(id.register) + u32::from(index), width),
            each.into(),
        )
    };
    let mut ops: Vec<Op> = (0..reads).map(read).collect();
    port.run(Phase::Probe, port.address, &mut ops)?;
    Ok(ops.iter().fold(0, |value: u32, op| {
        value.unbounded_shl(8 * u32::from(each)) | op.bytes().number()
    }))
}
