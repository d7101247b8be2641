//! The registers, limits, counts and callbacks that hold for every mode.

use std::collections::BTreeSet;

use mmsensor_description::limits::MODES;
use mmsensor_profile::Fact::Known;
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::Place;
use sensor_lib::{Exposure, Lines, MmCamera, Registers, ResStep, Sensor, VideoHdr};

use super::decoder::{Decoder, Functions};
use super::record::Result;
use crate::unknown::Unknown;

/// The most steps in a mode change. There are seven kinds.
const MAX_STEPS: usize = 32;

impl<'a> Decoder<'a, '_> {
    pub fn registers(&self) -> Result<Registers> {
        let mut registers = Registers::DEFAULT;
        if let Some(sizes) = self
            .root
            .child("output_registers", self.profile.root.output_registers)?
        {
            [
                registers.width,
                registers.height,
                registers.line_length,
                registers.frame_length,
            ] = sizes.run(U16, 0)?;
        }
        Ok(registers)
    }

    pub fn limits(&mut self, sensor: &mut Sensor<'a>) -> Result<()> {
        let profile = self.profile;
        let mut exposure = Exposure::DEFAULT;
        if let Some(record) = self
            .root
            .child("exposure_registers", profile.root.exposure_registers)?
        {
            let layout = &profile.exposure_registers;
            sensor.registers.exposure = record.or_zero("lines", layout.lines)?;
            sensor.registers.gain = record.or_zero("gain", layout.gain)?;
            exposure.margin = Lines(record.or_zero("margin", layout.margin)?);
        }
        if let Some(aec) = self.root.child("aec", profile.root.aec)? {
            sensor.mm_camera.max_gain = aec.float("max_gain", profile.aec.max_gain)?;
            exposure.max_lines = aec
                .integer("max_lines", profile.aec.max_lines)?
                .filter(|&lines| lines != 0)
                .map(Lines);
        }
        sensor.exposure = exposure;
        if profile.root.callbacks.get().is_some() {
            let (is_lost, layout) = (
                profile.root.exposure_registers.is_unknown(),
                profile.exposure_registers,
            );
            self.unknown_if(is_lost, Unknown::ExposureRegister);
            self.unknown_if(is_lost || layout.gain.is_unknown(), Unknown::GainRegister);
            self.unknown_if(is_lost || layout.margin.is_unknown(), Unknown::Margin);
        }
        Ok(())
    }

    /// Takes the margin from the modes, where the camera module does.
    pub fn margin_in_modes(&mut self, sensor: &mut Sensor<'a>) -> Result<()> {
        let (list, layout) = (self.profile.root.modes, self.profile.mode);
        let mut margins = BTreeSet::new();
        for mode in self.root.list("modes", list, layout.size, MODES)? {
            if mode.or_zero::<u16>("width", layout.width)? != 0 {
                margins.extend(mode.integer::<u32>("margin", layout.margin)?);
            }
        }
        if let Some(&largest) = margins.last() {
            sensor.exposure.margin = Lines(largest);
            self.notes.unknown.retain(|&part| part != Unknown::Margin);
        }
        if margins.len() > 1 {
            self.caveat("its modes have different margins, and all are given the largest");
        }
        Ok(())
    }

    pub fn mm_camera(&mut self) -> Result<MmCamera<'a>> {
        let (root, layout, default) = (self.root.clone(), &self.profile.root, MmCamera::DEFAULT);
        let mask = |name, place| -> Result<Option<u32>> {
            root.child(name, place)?
                .map(|mask| mask.or_zero("", U32.at(0)))
                .transpose()
        };
        Ok(MmCamera {
            res_cfg: self.mode_sequence()?,
            frame_skip: root
                .integer("frame_skip", layout.frame_skip)?
                .unwrap_or(default.frame_skip),
            hdr_frame_skip: root
                .integer("hdr_frame_skip", layout.hdr_frame_skip)?
                .unwrap_or(default.hdr_frame_skip),
            snapshot_wait_frames: (root
                .integer("snapshot_wait_frames", layout.snapshot_wait_frames)?)
            .unwrap_or(default.snapshot_wait_frames),
            pipeline_delay: root.integer("pipeline_delay", layout.pipeline_delay)?,
            immediate_delay: root.integer("immediate_delay", layout.immediate_delay)?,
            exposure_table_size: root.integer("exposure_table_size", layout.exposure_table_size)?,
            sync_exp_gain: root
                .integer::<u8>("sync_exposure_gain", layout.sync_exposure_gain)?
                .map(|flag| flag != 0),
            scene_modes: mask("scene_modes", layout.scene_modes)?,
            effect_modes: mask("effect_modes", layout.effect_modes)?,
            ..default
        })
    }

    fn mode_sequence(&mut self) -> Result<&'a [ResStep]> {
        let list = self.profile.root.mode_sequence;
        if list.get().is_none() {
            return Ok(ResStep::USUAL);
        }
        let mut steps = Vec::new();
        for step in self.root.list("mode_sequence", list, Known(4), MAX_STEPS)? {
            let code = step.or_zero("", U32.at(0))?;
            match ResStep::from_abi(code) {
                Some(step) => steps.push(step),
                None if code < 32 => self.caveat(format!(
                    "step {code} of a mode change is the phone maker's own, and is left out"
                )),
                None => {
                    return Err(
                        step.invalid("", format!("is {code}, which is no step of a mode change"))
                    );
                }
            }
        }
        Ok(self.arena.slice(&steps))
    }

    /// Adds the video HDR table to `sensor`, and returns its function.
    pub fn video_hdr(&self, sensor: &mut Sensor<'a>) -> Result<Option<u64>> {
        let Some(table) = self.root.child("video_hdr", self.profile.root.video_hdr)? else {
            return Ok(None);
        };
        // A function pointer and a count of entries come first.
        let capabilities = U32.at(self.root.view.pointer_size() + 4);
        sensor.mm_camera.video_hdr = Some(VideoHdr {
            capabilities: table.or_zero("capabilities", capabilities)?,
            ..VideoHdr::DEFAULT
        });
        table.function("function", 0)
    }

    /// The function that lists scaled sizes, and how many it gives.
    pub fn scaler(&self) -> Result<Option<(u64, u8)>> {
        let layout = &self.profile.root;
        let function = match layout.scale_function {
            Known(Place::Pointer(at)) => self.root.function("scale_function", at)?,
            _ => None,
        };
        Ok(function.zip(self.root.integer("scale_count", layout.scale_count)?))
    }

    pub fn functions(&self) -> Result<Option<Functions>> {
        let table = self.root.child("callbacks", self.profile.root.callbacks)?;
        let (Some(table), Known(fill)) = (table, self.profile.calls.fill_offset) else {
            return Ok(None);
        };
        let aec = self.root.child("aec", self.profile.root.aec)?;
        let limit = self.profile.aec.max_analogue_gain;
        let limit = aec.and_then(|aec| aec.float("max_analogue_gain", limit).ok()?);
        match (
            table.function("calculate", 0)?,
            table.function("fill", fill)?,
        ) {
            (Some(calculate), Some(fill)) => Ok(Some(Functions {
                calculate,
                fill,
                max_analogue_gain: limit.unwrap_or(0.0),
            })),
            (None, None) => Ok(None),
            (None, _) => Err(table.invalid("calculate", "is NULL, but `fill` is not")),
            (_, None) => Err(table.invalid("fill", "is NULL, but `calculate` is not")),
        }
    }
}
