//! One camera node of a downstream tree.

use std::collections::BTreeMap;

use sensor_lib::{Memory, Position, Width};

use super::clock::Clock;
use super::{Pin, Regulator};
use crate::soc::{Buses, Soc};
use crate::tree::Node;

/// Nodes have up to 8 supplies, and name up to 3 EEPROMs.
const MAX_PARTS: usize = 16;

/// One slot. What the node does not say is `None`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Slot {
    /// The number that the firmware knows it by.
    pub number: Option<u32>,
    /// The sensor, in the oldest trees, whose nodes are each for one.
    pub sensor: Option<String>,
    /// In those trees, its 7-bit address, and its id's register and value.
    pub identity: Option<(u8, u16, u16)>,
    pub bus: Option<Bus>,
    pub phy: Option<u32>,
    pub clock: Clock,
    /// In the oldest trees, mm-camera's lane assignment.
    pub lane_assign: Option<u32>,
    pub position: Option<Position>,
    pub rotation: Option<u32>,
    /// By their jobs, such as `reset`. One that cannot be made out is `None`.
    pub pins: BTreeMap<String, Option<Pin>>,
    pub rails: Vec<Rail>,
    pub motor: Option<Motor>,
    /// The plain EEPROMs that may be on the module, by name.
    pub memories: Vec<(String, Memory)>,
    pub has_flash: bool,
    pub has_stabiliser: bool,
}

/// One master of a CCI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bus {
    pub controller: u32,
    pub master: u32,
}

/// A supply, and what the camera asks of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Rail {
    /// Its job, such as `vana` or `custom1`.
    pub job: String,
    pub regulator: Regulator,
    /// The lowest and highest voltage.
    pub microvolts: Option<(u32, u32)>,
}

/// The node of a slot's focus motor.
#[derive(Clone, Debug, PartialEq)]
pub struct Motor {
    pub bus: Option<Bus>,
    pub rail: Option<Rail>,
    /// The pin that switches its supply.
    pub pin: Option<Pin>,
}

/// The name under which `node` has a property that CamX calls `name`.
fn key(node: Node<'_>, name: &str) -> String {
    match node.has(name) {
        true => name.into(),
        false => format!("qcom,{name}"),
    }
}

fn number(node: Node<'_>, name: &str) -> Option<u32> {
    node.number(&key(node, name))
}

/// Whether `node` is a sensor's, and in use. Some EEPROMs' nodes are copies of their sensors'.
pub fn is_one(node: Node<'_>) -> bool {
    let compatible = node.string("compatible").unwrap_or_default();
    let is_part = ["eeprom", "otp", "actuator", "ois", "flash"]
        .iter()
        .any(|it| compatible.contains(it));
    let has_phy = node.has("csiphy-sd-index") || node.has("qcom,csiphy-sd-index");
    let is_sensor = ["qcom,camera", "qcom,cam-sensor"].contains(&compatible) || has_phy && !is_part;
    // The controller's own status is often set in a file that is not at hand.
    is_sensor
        && node
            .string("status")
            .is_none_or(|it| ["ok", "okay"].contains(&it))
}

impl Slot {
    pub fn of(node: Node<'_>, soc: Option<&Soc>) -> Self {
        let gpios = Pin::list(node, "gpios");
        let pins = pins(node, &gpios);
        let has_job = |pin: &&Pin| pins.values().flatten().any(|used| used == *pin);
        let unused: Vec<_> = gpios.iter().filter(|pin| !has_job(pin)).collect();
        let is_generic = |name| ["qcom,camera", "qcom,cam-sensor"].contains(&name);
        let own_name = node.string("compatible").filter(|&name| !is_generic(name));
        let sensor = own_name.map(|name| name.rsplit(',').next().unwrap_or(name));
        let id: Vec<_> = node
            .cells("qcom,slave-id")
            .take(3)
            .filter_map(|it| it.number())
            .collect();
        let by_yaw = || match number(node, "sensor-position-yaw")? {
            180 => Some(Position::Back),
            0 => Some(Position::Front),
            _ => None,
        };
        let memories = node.cells(&key(node, "eeprom-src")).take(MAX_PARTS);
        Self {
            number: node
                .number("cell-index")
                .filter(|_| sensor.is_none() || id.is_empty()),
            sensor: sensor.map(|name| node.string("qcom,sensor-name").unwrap_or(name).into()),
            identity: identity(&id),
            bus: bus(node, soc),
            phy: number(node, "csiphy-sd-index"),
            clock: Clock::of(node, &unused, soc),
            lane_assign: number(node, "csi-lane-assign"),
            position: number(node, "sensor-position")
                .map(Position::from_abi)
                .or_else(by_yaw),
            rotation: (number(node, "mount-angle").or(number(node, "sensor-position-roll")))
                .filter(|&angle| angle < 360),
            rails: rails(node),
            motor: node
                .target(&key(node, "actuator-src"))
                .map(|it| Motor::of(it, soc)),
            memories: memories.filter_map(|cell| memory(cell.target()?)).collect(),
            has_flash: node.has(&key(node, "led-flash-src")),
            has_stabiliser: node.has(&key(node, "ois-src")),
            pins,
        }
    }

