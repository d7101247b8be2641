//! The scene: a 24-patch colour chart on a grey wall.
//!
//! Above it are a lamp too bright for one exposure, on the left, and focus bars, on the right.
//! Below it is a grey ramp. Coordinates run from 0 to 1 across and down the pixel array.

use std::sync::LazyLock;

use mmsensor_picture::colour::decode_srgb;

use super::grid::{Grid, Tile};

/// The usual sRGB values of the classic 24-patch chart, row by row.
#[rustfmt::skip]
const COLOURS: [[u8; 3]; 24] = [
    [115, 82, 68], [194, 150, 130], [98, 122, 157], [87, 108, 67], [133, 128, 177], [103, 189, 170],
    [214, 126, 44], [80, 91, 166], [193, 90, 99], [94, 60, 108], [157, 188, 64], [224, 163, 46],
    [56, 61, 150], [70, 148, 73], [175, 54, 60], [231, 199, 31], [187, 86, 149], [8, 133, 161],
    [243, 243, 242], [200, 200, 200], [160, 160, 160], [122, 122, 121], [85, 85, 85], [52, 52, 52],
];
const COLUMNS: usize = 6;
const ORIGIN: (f64, f64) = (0.2, 0.24);
const PITCH: (f64, f64) = (0.1, 0.13);
/// The share of the pitch that a patch fills.
const FILL: f64 = 0.86;
const WALL: f32 = 0.15;
const BOARD: f32 = 0.02;
/// The lamp's panes from left to right, where a white card is 1.
const LAMP: [f32; 4] = [1.6, 2.6, 4.2, 6.8];
const RED_CARD: Patch = Patch {
    centre: (0.5, 0.5),
    colour: [0.55, 0.08, 0.05],
};

/// The index of the blue patch in [`patches`]. Green and red follow it.
pub const BLUE: usize = 12;
/// The index of the green patch.
pub const GREEN: usize = 13;
/// The index of the red patch.
pub const RED: usize = 14;
/// The index of the white patch. Five greys follow it.
pub const WHITE: usize = 18;

/// A flat area of the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch {
    /// Its centre.
    pub centre: (f64, f64),
    /// Its linear red, green and blue, where a white card is 1.
    pub colour: [f32; 3],
}

/// The patches of the chart, row by row.
pub fn patches() -> [Patch; 24] {
    std::array::from_fn(|index| Patch {
        centre: (
            ORIGIN.0 + PITCH.0 * ((index % COLUMNS) as f64 + 0.5),
            ORIGIN.1 + PITCH.1 * ((index / COLUMNS) as f64 + 0.5),
        ),
        colour: COLOURS[index].map(|value| decode_srgb(f32::from(value) / 255.0)),
    })
}

/// The panes of the lamp, dimmest first. A well-exposed linear frame clips them all.
pub fn lamp() -> [Patch; 4] {
    std::array::from_fn(|index| Patch {
        centre: (0.215 + 0.03 * index as f64, 0.15),
        colour: [LAMP[index]; 3],
    })
}

/// The scene, with or without a red card held in the middle.
pub(super) fn grid(red_card: bool) -> &'static Grid {
    static GRIDS: LazyLock<[Grid; 2]> = LazyLock::new(|| [false, true].map(lay_out));
    &GRIDS[usize::from(red_card)]
}

fn lay_out(red_card: bool) -> Grid {
    let grey = |across, down, level| Tile {
        across,
        down,
        colour: [level; 3],
    };
    let around = |patch: Patch, (width, height): (f64, f64)| Tile {
        across: (patch.centre.0 - width / 2.0, patch.centre.0 + width / 2.0),
        down: (patch.centre.1 - height / 2.0, patch.centre.1 + height / 2.0),
        colour: patch.colour,
    };
    let mut tiles = vec![
        grey((0.19, 0.81), (0.227, 0.773), BOARD),
        grey((0.19, 0.33), (0.105, 0.195), BOARD),
        grey((0.40, 0.81), (0.105, 0.195), 0.6),
    ];
    tiles.extend(patches().map(|patch| around(patch, (PITCH.0 * FILL, PITCH.1 * FILL))));
    tiles.extend(lamp().map(|pane| around(pane, (0.026, 0.07))));

    let (mut left, mut width) = (0.41, 0.02);
    while left + width < 0.8 {
        tiles.push(grey((left, left + width), (0.115, 0.185), BOARD));
        left += 2.0 * width;
        width = (width * 0.89_f64).max(0.003);
    }
    tiles.extend((0..16_u8).map(|step| {
        let edge = |step: u8| 0.19 + 0.62 * f64::from(step) / 16.0;
        grey(
            (edge(step), edge(step + 1)),
            (0.81, 0.89),
            0.85 * decode_srgb(f32::from(step) / 15.0),
        )
    }));
    tiles.extend(red_card.then(|| around(RED_CARD, (0.14, 0.18))));
    Grid::new([WALL; 3], &tiles)
}
