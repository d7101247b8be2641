//! Chooses the modes that a stock daemon can stream and tell apart.

use std::collections::BTreeMap;

use mmsensor_description::Arena;
use mmsensor_profile::{Fact, List, Profile};
use sensor_lib::{DataStream, LaneWiring, LinkKind, Mode, Sensor, Size};

use super::{Fitted, Refusal, exposure, tables};

/// The daemons of the pointer families take mode number 8 to mean "none".
const USUAL_MODE_LIMIT: usize = 8;

type Numbered<'a> = (usize, Mode<'a>);

/// Modes under consideration, and the numbers of those left out for each reason.
struct Choice<'a> {
    kept: Vec<Numbered<'a>>,
    left_out: BTreeMap<String, Vec<usize>>,
}

impl<'a> Choice<'a> {
    /// Leaves out each mode for which `objection` gives a reason.
    fn sift(&mut self, objection: impl Fn(&Numbered<'a>) -> Option<String>) {
        self.kept.retain(|mode| {
            let reason = objection(mode);
            let is_kept = reason.is_none();
            reason
                .into_iter()
                .for_each(|reason| self.left_out.entry(reason).or_default().push(mode.0));
            is_kept
        });
    }
}

impl<'a> Fitted<'a> {
    /// Keeps the `wanted` modes, or with none named all that the phone can use.
    pub(super) fn choose_modes(
        &mut self,
        wanted: &[usize],
        profile: &Profile,
        arena: &'a Arena,
    ) -> Result<(), Refusal> {
        let all = self.sensor.modes;
        if let Some(number) = wanted.iter().find(|&&number| number >= all.len()) {
            return Err(Refusal::Misfit(format!(
                "there is no mode {number}; it has {}",
                all.len()
            )));
        }
        let is_wanted = |(number, _): &Numbered<'a>| wanted.is_empty() || wanted.contains(number);
        let kept = all.iter().copied().enumerate().filter(is_wanted).collect();
        let mut choice = Choice {
            kept,
            left_out: BTreeMap::new(),
        };

        let Some(first) = choice.kept.first().map(|&(_, mode)| mode) else {
            return Err(Refusal::Misfit("it has no modes".into()));
        };
        choice.sift(|(_, mode)| {
            Some(format!(
                "sensor_lib_t cannot express {}",
                feature(&self.sensor, mode, profile)?
            ))
        });
        if choice.kept.is_empty() {
            return Err(Refusal::Inexpressible(
                feature(&self.sensor, &first, profile)
                    .unwrap_or_default()
                    .into(),
            ));
        }
        self.keep_one_link(&mut choice, profile)?;
        let (leader, led) = choice.kept[0];
        choice.sift(|(_, mode)| {
            (!exposure::is_shared(&self.sensor, &led, mode)).then(|| {
                format!("sensor_lib_t cannot express exposure writes or steps that differ from mode {leader}'s")
            })
        });

        for (reason, numbers) in &choice.left_out {
            let numbers: Vec<_> = numbers.iter().map(usize::to_string).collect();
            let modes = if numbers.len() == 1 { "mode" } else { "modes" };
            let note = format!("left out {modes} {}: {reason}", numbers.join(", "));
            if !wanted.is_empty() {
                return Err(Refusal::Misfit(note.replacen(
                    "left out",
                    "it cannot have",
                    1,
                )));
            }
            self.notes.push(note);
        }
        if choice.kept.len() > USUAL_MODE_LIMIT
            && matches!(profile.root.modes, Fact::Known(List::Wrapper(_)))
        {
            self.notes.push(format!(
                "some daemons use only the first {USUAL_MODE_LIMIT} modes; choose with --mode"
            ));
        }
        self.adopt(&choice.kept, arena);
        Ok(())
    }

    /// A library has one wiring and one pixel format, and the daemon picks modes by size and rate.
    fn keep_one_link(&self, choice: &mut Choice<'a>, profile: &Profile) -> Result<(), Refusal> {
        let (_, first) = choice.kept[0];
        let phy = if first.link.is_c_phy() { "C" } else { "D" };
        choice.sift(|(_, mode)| {
            (mode.link.phy != first.link.phy).then(|| format!("the library uses a {phy}-PHY"))
        });
        // The wiring counts the pairs of a D-PHY, and says nothing of trios.
        let wiring = self.sensor.module.wiring.filter(|_| !first.link.is_c_phy());
        let wired = wiring.map(data_lanes);
        let counts = choice.kept.iter().map(|(_, mode)| mode.link.lanes);
        let lanes = match wired {
            Some(wired) => counts
                .filter(|&lanes| lanes <= wired)
                .max()
                .ok_or_else(|| {
                    Refusal::Misfit(format!(
                        "its modes need {} lanes, and the phone wires {wired}",
                        first.link.lanes
                    ))
                })?,
            None => first.link.lanes,
        };
        let sizes: Vec<_> = (choice.kept.iter())
            .filter(|(_, mode)| mode.link.lanes == lanes)
            .map(|(_, mode)| size(mode))
            .collect();
        let shares_lanes = profile.root.lanes.get().is_some();
        choice.sift(|(_, mode)| {
            let is_a_variant =
                shares_lanes || mode.link.lanes > lanes || sizes.contains(&size(mode));
            (mode.link.lanes != lanes && is_a_variant)
                .then(|| format!("the library uses {lanes} lanes"))
        });
        let format = choice.kept[0].1.format;
        choice.sift(|(_, mode)| {
            let has_own_channels = !mode.mm_camera.csi.channels.is_empty();
            (mode.format != format && !has_own_channels)
                .then(|| format!("a library has one pixel format, here {} bits", format.bits))
        });
        Ok(())
    }