    pub fn rail(&self, job: &str) -> Option<&Rail> {
        self.rails.iter().find(|rail| rail.job == job)
    }
}

impl Motor {
    fn of(node: Node<'_>, soc: Option<&Soc>) -> Self {
        Self {
            bus: bus(node, soc),
            rail: rails(node).into_iter().find(|rail| rail.job == "vaf"),
            pin: pins(node, &Pin::list(node, "gpios"))
                .remove("vaf")
                .flatten(),
        }
    }
}

fn identity(cells: &[u32]) -> Option<(u8, u16, u16)> {
    let &[address, register, value] = cells else {
        return None;
    };
    Some((
        u8::try_from(address).ok()? >> 1,
        register.try_into().ok()?,
        value.try_into().ok()?,
    ))
}

/// Each `gpio-JOB` is an index into `gpios`.
fn pins(node: Node<'_>, gpios: &[Pin]) -> BTreeMap<String, Option<Pin>> {
    let pin = |name: &str| {
        let job = name
            .strip_prefix("qcom,")
            .unwrap_or(name)
            .strip_prefix("gpio-")?;
        let pin = node
            .number(name)
            .and_then(|index| gpios.get(index as usize));
        let job = job.replace("flash-en", "flash-enable");
        (!job.contains("-tbl-") && job != "no-mux").then(|| (job, pin.cloned()))
    };
    node.properties()
        .filter_map(pin)
        .take(2 * MAX_PARTS)
        .collect()
}

/// The kernel uses only the supplies that the node also lists by name.
fn rails(node: Node<'_>) -> Vec<Rail> {
    let [names, lowest, highest] = match node.has("regulator-names") {
        true => ["regulator-names", "rgltr-min-voltage", "rgltr-max-voltage"],
        false => [
            "qcom,cam-vreg-name",
            "qcom,cam-vreg-min-voltage",
            "qcom,cam-vreg-max-voltage",
        ],
    };
    let rail = |(index, name): (usize, &str)| {
        let property = format!("{name}-supply");
        let target = node.target(&property);
        let regulator = match target {
            Some(target) => Regulator::of(target),
            None if node.has(&property) => Regulator::Other(super::plain(name)),
            None => return None,
        };
        let voltage = |property| node.cells(property).nth(index)?.number();
        // What a regulator's own limits forbid, it has never given.
        let limit = |name| target?.number(&format!("regulator-{name}-microvolt"));
        let low = voltage(lowest)
            .filter(|&low| low != 0)
            .map(|low| low.max(limit("min").unwrap_or(0)));
        let high = voltage(highest).map(|high| high.min(limit("max").unwrap_or(high)));
        let job = name.strip_prefix("cam_").unwrap_or(name);
        Some(Rail {
            job: job.strip_prefix("v_").unwrap_or(job).into(),
            regulator,
            microvolts: low.zip(high).filter(|(low, high)| low <= high),
        })
    };
    node.strings(names)
        .take(MAX_PARTS)
        .enumerate()
        .filter_map(rail)
        .collect()
}

/// `None` too for a chip on one of the SoC's ordinary I2C controllers.
fn bus(node: Node<'_>, soc: Option<&Soc>) -> Option<Bus> {
    let parent = node.parent()?;
    let names = [parent.name()]
        .into_iter()
        .chain(parent.strings("compatible"));
    let names: Vec<_> = names.chain(parent.labels()).collect();
    if names.iter().any(|name| name.contains("i2c")) && !names.iter().any(|it| it.contains("cci")) {
        return None;
    }
    let buses = soc.map(|soc| soc.buses);
    let by_name = || {
        names
            .iter()
            .find_map(|name| name.rsplit_once("cci")?.1.parse().ok())
    };
    let controller = match buses {
        Some(Buses::One | Buses::Two) => Some(0),
        _ => node
            .number("cci-device")
            .or(parent.number("cell-index"))
            .or_else(by_name),
    };
    let master = number(node, "cci-master").or((buses == Some(Buses::One)).then_some(0));
    Some(Bus {
        controller: controller.or(buses.is_none().then_some(0))?,
        master: master.filter(|&master| master < 2)?,
    })
}

/// An EEPROM that is read in one piece from address 0, with no page to select.
fn memory(node: Node<'_>) -> Option<(String, Memory)> {
    let read: Vec<_> = node
        .cells("qcom,mem0")
        .take(3)
        .filter_map(|it| it.number())
        .collect();
    let is_plain =
        node.number("qcom,num-blocks") == Some(1) && node.number("qcom,page0").unwrap_or(0) == 0;
    let (&[size, 0, width @ (1 | 2)], true) = (&read[..], is_plain) else {
        return None;
    };
    let memory = Memory {
        address: u8::try_from(node.number("qcom,slave-addr")?).ok()? >> 1,
        address_width: if width == 1 { Width::Byte } else { Width::Word },
        size,
        ..Memory::DEFAULT
    };
    Some((node.string("qcom,eeprom-name")?.into(), memory))
}
