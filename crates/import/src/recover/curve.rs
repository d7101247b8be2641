//! Fits straight pieces exactly through whole-number points.

use sensor_lib::Piece;

/// An input and the output that it gave.
pub(super) type Point = (u32, u32);

/// More pieces than this mean that the output does not follow this input at all.
const MAX_PIECES: usize = 2048;

/// Few pieces that pass through all `points`, whose inputs must rise strictly.
pub(super) fn fit(mut points: &[Point]) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    while !points.is_empty() {
        if pieces.len() == MAX_PIECES {
            return None;
        }
        let (piece, length) = first_piece(points);
        pieces.push(piece);
        points = &points[length..];
    }
    Some(pieces)
}

/// A piece that starts at the first point, and how many points it covers.
fn first_piece(points: &[Point]) -> (Piece, usize) {
    let straight = straight_piece(points);
    let stairs = staircase(points).filter(|stairs| stairs.1 > 2 * straight.1 + 2);
    stairs.unwrap_or(straight)
}

/// A piece that grows in steps as high as the first, as a count does that is rounded to fives.
fn staircase(points: &[Point]) -> Option<(Piece, usize)> {
    /// The highest step, and the stairs that it takes to show one.
    const MAX_STEP: u32 = 64;
    const MIN_STAIRS: u32 = 8;
    let (_, value) = points[0];
    let next = points
        .iter()
        .take(MAX_STEP as usize + 1)
        .find(|(_, y)| *y != value)?;
    let step = (next.1.checked_sub(value)).filter(|step| (2..=MAX_STEP).contains(step))?;
    let stair = |&(x, y): &Point| {
        let height = y.checked_sub(value).filter(|it| it.is_multiple_of(step))?;
        Some((x, height / step))
    };
    let stairs = Vec::from_iter(points.iter().map_while(stair));
    let (piece, length) = straight_piece(&stairs);
    (piece.run > 1 && stairs[length - 1].1 >= MIN_STAIRS).then_some((
        Piece {
            value,
            step,
            ..piece
        },
        length,
    ))
}

/// The same for a piece that grows a unit at a time.
fn straight_piece(points: &[Point]) -> (Piece, usize) {
    let (from, value) = points[0];
    let whole_slope = |rise: u32| {
        let on_line = |&&(x, y): &&Point| y.checked_sub(value) == Some((x - from) * rise);
        (
            Piece {
                from,
                value,
                rise,
                ..Piece::DEFAULT
            },
            points.iter().take_while(on_line).count(),
        )
    };
    let (level, diagonal) = (whole_slope(0), whole_slope(1));
    let plain = if diagonal.1 > level.1 {
        diagonal
    } else {
        level
    };

    // Any corner can be cut by an odd slope. That reads badly, so it has to go much further.
    let (mut best, mut too_long) = (None, points.len() + 1);
    let mut length = 2 * plain.1 + 2;
    while length < too_long {
        match line_through(&points[..length]) {
            Some(piece) => best = Some((piece, length)),
            None => too_long = length,
        }
        let Some((_, reached)) = best else { break };
        length = (reached * 2)
            .min(reached.midpoint(too_long))
            .max(reached + 1);
    }
    best.unwrap_or(plain)
}

/// A slope: rise over run. A run of 0 stands for infinity.
type Slope = (i128, i128);

/// The piece with the simplest slope that covers all `points`.
///
/// Rounding down hides errors of less than 1. So a slope fits when the points' heights above it
/// differ by less than 1, and where they do not, the two extremes bound the slopes that might.
fn line_through(points: &[Point]) -> Option<Piece> {
    let (from, value) = points[0];
    let (mut above, mut below): (Slope, Slope) = ((-1, 1), (1, 0));
    loop {
        let (rise, run) = if above.0 < 0 {
            (0, 1)
        } else {
            simplest_between(above, below)
        };
        let height = |&&(x, y): &&Point| {
            (i128::from(y) - i128::from(value)) * run - i128::from(x - from) * rise
        };
        let (high, low) = (
            points.iter().max_by_key(height)?,
            points.iter().min_by_key(height)?,
        );
        if height(&high) - height(&low) < run {
            let [rise, run, phase] =
                [rise, run, height(&high)].map(|part| u32::try_from(part).ok());
            return Some(Piece {
                from,
                value,
                rise: rise?,
                run: run?,
                phase: phase?,
                ..Piece::DEFAULT
            });
        }
        let climb = i128::from(high.1) - i128::from(low.1) - 1;
        match i128::from(high.0) - i128::from(low.0) {
            distance @ 1.. => above = (climb, distance),
            distance => below = (-climb, -distance),
        }
        if below.0 <= 0 || above.0 * below.1 >= below.0 * above.1 {
            return None;
        }
    }
}

/// The fraction with the smallest terms that lies strictly between two others.
fn simplest_between(low: Slope, high: Slope) -> Slope {
    let whole = low.0 / low.1;
    if (whole + 1) * high.1 < high.0 {
        return (whole + 1, 1);
    }
    let (run, rest) = simplest_between(
        (high.1, high.0 - whole * high.1),
        (low.1, low.0 - whole * low.1),
    );
    (whole * run + rest, run)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn pieces_for(law: impl Fn(u32) -> u32) -> Vec<Piece> {
        let points: Vec<Point> = (1..3000).map(|x| (x, law(x))).collect();
        let pieces = fit(&points).unwrap();
        assert!(points.iter().all(|&(x, y)| Piece::follow(&pieces, x) == y));
        pieces
    }

    #[test]
    fn a_clamp_is_level_then_diagonal_then_level() {
        let slopes: Vec<_> = pieces_for(|x| x.clamp(4, 0x7ff))
            .iter()
            .map(|it| (it.rise, it.run))
            .collect();
        assert_eq!(slopes, [(0, 1), (1, 1), (0, 1)]);
    }

    #[test]
    fn a_scale_is_one_piece() {
        let pieces = pieces_for(|x| (x * 55 + 3) / 256);
        assert_eq!(
            pieces
                .iter()
                .map(|it| (it.rise, it.run))
                .collect::<Vec<_>>(),
            [(55, 256)]
        );
    }

    #[test]
    fn a_count_that_is_rounded_to_sevens_is_one_staircase() {
        let pieces = pieces_for(|x| (x / 7 + 1) * 7);
        assert_eq!(
            Vec::from_iter(pieces.iter().map(|it| (it.rise, it.run, it.step))),
            [(1, 7, 7)]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_points_are_met(points in prop::collection::btree_map(0..400u32, 0..6u32, 1..60), scale in 1..50_000_000u32) {
            let points: Vec<Point> = points.into_iter().map(|(x, y)| (x * (scale / 8 + 1), (x / 8 + y) * scale)).collect();
            let pieces = fit(&points).unwrap();
            for (x, y) in points {
                prop_assert_eq!(Piece::follow(&pieces, x), y);
            }
        }
    }
}
