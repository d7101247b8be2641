//! Lays a description out as one firmware's `sensor_lib_t`.

pub(crate) mod block;
mod link;
pub(crate) mod missing;
mod modes;
mod slave;
mod tables;

use mmsensor_ffi as ffi;
use mmsensor_profile::{Fact, Place, Profile};
use sensor_lib::{Colours, Sensor};

use block::{Block, Function, fact};

/// Zeros after `sensor_lib_t`. Its end has not been located in every firmware; one reads 376 bytes.
const SPARE_BYTES: u64 = 256;

/// The struct that the entry function returns, with all that it points to.
///
/// `sensor` must have been through [`crate::fit`], so it has a mode.
pub(crate) fn root(sensor: &Sensor<'_>, profile: &Profile, pointer_size: u32) -> Block {
    let mut root = Block::new("root", pointer_size);
    slave::add(&mut root, sensor, profile);
    add_output(&mut root, sensor, profile);
    add_optics(&mut root, sensor, profile);
    add_exposure(&mut root, sensor, profile);
    add_frame_counts(&mut root, sensor, profile);
    tables::add(&mut root, sensor, profile);
    modes::add(&mut root, sensor, profile);
    link::add(&mut root, sensor, profile);
    root.reserve_spare(profile.root.size, SPARE_BYTES);
    root
}

fn halves(numbers: impl IntoIterator<Item = u16>) -> impl Iterator<Item = u8> {
    numbers.into_iter().flat_map(u16::to_le_bytes)
}

fn words(numbers: impl IntoIterator<Item = u32>) -> impl Iterator<Item = u8> {
    numbers.into_iter().flat_map(u32::to_le_bytes)
}

fn add_output(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let format = sensor.modes[0].format;
    let orders = [Colours::Bggr, Colours::Gbrg, Colours::Grbg, Colours::Rggb];
    let pattern = orders.iter().position(|&order| order == format.colours);
    let mut output = root.sibling("output");
    output.number(fact!(profile.output.format), ffi::SENSOR_BAYER);
    output.number(fact!(profile.output.connection), ffi::SENSOR_MIPI_CSI);
    output.number(fact!(profile.output.depth), (format.bits - 8) / 2);
    output.number(fact!(profile.output.pattern), pattern.unwrap_or(0) as u32);
    root.place(fact!(profile.root.output), output);

    let at = sensor.registers;
    let registers = halves([at.width, at.height, at.line_length, at.frame_length]);
    root.place(
        fact!(profile.root.output_registers),
        root.with_bytes("output registers", registers),
    );
}

fn add_optics(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let lens = sensor.module.lens;
    let figures = [
        lens.focal_length,
        sensor.pixel_size(),
        lens.f_number,
        lens.focus_distance,
        lens.horizontal_angle,
        lens.vertical_angle,
    ];
    let mut block = root.with_bytes("lens", words(figures.map(f32::to_bits)));
    if matches!(profile.root.lens, Fact::Known(Place::Pointer(_))) {
        // Some firmwares have more figures after these.
        block.size += 32;
    }
    root.place(fact!(profile.root.lens), block);
    root.number(
        fact!(profile.root.pixel_size).optional(),
        sensor.pixel_size(),
    );

    let first = &sensor.modes[0];
    let (width, height, dummies, black) = match sensor.mm_camera.array.or(sensor.array) {
        Some(array) => {
            let (size, active) = (array.size, array.active);
            let right = size
                .width
                .saturating_sub(active.left.saturating_add(active.width));
            let bottom = size
                .height
                .saturating_sub(active.top.saturating_add(active.height));
            (
                active.width,
                active.height,
                [active.left, right, active.top, bottom],
                array.black_level,
            )
        }
        None => {
            let black = sensor_lib::PixelArray::DEFAULT.black_level;
            (first.width.into(), first.height.into(), [0; 4], black)
        }
    };
    let array = words([width, height]).chain(halves(dummies.map(|pixels| pixels as u16)));
    root.place(
        fact!(profile.root.pixel_array).optional(),
        root.with_bytes("pixel array", array),
    );
    let levels =
        [u16::MAX, black, black, black, black].map(|level| level >> (16 - first.format.bits));
    root.place(
        fact!(profile.root.levels).optional(),
        root.with_bytes("levels", halves(levels)),
    );
}

fn add_exposure(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let exposure = sensor.exposure;
    let mut registers = root.sibling("exposure registers");
    registers.number(
        fact!(profile.exposure_registers.lines),
        sensor.registers.exposure,
    );
    registers.number(
        fact!(profile.exposure_registers.gain),
        sensor.registers.gain,
    );
    registers.number(fact!(profile.exposure_registers.margin), exposure.margin.0);
    root.place(fact!(profile.root.exposure_registers), registers);

    let mut aec = root.sibling("aec");
    aec.number(
        fact!(profile.aec.min_gain).optional(),
        exposure.gain.of(exposure.gain.min),
    );
    aec.number(fact!(profile.aec.max_gain), sensor.max_gain());
    aec.number(
        fact!(profile.aec.max_analogue_gain).optional(),
        exposure.gain.of(exposure.gain.max),
    );
    aec.number(fact!(profile.aec.max_lines), exposure.longest().0);
    root.place(fact!(profile.root.aec), aec);

    // A declared size that is too small would make *fill* overrun the consumer's buffer.
    let entries = sensor
        .filler()
        .entries()
        .max(sensor.exposure_table_size().into());
    root.number(fact!(profile.root.exposure_table_size), entries as f64);
    root.number(
        fact!(profile.root.sync_exposure_gain).optional(),
        sensor.sync_exp_gain(),
    );

    let mut callbacks = root.function(Function::Calculate);
    if let Some(at) = callbacks.need(fact!(profile.calls.fill_offset)) {
        callbacks.embed(
            "calls.fill_offset",
            at.into(),
            root.function(Function::Fill),
        );
    }
    if matches!(profile.root.callbacks, Fact::Known(Place::Pointer(_))) {
        // Some consumers look for further functions.
        callbacks.size *= 3;
    }
    root.place(fact!(profile.root.callbacks), callbacks);
}

fn add_frame_counts(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let declared = sensor.mm_camera;
    for (fact, frames) in [
        (
            fact!(profile.root.snapshot_wait_frames),
            declared.snapshot_wait_frames.into(),
        ),
        (fact!(profile.root.frame_skip), declared.frame_skip.into()),
        (
            fact!(profile.root.hdr_frame_skip),
            declared.hdr_frame_skip.into(),
        ),
        (fact!(profile.root.pipeline_delay), sensor.pipeline_delay()),
        (
            fact!(profile.root.immediate_delay),
            sensor.immediate_delay(),
        ),
    ] {
        root.number(fact.optional(), frames);
    }
}
