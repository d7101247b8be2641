//! Whole-number functions made of straight pieces: clamps, offsets, scales and thresholds.

describe! { __curve:
    /// Part of a curve. It gives `value + ((input - from) * rise + phase) / run * step`, dividing downwards.
    record Piece {
        /// The first input of this piece. It lasts until the next one's.
        1 => from: u32 = 0,
        /// The output there.
        2 => value: u32 = 0,
        /// How much the output grows over `run` inputs.
        3 => rise: u32 = 0,
        /// How many inputs it takes to grow by `rise`.
        4 => run: u32 = 1,
        /// How far it has already gone towards its next value, in parts of `run`.
        5 => phase: u32 = 0,
        /// What each unit of that growth is worth: 5 for a count that is rounded to fives.
        6 => step: u32 = 1,
    }
}

impl Piece {
    /// What `curve` makes of `input`. An empty curve changes nothing.
    #[doc(hidden)]
    pub fn follow(curve: &[Self], input: u32) -> u32 {
        let started = curve.partition_point(|piece| piece.from <= input);
        let Some(piece) = curve.get(started.saturating_sub(1)) else {
            return input;
        };
        // Doubles are exact at these sizes, and spare 32-bit ARM a 64-bit division routine.
        let distance = f64::from(input.saturating_sub(piece.from));
        let grown = (distance * f64::from(piece.rise) + f64::from(piece.phase))
            / f64::from(piece.run.max(1));
        (piece.value).wrapping_add((grown as u32).wrapping_mul(piece.step))
    }
}
