//! A sensor's node, for the shim or for a plain driver.

use mmsensor_description::signals;
use sensor_lib::Signal;

use super::dts::Block;
use super::power::gpio;
use super::{Subject, Writer};
use crate::camera::{Camera, agreed};
use crate::module::Module;

/// The jobs of supplies and of pins, in the order of mm-camera's numbers. Downstream trees and the
/// shim call them alike.
const SUPPLIES: [&str; 6] = ["vdig", "vio", "vana", "vaf", "custom1", "custom2"];
const PINS: [&str; 12] = [
    "reset",
    "standby",
    "af-pwdm",
    "vio",
    "vana",
    "vdig",
    "vaf",
    "flash-enable",
    "flash-now",
    "flash-reset",
    "custom1",
    "custom2",
];
const ENABLES: [Signal; 4] = [
    Signal::VdigEnable,
    Signal::VioEnable,
    Signal::VanaEnable,
    Signal::VafEnable,
];
/// The most that the shim takes.
const MAX_ADDRESSES: usize = 8;

fn job(signal: Signal) -> Option<&'static str> {
    let jobs: &[_] = match signal {
        _ if signal.is_supply() => &SUPPLIES,
        _ if signal.is_pin() => &PINS,
        _ => &[],
    };
    jobs.get(usize::from(signal.to_abi().1)).copied()
}

impl Subject<'_> {
    /// All that any module's power-up switches, in order.
    fn signals(self) -> Vec<Signal> {
        let mut signals = Vec::new();
        for step in self.modules.iter().flat_map(|it| it.sensor.power_up) {
            signals.extend((!signals.contains(&step.signal)).then_some(step.signal));
        }
        signals
    }

    /// Whether `signal` switches a rail. A pin that power-up leaves low does not, whatever its name.
    fn is_rail(self, signal: Signal) -> bool {
        let is_raised = |it: &Module<'_>| !it.uses(signal) || it.raises(signal);
        signal.is_supply() || ENABLES.contains(&signal) && self.modules.iter().all(is_raised)
    }
}

impl<'w> Writer<'w> {
    pub(super) fn sensor(&mut self, subject: Subject<'w>, has_lens: bool) -> Block {
        let Subject { camera, modules } = subject;
        let name = &camera.name;
        let addresses = self.addresses(subject);
        let reg = Vec::from_iter(addresses.iter().map(|it| format!("<0x{it}>"))).join(", ");
        let mut node = Block::new(Self::node_name(camera, "camera", &addresses[0]));
        let driver = modules[0].driver.as_ref().map(|driver| &driver.wiring);
        node.string(
            "compatible",
            driver.map_or("mmsensor,shim", |it| &it.compatible),
        );
        node.raw("reg", reg);
        if driver.is_none() {
            node.string("label", name);
        }
        self.clock(subject, node.part());
        node.part();
        let unwired = match driver {
            Some(driver) => self.drivers_wires(subject, driver, &mut node),
            None => self.shims_wires(subject, &mut node),
        };
        if !unwired.is_empty() {
            let unwired = unwired.join(", ");
            self.notes.assume(format!(
                "{name}: power-up switches {unwired}, for which the tree has no wire. Those steps only wait."
            ));
        }

        let orientation = camera.side().map(|side| u8::from(side == "rear"));
        let what = "1 if it faces away from the user, or else 0";
        node.part().cells(
            "orientation",
            self.gaps
                .or_mark(orientation, &format!("{name} orientation"), what),
        );
        let what = "how far it is turned, in degrees";
        node.cells(
            "rotation",
            self.gaps
                .or_mark(camera.rotation(), &format!("{name} rotation"), what),
        );
        if has_lens {
            node.cells("lens-focus", format!("&{name}_lens"));
        }
        if camera.disabled.is_some() {
            node.part().string("status", "disabled");
        }
        node.child(&self.endpoint(subject));
        node
    }

