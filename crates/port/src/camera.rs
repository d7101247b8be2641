//! A slot and the modules that may be in it, with what they agree on.

use mmsensor_export::Endpoint;
use mmsensor_host::DEFAULT_CLOCK;
use sensor_lib::{Link, LinkKind, Position, Signal};

use crate::module::Module;
use crate::report::Notes;
use crate::soc::{Buses, PhyKind, Soc};
use crate::wiring::{Slot, Wiring};

/// Lane 1 of mm-camera's numbering is the clock's.
const DATA_LANES: [u16; 4] = [0, 2, 3, 4];

pub struct Camera<'a> {
    /// Such as `rear`, `rear2` or `front`. It holds none of a user's text.
    pub name: String,
    pub number: Option<u32>,
    pub slot: Option<&'a Slot>,
    pub soc: Option<&'static Soc>,
    pub modules: Vec<Module<'a>>,
    /// Why its node is switched off.
    pub disabled: Option<String>,
}

/// The value of all `values`, if there is one.
pub fn agreed<T: PartialEq>(values: impl IntoIterator<Item = Option<T>>) -> Option<T> {
    let mut values = values.into_iter();
    let first = values.next()?;
    values.all(|other| other == first).then_some(first)?
}

/// Groups `modules` by slot. One whose slot is unknown is a camera by itself.
pub fn gather<'a>(modules: Vec<Module<'a>>, wiring: &Wiring, notes: &mut Notes) -> Vec<Camera<'a>> {
    let mut cameras: Vec<Camera<'a>> = Vec::new();
    for module in modules {
        let slot = module.candidate.slot;
        let number = module.candidate.number.or(slot.and_then(|it| it.number));
        let is_placed = number.is_some() || slot.is_some();
        match cameras
            .iter_mut()
            .find(|it| is_placed && (it.number, it.slot) == (number, slot))
        {
            Some(camera) => camera.modules.push(module),
            None => cameras.push(Camera {
                name: String::new(),
                number,
                slot,
                soc: wiring.soc,
                modules: vec![module],
                disabled: None,
            }),
        }
    }
    cameras.sort_by_key(|camera| (camera.number.is_none(), camera.number));
    for index in 0..cameras.len() {
        let (earlier, rest) = cameras.split_at_mut(index);
        let camera = &mut rest[0];
        let side = camera.side().unwrap_or("camera");
        camera.name = match earlier
            .iter()
            .filter(|it| it.name.starts_with(side))
            .count()
        {
            0 => side.into(),
            count => format!("{side}{}", count + 1),
        };
        camera.disabled = camera.obstacle(earlier);
        camera.remark(notes);
    }
    cameras
}

impl Module<'_> {
    /// The link that the slot is to be described with: the widest, and D-PHY if there is a choice.
    pub fn link(&self) -> Link {
        let modes = self.sensor.modes.iter().filter(|mode| !mode.is_blanked());
        let is_driven = |link: &Link| {
            let is_it = |it: &Endpoint| (it.lanes, it.c_phy) == (link.lanes, link.is_c_phy());
            self.driver
                .as_ref()
                .is_none_or(|driver| driver.wiring.links.iter().any(is_it))
        };
        let links = modes.map(|mode| mode.link).filter(is_driven).rev();
        links
            .max_by_key(|link| (!link.is_c_phy(), link.lanes))
            .unwrap_or(Link::DEFAULT)
    }

    /// Whether its power-up switches `signal`.
    pub fn uses(&self, signal: Signal) -> bool {
        self.sensor
            .power_up
            .iter()
            .any(|step| step.signal == signal)
    }

    /// Whether its power-up leaves `pin` high.
    pub fn raises(&self, pin: Signal) -> bool {
        let last = self.sensor.power_up.iter().rfind(|step| step.signal == pin);
        last.is_some_and(|step| step.value != 0)
    }

    /// The rate that it asks for, as `soc` can give it.
    pub fn clock_rate(&self, soc: Option<&Soc>) -> u32 {
        let wanted = self.sensor.clock().unwrap_or(DEFAULT_CLOCK).0;
        soc.map_or(wanted, |soc| soc.clock_rate(wanted))
    }

    /// The receiver's lane for each of the sensor's.
    pub fn receiver_lanes(&self, soc: Option<&Soc>) -> Option<Vec<u16>> {
        let assign = self
            .sensor
            .module
            .wiring
            .filter(|_| !self.candidate.is_combo)?
            .assign;
        let lane = |index: u8| {
            let lane = assign.checked_shr(4 * u32::from(index))? & 0xf;
            let place = DATA_LANES.iter().position(|&known| known == lane)?;
            Some(if soc?.phy == PhyKind::TwoPhase {
                lane
            } else {
                place as u16
            })
        };
        let lanes: Vec<_> = (0..self.link().lanes).map(lane).collect::<Option<_>>()?;
        let is_repeat = |(at, lane)| lanes[..at].contains(lane);
        (!lanes.is_empty() && !lanes.iter().enumerate().any(is_repeat)).then_some(lanes)
    }
}

