//! Settings besides exposure.

use crate::{Bits, Sensor, Step, Walk};

describe! { __controls:
    /// What can be switched. A paged chip starts each list with the page select.
    record Controls<'a> {
        /// Mirrors the picture left to right.
        1 => hflip: Option<Switch<'a>> = None,
        /// Turns the picture top to bottom.
        2 => vflip: Option<Switch<'a>> = None,
        /// A flip moves the Bayer order. Some chips shift their window to keep it.
        3 => flips_move_colours: bool = true,
        /// The test pattern menu, starting with the entry that turns patterns off.
        4 => test_patterns: &'a [TestPattern<'a>] = &[],
        /// Selects the pixel's high conversion gain.
        5 => conversion_gain: Option<Switch<'a>> = None,
        /// Further switches, such as an external trigger, and any of the above that needs steps.
        6 => switches: &'a [NamedSwitch<'a>] = &[],
        /// The test pattern menu, where its entries need steps. They follow any `test_patterns`.
        7 => patterns: &'a [Pattern<'a>] = &[],
    }

    /// A switch that a board, `mmsensor ctl` or a V4L2 control sets by its name.
    record NamedSwitch<'a> {
        /// Up to 31 small letters, digits and underscores. `hflip`, `vflip` and `conversion_gain` are those controls.
        1 => name: &'a str = "",
        /// Turns it on.
        2 => on: &'a [Step<'a>] = &[],
        /// Turns it off.
        3 => off: &'a [Step<'a>] = &[],
        /// It is on until it is set.
        4 => default: bool = false,
    }

    /// An entry of the test pattern menu that needs steps.
    record Pattern<'a> {
        /// Its name in the menu.
        1 => name: &'a str = "",
        /// Selects it.
        2 => steps: &'a [Step<'a>] = &[],
    }

    /// Something that is on or off.
    plain Switch<'a> {
        /// Turns it on.
        on: &'a [Bits],
        /// Turns it off.
        off: &'a [Bits],
    }

    /// An entry of the test pattern menu.
    plain TestPattern<'a> {
        /// Its name in the menu.
        name: &'a str,
        /// Selects it.
        bits: &'a [Bits],
    }
}

impl Switch<'_> {
    /// The same switch with on and off exchanged, for a bit that is active low.
    pub const fn inverted(self) -> Self {
        Self {
            on: self.off,
            off: self.on,
        }
    }
}

impl<'a> NamedSwitch<'a> {
    /// A switch that is off until it is set.
    pub const fn new(name: &'a str, on: &'a [Step<'a>], off: &'a [Step<'a>]) -> Self {
        Self {
            name,
            on,
            off,
            ..Self::DEFAULT
        }
    }
}

impl<'a> Pattern<'a> {
    /// The entry `name`, which `steps` select.
    pub const fn new(name: &'a str, steps: &'a [Step<'a>]) -> Self {
        Self {
            name,
            steps,
            ..Self::DEFAULT
        }
    }
}

/// Any switch of a sensor, however it was written down.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Toggle<'a> {
    /// Its name.
    pub name: &'a str,
    /// Turns it on.
    pub on: Walk<'a>,
    /// Turns it off.
    pub off: Walk<'a>,
    /// It is on until it is set.
    pub default: bool,
}

impl<'a> Toggle<'a> {
    /// The names of the switches whose meaning hosts know.
    pub const STANDARD: [&'static str; 3] = ["hflip", "vflip", "conversion_gain"];

    /// The steps that turn it on, or off.
    pub const fn side(&self, on: bool) -> Walk<'a> {
        if on { self.on } else { self.off }
    }
}

impl<'a> Sensor<'a> {
    /// Every switch: the flips, conversion gain and the named ones.
    pub fn switches(&self) -> impl Iterator<Item = Toggle<'a>> + use<'a> {
        let (controls, width) = (self.controls, self.bus.address_width);
        let narrow = [controls.hflip, controls.vflip, controls.conversion_gain];
        let narrow = Toggle::STANDARD.into_iter().zip(narrow);
        let narrow = narrow.filter_map(move |(name, switch)| {
            Some(Toggle {
                name,
                on: Walk::new(switch?.on, &[], width),
                off: Walk::new(switch?.off, &[], width),
                default: false,
            })
        });
        narrow.chain(controls.switches.iter().map(move |switch| Toggle {
            name: switch.name,
            on: Walk::new(&[], switch.on, width),
            off: Walk::new(&[], switch.off, width),
            default: switch.default,
        }))
    }

    /// The switches that are known only by their names.
    pub fn named_switches(&self) -> impl Iterator<Item = Toggle<'a>> + use<'a> {
        self.switches()
            .filter(|switch| !Toggle::STANDARD.contains(&switch.name))
    }

    /// The switch called `name`.
    pub fn switch(&self, name: &str) -> Option<Toggle<'a>> {
        self.switches().find(|switch| switch.name == name)
    }

    /// Mirrors the picture left to right.
    pub fn hflip(&self) -> Option<Toggle<'a>> {
        self.switch("hflip")
    }

    /// Turns the picture top to bottom.
    pub fn vflip(&self) -> Option<Toggle<'a>> {
        self.switch("vflip")
    }

    /// Selects the pixel's high conversion gain.
    pub fn conversion_gain(&self) -> Option<Toggle<'a>> {
        self.switch("conversion_gain")
    }

    /// The whole test pattern menu: each entry's name, and what selects it.
    pub fn test_patterns(&self) -> impl Iterator<Item = (&'a str, Walk<'a>)> + use<'a> {
        let (controls, width) = (self.controls, self.bus.address_width);
        let narrow = controls.test_patterns.iter();
        let narrow = narrow.map(move |entry| (entry.name, Walk::new(entry.bits, &[], width)));
        let others = controls.patterns.iter();
        narrow.chain(others.map(move |entry| (entry.name, Walk::new(&[], entry.steps, width))))
    }
}

/// A [`Switch`] that is on when one bit of an 8-bit register is set, or a [`NamedSwitch`] that is
/// on when the bits of a [`Field`](crate::Field) are.
///
/// ```
/// # use sensor_lib::*;
/// const VFLIP: Switch = switch!(0x0101, bit 1);
/// assert_eq!(VFLIP.on, [Bits::new(0x0101, 0x02, 0x02)]);
/// assert_eq!(VFLIP.off, [Bits::new(0x0101, 0x02, 0x00)]);
///
/// const MIRROR: NamedSwitch = switch!("hflip" => Field::word(0x3040).bit(14));
/// assert_eq!(MIRROR.on, [Field::word(0x3040).masked(0x4000).set(0x4000)]);
/// ```
#[macro_export]
macro_rules! switch {
    ($name:literal => $field:expr) => {
        $crate::NamedSwitch::new($name, &[$field.on()], &[$field.off()])
    };
    ($register:expr, bit $bit:expr) => {
        $crate::Switch {
            on: &[$crate::Bits::new($register, 1 << $bit, 1 << $bit)],
            off: &[$crate::Bits::new($register, 1 << $bit, 0)],
        }
    };
}
