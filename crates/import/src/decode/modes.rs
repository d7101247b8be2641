//! Joins the arrays that have an element for each mode.

use mmsensor_description::limits::MODES;
use mmsensor_ffi::MAX_CID;
use sensor_lib::{
    Channel, Csi, Hertz, LaneWiring, Link, LinkKind, MmCameraMode, Mode, Phy, Size, Trim,
};

use super::decoder::Decoder;
use super::record::{Array, Record, Result};
use super::streams::Output;
use crate::unknown::Unknown as Part;
use mmsensor_profile::Fact::{Known, Unknown};
use mmsensor_profile::Kind::U16;
use mmsensor_profile::{List, Place, Text};

/// The most tuning libraries that a mode may name. The longest known list has 16.
const MAX_TUNINGS: u32 = 64;

impl<'a, 'm> Decoder<'a, 'm> {
    pub(super) fn modes(&mut self, output: Output) -> Result<&'a [Mode<'a>]> {
        let (root, profile) = (self.root.clone(), self.profile);
        let layout = &profile.root;
        let records = root.list("modes", layout.modes, profile.mode.size, MODES)?;
        if records.is_empty() {
            return Err(root.invalid("modes", "is empty"));
        }
        let mut modes = records
            .iter()
            .map(|record| self.mode(record, output))
            .collect::<Result<Vec<_>>>()?;
        let counted = modes.len();

        let tables = self.tables("mode_tables", layout.mode_tables, MODES)?;
        self.note_count("mode tables", tables.len(), modes.len());
        modes
            .iter_mut()
            .zip(tables)
            .for_each(|(mode, table)| mode.table = table);

        let crops = root.list("crops", layout.crops, Known(8), MODES)?;
        self.note_count("crops", crops.len(), modes.len());
        for (mode, crop) in modes.iter_mut().zip(crops) {
            let [top, bottom, left, right] = crop.run(U16, 0)?;
            mode.mm_camera.trim = Trim {
                top,
                bottom,
                left,
                right,
            };
        }
        self.receivers(&mut modes)?;
        self.tunings(&mut modes)?;

        if let Some(mut sizes) = root.array("metadata", layout.metadata, MODES)? {
            if profile.metadata.size.get().is_none() {
                sizes.count = 1;
            }
            for (mode, size) in modes.iter_mut().zip(sizes.elements(profile.metadata.size)?) {
                let size = Size::new(
                    size.or_zero("width", profile.metadata.width)?,
                    size.or_zero("height", profile.metadata.height)?,
                );
                mode.mm_camera.metadata = (size.width != 0).then_some(size);
            }
        }
        self.note_links(&modes);

        // A blank mode before others keeps their numbers. In an embedded array, the last are spare.
        if let Known(List::Inline { .. }) = layout.modes {
            let last = modes.iter().rposition(|mode| !mode.is_blanked());
            modes.truncate(last.map_or(counted, |last| last + 1));
        }
        if modes.len() < counted {
            self.caveat(format!(
                "it counts {counted} modes but gives a size for only {}; the others are left out, with their tables",
                modes.len()
            ));
        }
        Ok(self.arena.slice(&modes))
    }

    fn note_links(&mut self, modes: &[Mode<'a>]) {
        let layout = &self.profile.root;
        let mut serial = modes.iter().filter(|mode| mode.link.kind == LinkKind::Csi2);
        let is_located = layout.lanes.get().is_some() || self.profile.csi.lanes.get().is_some();
        self.unknown_if(!is_located && serial.clone().next().is_some(), Part::Lanes);
        // Every C-PHY sensor that phones have uses three trios, and no D-PHY one three lanes.
        let may_be_c = serial.any(|mode| mode.link.lanes == 3);
        self.unknown_if(may_be_c && layout.c_phy.is_unknown(), Part::Phy);
    }

    fn note_count(&mut self, array: &'static str, count: usize, modes: usize) {
        if count != modes && count != 0 {
            self.notes.odd_counts.push((array, count));
        }
    }

    fn mode(&self, record: &Record<'m>, output: Output) -> Result<Mode<'a>> {
        let (layout, shared) = (&self.profile.mode, &self.profile.root);
        Ok(Mode {
            width: record.or_zero("width", layout.width)?,
            height: record.or_zero("height", layout.height)?,
            line_length: record.or_zero("line_length", layout.line_length)?,
            frame_length: record.or_zero("frame_length", layout.frame_length)?,
            pixel_rate: Hertz(record.or_zero("pixel_clock", layout.pixel_clock)?),
            format: output.format,
            link: Link {
                kind: output.link,
                lanes: self.root.or_zero("lanes", shared.lanes)?,
                phy: match self.root.or_zero::<u8>("c_phy", shared.c_phy)? {
                    0 => Phy::D,
                    _ => Phy::C,
                },
                ..Link::DEFAULT
            },
            mm_camera: MmCameraMode {
                max_fps: record.float("max_fps", layout.max_fps)?,
                min_fps: record.float("min_fps", layout.min_fps)?,
                output_rate: record
                    .integer("output_clock", layout.output_clock)?
                    .map(Hertz),
                binning: record.or_zero("binning", layout.binning)?,
                mask: record.integer("uses", layout.uses)?,
                csi: Csi {
                    settle_count: self.root.integer("settle_count", shared.settle_count)?,
                    ..Csi::DEFAULT
                },
                ..MmCameraMode::DEFAULT
            },
            ..Mode::DEFAULT
        })
    }

    fn receivers(&mut self, modes: &mut [Mode<'a>]) -> Result<()> {
        let (list, layout) = (self.profile.root.csi, &self.profile.csi);
        let (stride, place) = match list {
            Known(List::Wrapper(_)) => (Known(self.root.view.pointer_size()), Place::Pointer(0)),
            _ => (layout.size, Place::Inline(0)),
        };
        let elements = self.root.list("csi", list, stride, MODES)?;
        self.note_count("receiver settings", elements.len(), modes.len());
        for (mode, element) in modes.iter_mut().zip(elements) {
            let Some(record) = element.child("", Known(place))? else {
                continue;
            };
            let lanes = record
                .integer("lanes", layout.lanes)?
                .unwrap_or(mode.link.lanes);
            mode.link.lanes = lanes;
            mode.mm_camera.csi = Csi {
                settle_count: record
                    .integer("settle_count", layout.settle_count)?
                    .or(mode.mm_camera.csi.settle_count),
                channels: self.arena.slice(&self.channels(&record)?),
                phy_lanes: record
                    .integer("phy_lanes", layout.phy_lanes)?
                    .filter(|&phy| phy != lanes),
                lane_assign: record.or_zero("lane_assign", layout.lane_assign)?,
                phy: record.or_zero("phy", layout.phy)?,
                lane_mask: record.or_zero("lane_mask", layout.lane_mask)?,
                combo_mode: record.or_zero("combo_mode", layout.combo_mode)?,
                csid_core: record.or_zero("csid_core", layout.csid_core)?,
                csid_clock: Hertz(record.or_zero("clock", layout.clock)?),
                ..Csi::DEFAULT
            };
        }
        Ok(())
    }

    /// A receiver's channels: those that it points at, or else those that it holds.
    fn channels(&self, receiver: &Record<'m>) -> Result<Vec<Channel>> {
        let layout = &self.profile.csi;
        let count: u32 = receiver.or_zero("channel_count", layout.channel_count)?;
        if count as usize > MAX_CID {
            return Err(receiver.invalid(
                "channel_count",
                format!("is {count}; the limit is {MAX_CID}"),
            ));
        }
        let pointers = layout
            .channel_pointers
            .get()
            .filter(|&at| !receiver.view.is_null(at));
        let place = |index: u32| match (pointers, layout.inline_channels, self.profile.channel.size)
        {
            (Some(at), ..) => Known(Place::Pointer(at + index * receiver.view.pointer_size())),
            (None, Known(at), Known(size)) => Known(Place::Inline(at + index * size)),
            _ => Unknown,
        };
        let records = (0..count).filter_map(|index| {
            receiver
                .child(&format!("channels[{index}]"), place(index))
                .transpose()
        });
        records.map(|record| self.channel(&record?)).collect()
    }

    fn tunings(&mut self, modes: &mut [Mode<'a>]) -> Result<()> {
        let Some(array) = self
            .root
            .array("chromatix", self.profile.root.chromatix, MODES)?
        else {
            return Ok(());
        };
        self.note_count("tuning lists", array.count as usize, modes.len());
        let (size, word) = (self.profile.chromatix.size, self.root.view.pointer_size());
        // Without a stride only the first mode's can be found, and it has at least the usual ones.
        let (array, width) = match size.get() {
            Some(size) => (array, (size / word).min(MAX_TUNINGS)),
            None => {
                let view = array.first.view;
                self.unknown_if(array.count > 1 && view.is_pointer(0), Part::Tunings);
                let is_name = |slot: &u32| {
                    view.is_null(slot * word)
                        || view
                            .follow(slot * word)
                            .is_some_and(|name| name.text(256).is_some())
                };
                let width = (0..(view.extent() / word).min(if array.count == 1 { 16 } else { 4 }))
                    .take_while(is_name)
                    .count();
                (Array { count: 1, ..array }, width as u32)
            }
        };
        for (mode, record) in modes.iter_mut().zip(array.elements(size)?) {
            let name = |slot: u32| {
                Ok(self.arena.text(
                    record
                        .text("", Known(Text::Pointer(slot * word)))?
                        .unwrap_or_default(),
                ))
            };
            let mut names = (0..width).map(name).collect::<Result<Vec<_>>>()?;
            names.truncate(
                names
                    .iter()
                    .rposition(|name| !name.is_empty())
                    .map_or(0, |last| last + 1),
            );
            mode.mm_camera.chromatix = self.arena.slice(&names);
        }
        Ok(())
    }
}

/// The wiring of a library with no `lane_params`, which states it in each mode instead.
pub(super) fn wiring(modes: &[Mode<'_>]) -> Option<LaneWiring> {
    let all = modes.iter().map(|mode| mode.mm_camera.csi);
    let widest = all.max_by_key(|csi| csi.lane_mask.count_ones())?;
    Some(LaneWiring {
        assign: widest.lane_assign,
        mask: u8::try_from(widest.lane_mask)
            .ok()
            .filter(|&mask| mask != 0)?,
        csid_core: widest.csid_core,
        phy: widest.phy,
        ..LaneWiring::DEFAULT
    })
}
