//! The regulators and pins of a fragment.
//!
//! A rail that a pin switches becomes a `regulator-fixed`. Cameras and lenses can then share it,
//! also with a regulator that the board's tree already has on that pin.

use std::collections::BTreeMap;

use super::Writer;
use super::dts::{Block, Gaps};
use crate::soc::Soc;
use crate::wiring::{Fixed, Pin, Rail, Regulator};

/// The outputs of a PM8916 that feed memory and the SoC, and whose voltages mainline sets for all boards.
const PM8916_FIXED_USE: [u8; 9] = [2, 5, 6, 7, 8, 9, 11, 12, 13];

#[derive(Default)]
pub struct Regulators {
    /// Each with its label and its node.
    fixed: Vec<(Fixed, String, Block)>,
    /// The PMIC outputs in use by label, each with its voltages.
    outputs: BTreeMap<String, Option<(u32, u32)>>,
}

fn is_fixed_use(label: &str) -> bool {
    let number = label
        .strip_prefix("pm8916_l")
        .and_then(|it| it.parse().ok());
    number.is_some_and(|number| PM8916_FIXED_USE.contains(&number))
}

fn volts((low, high): (u32, u32)) -> String {
    let [low, high] = [low, high].map(|microvolts| f64::from(microvolts) / 1e6);
    if low == high {
        format!("{low} V")
    } else {
        format!("{low} to {high} V")
    }
}

/// The cells of a GPIO.
pub fn gpio(pin: &Pin, is_active_high: bool, gaps: &mut Gaps) -> String {
    let (name, label) = (
        &pin.name,
        pin.controller.as_ref().map(|it| format!("&{it}")),
    );
    let what = format!("a reference to the GPIO controller that the downstream tree calls {name}");
    let controller = gaps.or_mark(label, &format!("{name} controller"), what);
    let flag = if is_active_high { "HIGH" } else { "LOW" };
    format!("{controller} {} GPIO_ACTIVE_{flag}", pin.number)
}

impl Writer<'_> {
    /// A reference to the rail that comes from `rail` through a switch on `pin`.
    pub(super) fn supply(
        &mut self,
        job: &str,
        rail: Option<&Rail>,
        pin: Option<&Pin>,
    ) -> Option<String> {
        let direct = rail.map(|rail| self.regulator(&rail.regulator, rail.microvolts));
        let Some(pin) = pin else {
            return direct;
        };
        let switch = Fixed {
            name: format!("{job}_{}", pin.number),
            pin: Some(pin.clone()),
            is_active_high: true,
            microvolts: None,
            startup_us: None,
            input: rail.map(|rail| rail.regulator.clone()),
        };
        Some(self.fixed(&switch))
    }

    pub(super) fn regulator(
        &mut self,
        regulator: &Regulator,
        microvolts: Option<(u32, u32)>,
    ) -> String {
        if let Regulator::Fixed(fixed) = regulator {
            return self.fixed(fixed);
        }
        let Some(label) = regulator.label() else {
            let voltage = microvolts.map(|range| format!(", at {}", volts(range)));
            let what = format!(
                "a reference to the regulator that the downstream tree calls {regulator}{}",
                voltage.unwrap_or_default()
            );
            return self.gaps.mark(&format!("{regulator} supply"), what);
        };
        // A switch has no voltage, and a buck converter's is set for all that it feeds.
        let is_linear = label
            .split_once("_l")
            .is_some_and(|it| it.1.parse::<u8>().is_ok());
        let is_ours = is_linear && !is_fixed_use(&label);
        let range = self.regulators.outputs.entry(label.clone()).or_default();
        match (*range, microvolts.filter(|_| is_ours)) {
            (Some(old), Some(new)) if old.0.max(new.0) <= old.1.min(new.1) => {
                *range = Some((old.0.max(new.0), old.1.min(new.1)));
            }
            (Some(old), Some(new)) => {
                *range = Some(old.min(new));
                let (old, new) = (volts(old), volts(new));
                self.notes.assume(format!(
                    "{label} is asked for both {old} and {new}, and gets the lower."
                ));
            }
            (old, new) => *range = old.or(new),
        }
        format!("&{label}")
    }

    fn fixed(&mut self, fixed: &Fixed) -> String {
        if let Some((_, label, _)) = self.regulators.fixed.iter().find(|it| it.0 == *fixed) {
            return format!("&{label}");
        }
        let input = fixed
            .input
            .as_ref()
            .map(|input| self.regulator(input, None));
        let name = fixed
            .name
            .trim_start_matches("camera_")
            .trim_start_matches("cam_");
        let mut label = format!("camera_{name}");
        while self.regulators.fixed.iter().any(|it| it.1 == label) {
            label += "_b";
        }
        let mut node = Block::new(format!("{label}: regulator-{}", label.replace('_', "-")));
        node.string("compatible", "regulator-fixed")
            .string("regulator-name", &label);
        if let Some(microvolts) = fixed.microvolts {
            limit(&mut node, (microvolts, microvolts));
        }
        if let Some(pin) = &fixed.pin {
            node.cells("gpio", gpio(pin, fixed.is_active_high, &mut self.gaps));
            if fixed.is_active_high {
                node.flag("enable-active-high");
            }
        }
        if let Some(microseconds) = fixed.startup_us {
            node.cells("startup-delay-us", microseconds);
        }
        if let Some(input) = input {
            node.cells("vin-supply", input);
        }
        self.regulators
            .fixed
            .push((fixed.clone(), label.clone(), node));
        format!("&{label}")
    }
}

fn limit(node: &mut Block, (low, high): (u32, u32)) {
    node.cells("regulator-min-microvolt", low)
        .cells("regulator-max-microvolt", high);
}

impl Regulators {
    /// The labels that the board's own tree must have.
    pub fn labels(&self, soc: Option<&Soc>) -> Vec<&str> {
        let labels = self.outputs.keys().map(String::as_str);
        labels
            .filter(|label| declared_output(label, soc).is_none())
            .collect()
    }

    pub fn blocks(&self, soc: Option<&Soc>) -> Vec<Block> {
        let (mut root, mut declared) = (Block::new("/"), Block::new("&pm8916_rpm_regulators"));
        let mut blocks = Vec::new();
        for (_, _, node) in &self.fixed {
            root.child(node);
        }
        for (label, range) in &self.outputs {
            let output = declared_output(label, soc);
            let mut node =
                Block::new(output.map_or(format!("&{label}"), |it| format!("{label}: {it}")));
            if let Some(range) = *range {
                limit(&mut node, range);
            }
            match output {
                Some(_) if is_fixed_use(label) => {}
                Some(_) => drop(declared.child(&node)),
                None => blocks.push(node),
            }
        }
        [root, declared].into_iter().chain(blocks).collect()
    }
}

/// The node's name, for an output that mainline leaves to the boards that use it.
fn declared_output<'l>(label: &'l str, soc: Option<&Soc>) -> Option<&'l str> {
    let has_list = ["msm8916", "msm8939"].contains(&soc?.name());
    label
        .strip_prefix("pm8916_")
        .filter(|output| has_list && output.starts_with('l'))
}
