//! Which modes a board can carry, and which suits a request.

use mmsensor_description::facts;
use sensor_lib::{LinkKind, Sensor};

use crate::Wiring;
use crate::power::megahertz;

/// Says why mode `index` cannot be used on a board with this wiring.
pub fn fits(sensor: &Sensor<'_>, index: usize, wiring: &Wiring) -> Result<(), String> {
    let Some(mode) = sensor.modes.get(index) else {
        let list = sensor.modes.iter().enumerate();
        let list: Vec<_> = list
            .map(|(index, mode)| format!("{index} ({}x{})", mode.width, mode.height))
            .collect();
        return Err(match list.is_empty() {
            true => "it has no modes".into(),
            false => format!("there is no mode {index}; choose from {}", list.join(", ")),
        });
    };
    let link = mode.link;
    let refuse = |needs: String, has: String| {
        Err(format!(
            "mode {index} needs {needs}, but the board has {has}"
        ))
    };
    if let Some(kind) = wiring.link.filter(|&kind| kind != link.kind) {
        return refuse(
            format!("a {} link", kind_name(link.kind)),
            format!("a {} one", kind_name(kind)),
        );
    }
    if let Some(phy) = wiring
        .phy
        .filter(|&phy| phy != link.phy && link.kind == LinkKind::Csi2)
    {
        return refuse(format!("a {:?}-PHY", link.phy), format!("a {phy:?}-PHY"));
    }
    // A receiver that is told its lanes by the firmware listens on exactly those.
    if let Some(lanes) = wiring
        .lanes
        .filter(|&lanes| lanes != link.lanes && link.lanes != 0)
    {
        let unit = if link.kind == LinkKind::Csi2 {
            "lanes"
        } else {
            "data wires"
        };
        return refuse(format!("{} {unit}", link.lanes), format!("{lanes} {unit}"));
    }
    let listed = &wiring.link_frequencies;
    let is_unlisted = !listed.is_empty() && !listed.contains(&link.frequency);
    if link.frequency.0 != 0 && is_unlisted && !facts::is_link_inferred(sensor, index) {
        let listed: Vec<_> = listed.iter().copied().map(megahertz).collect();
        return refuse(
            format!("a link at {}", megahertz(link.frequency)),
            format!("only {}", listed.join(", ")),
        );
    }
    match (sensor.clock(), wiring.clock) {
        // An msm8916 has no 24 MHz, and its phones run such sensors at 23.88.
        (Some(needs), Some(has)) if needs.0.abs_diff(has.0) > needs.0 / 100 => refuse(
            format!("a clock of {}", megahertz(needs)),
            format!("one of {}", megahertz(has)),
        ),
        _ if !(mode.line_seconds() > 0.0 && mode.line_seconds().is_finite()) => Err(format!(
            "mode {index} has no line time: `line_length` is {} and `pixel_rate` {}",
            mode.line_length, mode.pixel_rate.0
        )),
        _ => Ok(()),
    }
}

/// The smallest mode that covers the size and reaches the rate.
///
/// Ties go to a single exposure, then to the earlier mode.
pub(crate) fn pick(
    sensor: &Sensor<'_>,
    is_offered: impl Fn(usize) -> bool,
    width: u32,
    height: u32,
    fps: Option<f64>,
) -> Result<usize, String> {
    let top_fps = |index: usize| {
        let mode = &sensor.modes[index];
        1.0 / (mode.line_seconds() * f64::from(mode.shortest_frame()))
    };
    let offered = || (0..sensor.modes.len()).filter(|&index| is_offered(index));
    let suits = |&index: &usize| {
        let mode = &sensor.modes[index];
        // "30 fps" modes often run at 29.9.
        u32::from(mode.width) >= width
            && u32::from(mode.height) >= height
            && fps.is_none_or(|fps| top_fps(index) >= fps * 0.99)
    };
    let cost = |&index: &usize| {
        let mode = &sensor.modes[index];
        (
            mode.exposures,
            u32::from(mode.width) * u32::from(mode.height),
        )
    };
    offered().filter(suits).min_by_key(cost).ok_or_else(|| {
        let describe = |index: usize| {
            let mode = &sensor.modes[index];
            format!(
                "{}x{} at up to {:.1} fps",
                mode.width,
                mode.height,
                top_fps(index)
            )
        };
        let mut list: Vec<_> = offered().map(describe).collect();
        list.dedup();
        let rate = fps.map(|fps| format!(" at {fps} fps")).unwrap_or_default();
        format!(
            "no mode gives {width}x{height}{rate}; there are {}",
            list.join(", ")
        )
    })
}

fn kind_name(kind: LinkKind) -> &'static str {
    match kind {
        LinkKind::Csi2 => "CSI-2",
        LinkKind::Parallel => "parallel",
        LinkKind::Bt656 => "BT.656",
    }
}
