//! How the scene differs from a still chart in a steady light.

use std::f64::consts::TAU;

/// A sine wave in time. The default is flat.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wave {
    /// Its frequency.
    pub hz: f64,
    /// How far it goes to either side.
    pub depth: f64,
}

impl Wave {
    /// Its mean over the `seconds` that lead up to the time `end`.
    fn mean(self, end: f64, seconds: f64) -> f64 {
        let half = TAU * self.hz * seconds / 2.0;
        let evened = if half > 0.0 { half.sin() / half } else { 1.0 };
        self.depth * evened * (TAU * self.hz * end - half).sin()
    }
}

/// What happens in front of the lens. By default, nothing does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Conditions {
    /// A fast change in the light, as a share of it. A lamp on the mains has one of 100 or 120 Hz.
    pub flicker: Wave,
    /// A slow one, as from clouds.
    pub drift: Wave,
    /// The camera turns from side to side, by this share of the pixel array's width.
    pub sway: Wave,
    /// A red card is held in the middle, in front of the chart.
    pub red_card: bool,
}

impl Conditions {
    /// The light of an exposure of `seconds` that ends at the time `end`, where steady light is 1.
    pub(super) fn light(self, end: f64, seconds: f64) -> f64 {
        (1.0 + self.flicker.mean(end, seconds)) * (1.0 + self.drift.mean(end, seconds))
    }

    /// How far the scene has moved across at the time `at`.
    pub(super) fn offset(self, at: f64) -> f64 {
        self.sway.mean(at, 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_periods_of_flicker_even_out() {
        let lamp = Conditions {
            flicker: Wave {
                hz: 100.0,
                depth: 0.5,
            },
            ..Conditions::default()
        };
        assert!((lamp.light(0.0025, 0.0) - 1.5).abs() < 1e-9);
        assert!((lamp.light(0.005, 0.005) - (1.0 + 2.0 / TAU)).abs() < 1e-9);
        assert!((lamp.light(0.0337, 0.02) - 1.0).abs() < 1e-9);
    }
}
