//! What each flip does to the picture, and to its colours.

use crate::Error;
use crate::patches::{GRID, Patches, Scale, index, mean};
use crate::scene::Scene;
use crate::session::Session;

/// How much a wrong reading of the picture must differ from it, as a share of its level.
const LEAST_DIFFERENCE: f64 = 0.05;
/// And how many times as much as the right one.
const CLEARLY: f64 = 2.5;

/// What a flip did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Flip {
    /// Whether the picture was turned left to right, and top to bottom.
    pub turns: [bool; 2],
    /// Whether the colours moved by a column, and by a row. `None` if the scene has too few to tell.
    pub shifts: Option<[bool; 2]>,
}

impl Flip {
    /// What the flip along `axis` should do: 0 is horizontal and 1 vertical.
    pub(crate) fn along(axis: usize) -> [bool; 2] {
        [axis == 0, axis == 1]
    }

    /// Whether it moves the colours as a flip along `axis` may, unless it does something else.
    pub fn moves_colours(self, axis: usize) -> Option<bool> {
        let shifts = self.shifts.filter(|_| self.turns == Self::along(axis))?;
        (!shifts[1 - axis]).then_some(shifts[axis])
    }
}

pub(crate) fn measure(session: &mut Session, scene: &Scene, axis: usize) -> Result<Flip, Error> {
    if !session.offer.flips[axis] {
        return Err(Error::new("there is no such control"));
    }
    let plain = session.read(scene.setting, 2)?.mean;
    let flipped = session.viewing(Flip::along(axis), 0, |session| {
        session.read(scene.setting, 2)
    })?;
    // Both have a bit for each direction.
    let gap = |turn: usize, shift: Option<usize>| {
        let patches = (0..GRID.1).flat_map(|y| (0..GRID.0).map(move |x| (x, y)));
        mean(patches.map(|(x, y)| {
            let turned = |at, side, bit| if turn & bit != 0 { side - 1 - at } else { at };
            let before = block(
                &plain,
                turned(x, GRID.0, 1),
                turned(y, GRID.1, 2),
                scene.scale,
            );
            let after = block(&flipped.mean, x, y, scene.scale);
            match shift {
                None => (mean(before) - mean(after)).abs(),
                Some(shift) => {
                    mean((0..4).map(|place| (before[place ^ shift] - after[place]).abs()))
                }
            }
        }))
    };
    let turn = clear_best(|turn| gap(turn, None))
        .ok_or_else(|| Error::new("the scene is too plain or too symmetrical, or it has moved"))?;
    let bits = |number: usize| [number & 1 != 0, number & 2 != 0];
    Ok(Flip {
        turns: bits(turn),
        shifts: clear_best(|shift| gap(turn, Some(shift))).map(bits),
    })
}

/// A patch's four places, as shares of the picture's level.
fn block(patches: &Patches, x: usize, y: usize, scale: Scale) -> [f64; 4] {
    let level = patches.level(scale);
    [0, 1, 2, 3].map(|place| scale.share(patches.means[index(x, y, place)]) / level)
}

/// The one of four that has by far the least gap.
fn clear_best(gap: impl Fn(usize) -> f64) -> Option<usize> {
    let mut gaps = [0, 1, 2, 3].map(|choice| (gap(choice), choice));
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    (gaps[1].0 > LEAST_DIFFERENCE.max(CLEARLY * gaps[0].0)).then_some(gaps[0].1)
}
