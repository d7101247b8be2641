//! What the sensor tells its accessories.

use mmsensor_host::{Board, Camera};
use sensor_lib::Sensor;

use crate::DescribedCoil;

/// What the sensor's description and calibration say about its module.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The description's `actuator_name`, which chooses the voice coil's chip.
    pub actuator_name: Option<String>,
    /// The description's focus motor, which comes before that name; or why it has none that can be driven.
    pub focus: Option<Result<DescribedCoil, String>>,
    /// The voice-coil codes that focus at infinity, and at the nearest distance.
    pub focus_codes: Option<(u32, u32)>,
}

impl Module {
    /// What `camera` knows. Its calibration is read only if the focus range is `needed`.
    pub fn of<B: Board>(
        camera: &mut Camera<'_, B>,
        needed: bool,
    ) -> Result<Self, mmsensor_host::Error> {
        let focus = if needed {
            camera.calibration()?.focus
        } else {
            None
        };
        Ok(Self {
            focus_codes: focus.map(|focus| (focus.start, focus.end)),
            ..Self::described(camera.sensor())
        })
    }

    /// What `sensor` says, without any calibration.
    pub fn described(sensor: &Sensor<'_>) -> Self {
        let refusal = sensor.fact("module.focus").map(|fact| Err(fact.how.into()));
        Self {
            actuator_name: sensor.module.actuator.map(str::to_owned),
            focus: sensor.module.focus.map(|coil| Ok(coil.into())).or(refusal),
            focus_codes: None,
        }
    }
}
