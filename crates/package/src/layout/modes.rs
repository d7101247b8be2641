//! Each mode's size, timing, trim and tuning.

use mmsensor_profile::{Place, Profile};
use sensor_lib::{Mode, Sensor};

use super::block::{Block, Function, Named, fact};
use super::{halves, words};

pub(super) fn add(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let (modes, steps) = (sensor.modes, sensor.mm_camera.res_cfg);
    let sequence = root.with_bytes(
        "mode sequence",
        words(steps.iter().map(|step| step.to_abi())),
    );
    root.counted(fact!(profile.root.mode_sequence), sequence, steps.len());

    let timings = modes.iter().map(|mode| timing(root, sensor, mode, profile));
    root.list(
        fact!(profile.root.modes),
        fact!(profile.mode.size),
        timings.collect(),
    );

    let trims = modes.iter().map(|mode| mode.mm_camera.trim);
    let edges = halves(trims.flat_map(|trim| [trim.top, trim.bottom, trim.left, trim.right]));
    root.counted(
        fact!(profile.root.crops),
        root.with_bytes("crops", edges),
        modes.len(),
    );

    if modes
        .iter()
        .any(|mode| !mode.mm_camera.chromatix.is_empty())
    {
        let rows = modes.iter().map(|mode| chromatix(root, mode));
        root.list(
            fact!(profile.root.chromatix),
            fact!(profile.chromatix.size),
            rows.collect(),
        );
    }

    let sizes = sensor.mm_camera.scale_table.len();
    let scale_count = fact!(profile.root.scale_count).optional();
    if sizes > 0 && root.need(scale_count).is_some() {
        root.number(scale_count, sizes as f64);
        // The place of this one is a pointer to code, rather than to a struct.
        let place = profile.root.scale_function.map(|place| match place {
            Place::Pointer(at) | Place::Inline(at) => Place::Inline(at),
        });
        let function = root.function(Function::Scale);
        root.place(
            Named {
                fact: place,
                ..fact!(profile.root.scale_function)
            },
            function,
        );
    }
}

fn timing(root: &Block, sensor: &Sensor<'_>, mode: &Mode<'_>, profile: &Profile) -> Block {
    let mut block = root.sibling("mode");
    block.number(fact!(profile.mode.width), mode.width);
    block.number(fact!(profile.mode.height), mode.height);
    block.number(fact!(profile.mode.line_length), mode.line_length);
    block.number(fact!(profile.mode.frame_length), mode.frame_length);
    block.number(
        fact!(profile.mode.pixel_clock),
        mode.told_pixel_rate().round(),
    );
    block.number(fact!(profile.mode.output_clock), mode.output_rate().0);
    block.number(fact!(profile.mode.binning), mode.mm_camera.binning);
    block.number(fact!(profile.mode.min_fps), mode.min_fps());
    block.number(fact!(profile.mode.max_fps), mode.max_fps());
    block.number(fact!(profile.mode.uses), mode.mask());
    // Few firmwares have it, so it is no gap where it is unknown.
    if profile.mode.margin.get().is_some() {
        block.number(fact!(profile.mode.margin), sensor.exposure.margin.0);
    }
    block
}

fn chromatix(root: &Block, mode: &Mode<'_>) -> Block {
    let names = mode.mm_camera.chromatix.iter();
    root.pointers(
        "chromatix",
        names.map(|name| (!name.is_empty()).then(|| root.string(name))),
    )
}
