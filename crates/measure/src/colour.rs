//! The colour order, from a test pattern's bars or from something red in the middle of the scene.

use std::fmt;

use sensor_lib::Colours;

use crate::patches::{GRID, Patches, ROW, Scale, index, mean, quantile};
use crate::session::Session;
use crate::{Error, Setting};

/// By the place of red in a two-by-two block. Blue is opposite it.
const ORDERS: [Colours; 4] = [Colours::Rggb, Colours::Grbg, Colours::Gbrg, Colours::Bggr];
/// White, yellow, cyan, green, magenta, red, blue and black, as bits for red, green and blue.
const BARS: [u8; 8] = [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000];
/// The most entries of a menu that are looked through for bars.
const MAX_PATTERNS: usize = 8;
/// The fewest patches that make something red.
const RED_PATCHES: usize = 3;

/// A colour order, spelt as in a description.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order(pub Colours);

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:?}", self.0).to_lowercase())
    }
}

impl serde::Serialize for Order {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A colour order, and what showed it.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Seen {
    /// The order.
    pub order: Order,
    /// In words.
    pub from: &'static str,
}

/// Finds the order in one mode after another.
pub(crate) struct Finder {
    /// The user says that something red is in the middle.
    red: bool,
    /// The test patterns that may be bars.
    patterns: Vec<usize>,
}

impl Finder {
    pub fn new(red: bool, patterns: usize) -> Self {
        let patterns = (1..=patterns.min(MAX_PATTERNS)).collect();
        Self { red, patterns }
    }

    /// `setting` exposes the scene well if there is a `scale`.
    pub fn find(
        &mut self,
        session: &mut Session,
        setting: Setting,
        scale: Result<Scale, Error>,
    ) -> Result<Seen, Error> {
        let declared = session.offer.format.colours;
        if declared.is_yuv() {
            return Err(Error::new("the sensor sends YUV"));
        }
        let by_scene = match scale {
            Ok(scale) => self.in_scene(&session.read(setting, 2)?.mean, scale, declared),
            Err(unfit) => Err(unfit),
        };
        let seen = |order, from| Seen {
            order: Order(order),
            from,
        };
        match (self.in_patterns(session, setting)?, by_scene) {
            (Some(bars), Ok(scene)) if bars != scene => Err(Error::new(format!(
                "the test pattern has {}, but the scene has {}",
                Order(bars),
                Order(scene)
            ))),
            (Some(order), Ok(_)) => Ok(seen(order, "colour bars and something red")),
            (Some(order), Err(_)) => Ok(seen(order, "colour bars")),
            (None, Ok(Colours::Mono)) => Ok(seen(Colours::Mono, "the scene")),
            (None, by_scene) => Ok(seen(by_scene?, "something red")),
        }
    }

    fn in_patterns(
        &mut self,
        session: &mut Session,
        setting: Setting,
    ) -> Result<Option<Colours>, Error> {
        let is_first = self.patterns.len() > 1;
        for pattern in self.patterns.clone() {
            let frame = session.viewing([false; 2], pattern, |session| {
                session.apply(setting)?;
                session.next_whole(true)
            });
            session.proceed()?;
            if let Some(order) = frame.ok().and_then(|frame| in_bars(&frame.samples)) {
                self.patterns = vec![pattern];
                return Ok(Some(order));
            }
        }
        if is_first {
            self.patterns.clear();
        }
        Ok(None)
    }

    fn in_scene(
        &self,
        patches: &Patches,
        scale: Scale,
        declared: Colours,
    ) -> Result<Colours, Error> {
        let level = |at: usize| scale.share(patches.means[at]);
        // How far the places `first` and `second` are apart, over the whole picture.
        let apart = |first: usize, second: usize| {
            let blocks = || (0..patches.means.len()).step_by(4);
            let gap = mean(blocks().map(|at| (level(at + first) - level(at + second)).abs()));
            gap / patches.level(scale)
        };
        let is_grey = (1..4).all(|place| apart(0, place) < 0.03);
        if is_grey && (self.red || declared == Colours::Mono) {
            return Ok(Colours::Mono);
        } else if !self.red {
            return Err(Error::new(
                "no test pattern shows colour bars; hold something red in the middle, and say so with --red",
            ));
        }
        let middle = |side: usize| side / 2 - 2..side / 2 + 2;
        let votes = |red: usize| {
            let blocks = middle(GRID.1).flat_map(|y| middle(GRID.0).map(move |x| index(x, y, 0)));
            let is_red = |&at: &usize| {
                let [own, green, other_green, blue] =
                    [0, 1, 2, 3].map(|step| level(at + (red ^ step)));
                own > 0.02 && own > 1.4 * green.max(other_green) && own > 2.0 * blue
            };
            blocks.filter(is_red).count()
        };
        let is_clear = |&red: &usize| {
            votes(red) >= RED_PATCHES.max(4 * votes(red ^ 3))
                && apart(red ^ 1, red ^ 2) < apart(red, red ^ 3) / 3.0
        };
        let red = (0..4).find(is_clear);
        red.map(|red| ORDERS[red])
            .ok_or_else(|| Error::new("nothing in the middle of the picture is clearly red"))
    }
}

/// The order under which a row near the top is the usual eight bars, from either end.
fn in_bars(samples: &[u16]) -> Option<Colours> {
    let rows = samples.get(8 * ROW..10 * ROW)?;
    let level = |x: usize, place: usize| f64::from(rows[place / 2 * ROW + 2 * x + place % 2]);
    let thresholds = [0, 1, 2, 3].map(|place| {
        let at = |share| quantile((0..ROW / 2).map(|x| level(x, place)), share);
        at(0.1).midpoint(at(0.9))
    });
    let lit = |x: usize| [0, 1, 2, 3].map(|place| u8::from(level(x, place) > thresholds[place]));
    let columns: Vec<_> = (0..ROW / 2).map(lit).collect();
    let runs = columns.chunk_by(|a, b| a == b).filter(|run| run.len() > 2);
    let runs: Vec<_> = runs.map(|run| run[0]).collect();
    let shows_bars = |&red: &usize| {
        let colour = |lit: &[u8; 4]| {
            (lit[red ^ 1] == lit[red ^ 2]).then(|| lit[red] << 2 | lit[red ^ 1] << 1 | lit[red ^ 3])
        };
        runs.windows(BARS.len()).any(|bars| {
            let colours = bars.iter().map(colour);
            colours.clone().eq(BARS.map(Some)) || colours.rev().eq(BARS.map(Some))
        })
    };
    (0..4).find(shows_bars).map(|red| ORDERS[red])
}
