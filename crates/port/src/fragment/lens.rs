//! A focus motor's node, for mmsensor's accessory module or for one of mainline's drivers.

use sensor_lib::Coil;

use super::dts::Block;
use super::{Subject, Writer};
use crate::camera::agreed;
use crate::module::Module;

/// One of mainline's lens drivers.
struct Driver {
    chip: &'static str,
    compatible: &'static str,
    /// The register, shift and bits of a move.
    moves: (Option<u16>, u8, u8),
    /// The names of its motor's supply, and of any for its interface.
    supplies: (&'static str, Option<&'static str>),
}

const fn driver(
    chip: &'static str,
    compatible: &'static str,
    moves: (Option<u16>, u8, u8),
    supplies: (&'static str, Option<&'static str>),
) -> Driver {
    Driver {
        chip,
        compatible,
        moves,
        supplies,
    }
}

const DRIVERS: [Driver; 9] = [
    driver(
        "ak7345",
        "asahi-kasei,ak7345",
        (Some(0), 7, 9),
        ("vdd", Some("vio")),
    ),
    driver(
        "ak7375",
        "asahi-kasei,ak7375",
        (Some(0), 4, 12),
        ("vdd", Some("vio")),
    ),
    driver("dw9714", "dongwoon,dw9714", (None, 4, 10), ("vcc", None)),
    driver(
        "dw9718s",
        "dongwoon,dw9718s",
        (Some(2), 0, 10),
        ("vdd", None),
    ),
    driver("dw9719", "dongwoon,dw9719", (Some(3), 0, 10), ("vdd", None)),
    driver("dw9761", "dongwoon,dw9761", (Some(3), 0, 10), ("vdd", None)),
    driver(
        "dw9768",
        "dongwoon,dw9768",
        (Some(3), 0, 10),
        ("vdd", Some("vin")),
    ),
    driver(
        "dw9800k",
        "dongwoon,dw9800k",
        (Some(3), 0, 10),
        ("vdd", None),
    ),
    driver(
        "gt9769",
        "giantec,gt9769",
        (Some(3), 0, 10),
        ("vdd", Some("vin")),
    ),
];

/// A name does not give the protocol, so both must match.
fn driver_for(name: &str, coil: &Coil<'_>) -> Option<&'static Driver> {
    let (name, moves) = (name.to_lowercase(), (coil.register, coil.shift, coil.bits));
    DRIVERS
        .iter()
        .find(|driver| name.contains(driver.chip) && driver.moves == moves)
}

impl<'w> Writer<'w> {
    pub(super) fn lens(&mut self, subject: Subject<'w>) -> Option<Block> {
        let Subject { camera, modules } = subject;
        let name = &camera.name;
        let coil = modules
            .iter()
            .find_map(|module| module.sensor.module.focus)?;
        let (slot, motor) = (
            camera.slot,
            camera.slot.and_then(|slot| slot.motor.as_ref()),
        );
        if motor.is_some_and(|it| it.bus.is_some() && it.bus != slot.and_then(|slot| slot.bus)) {
            self.notes.leave_out(format!(
                "{name}: its lens's node, since the tree has the motor on another bus."
            ));
            return None;
        }
        let driver = match (
            &modules[0].driver,
            modules[0].sensor.module.actuator.unwrap_or_default(),
        ) {
            (None, _) => None,
            (Some(_), chip) if let Some(driver) = driver_for(chip, &coil) => Some(driver),
            (Some(_), chip) => {
                let own = &modules[0].name;
                self.notes.leave_out(format!(
                    "{own}: its lens's node, since Linux 7.3 has no driver for its motor {chip}."
                ));
                return None;
            }
        };

        let address = self.lens_address(subject);
        let mut node = Block::new(Self::node_name(camera, "lens", &address));
        node.string(
            "compatible",
            driver.map_or("mmsensor,accessory", |it| it.compatible),
        );
        node.cells("reg", format!("0x{address}"));
        if driver.is_none() {
            node.string("label", format!("{name}-focus"));
        }
        let (own, interface) = driver.map_or(("vcc", None), |driver| driver.supplies);
        for (property, job) in [(own, "vaf")]
            .into_iter()
            .chain(interface.map(|it| (it, "vio")))
        {
            let motor = motor.filter(|_| job == "vaf");
            let rail = motor
                .and_then(|it| it.rail.as_ref())
                .or(slot.and_then(|it| it.rail(job)));
            let pin = motor
                .and_then(|it| it.pin.as_ref())
                .or(slot.and_then(|it| it.pins.get(job)?.as_ref()));
            let supply = self.supply(job, rail, pin);
            if supply.is_none() && slot.is_some() && driver.is_none() {
                self.notes.assume(format!(
                    "{name}: the tree has no supply for its focus motor, which is taken to be on."
                ));
                continue;
            }
            let what = format!("a reference to the regulator of its {job} rail");
            node.cells(
                &format!("{property}-supply"),
                self.gaps
                    .or_mark(supply, &format!("{name} {job} supply"), what),
            );
        }
        if camera.disabled.is_some() {
            node.part().string("status", "disabled");
        }
        Some(node)
    }

    /// In hex.
    fn lens_address(&mut self, subject: Subject<'w>) -> String {
        let of = |module: &Module<'_>| Some(module.sensor.module.focus?.address);
        let what = match agreed(subject.modules.iter().filter_map(of).map(Some)) {
            Some(address) if self.claim(subject.camera, address) => return format!("{address:x}"),
            Some(address) => format!(
                "another address for its focus motor, or remove the node: another on this bus has {address:#04x}"
            ),
            None => format!(
                "the address of the fitted module's focus motor: {}. `mmsensor probe` says which is fitted",
                subject.each(|module| Some(format!("{:x}", of(module)?)))
            ),
        };
        self.gaps
            .mark(&format!("{} lens address", subject.camera.name), what)
    }
}