    /// The node's addresses in hex. The first is its own, and must be no other node's on the bus.
    fn addresses(&mut self, Subject { camera, modules }: Subject<'w>) -> Vec<String> {
        let mut all = Vec::new();
        let sensors = modules.iter().filter_map(|it| it.sensor.bus.address);
        let with_shim = modules.iter().filter(|it| it.driver.is_none());
        let memories = with_shim.filter_map(|it| Some(it.sensor.module.memory?.address));
        let own = sensors.clone().find(|&address| self.claim(camera, address));
        for address in own.into_iter().chain(sensors.clone()).chain(memories) {
            all.extend((!all.contains(&address)).then_some(address));
        }
        let what = match (sensors.count(), &modules[0].driver) {
            (0, _) => "the sensor's 7-bit address, in hex without 0x",
            (_, None) => {
                "any address that no chip on this bus has, in hex without 0x. Another camera there has this one's"
            }
            (_, Some(_)) => {
                "another address for the sensor, in hex without 0x. Linux cannot give two nodes on a bus the same"
            }
        };
        let gap = own.is_none().then(|| {
            self.gaps
                .mark(&format!("{} sensor address", camera.name), what)
        });
        let mut all: Vec<_> = gap
            .into_iter()
            .chain(all.iter().map(|it| format!("{it:02x}")))
            .collect();
        if all.len() > MAX_ADDRESSES {
            let lost = all.split_off(MAX_ADDRESSES).join(", 0x");
            self.notes.leave_out(format!(
                "{}: the addresses 0x{lost}, since the shim takes {MAX_ADDRESSES}.",
                camera.name
            ));
        }
        all.truncate(if modules[0].driver.is_some() {
            1
        } else {
            MAX_ADDRESSES
        });
        all
    }

    fn clock(&mut self, Subject { camera, modules }: Subject<'w>, node: &mut Block) {
        let name = &camera.name;
        let known = self.soc.zip(camera.clock());
        let clock = known
            .map(|(soc, number)| format!("&{} {}_MCLK{number}_CLK", soc.clocks, soc.clock_prefix));
        let what = "the cells of its clock, such as &gcc GCC_CAMSS_MCLK0_CLK";
        let clock = self.gaps.or_mark(clock, &format!("{name} clock"), what);
        node.cells("clocks", &clock);
        // The shim sets the rate of whichever module answers.
        if let Some(rate) = agreed(modules.iter().map(|it| Some(it.clock_rate(self.soc)))) {
            node.cells("assigned-clocks", &clock)
                .cells("assigned-clock-rates", rate);
        }

        let Some((soc, number)) = known else {
            let what =
                "a reference to a pin state that gives its clock's pin the function cam_mclk";
            node.cells("pinctrl-0", self.gaps.mark(&format!("{name} state"), what));
            node.string("pinctrl-names", "default");
            return;
        };
        let label = format!("camera_mclk{number}_default");
        let mut state = Block::new(format!("{label}: camera-mclk{number}-default-state"));
        let ending = if soc.numbers_function {
            number.to_string()
        } else {
            String::new()
        };
        state.string("pins", format!("gpio{}", soc.clock_pins[number]));
        state.string("function", format!("cam_mclk{ending}"));
        if let Some(milliamperes) = camera.slot.and_then(|slot| slot.clock.drive_ma) {
            state.cells("drive-strength", milliamperes);
        }
        state.flag("bias-disable");
        self.states.insert(label.clone(), state);
        let is_user = |it: &&Camera<'_>| it.disabled.is_none() && it.clock() == Some(number);
        if self.cameras.iter().filter(is_user).count() > 1 {
            self.shared_states.insert(label);
        } else {
            node.cells("pinctrl-0", format!("&{label}"))
                .string("pinctrl-names", "default");
        }
    }

