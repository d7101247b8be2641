//! How a module is made to probe, and where the kernel finds each part of a probe.

use sensor_lib::Sensor;

use crate::places::Places;
use crate::session::{Moment, Probing, Session};
use crate::system::kernel::{Call, STEP_SIZE, Slave, number};

/// Offsets in the kernel's `slave_info`, which in families E and F is not the library's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SlaveLayout {
    pub address: u32,
    pub address_type: Option<u32>,
    pub i2c_speed: Option<u32>,
    pub id_register: u32,
    pub id_value: u32,
    pub id_mask: Option<u32>,
    pub power_up: u32,
    pub power_down: u32,
}

/// The first probe of a start-up from `fresh`, with `prepare` done before it.
fn probe(
    session: &mut Session<'_>,
    fresh: &Moment,
    probing: &Probing,
    prepare: impl FnOnce(&mut Session<'_>),
) -> Option<Slave> {
    session.back_to(fresh).ok()?;
    prepare(session);
    let _ = session.start_up(probing);
    session.calls().into_iter().find_map(|call| match call {
        Call::Probe(slave) => Some(slave),
        _ => None,
    })
}

/// The way that makes the module probe a library of any name, and what it then sends.
///
/// Leaves the session after its start-up.
pub(crate) fn probing(session: &mut Session<'_>, fresh: &Moment) -> (Probing, Option<Slave>) {
    let own = probe(session, fresh, &Probing::StartUp, |_| {});
    let (name, wanted) = (
        session.phone.guest.name.clone(),
        session.phone.wanted.clone(),
    );
    // A module that is told the name asks for no other.
    if wanted.iter().all(|other| *other == name) && own.is_some() {
        return (Probing::StartUp, own);
    }
    let (mut ways, mut names) = (Vec::new(), wanted);
    names.retain(|name| !name.ends_with("eeprom") && !name.contains("eebin"));
    // Some modules load the library that the kernel names, long after they have probed.
    names.retain(|other| *other != name || own.is_some());
    if names.iter().any(|other| *other != name) {
        ways.push(Probing::List(names));
    }
    for way in ways.into_iter().chain([Probing::Direct]) {
        if let Some(slave) = probe(session, fresh, &way, |_| {}) {
            return (way, Some(slave));
        }
    }
    (
        Probing::StartUp,
        probe(session, fresh, &Probing::StartUp, |_| {}),
    )
}

/// Whether the two bytes after the chip id of the stock library reach the kernel after its id.
///
/// Later kernels have the id's mask there, which most libraries leave at 0.
pub(crate) fn passes_on_mask(
    session: &mut Session<'_>,
    (fresh, probing): (&Moment, &Probing),
    places: &Places,
) -> Option<bool> {
    const MARKS: [u8; 4] = [0x96, 0x3c, 0xf7, 0x7f];
    let id = places.all("slave.id_value").next()?.range.start;
    if (places.spots.iter()).any(|spot| spot.range.contains(&(id + 2))) {
        return Some(false);
    } else if session.image.memory.at(id.into()).u16(2) != 0 {
        // It is set and was not taken for a mask, so it may be a second id.
        return None;
    }
    let slave = probe(session, fresh, probing, |session| {
        let _ = session.process.write(id, &MARKS);
    })?;
    let found = slave.bytes.windows(4).find(|it| it[..2] == MARKS[..2])?;
    Some(found == MARKS)
}

/// Changes each field of the stock library, and sees where the change shows in the probe.
pub(crate) fn slave_layout(
    session: &mut Session<'_>,
    (fresh, probing, before): (&Moment, &Probing, &Slave),
    (stock, places): (&Sensor<'_>, &Places),
) -> Option<SlaveLayout> {
    let marks: [(&str, u16); 6] = [
        ("slave.address", 0xa6),
        (
            "slave.address_type",
            3 - u16::from(stock.bus.address_width.bytes().min(2)),
        ),
        (
            "slave.i2c_speed",
            if stock.bus.speed.0 > 400_000 { 0 } else { 3 },
        ),
        ("slave.id_register", 0x5ac3),
        ("slave.id_value", 0x3c96),
        ("slave.id_mask", 0x7ff7),
    ];
    let after = probe(session, fresh, probing, |session| {
        for (name, mark) in marks {
            if let Some(spot) = places.all(name).next() {
                let _ = session.process.write(spot.range.start, &mark.to_le_bytes());
            }
        }
    })?;
    let power_up = *before.lists.keys().next()?;
    let [
        address,
        address_type,
        i2c_speed,
        id_register,
        id_value,
        id_mask,
    ] = marks.map(|(_, mark)| {
        let is_marked = |slave: &Slave, at| number(&slave.bytes, at, 2) == u32::from(mark);
        (0..power_up)
            .step_by(2)
            .find(|&at| is_marked(&after, at) && !is_marked(before, at))
    });
    // Later kernels have room for the steps themselves before each pointer.
    let room = (power_up - id_value?) / STEP_SIZE * STEP_SIZE;
    let power_down = match stock.power_down {
        [] => None,
        _ => before.lists.keys().nth(1).copied(),
    };
    Some(SlaveLayout {
        address: address?,
        address_type,
        i2c_speed,
        id_register: id_register?,
        id_value: id_value?,
        id_mask,
        power_up,
        power_down: power_down.unwrap_or(power_up + 8 + room),
    })
}
