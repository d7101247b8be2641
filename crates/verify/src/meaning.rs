//! What a library means to send, in the kernel's terms.

use std::path::Path;

use mmsensor_description::{Arena, Driver, Filled};
use mmsensor_profile::{Argument, Arguments, Profile};
use sensor_lib::{Lines, Mode, Reg, Sensor, Setting, Table};

use crate::system::kernel::{Call, Write, then_wait};

/// The rate to which some modules slow any faster mode, until they are told another.
const USUAL_FPS: f64 = 30.0;
/// The masks of a preview stream and of a snapshot.
const STREAMS: [u32; 2] = [1 << 1, 1 << 3];

/// A library's description and exposure, had without the module.
pub(crate) struct Meaning<'a> {
    pub driver: Driver<'a>,
    /// mmsensor built it. So it has no field that a profile does not name, and its description does
    /// not depend on any offset, but for the tables and the modes' sizes.
    pub is_ours: bool,
    /// Its writes for a gain are unknown, since they depend on a limit that the module chooses.
    pub hides_gain: bool,
}

impl<'a> Meaning<'a> {
    /// What `file` says when it is read with `layout`, or else by its own shape.
    pub fn read(
        path: &Path,
        file: &[u8],
        layout: Option<&Profile>,
        arena: &'a Arena,
    ) -> Result<(Self, Profile), mmsensor_import::Error> {
        let layout = layout.map(without_short_exposure);
        let library = mmsensor_import::read_bytes(path, file, layout.as_ref(), arena)?;
        let meaning = match library.extended {
            true => Self::described(library.driver.sensor),
            false => Self {
                driver: library.driver,
                is_ours: false,
                hides_gain: (library.profile.exposure_info.max_analogue_gain.get()).is_some(),
            },
        };
        Ok((meaning, library.profile))
    }

    /// The meaning of a library that was built from `sensor`.
    pub fn described(sensor: Sensor<'a>) -> Self {
        Self {
            driver: Driver::new(sensor),
            is_ours: true,
            hides_gain: false,
        }
    }

    pub fn sensor(&self) -> Sensor<'a> {
        self.driver.sensor
    }

    /// The writes of an update with a frame of `frame_length` lines.
    pub fn update(
        &mut self,
        gain: f32,
        lines: u32,
        frame_length: u32,
    ) -> Result<Vec<Write>, String> {
        let callbacks = self.driver.callbacks.as_mut();
        let callbacks = callbacks.ok_or("the library has no exposure callbacks")?;
        let calculated = callbacks.calculate(gain, Lines(lines));
        let calculated = calculated.map_err(|error| error.to_string())?;
        let setting = Setting {
            code: calculated.code,
            digital_code: calculated.digital_code,
            lines: calculated.lines,
            frame_length: Lines(frame_length),
            ..Setting::default()
        };
        let mut filled = Filled::default();
        (callbacks.fill(&setting, &mut filled)).map_err(|error| error.to_string())?;
        Ok(writes_of(&filled.table()))
    }

    /// The shortest frame that holds an exposure of `lines`.
    pub fn frame_for(&mut self, lines: u32) -> u32 {
        let callbacks = self.driver.callbacks.as_mut();
        let calculated = callbacks.and_then(|it| it.calculate(1.0, Lines(lines)).ok());
        let lines = calculated.map_or(lines, |it| it.lines.0);
        lines.saturating_add(self.sensor().exposure.margin.0)
    }
}

/// The requests that we send leave the short exposure of sensor HDR at 0, and modules pass that on.
fn without_short_exposure(layout: &Profile) -> Profile {
    let mut layout = layout.clone();
    for call in [&mut layout.calls.calculate, &mut layout.calls.fill] {
        *call = call.map(|arguments| {
            let plain = arguments.as_slice().iter().map(|&argument| match argument {
                Argument::ShortGain | Argument::ShortLines => Argument::Zero,
                Argument::ShortGainCode => Argument::Zero,
                other => other,
            });
            Arguments::new(&Vec::from_iter(plain))
        });
    }
    layout
}

/// The frame lengths that modules usually choose for a short exposure in `mode`, its own first.
///
/// Modules work it out from the frame rate in floating point, and so may be a line off.
pub(crate) fn frame_lengths(mode: &Mode<'_>) -> Vec<u32> {
    let own = u32::from(mode.frame_length);
    let slowed = (f64::from(own) * f64::from(mode.max_fps()) / USUAL_FPS) as u32;
    let near = |lines: u32| [lines, lines.saturating_sub(1), lines.saturating_add(1)];
    [near(own), near(slowed.max(own))].concat()
}

/// The sizes and stream masks with which `mode` is asked for.
pub(crate) fn wishes(mode: &Mode<'_>) -> [[u32; 3]; 2] {
    let trim = mode.mm_camera.trim;
    let width = mode
        .width
        .saturating_sub(trim.left.saturating_add(trim.right));
    let height = mode
        .height
        .saturating_sub(trim.top.saturating_add(trim.bottom));
    STREAMS.map(|stream| [width.into(), height.into(), stream])
}

pub(crate) fn writes_of(table: &Table<'_>) -> Vec<Write> {
    let write = |write: &Reg| Write {
        register: write.address,
        value: write.value,
        address_bytes: table.address_width.bytes(),
        value_bytes: table.value_width.bytes(),
        wait_us: Some(write.delay_us.into()),
    };
    then_wait(
        table.writes.iter().map(write).collect(),
        table.delay_ms.into(),
    )
}

/// All that `calls` write to the chip.
pub(crate) fn written(calls: &[Call]) -> Vec<Write> {
    let tables = calls.iter().filter_map(|call| match call {
        Call::Write(writes) => Some(writes),
        _ => None,
    });
    tables.flatten().copied().collect()
}

/// The same writes a byte at a time, as a sequence table has them.
fn bytewise(writes: &[Write]) -> Vec<Write> {
    let split = |&write: &Write| {
        let byte = |offset, value, wait_us| Write {
            register: write.register.wrapping_add(offset),
            value,
            value_bytes: 1,
            wait_us,
            ..write
        };
        match write.value_bytes {
            2 => vec![
                byte(0, write.value >> 8, Some(0)),
                byte(1, write.value & 0xff, write.wait_us),
            ],
            _ => vec![write],
        }
    };
    writes.iter().flat_map(split).collect()
}

/// Where `meant` first occurs in `found`, in one piece.
pub(crate) fn find(found: &[Write], meant: &[Write]) -> Option<std::ops::Range<usize>> {
    let position = |meant: &[Write]| {
        let start = match meant.len() {
            0 => 0,
            length => found.windows(length).position(|window| window == meant)?,
        };
        Some(start..start + meant.len())
    };
    position(meant).or_else(|| position(&bytewise(meant)))
}