    /// Returns the names of the signals that the slot has no wire for.
    fn shims_wires(&mut self, subject: Subject<'w>, node: &mut Block) -> Vec<String> {
        let mut signals = subject.signals();
        signals.retain(|signal| signal.is_supply() || signal.is_pin());
        let unknown = signals.iter().filter(|&&signal| job(signal).is_none());
        for signal in unknown.map(|&signal| signals::name(signal)) {
            let name = &subject.camera.name;
            self.notes.ask(format!("{name}: power-up switches {signal}, which the shim has no property for. Keep that on in the tree."));
        }
        let (rails, pins): (Vec<_>, Vec<_>) = signals.iter().partition(|&&it| subject.is_rail(it));
        let mut unwired = Vec::new();
        for name in SUPPLIES {
            let own: Vec<_> = rails
                .iter()
                .copied()
                .filter(|&it| job(it) == Some(name))
                .collect();
            match self.rail(subject, &own) {
                Some(supply) => drop(node.cells(&format!("{name}-supply"), supply)),
                None => unwired.extend(own.first().map(|_| name.to_owned())),
            }
        }
        for (signal, name) in pins.into_iter().filter_map(|it| Some((it, job(it)?))) {
            // The flag has no effect on the shim, and is what a plain driver would need.
            let holds = [Signal::Reset, Signal::Standby, Signal::AfPowerDown].contains(&signal);
            let is_active_low = holds == subject.modules.iter().any(|it| it.raises(signal));
            match self.pin(subject.camera, signal, is_active_low) {
                Some(pin) => drop(node.cells(&format!("{name}-gpios"), pin)),
                None => unwired.push(name.into()),
            }
        }
        unwired
    }

    fn drivers_wires(
        &mut self,
        subject: Subject<'w>,
        driver: &mmsensor_export::Wiring,
        node: &mut Block,
    ) -> Vec<String> {
        let mut unwired = Vec::new();
        for rail in &driver.supplies {
            match self.rail(subject, &rail.signals) {
                Some(supply) => drop(node.cells(&format!("{}-supply", rail.name), supply)),
                None => unwired.push(rail.name.to_string()),
            }
        }
        for pin in &driver.gpios {
            match self.pin(subject.camera, pin.signal, pin.active_low) {
                Some(cells) => drop(node.cells(&format!("{}-gpios", pin.name), cells)),
                None => unwired.push(pin.name.to_string()),
            }
        }
        unwired
    }

    /// The supply of the rail that `signals` switch. `None` if the tree has no wire for it.
    fn rail(&mut self, subject: Subject<'w>, signals: &[Signal]) -> Option<String> {
        let (camera, name) = (subject.camera, job(*signals.first()?)?);
        let has_supply = signals.iter().any(|signal| signal.is_supply());
        let gap = format!("{} {name} supply", camera.name);
        let how = if has_supply {
            ""
        } else {
            ", which is a regulator-fixed on its enable pin"
        };
        let what = format!("a reference to the regulator of its {name} rail{how}");
        let Some(slot) = camera.slot else {
            return Some(self.gaps.mark(&gap, what));
        };
        // Qualcomm's kernel raises a rail's pin with its supply, but does not switch a supply for a pin.
        let enable = ENABLES
            .into_iter()
            .find(|&enable| job(enable) == Some(name));
        let pin = slot
            .pins
            .get(name)
            .filter(|_| enable.is_some_and(|it| subject.is_rail(it)));
        match pin {
            Some(None) => Some(self.gaps.mark(&gap, what)),
            _ => self.supply(
                name,
                slot.rail(name).filter(|_| has_supply),
                pin.and_then(Option::as_ref),
            ),
        }
    }

    /// The cells of the pin `signal`. `None` if the tree has no such pin.
    fn pin(&mut self, camera: &Camera<'_>, signal: Signal, is_active_low: bool) -> Option<String> {
        let name = job(signal)?;
        if let Some(slot) = camera.slot
            && let Some(pin) = slot.pins.get(name)?
        {
            return Some(gpio(pin, !is_active_low, &mut self.gaps));
        }
        let what = format!("the controller and number of its {name} pin, such as &tlmm 35");
        let gap = self.gaps.mark(&format!("{} {name} pin", camera.name), what);
        Some(format!(
            "{gap} GPIO_ACTIVE_{}",
            if is_active_low { "LOW" } else { "HIGH" }
        ))
    }
}
