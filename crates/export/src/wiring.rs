//! What a driver asks of a device tree.

use mmsensor_description::Arena;
use sensor_lib::{Hertz, Link, Sensor, Signal};

use crate::modes::Offer;
use crate::power::Power;
use crate::remarks::Remarks;
use crate::text::distinct;
use crate::{Options, Refusal, refuse};

/// With the longest suffix, a name still fits a line of C; with a bus and address, a subdev's name.
const LONGEST_NAME: usize = 24;
/// `v4l2_link_freq_to_bitmap` has a bit for each, in what may be 32 bits.
const MOST_LINK_FREQUENCIES: usize = 32;

/// How chips' names begin before their number, with the maker's prefix in device trees and its name.
const MAKERS: [(&[&str], &str, &str); 13] = [
    (&["imx"], "sony", "Sony"),
    (&["ov", "os", "og", "ox"], "ovti", "OmniVision"),
    (&["s"], "samsung", "Samsung"),
    (&["gc"], "galaxycore", "GalaxyCore"),
    (&["hi"], "hynix", "Hynix"),
    (&["ar"], "onnn", "onsemi"),
    (&["mt"], "aptina", "Aptina"),
    (&["t"], "toshiba", "Toshiba"),
    (&["mn"], "panasonic", "Panasonic"),
    (&["sc"], "smartsens", "SmartSens"),
    (&["sp"], "superpix", "SuperPix"),
    (&["rn"], "richnex", "Richnex"),
    (&["hm"], "himax", "Himax"),
];

/// The names and figures of a driver's device tree node.
#[derive(Clone, Debug, PartialEq)]
pub struct Wiring {
    /// The module's name, which is also libcamera's for the sensor.
    pub name: String,
    /// Such as `sony,imx219`.
    pub compatible: String,
    /// The maker and the chip, as people write them.
    pub title: String,
    /// In the order in which they are switched on.
    pub supplies: Vec<Rail>,
    /// The pins, all of which a board may leave out.
    pub gpios: Vec<Gpio>,
    /// The input clock of the first link.
    pub clock: Hertz,
    /// The links that the driver takes. The first is the description's default.
    pub links: Vec<Endpoint>,
}

/// A supply.
#[derive(Clone, Debug, PartialEq)]
pub struct Rail {
    /// Its property, without `-supply`.
    pub name: String,
    /// What switches it in the description: a supply, an enable pin, or both.
    pub signals: Vec<Signal>,
    /// Its voltage, or 0 if unknown.
    pub microvolts: u32,
}

/// A pin.
#[derive(Clone, Debug, PartialEq)]
pub struct Gpio {
    /// Its property, without `-gpios`.
    pub name: String,
    /// What it is in the description.
    pub signal: Signal,
    /// Its flag is `GPIO_ACTIVE_LOW`. The active state of `reset` and `powerdown` stops the chip.
    pub active_low: bool,
}

/// One way to connect the sensor.
#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    /// The input clock.
    pub clock: Hertz,
    /// The wires and polarities of a parallel bus. Without them, the link is CSI-2.
    pub parallel: Option<Link>,
    /// Data lanes or trios.
    pub lanes: u8,
    /// They are trios of a C-PHY.
    pub c_phy: bool,
    /// The clock lane keeps running between packets.
    pub continuous_clock: bool,
    /// For `link-frequencies`. A mode is offered only if its own is listed.
    pub frequencies: Vec<u64>,
}

/// Whether `name` can stand in C, in a file's name and in a device tree.
pub(crate) fn is_identifier(name: &str) -> bool {
    let suits = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || it == '_';
    name.starts_with(|it: char| it.is_ascii_lowercase())
        && name.chars().all(suits)
        && name.len() <= LONGEST_NAME
}

impl Wiring {
    /// That of the driver that [`export`](crate::export) writes with the default options.
    pub fn of(sensor: &Sensor<'_>) -> Result<Self, Refusal> {
        let (arena, options, remarks) = (Arena::new(), Options::default(), &mut Remarks::default());
        let offer = Offer::of(sensor, &options, &arena, remarks)?;
        Self::new(&offer, &Power::of(sensor, remarks)?, &options, remarks)
    }

    pub(crate) fn new(
        offer: &Offer<'_>,
        power: &Power,
        options: &Options,
        remarks: &mut Remarks,
    ) -> Result<Self, Refusal> {
        let chip = offer
            .sensor
            .chip_name()
            .to_ascii_lowercase()
            .replace(['-', '.'], "_");
        let name = options.name.clone().unwrap_or_else(|| chip.clone());
        if !is_identifier(&name) {
            return refuse(format!(
                "the name {name:?} must be a small letter and up to {} more letters, digits or `_`; give another with --name",
                LONGEST_NAME - 1
            ));
        }
        let maker = [&name, &chip].into_iter().find_map(|name| maker_of(name));
        let (vendor, maker) = match (options.vendor.as_deref(), maker) {
            (Some(vendor), _) if !is_identifier(&vendor.replace('-', "_")) => {
                return refuse(format!(
                    "the vendor {vendor:?} must be small letters, digits or `-`"
                ));
            }
            (Some(vendor), maker) => (vendor, maker.filter(|it| it.0 == vendor).map(|it| it.1)),
            (None, Some((vendor, maker))) => (vendor, Some(maker)),
            (None, None) => {
                remarks.assume("compatible", "the chip's name does not tell its maker, so the prefix is `unknown`; give --vendor");
                ("unknown", None)
            }
        };
        let frequencies = distinct(offer.each(|it| it.figures.link_frequency)).len();
        if frequencies > MOST_LINK_FREQUENCIES {
            return refuse(format!(
                "its modes have {frequencies} link frequencies, and a driver at most {MOST_LINK_FREQUENCIES}; choose with --mode"
            ));
        }
        let title = maker
            .into_iter()
            .map(str::to_owned)
            .chain([name.to_ascii_uppercase()]);
        Ok(Self {
            compatible: format!("{vendor},{}", name.replace('_', "-")),
            title: Vec::from_iter(title).join(" "),
            name,
            supplies: power.rails.clone(),
            gpios: power.gpios.clone(),
            clock: Hertz(offer.first().clock),
            links: links(offer),
        })
    }
}

fn maker_of(name: &str) -> Option<(&'static str, &'static str)> {
    name.split('_').find_map(|part| {
        let (letters, number) = part.split_at(part.find(|it: char| it.is_ascii_digit())?);
        let is_too_short = letters.len() == 1 && !number[1..].starts_with('k');
        let found = MAKERS
            .iter()
            .find(|maker| maker.0.contains(&letters) && !is_too_short);
        found.map(|maker| (maker.1, maker.2))
    })
}

fn links(offer: &Offer<'_>) -> Vec<Endpoint> {
    let key = |it: &crate::modes::Offered<'_>| {
        (
            it.board(),
            offer.has_clock_twins && it.mode.link.continuous_clock,
        )
    };
    let each = distinct(offer.each(key)).into_iter().map(|wanted| {
        let modes = || offer.modes.iter().filter(|it| key(it) == wanted);
        let ((clock, lanes, c_phy), _) = wanted;
        Endpoint {
            clock: Hertz(clock),
            parallel: crate::modes::parallel(offer.first().mode.link),
            lanes,
            c_phy,
            continuous_clock: modes().all(|it| it.mode.link.continuous_clock),
            frequencies: distinct(modes().map(|it| it.figures.link_frequency)),
        }
    });
    each.collect()
}
