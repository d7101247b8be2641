//! The form of a mode's receiver settings that families C to E share.

use mmsensor_profile::Csi;
use mmsensor_profile::Fact::{self, Known};
use mmsensor_profile::Kind::{U8, U16, U32};

/// Where the pointers to the channels are in a [`long_receiver`].
pub fn long_pointers(word: u32) -> u32 {
    56 + 2 * word
}

/// The `csi2_params` that has room for its channels as well as for pointers to them.
pub fn long_receiver(word: u32, size: Fact<u32>) -> Csi {
    let phy = long_pointers(word) + 16 * word;
    Csi {
        size,
        lanes: U8.at(0),
        lane_assign: U16.at(2),
        phy: U8.at(4),
        clock: U32.at(8),
        channel_count: U8.at(8 + word),
        inline_channels: Known(9 + word),
        channel_pointers: Known(long_pointers(word)),
        phy_lanes: U8.at(phy),
        settle_count: U8.at(phy + 1),
        lane_mask: U16.at(phy + 2),
        combo_mode: U8.at(phy + 4),
        csid_core: U8.at(phy + 5),
    }
}
