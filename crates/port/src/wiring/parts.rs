//! The pins and regulators that a slot refers to, under the names that mainline has for them.

use std::fmt;

use crate::tree::Node;

/// The PMICs whose outputs have labels such as `pm8953_l22` on all of mainline's boards.
const PLAINLY_LABELLED: [&str; 9] = [
    "pm8110", "pm8226", "pm8909", "pm8916", "pm8937", "pm8941", "pm8950", "pm8953", "pma8084",
];
/// Phones chain up to three regulators.
const MAX_CHAIN: usize = 4;
const MAX_PINS: usize = 32;
/// The SoC's own pin controller, in mainline.
const TLMM: &str = "tlmm";

/// One GPIO.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pin {
    /// Mainline's label for its controller, if that is known.
    pub controller: Option<String>,
    /// The downstream tree's name for it.
    pub name: String,
    pub number: u32,
}

/// What gives a rail its power.
#[derive(Clone, Debug, PartialEq)]
pub enum Regulator {
    /// An output of a PMIC, such as `l22`.
    Output { pmic: String, output: String },
    /// One of a fixed voltage, which a pin may switch.
    Fixed(Box<Fixed>),
    /// Any other, by its downstream name.
    Other(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fixed {
    pub name: String,
    pub pin: Option<Pin>,
    pub is_active_high: bool,
    pub microvolts: Option<u32>,
    pub startup_us: Option<u32>,
    pub input: Option<Regulator>,
}

/// `text` as a label or node name may have it.
pub fn plain(text: &str) -> String {
    let letter = |it: char| {
        if it.is_ascii_alphanumeric() {
            it.to_ascii_lowercase()
        } else {
            '_'
        }
    };
    text.chars().take(40).map(letter).collect()
}

fn is_pmic(word: &str) -> bool {
    let number = word
        .strip_prefix("pm")
        .map(|rest| rest.trim_start_matches(['i', 'a', 'k', 'r']));
    number.is_some_and(|it| it.starts_with(|letter: char| letter.is_ascii_digit()))
}

impl Pin {
    /// The pins in `property`, up to the first that cannot be made out.
    pub fn list(node: Node<'_>, property: &str) -> Vec<Self> {
        let mut cells = node.cells(property);
        let next = || {
            let controller = cells.next()?.target()?;
            let number = cells.next()?.number()?;
            let flags = controller
                .number("#gpio-cells")
                .unwrap_or(2)
                .checked_sub(1)?;
            cells.by_ref().take(flags as usize).for_each(drop);
            let name = controller.labels().next().unwrap_or(controller.name());
            Some(Self {
                controller: mainline_label(controller),
                name: plain(name),
                number,
            })
        };
        std::iter::from_fn(next).take(MAX_PINS).collect()
    }

    pub fn is_the_socs(&self) -> bool {
        self.controller.as_deref() == Some(TLMM)
    }
}

fn mainline_label(controller: Node<'_>) -> Option<String> {
    let is_tlmm = |name: &str| {
        let is_pins =
            name.starts_with("qcom,") && name.contains("-pinctrl") && !name.contains("lpi");
        is_pins || name.starts_with("qcom,msm-tlmm") || name == "qcom,msm-gpio"
    };
    let mut labels = controller.labels();
    if controller.strings("compatible").any(is_tlmm) {
        return Some(TLMM.into());
    }
    let by_label = labels.find_map(|label| match label.split_once('_') {
        _ if [TLMM, "msm_gpio", "msmgpio"].contains(&label) => Some(TLMM.into()),
        Some((pmic, "gpios" | "mpps")) if is_pmic(pmic) => Some(plain(label)),
        _ => None,
    });
    let by_pmic = || {
        let parent = controller.parent()?.name();
        let pmic = parent.strip_prefix("qcom,")?.split('@').next()?;
        let names = || {
            [controller.name()]
                .into_iter()
                .chain(controller.strings("compatible"))
        };
        let kind = ["mpp", "gpio"]
            .into_iter()
            .find(|kind| names().any(|it| it.contains(kind)))?;
        is_pmic(pmic).then(|| format!("{}_{kind}s", plain(pmic)))
    };
    let name = controller.name().split('@').next().unwrap_or_default();
    let by_name = || [TLMM, "pinctrl"].contains(&name).then(|| TLMM.into());
    by_label.or_else(by_pmic).or_else(by_name)
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {}",
            self.controller.as_ref().unwrap_or(&self.name),
            self.number
        )
    }
}

impl Regulator {
    pub fn of(node: Node<'_>) -> Self {
        Self::in_chain(node, 0)
    }

    fn in_chain(node: Node<'_>, depth: usize) -> Self {
        let names = node
            .string("regulator-name")
            .into_iter()
            .chain(node.labels());
        let names: Vec<_> = names.chain([node.name()]).take(8).map(plain).collect();
        let pin_property = ["gpio", "gpios"].into_iter().find(|name| node.has(name));
        let pin = pin_property.and_then(|name| Pin::list(node, name).into_iter().next());
        let input = node.target("vin-supply");
        let is_whole =
            pin.is_some() == pin_property.is_some() && input.is_some() == node.has("vin-supply");
        if node.string("compatible") == Some("regulator-fixed") && is_whole && depth < MAX_CHAIN {
            return Self::Fixed(Box::new(Fixed {
                name: names[0].clone(),
                pin,
                is_active_high: node.has("enable-active-high"),
                microvolts: node.number("regulator-min-microvolt"),
                startup_us: node
                    .number("startup-delay-us")
                    .or(node.number("regulator-enable-ramp-delay")),
                input: input.map(|input| Self::in_chain(input, depth + 1)),
            }));
        }
        let output = names.iter().find_map(|name| Self::output(name));
        output.unwrap_or_else(|| Self::Other(names[0].clone()))
    }

    /// Reads names such as `pm8953_l22`, `8941_lvs3` and `pm8916_l7_ao`.
    fn output(name: &str) -> Option<Self> {
        let mut words = name.split('_');
        let pmic = match words.next()? {
            "8084" => "pma8084".into(),
            number if number.len() == 4 && number.parse::<u32>().is_ok() => format!("pm{number}"),
            name => name.to_owned(),
        };
        let output = words.next()?;
        let kind = output.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_output = ["l", "s", "lvs"].contains(&kind) && kind != output || output == "bob";
        let is_all = words.all(|word| ["ao", "so"].contains(&word));
        (is_pmic(&pmic) && is_output && is_all).then(|| Self::Output {
            pmic,
            output: output.into(),
        })
    }

    pub fn pmic(&self) -> Option<&str> {
        match self {
            Self::Output { pmic, .. } => Some(pmic),
            _ => None,
        }
    }

    /// Its label in mainline, unless each board chooses its own.
    pub fn label(&self) -> Option<String> {
        let is_plain = PLAINLY_LABELLED.contains(&self.pmic()?);
        is_plain.then(|| self.to_string())
    }
}

impl fmt::Display for Regulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Output { pmic, output } => write!(f, "{pmic}_{output}"),
            Self::Fixed(fixed) => f.write_str(&fixed.name),
            Self::Other(name) => f.write_str(name),
        }
    }
}
