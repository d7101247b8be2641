//! Turns a library's data into a description, following a profile. Nothing here guesses at a layout.

mod identity;
mod modes;
mod record;
mod streams;
mod tables;

use mmsensor_description::{Arena, limits};
use sensor_lib::{Exposure, Lines, MmCamera, Registers, ResStep, Sensor, VideoHdr};

use crate::callbacks::Functions;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Known};
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::{Place, Profile};
pub(crate) use record::number_in;
use record::{Record, Result};
pub(crate) use tables::{used_bytes, write_in};

/// The most steps in a mode change. There are seven kinds.
const MAX_STEPS: usize = 32;

/// All that a library's data says.
pub(crate) struct Decoded<'a> {
    pub sensor: Sensor<'a>,
    pub functions: Option<Functions>,
    /// The function that writes white balance gains for sensor HDR.
    pub white_balance: Option<u64>,
    /// The function that lists scaled sizes, and how many it gives.
    pub scaler: Option<(u64, u8)>,
    pub odd_counts: Vec<(&'static str, usize)>,
    pub caveats: Vec<String>,
}

struct Decoder<'a, 'm> {
    root: Record<'m>,
    profile: &'m Profile,
    arena: &'a Arena,
    /// The writes read so far. Tables can share entries, so the file's size does not bound them.
    writes: usize,
    odd_counts: Vec<(&'static str, usize)>,
    caveats: Vec<String>,
}

/// Decodes the `sensor_lib_t` at `root`.
pub(crate) fn sensor<'a>(
    root: View<'_>,
    profile: &Profile,
    arena: &'a Arena,
) -> Result<Decoded<'a>> {
    let root = Record::root(root);
    if let Some(size) = profile
        .abi
        .pointer_size
        .get()
        .filter(|&size| size != root.view.pointer_size())
    {
        return Err(root.invalid(
            "abi.pointer_size",
            format!(
                "is {size} in the profile, but {} in the file",
                root.view.pointer_size()
            ),
        ));
    }
    let mut decoder = Decoder {
        root: root.clone(),
        profile,
        arena,
        writes: 0,
        odd_counts: Vec::new(),
        caveats: Vec::new(),
    };
    let layout = &profile.root;
    let mut sensor = Sensor {
        registers: decoder.registers()?,
        mm_camera: decoder.mm_camera()?,
        ..Sensor::DEFAULT
    };
    sensor.start = decoder.switch("start", layout.start)?;
    sensor.stop = decoder.switch("stop", layout.stop)?;
    sensor.hold = decoder.switch("group_on", layout.group_on)?;
    sensor.release = decoder.switch("group_off", layout.group_off)?;
    sensor.init = arena.slice(&decoder.tables("init", layout.init, limits::INIT_TABLES)?);
    if layout.start.is_unknown() && !sensor.init.is_empty() {
        decoder
            .caveats
            .push("the tables that start and stop the stream were not located".into());
    }
    if layout.exposure_registers.is_unknown() && layout.callbacks.get().is_some() {
        decoder
            .caveats
            .push("the exposure registers and limits were not located".into());
    }
    decoder.limits(&mut sensor)?;
    decoder.identity(&mut sensor)?;
    let format = decoder.streams(&mut sensor)?;
    sensor.modes = decoder.modes(format)?;
    if layout.lane_params == Fact::Absent {
        sensor.module.wiring = modes::wiring(sensor.modes);
    }

    if layout.callbacks.is_unknown()
        && sensor.registers.exposure != 0
        && !format.format.colours.is_yuv()
    {
        decoder
            .caveats
            .push("it names an exposure register, but no exposure callbacks were found".into());
    }

    let video_hdr = root.child("video_hdr", layout.video_hdr)?;
    let mut white_balance = None;
    if let Some(table) = video_hdr {
        white_balance = table.function("function", 0)?;
        let capabilities = table.or_zero("capabilities", U32.at(root.view.pointer_size() + 4))?;
        sensor.mm_camera.video_hdr = Some(VideoHdr {
            capabilities,
            ..VideoHdr::DEFAULT
        });
    }
    let scaler = match layout.scale_function {
        Known(Place::Pointer(at)) => root.function("scale_function", at)?,
        _ => None,
    };
    Ok(Decoded {
        sensor,
        functions: decoder.functions()?,
        white_balance,
        scaler: scaler.zip(root.integer("scale_count", layout.scale_count)?),
        odd_counts: decoder.odd_counts,
        caveats: decoder.caveats,
    })
}

impl<'a> Decoder<'a, '_> {
    fn registers(&self) -> Result<Registers> {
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

    fn limits(&self, sensor: &mut Sensor<'a>) -> Result<()> {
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
        Ok(())
    }

    fn mm_camera(&mut self) -> Result<MmCamera<'a>> {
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
                None if code < 32 => self.caveats.push(format!(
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

    fn functions(&self) -> Result<Option<Functions>> {
        let table = self.root.child("callbacks", self.profile.root.callbacks)?;
        let (Some(table), Fact::Known(fill)) = (table, self.profile.calls.fill_offset) else {
            return Ok(None);
        };
        match (
            table.function("calculate", 0)?,
            table.function("fill", fill)?,
        ) {
            (Some(calculate), Some(fill)) => Ok(Some(Functions { calculate, fill })),
            (None, None) => Ok(None),
            (None, _) => Err(table.invalid("calculate", "is NULL, but `fill` is not")),
            (_, None) => Err(table.invalid("fill", "is NULL, but `calculate` is not")),
        }
    }
}
