//! Simulated parts. Each sees only its wires, and shares no table with its driver.

mod dc_iris;
mod described_coil;
mod flash;
mod ir_cut;
mod stepper;
mod voice_coil;

use std::any::Any;
use std::time::Duration;

pub use dc_iris::DcIris;
pub use described_coil::DescribedCoil;
pub use flash::{Lamp, Sgm3784};
pub use ir_cut::IrCut;
use mmsensor_sim::Optics;
pub use stepper::{Motor, StepperLens};
pub use voice_coil::VoiceCoil;

/// A change on one of a part's wires. Pins and PWMs go by their names in the device tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal<'a> {
    /// Its supply is switched.
    Supply(bool),
    /// A pin becomes active or inactive.
    Pin(&'a str, bool),
    /// A PWM gets a duty from 0 to 1.
    Pwm(&'a str, f32),
}

/// A simulated part. Times never go back.
pub trait Part: Any + Send {
    /// Takes a change on a wire.
    fn signal(&mut self, at: Duration, signal: Signal<'_>);

    /// Takes an I2C write, fills `read`, and says whether it acknowledged. Either may be empty.
    fn transfer(&mut self, _at: Duration, _write: &[u8], _read: &mut [u8]) -> bool {
        false
    }

    /// Whether an LED is lit, or current flows in a coil or motor.
    fn is_energised(&self, at: Duration) -> bool;

    /// Adds its effect on the picture.
    fn shape(&self, at: Duration, view: &mut View);

    /// Something done to it that would harm or upset a real one.
    fn abuse(&self) -> Option<&'static str> {
        None
    }
}

/// What the parts together do to the light. The default is a fixed lens with a fixed filter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// How far the focus is from the subject, as a share of the lens's travel.
    defocus: f32,
    zoom: f32,
    /// The share of light that the iris passes.
    aperture: f32,
    /// Light from lamps, where the room's is 1.
    visible: f32,
    infrared: f32,
    passes_infrared: bool,
}

impl Default for View {
    fn default() -> Self {
        Self {
            defocus: 0.0,
            zoom: 1.0,
            aperture: 1.0,
            visible: 0.0,
            infrared: 0.0,
            passes_infrared: false,
        }
    }
}

/// The blur of a lens that is out by its whole travel.
const FULL_BLUR: f32 = 0.05;
/// What the room's infrared adds to red, green and blue: the pink of a camera with no filter.
const INFRARED_RESPONSE: [f32; 3] = [0.6, 0.15, 0.4];

impl View {
    /// The same, as the sensor simulator takes it.
    pub fn optics(&self) -> Optics {
        let visible = 1.0 + self.visible;
        let infrared = if self.passes_infrared {
            1.0 + self.infrared
        } else {
            0.0
        };
        Optics {
            blur: self.defocus * FULL_BLUR,
            light: self.aperture * visible,
            zoom: self.zoom,
            tint: INFRARED_RESPONSE.map(|response| 1.0 + response * infrared / visible),
        }
    }

    fn add_light(&mut self, amount: f32, infrared: bool) {
        *(if infrared {
            &mut self.infrared
        } else {
            &mut self.visible
        }) += amount;
    }
}
