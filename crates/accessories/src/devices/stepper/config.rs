//! The stepper motors' table in the configuration.

use serde::{Deserialize, Serialize};

use crate::control::Control;

/// Full steps in one electrical cycle. Moves are whole cycles, so a motor rests in one phase.
pub const CYCLE: u32 = 4;
/// The start speed of the lens in Rockchip's guide, in full steps a second.
pub const DEFAULT_START_SPEED: u32 = 1200;
/// That lens's top speed.
pub const DEFAULT_TOP_SPEED: u32 = 2500;

/// The shape of the climb from the start speed to the top speed. Slowing down mirrors it.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub enum Shape {
    /// The whole move is at the start speed.
    #[default]
    Constant,
    /// Equal rises.
    Trapezoid,
    /// A logistic curve: gentle at both ends.
    SCurve,
}

/// One motor's table in the configuration.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct MotorConfig {
    /// Full steps between the end stops: a multiple of 4.
    pub travel: Option<u32>,
    /// The most steps a second at which it starts and stops.
    pub start_speed: Option<u32>,
    /// The most steps a second at which it runs.
    pub top_speed: Option<u32>,
    /// How it gets from one to the other.
    pub ramp: Shape,
    /// How many speeds the ramp has.
    pub stages: Option<usize>,
    /// How sharp an S-curve is in the middle.
    pub steepness: Option<f64>,
    /// The ramp's speeds, in place of a curve.
    pub speed_table: Option<Vec<u32>>,
    /// Steps spent at the first speed.
    pub stage_steps: Option<u32>,
    /// The coils are wired the other way round.
    pub reversed: bool,
}

/// The motors' table in the configuration. If it lists none, each one that is wired is used.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// Their node, unless the board is simulated.
    pub device: Option<std::path::PathBuf>,
    /// Step 0 is the nearest focus.
    pub focus: Option<MotorConfig>,
    /// Step 0 is the widest view.
    pub zoom: Option<MotorConfig>,
    /// Step 0 is closed.
    pub iris: Option<MotorConfig>,
}

impl Config {
    /// Each motor's name, with its configuration and its usual travel.
    pub fn motors(&self) -> [(&'static str, Option<&MotorConfig>, u32); 3] {
        self.axes()
            .map(|(control, motor, travel)| (control.name(), motor, travel))
    }

    /// Each axis with its configuration, and its travel in the lens of Rockchip's guide.
    pub(crate) fn axes(&self) -> [(Control, Option<&MotorConfig>, u32); 3] {
        // The iris comes first: it homes in a moment, and the picture is dark until it has.
        [
            (Control::Iris, self.iris.as_ref(), 80),
            (Control::Zoom, self.zoom.as_ref(), 7500),
            (Control::Focus, self.focus.as_ref(), 7500),
        ]
    }
}