    fn adopt(&mut self, kept: &[Numbered<'a>], arena: &'a Arena) {
        let modes = kept.iter().enumerate().map(|(index, &(_, mut mode))| {
            let declared = &mut mode.mm_camera;
            let tuning = self.board.tuning(index, size(&kept[index].1));
            declared.chromatix = tuning.unwrap_or(declared.chromatix);
            declared.csi.combo_mode = self.board.combo_mode.unwrap_or(declared.csi.combo_mode);
            mode
        });
        self.sensor.modes = arena.slice(&modes.collect::<Vec<_>>());
        self.modes = kept.iter().map(|&(number, _)| number).collect();
    }

    /// Takes lanes that the sensor does not drive out of the phone's wiring, unless its `own`
    /// description states just that wiring.
    pub(super) fn narrow_wiring(&mut self, own: &Sensor<'a>) {
        let lanes = self
            .sensor
            .modes
            .iter()
            .map(|mode| mode.link.lanes)
            .max()
            .unwrap_or(0);
        if let Some(wiring) = self
            .board
            .wiring
            .filter(|&wiring| Some(wiring) != own.module.wiring)
        {
            self.sensor.module.wiring = Some(narrowed(wiring, lanes));
        }
    }
}

/// What `mode` needs that this `sensor_lib_t` cannot say.
fn feature(sensor: &Sensor<'_>, mode: &Mode<'_>, profile: &Profile) -> Option<&'static str> {
    let colours = mode.format.colours;
    let features = [
        (mode.interlaced, "interlaced video"),
        (mode.link.kind != LinkKind::Csi2, "a parallel bus"),
        (
            mode.link.is_c_phy() && profile.root.c_phy.get().is_none(),
            "a C-PHY link, in a layout without `root.c_phy`",
        ),
        (
            mode.mm_camera.csi.channels.is_empty()
                && mode
                    .streams
                    .iter()
                    .any(|stream| is_out_of_reach(mode, stream)),
            "a stream past virtual channel 3, or more than four on one",
        ),
        (
            colours.is_yuv(),
            "the registers of a YUV sensor, which most daemons leave to a kernel driver",
        ),
        (!colours.is_bayer(), "monochrome output"),
        (mode.format.bits > 12, "14-bit samples"),
        (
            mode.exposures > 1,
            "HDR exposures on separate virtual channels",
        ),
        (
            sensor.start_of(mode) != sensor.start || sensor.stop_of(mode) != sensor.stop,
            "a start or stop table for each mode",
        ),
    ];
    features
        .into_iter()
        .find_map(|(is_needed, feature)| is_needed.then_some(feature))
        .or(tables::obstacle(&mode.table))
}

/// The daemon's decoder has four virtual channels, of four slots each.
fn is_out_of_reach(mode: &Mode<'_>, stream: &DataStream) -> bool {
    let channel = stream.virtual_channel;
    let sharing = mode
        .streams
        .iter()
        .filter(|other| other.virtual_channel == channel);
    channel > 3 || sharing.count() + usize::from(channel < mode.exposures) > 4
}

fn size(mode: &Mode<'_>) -> Size {
    Size::new(mode.width.into(), mode.height.into())
}

pub(super) fn data_lanes(wiring: LaneWiring) -> u8 {
    (wiring.mask.count_ones() as u8).saturating_sub(1)
}

/// `wiring` without the data lanes past the first `lanes`, on which the receiver would wait in vain.
pub(crate) fn narrowed(wiring: LaneWiring, lanes: u8) -> LaneWiring {
    let unused = (lanes..data_lanes(wiring).min(4))
        .map(|lane| 1u16 << ((wiring.assign >> (4 * lane)) & 0xf));
    LaneWiring {
        mask: wiring.mask & !(unused.fold(0, |all, bit| all | bit) as u8),
        ..wiring
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unused_lanes_leave_the_mask() {
        let swapped = LaneWiring {
            assign: 0x0234,
            ..LaneWiring::in_order(4)
        };
        assert_eq!(narrowed(LaneWiring::in_order(4), 2).mask, 0b00111);
        assert_eq!(narrowed(swapped, 2).mask, 0b11010);
        assert_eq!(narrowed(swapped, 4), swapped);
    }
}
