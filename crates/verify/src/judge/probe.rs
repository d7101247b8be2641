//! The probe: address, chip id and power sequences.

use sensor_lib::{ChipId, PowerStep};

use super::Judge;
use super::chip::Event;
use crate::session::Halt;
use crate::system::kernel::{Call, Step, number};

fn step_of(step: &PowerStep) -> Step {
    let (kind, id) = step.signal.to_abi();
    Step {
        kind,
        id,
        value: step.value,
        delay_ms: step.delay_us.div_ceil(1000) as u16,
    }
}

fn describe(step: Option<&Step>) -> String {
    step.map_or("no such step".into(), |step| {
        let signal = sensor_lib::Signal::from_abi(step.kind, step.id);
        format!("{signal:?} = {}, then {} ms", step.value, step.delay_ms)
    })
}

/// The mask with which the kernel, which reads two registers, must compare `id`.
pub(super) fn mask_of(id: ChipId) -> u32 {
    match (id.bytes, id.mask) {
        (1, mask) => mask.unwrap_or(0xff) << 8,
        (_, mask) => mask.unwrap_or(0xffff),
    }
}

impl Judge<'_, '_, '_> {
    pub(super) fn compare_probe(&mut self, calls: &[Call], started: Result<(), Halt>) {
        let sensor = self.meaning.sensor();
        let layout = match self.known.slave {
            Ok(layout) => layout,
            Err(reason) => return self.report.not_covered.push(format!("the probe: {reason}")),
        };
        let slave = calls.iter().find_map(|call| match call {
            Call::Probe(slave) => Some(slave),
            _ => None,
        });
        let Some(slave) = slave else {
            let reason = started
                .err()
                .map_or(String::new(), |halt| format!(": {halt}"));
            return self.fail("the probe", "one", format!("none{reason}"));
        };
        let half = |at| number(&slave.bytes, at, 2);
        let id = sensor.chip_id.unwrap_or(ChipId::new(0, 0));
        let (register, value) = id.as_word();
        let mask = layout
            .id_mask
            .filter(|_| self.meaning.is_ours || !self.known.mask_is_inferred)
            .map(half)
            .map(|mask| if mask == 0 { 0xffff } else { mask });
        let address = half(layout.address) >> 1;
        let fields = [
            (
                "address",
                sensor.bus.address.unwrap_or(0).into(),
                Some(address),
            ),
            (
                "address_type",
                sensor.bus.address_width.bytes().into(),
                layout.address_type.map(half),
            ),
            (
                "id_register",
                register.into(),
                Some(half(layout.id_register)),
            ),
            ("id_value", value.into(), Some(half(layout.id_value))),
            ("id_mask", mask_of(id), mask),
        ];
        for (field, meant, found) in fields {
            if let Some(found) = found.filter(|&found| found != meant) {
                self.fail(
                    format!("slave.{field}"),
                    format!("{meant:#x}"),
                    format!("{found:#x}"),
                );
            }
        }
        if self.known.mask_is_inferred && mask_of(id) != 0xffff {
            let note = "the chip id's mask reaches the kernel where Qualcomm's kernels have it, but no stock \
                        library has one: a kernel that keeps something else there will not find the chip";
            self.report.notes.push(note.into());
        }
        let pace = |is_fast| {
            if is_fast {
                "400 kHz or more"
            } else {
                "100 kHz"
            }
        };
        let meant = pace(sensor.bus.speed.0 >= 400_000);
        if let Some(found) = layout
            .i2c_speed
            .map(|at| pace(half(at) != 0))
            .filter(|&it| it != meant)
        {
            self.fail("slave.i2c_speed", meant, found);
        }
        let list = |at| slave.lists.get(&at).cloned().unwrap_or_default();
        for (name, meant, found) in [
            ("power_up", sensor.power_up, list(layout.power_up)),
            ("power_down", sensor.power_down, list(layout.power_down)),
        ] {
            let meant: Vec<_> = meant.iter().map(step_of).collect();
            let steps = 0..meant.len().max(found.len());
            if let Some(index) = steps.into_iter().find(|&at| meant.get(at) != found.get(at)) {
                let [meant, found] = [&meant, &found].map(|steps| describe(steps.get(index)));
                self.fail(format!("slave.{name}, step {index}"), meant, found);
            }
        }
        self.events.push(Event::Probe(list(layout.power_up)));
        self.report.covered.push("the probe".into());
    }
}
