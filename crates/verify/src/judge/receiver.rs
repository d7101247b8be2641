//! The settings of the receiver's PHY and decoder.

use mmsensor_profile::Profile;
use sensor_lib::{Channel, Mode, Sensor};

use super::Judge;
use crate::report::Failure;
use crate::session::{Part, ReceiverRequests};
use crate::system::kernel::Call;

fn describe(channels: &[Channel]) -> String {
    let describe = |it: &Channel| {
        format!(
            "cid {} of type {:#x} and format {}",
            it.cid, it.data_type, it.decode_format
        )
    };
    channels.iter().map(describe).collect::<Vec<_>>().join(", ")
}

/// Where the settings that `calls` give `part` are not those of `mode`.
pub(crate) fn differences(
    part: Part,
    how: ReceiverRequests,
    calls: &[Call],
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
) -> Vec<Failure> {
    let (csi, wiring) = (mode.mm_camera.csi, sensor.wiring());
    let hex = |number: u16| format!("{number:#x}");
    // With a shared answer the wiring is the configuration's. With none, it is the mode's own.
    let wired = |field, own: u16, stated: u16, found: u16| {
        let is_right = how.is_shared || how.wiring.is_none() && own != 0 && found == own;
        (
            field,
            hex(if is_right { found } else { stated }),
            hex(found),
        )
    };
    let fields = calls.iter().rev().find_map(|call| match (part, call) {
        (
            Part::Phy,
            &Call::Phy {
                lanes,
                settle_count,
                lane_mask,
                ..
            },
        ) => Some([
            (
                "lanes of the PHY",
                csi.phy_lanes.unwrap_or(mode.link.lanes).to_string(),
                lanes.to_string(),
            ),
            (
                "settle count",
                mode.settle_count().to_string(),
                settle_count.to_string(),
            ),
            wired("lane mask", csi.lane_mask, wiring.mask.into(), lane_mask),
        ]),
        (
            Part::Decoder,
            Call::Decoder {
                lanes,
                lane_assign,
                channels,
                ..
            },
        ) => {
            let meant: Vec<_> = (0..).map_while(|index| mode.channel(index)).collect();
            Some([
                (
                    "lanes of the decoder",
                    mode.link.lanes.to_string(),
                    lanes.to_string(),
                ),
                ("channels", describe(&meant), describe(channels)),
                wired(
                    "lane assignment",
                    csi.lane_assign,
                    wiring.assign,
                    *lane_assign,
                ),
            ])
        }
        _ => None,
    });
    let Some(fields) = fields else {
        let found = match calls.last() {
            Some(Call::Refused(reason)) => format!("none: the kernel refuses {reason}"),
            _ => "none".into(),
        };
        return vec![Failure::new(
            format!("settings of the {}", name(part)),
            "some",
            found,
        )];
    };
    let different = fields
        .into_iter()
        .filter(|(_, meant, found)| meant != found);
    different
        .map(|(field, meant, found)| Failure::new(field, meant, found))
        .collect()
}

/// `mode` as a library can state it. Some layouts have one settle count, which is the first mode's.
pub(crate) fn as_stated<'a>(mode: &Mode<'a>, sensor: &Sensor<'_>, profile: &Profile) -> Mode<'a> {
    let mut mode = *mode;
    if profile.root.settle_count.get().is_some() {
        mode.mm_camera.csi.settle_count = sensor.modes.first().map(Mode::settle_count);
    }
    mode
}

fn name(part: Part) -> &'static str {
    if part == Part::Phy { "PHY" } else { "decoder" }
}

impl Judge<'_, '_, '_> {
    pub(super) fn compare_receiver(&mut self, mode: &Mode<'_>) {
        let (requests, sensor) = (self.known.protocol.receiver, self.meaning.sensor());
        let (own, mode) = (
            mode.settle_count(),
            as_stated(mode, &sensor, &self.known.profile),
        );
        if own != mode.settle_count() {
            let note = "this layout has one settle count for all modes, and so some get the first mode's and not their own";
            Self::once(&mut self.report.notes, note);
        }
        for (part, how) in [Part::Phy, Part::Decoder].into_iter().zip(requests) {
            let settings = format!("the {}'s settings", name(part));
            let Some(how) = how else {
                let reason = format!("{settings}: no request was found that sends them");
                Self::once(&mut self.report.not_covered, reason);
                continue;
            };
            // What comes of a failure here is that the kernel gets no settings.
            let _ = (self.session.open_part(part)).and_then(|()| self.session.configure(part, how));
            let calls = self.session.calls();
            for failure in differences(part, how, &calls, &sensor, &mode) {
                self.record(Err(failure));
            }
            if part == Part::Phy {
                self.compare_phy(&calls, &mode);
            }
            Self::once(&mut self.report.covered, settings);
        }
    }

    fn compare_phy(&mut self, calls: &[Call], mode: &Mode<'_>) {
        let has_flag = self.known.profile.root.c_phy.get().is_some();
        let is_flagged = |call: &Call| matches!(call, Call::Phy { c_phy: 1.., .. });
        let found = has_flag && calls.iter().any(is_flagged);
        if found != mode.link.is_c_phy() {
            let name = |is_c| if is_c { "a C-PHY" } else { "a D-PHY" };
            self.fail("root.c_phy", name(!found), name(found));
        }
    }
}
