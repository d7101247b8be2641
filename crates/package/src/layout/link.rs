//! The CSI-2 link: wiring, channels, streams and each mode's receiver settings.

use mmsensor_profile::{Fact, List, Profile};
use sensor_lib::{Channel, Mode, Sensor};

use super::block::{Block, fact};
use super::{halves, words};

/// What a stream's `contents` say of a channel that is not the image.
const METADATA: u32 = 3;

pub(super) fn add(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let wiring = sensor.wiring();
    let rest = [
        wiring.mask,
        wiring.interface,
        wiring.csid_core,
        wiring.second_csid_core,
        wiring.phy,
        0,
    ];
    let lanes = root.with_bytes("lanes", halves([wiring.assign]).chain(rest));
    root.place(fact!(profile.root.lane_params), lanes);
    // Only a camera module shows these, and few have them.
    for (fact, value) in [
        (fact!(profile.root.lane_mask), wiring.mask.into()),
        (fact!(profile.root.lane_assign), wiring.assign),
        (fact!(profile.root.csid_core), wiring.csid_core.into()),
        (fact!(profile.root.phy), wiring.phy.into()),
    ] {
        if !fact.fact.is_unknown() {
            root.number(fact, value);
        }
    }

    let first = &sensor.modes[0];
    root.number(fact!(profile.root.lanes), first.link.lanes);
    root.number(fact!(profile.root.settle_count), first.settle_count());
    root.number(fact!(profile.root.c_phy), first.link.is_c_phy());
    let channels = blocks_of(root, &channels_of(first), profile);
    root.list(
        fact!(profile.root.channels),
        fact!(profile.channel.size),
        channels,
    );

    let streams = match sensor.mm_camera.streams {
        [] => vec![stream(
            root,
            &channels_of(first)[..1],
            &[first.format.fourcc()],
            profile,
        )],
        declared => (declared.iter())
            .map(|declared| stream(root, declared.channels, declared.fourccs, profile))
            .collect(),
    };
    root.list(
        fact!(profile.root.streams),
        fact!(profile.stream.size),
        streams,
    );

    let settings = sensor
        .modes
        .iter()
        .map(|mode| receiver(root, mode, sensor, profile));
    if matches!(profile.root.csi, Fact::Known(List::Wrapper(_))) {
        let pointers = root.pointers("csi", settings.map(Some));
        root.counted(fact!(profile.root.csi), pointers, sensor.modes.len());
    } else {
        root.list(
            fact!(profile.root.csi),
            fact!(profile.csi.size),
            settings.collect(),
        );
    }
}

fn channels_of(mode: &Mode<'_>) -> Vec<Channel> {
    (0..).map_while(|index| mode.channel(index)).collect()
}

fn blocks_of(root: &Block, channels: &[Channel], profile: &Profile) -> Vec<Block> {
    let block_of = |channel: &Channel| {
        let mut block = root.sibling("channel");
        block.number(fact!(profile.channel.id), channel.cid);
        block.number(fact!(profile.channel.data_type), channel.data_type);
        block.number(fact!(profile.channel.decode_format), channel.decode_format);
        block
    };
    channels.iter().map(block_of).collect()
}

fn stream(root: &Block, channels: &[Channel], fourccs: &[u32], profile: &Profile) -> Block {
    let mut block = root.sibling("stream");
    block.list(
        fact!(profile.stream.channels),
        fact!(profile.channel.size),
        blocks_of(root, channels, profile),
    );
    block.place(
        fact!(profile.stream.fourccs),
        root.with_bytes("fourccs", words(fourccs.iter().copied())),
    );
    let is_image = |&fourcc| sensor_lib::Format::from_fourcc(fourcc).is_some();
    if !fourccs.iter().all(is_image) {
        let contents = fourccs
            .iter()
            .map(|fourcc| if is_image(fourcc) { 0 } else { METADATA });
        block.place(
            fact!(profile.stream.contents),
            root.with_bytes("contents", words(contents)),
        );
    }
    block
}

fn receiver(root: &Block, mode: &Mode<'_>, sensor: &Sensor<'_>, profile: &Profile) -> Block {
    let (csi, lanes) = (mode.mm_camera.csi, mode.link.lanes);
    let mut block = root.sibling("csi");
    block.number(fact!(profile.csi.lanes), lanes);
    block.number(fact!(profile.csi.clock), csi.csid_clock.0);
    block.number(fact!(profile.csi.phy_lanes), csi.phy_lanes.unwrap_or(lanes));
    block.number(fact!(profile.csi.settle_count), mode.settle_count());
    block.number(fact!(profile.csi.combo_mode), csi.combo_mode);

    // A firmware with `lane_params` copies them over these; the others read the wiring from here.
    let wiring = sensor.wiring();
    let (assign, phy, mask, core) = match profile.root.lane_params {
        Fact::Absent => (
            wiring.assign,
            wiring.phy,
            wiring.mask.into(),
            wiring.csid_core,
        ),
        _ => (csi.lane_assign, csi.phy, csi.lane_mask, csi.csid_core),
    };
    block.number(fact!(profile.csi.lane_assign), assign);
    block.number(fact!(profile.csi.phy), phy);
    block.number(fact!(profile.csi.lane_mask), mask);
    block.number(fact!(profile.csi.csid_core), core);

    let channels = blocks_of(root, &channels_of(mode), profile);
    block.number(fact!(profile.csi.channel_count), channels.len() as f64);
    if let Some(at) = block.need(fact!(profile.csi.channel_pointers)) {
        let pointers = root.pointers("channels", channels.iter().cloned().map(Some));
        block.embed("csi.channel_pointers", at.into(), pointers);
    }
    if let Some(at) = block.need(fact!(profile.csi.inline_channels)) {
        let array = root.array("csi.inline_channels", fact!(profile.channel.size), channels);
        block.embed("csi.inline_channels", at.into(), array);
    }
    block.reserve(profile.csi.size);
    block
}
