//! Brings a camera to the state that a request names.

use mmsensor_host::{Board, Camera, Control, Error, Problem, State};
use mmsensor_kernel_shim::uapi::bridge::*;
use sensor_lib::{GainCode, Lines};

use super::calibration::Corrections;
use super::extras::is_on;
use super::limits;
use super::offer::Offer;

/// The ratio of one HDR exposure to the next, until an application sets them all.
const HDR_RATIO: u32 = 16;

#[derive(Debug)]
pub(super) struct Applier {
    /// For each V4L2 mode, the description's.
    modes: Vec<usize>,
    /// The analogue gain's codes, in a mode that has none of its own.
    gains: mmsensor_bridge_range,
    /// The state that the camera is streaming in.
    applied: Option<mmsensor_bridge_long_state>,
    corrections: Corrections,
    /// Scratch, kept so that an update allocates nothing.
    controls: Vec<Control>,
}

impl Applier {
    pub fn new(offer: &Offer, gains: Option<mmsensor_bridge_range>) -> Self {
        Self {
            modes: offer.modes.clone(),
            gains: gains.unwrap_or_default(),
            applied: None,
            corrections: Corrections::default(),
            controls: Vec::with_capacity(16),
        }
    }

    pub fn apply<B: Board>(
        &mut self,
        camera: &mut Camera<'_, B>,
        state: &mmsensor_bridge_long_state,
    ) -> Result<(), Error> {
        let applied = self
            .applied
            .take()
            .filter(|_| camera.state() == State::Streaming);
        if state.stream != MMSENSOR_BRIDGE_STREAM_ON
            && state.flags & MMSENSOR_BRIDGE_STATE_SOON == 0
        {
            return camera.stop();
        }
        match applied.filter(|applied| (applied.mode, applied.stream) == (state.mode, state.stream))
        {
            Some(applied) => self.send_controls(camera, state, Some(&applied))?,
            None => {
                let was_powered = camera.state() != State::Off;
                // A suspend powers an idle sensor down unseen. The failure has reset the camera.
                self.start(camera, state)
                    .or_else(|error| match error.problem {
                        Problem::Bus { .. } if was_powered => self.start(camera, state),
                        _ => Err(error),
                    })?;
            }
        }
        self.applied = (camera.state() == State::Streaming).then_some(*state);
        Ok(())
    }

    /// Starts the stream, or gets ready for one that is to come soon.
    fn start<B: Board>(
        &mut self,
        camera: &mut Camera<'_, B>,
        state: &mmsensor_bridge_long_state,
    ) -> Result<(), Error> {
        camera.stop()?;
        camera.set_mode(
            self.modes
                .get(state.mode as usize)
                .copied()
                .unwrap_or(usize::MAX),
        )?;
        if state.stream != MMSENSOR_BRIDGE_STREAM_ON {
            return camera.prepare();
        }
        self.send_controls(camera, state, None)?;
        camera.start()
    }

    /// Sets what differs from `old`, in one call.
    fn send_controls<B: Board>(
        &mut self,
        camera: &mut Camera<'_, B>,
        state: &mmsensor_bridge_long_state,
        old: Option<&mmsensor_bridge_long_state>,
    ) -> Result<(), Error> {
        self.controls.clear();
        // The exposures go together: a shorter frame cuts them, and a longer one must restore them.
        let exposure = |state: &mmsensor_bridge_long_state| {
            (
                state.vblank,
                state.line_length,
                state.digital_gain,
                state.exposures.map(|part| (part.lines, part.gain)),
            )
        };
        if camera.has_exposure() && old.map(exposure) != Some(exposure(state)) {
            self.push_exposure(camera, state);
        }
        let old_switches = old.map(switches);
        for (index, switch) in switches(state).into_iter().enumerate() {
            if old_switches.is_none_or(|old| old[index] != switch) {
                self.controls.push(switch);
            }
        }
        for index in 0..camera.sensor().named_switches().count() {
            let on = is_on(state, index);
            if old.is_none_or(|old| is_on(old, index) != on) {
                self.controls.push(Control::Switch { index, on });
            }
        }
        if !self.controls.is_empty() {
            camera.set_controls(&self.controls)?;
        }
        self.corrections.follow(camera, state)
    }

    fn push_exposure<B: Board>(
        &mut self,
        camera: &Camera<'_, B>,
        state: &mmsensor_bridge_long_state,
    ) {
        let (exposure, mode) = (&camera.sensor().exposure, camera.mode());
        // A code above the analogue range, which only Rockchip boards offer, is a total gain.
        let top = limits::gain_codes(camera.sensor(), mode, self.gains)
            .0
            .max
            .max(1);
        let gains = |code: u32| {
            let digital = u64::from(state.digital_gain) * u64::from(code.max(top)) / u64::from(top);
            (
                GainCode(code.min(top)),
                GainCode(u32::try_from(digital).unwrap_or(u32::MAX)),
            )
        };
        let [long, shorter @ ..] = state.exposures;
        let (gain, digital) = gains(long.gain);
        self.controls.extend([
            Control::FrameLength(Lines(u32::from(mode.height).saturating_add(state.vblank))),
            Control::Lines(Lines(long.lines)),
            Control::GainCode(gain),
        ]);
        self.controls
            .extend(exposure.digital.map(|_| Control::DigitalGain(digital)));
        if exposure.line_length.is_some() && state.line_length != 0 {
            let length = state.line_length / limits::pixels_per_unit(mode);
            self.controls
                .push(Control::LineLength(length.try_into().unwrap_or(u16::MAX)));
        }

        let count = usize::from(mode.exposures)
            .saturating_sub(1)
            .min(exposure.shorter.len());
        let mut longer = long;
        for (index, mut part) in shorter.into_iter().take(count).enumerate() {
            if part.lines == 0 {
                (part.lines, part.gain) = (longer.lines / HDR_RATIO, longer.gain);
            }
            let (gain, digital) = gains(part.gain);
            self.controls.push(Control::Short {
                index,
                lines: Lines(part.lines),
                gain,
                digital,
            });
            if exposure.shorter[index].conversion_gain.is_some() {
                let high = part.high_conversion_gain != 0;
                self.controls
                    .push(Control::ShortConversionGain { index, high });
            }
            longer = part;
        }
    }
}

fn switches(state: &mmsensor_bridge_long_state) -> [Control; 4] {
    [
        Control::HFlip(state.flags & MMSENSOR_BRIDGE_STATE_HFLIP != 0),
        Control::VFlip(state.flags & MMSENSOR_BRIDGE_STATE_VFLIP != 0),
        Control::TestPattern(state.test_pattern as usize),
        Control::ConversionGain(state.exposures[0].high_conversion_gain != 0),
    ]
}
