//! Turns a description's variants into plain descriptions, which is all that other code needs to know.

use sensor_lib::{Hertz, Mode, ModeChange, Revision, Sensor, Signal, Table, Variant};

use crate::{Arena, table_of};

/// The default and then each variant, as descriptions that have no `variants`.
pub fn each<'a>(
    sensor: &Sensor<'a>,
    arena: &'a Arena,
) -> impl Iterator<Item = Sensor<'a>> + use<'a> {
    let sensor = *sensor;
    let variants = [&Variant::DEFAULT].into_iter().chain(sensor.variants);
    variants.map(move |variant| apply(&sensor, variant, arena))
}

/// `sensor` as it is in `variant`.
pub fn apply<'a>(sensor: &Sensor<'a>, variant: &Variant<'a>, arena: &'a Arena) -> Sensor<'a> {
    let mut power_up = sensor.power_up.to_vec();
    if let Some(clock) = variant.clock {
        let starts = power_up
            .iter_mut()
            .filter(|step| step.signal == Signal::Mclk);
        starts.for_each(|step| step.value = clock.0);
    }
    let extended = |init: &[Table<'a>]| arena.slice(&[init, variant.init].concat());
    let revisions = sensor.revisions.iter().map(|revision| Revision {
        init: extended(revision.init),
        ..*revision
    });
    let modes = sensor
        .modes
        .iter()
        .enumerate()
        .filter_map(|(index, &mode)| {
            let mut changes = variant.modes.iter().filter(|change| applies(change, index));
            let mode = variant.lanes.map_or(mode, |lanes| on_lanes(mode, lanes));
            changes.try_fold(mode, |mode, change| changed(mode, change, arena))
        });
    Sensor {
        power_up: arena.slice(&power_up),
        init: extended(sensor.init),
        revisions: arena.slice(&revisions.collect::<Vec<_>>()),
        modes: arena.slice(&modes.collect::<Vec<_>>()),
        variants: &[],
        ..*sensor
    }
}

/// The board that a plain description is for, such as "19.2 MHz, 2 or 4 lanes".
pub fn label(sensor: &Sensor<'_>) -> String {
    let mut lanes: Vec<u8> = sensor.modes.iter().map(|mode| mode.link.lanes).collect();
    lanes.sort_unstable();
    lanes.dedup();
    let unit = if lanes == [1] { "lane" } else { "lanes" };
    let lanes: Vec<String> = lanes.iter().map(u8::to_string).collect();
    let clock = sensor
        .clock()
        .map_or("the board's clock".to_owned(), |clock| {
            format!("{} MHz", f64::from(clock.0) / 1e6)
        });
    format!("{clock}, {} {unit}", lanes.join(" or "))
}

/// Whether `change` is for mode `index`.
pub(crate) fn applies(change: &ModeChange<'_>, index: usize) -> bool {
    change.modes.is_empty() || change.modes.iter().any(|&mode| usize::from(mode) == index)
}

// What was declared for mm-camera holds only for the default's figures, so it is derived afresh.

fn on_lanes(mut mode: Mode<'_>, lanes: u8) -> Mode<'_> {
    if mode.link.lanes != lanes {
        mode.link.lanes = lanes;
        mode.mm_camera.csi.phy_lanes = None;
        mode.mm_camera.output_rate = None;
    }
    mode
}

fn changed<'a>(mut mode: Mode<'a>, change: &ModeChange<'a>, arena: &'a Arena) -> Option<Mode<'a>> {
    if let Some(frequency) = change.link_frequency {
        mode.link.frequency = frequency;
        mode.mm_camera.output_rate = None;
        mode.mm_camera.csi.settle_count = None;
    }
    if change.pixel_rate.is_some() || change.line_length.or(change.frame_length).is_some() {
        let stated = Hertz(mode.pixels_per_second().round() as u32);
        mode.pixel_rate = change.pixel_rate.unwrap_or(stated);
        mode.mm_camera.pixel_rate = None;
        mode.line_length = change.line_length.unwrap_or(mode.line_length);
        mode.frame_length = change.frame_length.unwrap_or(mode.frame_length);
        mode.mm_camera.max_fps = None;
    }
    if !change.table.is_empty() {
        let steps: Vec<_> = mode.table.walk().chain(change.table.walk()).collect();
        mode.table = table_of(&steps, arena);
    }
    (!change.dropped).then_some(mode)
}
