//! Finding out which chip is on a board.

use sensor_lib::{ChipId, Sensor, Width};

use crate::port::Port;
use crate::{Board, BoardError, BusPolicy, Error, Op, Phase, PowerPlan, Problem, Register};

/// How a sensor is recognised.
#[derive(Clone, Debug)]
pub(crate) struct Identity {
    name: String,
    id: ChipId,
    width: Width,
}

impl Identity {
    pub(crate) fn each_of(sensors: &[Sensor<'_>]) -> Vec<Self> {
        let of = |sensor: &Sensor<'_>| {
            Some(Self {
                name: sensor.name.to_owned(),
                id: sensor.chip_id?,
                width: sensor.bus.address_width,
            })
        };
        sensors.iter().filter_map(of).collect()
    }
}

/// Powers `sensor` up, checks its id and powers it down. Returns the address at which it answered.
///
/// If another chip answers, the error names it when it is one of `known`.
pub fn probe(sensor: &Sensor<'_>, board: impl Board, known: &[Sensor<'_>]) -> Result<u8, Error> {
    let attempt = || {
        mmsensor_description::limits::enforce(sensor)?;
        if sensor.chip_id.is_none() {
            return Err(Problem::Description(
                "it has no `chip_id`, so it cannot be probed".into(),
            ));
        }
        let mut port = Port::new(sensor, board, BusPolicy::Plain)?;
        let found = wake(sensor, &mut port, &Identity::each_of(known));
        let off = port.power_down();
        found.and(off).map(|()| port.address)
    };
    attempt().map_err(|problem| problem.of(sensor))
}

/// Powers up and checks the id, if there is one. The caller powers down.
pub(crate) fn wake<B: Board>(
    sensor: &Sensor<'_>,
    port: &mut Port<B>,
    known: &[Identity],
) -> Result<(), Problem> {
    let plan = PowerPlan::of(sensor);
    port.power_up(&plan)?;
    let Some(id) = sensor.chip_id else {
        return Ok(());
    };
    let (address, width) = (port.address, sensor.bus.address_width);
    let found = read_id(port, id, width).map_err(|problem| match problem {
        Problem::Bus {
            cause: BoardError::NoAnswer { op: 0 },
            ..
        } => Problem::Silent {
            address,
            pins: plan.pin_levels(),
        },
        problem => problem,
    })?;
    if id.matches(found) {
        return Ok(());
    }
    // A 16-bit address would be a write to a chip that has 8-bit ones, so widths are never mixed.
    let mut others = known
        .iter()
        .filter(|other| other.width == width && other.id.value != 0);
    let other = others
        .find(|other| read_id(port, other.id, width).is_ok_and(|value| other.id.matches(value)));
    let (register, expected) = (Register::new(id.register, width), id.value);
    let blank = found == 0 || found.count_ones() == 8 * u32::from(id.bytes);
    Err(match other {
        None if blank => Problem::BlankId {
            address,
            register,
            found,
            expected,
        },
        _ => Problem::WrongId {
            address,
            register,
            found,
            expected,
            other: other.map(|other| other.name.clone()),
        },
    })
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
