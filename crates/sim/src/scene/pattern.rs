//! Test patterns.

use super::grid::{Grid, Tile};

/// White, yellow, cyan, green, magenta, red, blue and black, as bits for red, green and blue.
const BARS: [u8; 8] = [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000];
const FADE_STEPS: u8 = 32;

pub(super) fn bars(fading: bool) -> Grid {
    let steps = if fading { FADE_STEPS } else { 1 };
    let part = |index: u8, of: u8| {
        (
            f64::from(index) / f64::from(of),
            f64::from(index + 1) / f64::from(of),
        )
    };
    let tile = |step: u8, bar: u8| {
        let fade = f32::from(step) / f32::from(steps);
        let level =
            |bit: u8| f32::from(BARS[usize::from(bar)] >> bit & 1) * (1.0 - fade) + fade / 2.0;
        Tile {
            across: part(bar, 8),
            down: part(step, steps),
            colour: [2, 1, 0].map(level),
        }
    };
    let tiles: Vec<_> = (0..steps)
        .flat_map(|step| (0..8).map(move |bar| tile(step, bar)))
        .collect();
    Grid::new([0.0; 3], &tiles)
}

/// The sequence of x⁹ + x⁵ + 1, cut into samples of `bits` bits.
pub(super) fn pn9(bits: u8, count: usize) -> Vec<u16> {
    let mut state = 0x1ff_u16;
    let mut next_bit = move || {
        state = (state << 1 | (state >> 8 ^ state >> 4) & 1) & 0x1ff;
        state & 1
    };
    let period: Vec<u16> = (0..511)
        .map(|_| (0..bits).fold(0, |value, _| value << 1 | next_bit()))
        .collect();
    period.into_iter().cycle().take(count).collect()
}
