//! Power sequences. Signals are numbered as in the kernel's `msm_camera_power_seq_type`.

use mmsensor_description::{limits, signals};
use sensor_lib::{PowerStep, Signal, Supply};

use crate::error::{Problem, bounded};
use crate::notes::Notes;
use crate::record::List;

/// mm-camera's `seq_type` for each.
const PIN: u32 = 1;
const SUPPLY: u32 = 2;

const SIGNALS: [Signal; 12] = [
    Signal::Mclk,
    Signal::Vana,
    Signal::Vdig,
    Signal::Vio,
    Signal::Vaf,
    Signal::AfPowerDown,
    Signal::Other {
        kind: SUPPLY,
        id: 4,
    },
    Signal::Other {
        kind: SUPPLY,
        id: 5,
    },
    Signal::Reset,
    Signal::Standby,
    Signal::Other { kind: PIN, id: 10 },
    Signal::Other { kind: PIN, id: 11 },
];

/// A supply's value is its voltage from here on. Below, it leaves that to the device tree.
const LEAST_MICROVOLTS: u32 = 500_000;
const LONGEST_DELAY_MS: u64 = 10_000;

/// A step is a signal, a value and a delay.
pub(crate) fn is_sequence(list: List<'_>) -> bool {
    list.has_shape(3..=3, 0..=0) || list.is("powerSetting") && list.has_shape(3.., ..)
}

/// A sensor's two sequences, and its supplies if they state any voltage.
pub(crate) struct Power<'a> {
    pub up: &'a [PowerStep],
    pub down: &'a [PowerStep],
    pub supplies: &'a [Supply<'a>],
}

pub(crate) fn read<'a>(
    up: List<'_>,
    down: List<'_>,
    notes: &mut Notes<'a>,
) -> Result<Power<'a>, Problem> {
    let arena = notes.arena;
    let up = stored(up, notes).map_err(|it| it.within("the power-up list"))?;
    let down = stored(down, notes).map_err(|it| it.within("the power-down list"))?;
    let mut supplies: Vec<Supply<'a>> = Vec::new();
    for step in up.iter().filter(|step| step.signal.is_supply()) {
        supplies.retain(|supply| supply.signal != step.signal);
        supplies.push(Supply {
            signal: step.signal,
            name: arena.text(&signals::name(step.signal)),
            microvolts: if step.value >= LEAST_MICROVOLTS {
                step.value
            } else {
                0
            },
            ..Supply::DEFAULT
        });
    }
    if supplies.iter().all(|supply| supply.microvolts == 0) {
        supplies.clear();
    }
    let converted = |steps: &[PowerStep], is_up: bool| {
        let step = |step: &PowerStep| {
            let switched = match (step.signal, step.value) {
                (Signal::Mclk, _) if is_up => *step,
                (pin, 0) if pin.is_pin() => PowerStep::low(pin),
                (pin, _) if pin.is_pin() => PowerStep::high(pin),
                (other, _) => PowerStep::switch(other),
            };
            switched.then_wait_us(step.delay_us)
        };
        arena.slice(&Vec::from_iter(steps.iter().map(step)))
    };
    Ok(Power {
        up: converted(&up, true),
        down: converted(&down, false),
        supplies: arena.slice(&supplies),
    })
}

/// The steps, with their values as the module has them.
fn stored(list: List<'_>, notes: &mut Notes<'_>) -> Result<Vec<PowerStep>, Problem> {
    bounded::<u8>(
        "the number of steps",
        list.len() as u64,
        0..=limits::POWER_STEPS as u64,
    )?;
    let mut steps = Vec::new();
    for record in list.records() {
        let &[code, value, delay_ms, ..] = &record.numbers(..)[..] else {
            return Err(Problem::missing("a step's signal, value and delay"));
        };
        let id: u16 = bounded("a signal", code, 0..=63)?;
        let signal = SIGNALS.get(usize::from(id)).copied().unwrap_or_else(|| {
            let how =
                "signals from 12 up mean what this phone's kernel says, and are taken for supplies";
            notes.assumed("power_up", how);
            Signal::Other { kind: SUPPLY, id }
        });
        steps.push(PowerStep {
            signal,
            value: bounded("a value", value, 0..=u32::MAX.into())?,
            delay_us: 1000 * bounded::<u32>("a delay", delay_ms, 0..=LONGEST_DELAY_MS)?,
        });
    }
    Ok(steps)
}