impl Camera<'_> {
    /// `rear` or `front`.
    pub fn side(&self) -> Option<&'static str> {
        let side = |position: Position| match position.to_abi() {
            0 | 0x100 => Some("rear"),
            1 | 0x101 => Some("front"),
            _ => None,
        };
        let listed = || agreed(self.modules.iter().map(|it| side(it.candidate.position?)));
        self.slot
            .and_then(|slot| side(slot.position?))
            .or_else(listed)
    }

    /// Working ports have the tree's angle, where the firmware gives another.
    pub fn rotation(&self) -> Option<u32> {
        self.slot
            .and_then(|slot| slot.rotation)
            .or(self.listed_rotation())
    }

    fn listed_rotation(&self) -> Option<u32> {
        agreed(self.modules.iter().map(|it| it.candidate.mount_angle))
    }

    pub fn phy(&self) -> Option<u32> {
        self.slot?.phy
    }

    /// Mainline's label for its bus.
    pub fn bus(&self) -> Option<String> {
        let (bus, buses) = (self.slot?.bus?, self.soc?.buses);
        let exists = buses != Buses::One || bus.master == 0;
        exists.then(|| match buses {
            Buses::Many => format!("cci{}_i2c{}", bus.controller, bus.master),
            Buses::One | Buses::Two => format!("cci_i2c{}", bus.master),
        })
    }

    /// The number of its clock, if the SoC has that one.
    pub fn clock(&self) -> Option<usize> {
        let count = self.soc?.clock_pins.len();
        self.slot?.clock.number.filter(|&number| number < count)
    }

    /// camss fails as a whole on an endpoint that it cannot take, so such a camera must stay off.
    fn obstacle(&self, earlier: &[Self]) -> Option<String> {
        let all = |test: fn(Link) -> bool| self.modules.iter().all(|it| test(it.link()));
        let shares =
            |it: &&Self| it.disabled.is_none() && it.phy().is_some() && it.phy() == self.phy();
        if all(Link::is_c_phy) {
            Some("it sends C-PHY, which camss does not take as of Linux 7.3".into())
        } else if all(|link| link.kind != LinkKind::Csi2) {
            Some("it does not send CSI-2".into())
        } else {
            let other = &earlier.iter().find(shares)?.name;
            Some(format!(
                "it shares its PHY with {other}, and camss takes one sensor on each"
            ))
        }
    }

    fn remark(&self, notes: &mut Notes) {
        let name = &self.name;
        if let Some(why) = &self.disabled {
            notes.leave_out(format!("{name}: its node is disabled, since {why}."));
        }
        match (self.slot.and_then(|slot| slot.rotation), self.listed_rotation()) {
            (Some(own), Some(listed)) if own != listed => notes.assume(format!(
                "{name}: `rotation` is the tree's {own}, though the firmware says {listed}. Check it by eye."
            )),
            (None, Some(listed)) => notes.assume(format!(
                "{name}: `rotation` is the firmware's {listed}, which is often out by 180. Check it by eye."
            )),
            _ => {}
        }
        if self.soc.is_none_or(|soc| soc.name() == "msm8939") {
            notes.assume(
                "Each clock's rate is the one that the sensor asks for. An msm8916, and an msm8939 under \
                 Android, gives 23.88 MHz for 24.",
            );
        }
        let slot = self.slot;
        if slot.is_some_and(|slot| slot.clock.is_contradicted) {
            notes.assume(format!(
                "{name}: the tree gives it one clock and the pin of another. The clock is believed."
            ));
        }
        if slot.is_some_and(|slot| slot.has_flash) {
            notes.leave_out(format!(
                "{name}: its flash, which mainline's LED drivers serve through `flash-leds`."
            ));
        }
        if slot.is_some_and(|slot| slot.has_stabiliser) {
            notes.leave_out(format!("{name}: its image stabiliser."));
        }
        for (index, module) in self.modules.iter().enumerate() {
            let (own, sensor, link) = (&module.name, &module.sensor, module.link());
            let is_twin = |it: &&Module<'_>| {
                (it.sensor.bus.address, it.sensor.chip_id) == (sensor.bus.address, sensor.chip_id)
            };
            if let Some(twin) = self.modules[..index].iter().find(is_twin) {
                notes.ask(format!(
                    "{name}: {own} answers just as {} does, so probing cannot tell them apart and takes \
                     the earlier. Choose with `--sensor`.",
                    twin.name
                ));
            }
            let differs = |it: Link| (it.lanes, it.phy) != (link.lanes, link.phy);
            let modes = sensor.modes.iter().enumerate();
            let lost = modes.filter(|(_, mode)| !mode.is_blanked() && differs(mode.link));
            let lost = Vec::from_iter(lost.map(|(index, _)| index.to_string())).join(", ");
            if !lost.is_empty() {
                notes.leave_out(format!(
                    "{own}: modes {lost} need other lanes than the fragment gives it."
                ));
            }
            for problem in &module.trial.frameless {
                notes.ask(format!("{own}: {problem}. Mend or remove it."));
            }
            if sensor.power_up.is_empty() {
                notes.ask(format!(
                    "{own}: write its `power_up`, which is in the downstream kernel's driver."
                ));
            } else if sensor.clock().is_none() {
                notes.assume(format!(
                    "{own}: it names no clock rate, so it gets Qualcomm's default of 24 MHz."
                ));
            }
        }
    }
}
