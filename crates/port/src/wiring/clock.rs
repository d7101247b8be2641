//! Which of the SoC's clocks a slot's sensor gets.

use super::Pin;
use crate::soc::Soc;
use crate::tree::Node;

/// The numbers that Qualcomm's kernels up to 4.9 give the clocks. They are hashes of the clocks'
/// names, and so alike on all SoCs.
const HASHES: [u32; 3] = [0x8090_2deb, 0x5002_d85f, 0x222f_8fff];

/// A slot's input clock.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clock {
    /// The `n` of `MCLKn`.
    pub number: Option<usize>,
    /// Whether the node's pins are those of another clock.
    pub is_contradicted: bool,
    /// The strength of its pin, in milliamperes.
    pub drive_ma: Option<u32>,
}

/// The `n` of the `mclkn` in `name`.
fn number_in(name: &str) -> Option<usize> {
    let name = name.to_ascii_lowercase();
    let digit = name.split_once("mclk")?.1.chars().next()?.to_digit(10)?;
    Some(digit as usize)
}

impl Clock {
    /// The clock that the node enables counts most, then the pin that it switches over, and then
    /// the pin that it lists. `unused` are its pins that have no other job. Their labels are often
    /// wrong, and are not read.
    pub fn of(node: Node<'_>, unused: &[&Pin], soc: Option<&Soc>) -> Self {
        let on_pin = |pin: u32| soc?.clock_pins.iter().position(|&known| known == pin);
        let enabled = node
            .cells("clocks")
            .find_map(|cell| match cell.macro_name() {
                Some(name) => number_in(name),
                None => HASHES.iter().position(|&hash| cell.number() == Some(hash)),
            });
        let states = node
            .cells("pinctrl-0")
            .take(16)
            .filter_map(|cell| cell.target());
        let switched = states.into_iter().find_map(|state| {
            let parts = || [state].into_iter().chain(state.children());
            let is_mux = |it: &Node<'_>| {
                it.string("function")
                    .is_some_and(|it| it.starts_with("cam_mclk"))
            };
            let pin = parts().find(is_mux)?.string("pins")?;
            let same = parts().filter(|part| part.string("pins") == Some(pin));
            let drive_ma = same
                .into_iter()
                .find_map(|part| part.number("drive-strength"));
            Some((on_pin(pin.strip_prefix("gpio")?.parse().ok()?)?, drive_ma))
        });
        let mut own = unused.iter().filter(|pin| pin.is_the_socs());
        let listed = own.find_map(|pin| on_pin(pin.number));
        let found = [enabled, switched.map(|it| it.0), listed];
        let number = found.into_iter().flatten().next();
        Self {
            number,
            is_contradicted: found.into_iter().flatten().any(|it| Some(it) != number),
            drive_ma: switched.and_then(|it| it.1),
        }
    }
}
