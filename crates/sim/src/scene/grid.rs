//! A picture made of rectangles, which can be sampled at any size and blur in linear time.

/// A rectangle of one colour, in coordinates that run from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile {
    pub across: (f64, f64),
    pub down: (f64, f64),
    pub colour: [f32; 3],
}

/// Tiles cut along all their edges into cells. The outermost cells go on for ever.
pub(super) struct Grid {
    columns: Vec<f64>,
    rows: Vec<f64>,
    /// Row by row; there is one more cell than edges each way.
    cells: Vec<Vec<[f32; 3]>>,
}

/// Where the pixels of a row or column fall on a grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    /// The outer edge of the first pixel.
    pub origin: f64,
    /// From one pixel to the next: negative when flipped.
    pub pitch: f64,
    /// The width over which an edge is smeared, beyond the pixel's own.
    pub blur: f64,
}

impl Sampling {
    /// The cells that a pixel sees, each with its share.
    fn shares(self, pixel: usize, edges: &[f64]) -> impl Iterator<Item = (usize, f32)> {
        let centre = self.origin + (pixel as f64 + 0.5) * self.pitch;
        let width = self.pitch.abs() + self.blur;
        let first = edges.partition_point(|&edge| edge <= centre - width / 2.0);
        let last = edges
            .partition_point(|&edge| edge < centre + width / 2.0)
            .max(first);
        let mut before = 0.0;
        (first..=last).map(move |cell| {
            let t = if cell == last {
                1.0
            } else {
                (edges[cell] - centre) / width + 0.5
            };
            let upto = (t * t * (3.0 - 2.0 * t)) as f32;
            (cell, upto - std::mem::replace(&mut before, upto))
        })
    }
}

impl Grid {
    /// Later tiles cover earlier ones.
    pub(super) fn new(background: [f32; 3], tiles: &[Tile]) -> Self {
        let edges = |side: fn(&Tile) -> (f64, f64)| {
            let mut edges: Vec<_> = tiles.iter().map(side).flat_map(<[_; 2]>::from).collect();
            edges.sort_by(f64::total_cmp);
            edges.dedup();
            edges
        };
        let (columns, rows) = (edges(|tile| tile.across), edges(|tile| tile.down));
        let covered = |edges: &[f64], (from, to): (f64, f64)| {
            edges.partition_point(|&edge| edge <= from)..edges.partition_point(|&edge| edge <= to)
        };
        let mut cells = vec![vec![background; columns.len() + 1]; rows.len() + 1];
        for tile in tiles {
            for row in &mut cells[covered(&rows, tile.down)] {
                row[covered(&columns, tile.across)].fill(tile.colour);
            }
        }
        Self {
            columns,
            rows,
            cells,
        }
    }

    /// The rows of cells that pixel row `y` sees. Pixel rows with equal blends look the same.
    pub(super) fn blend(&self, down: Sampling, y: usize) -> Vec<(usize, f32)> {
        down.shares(y, &self.rows).collect()
    }

    /// Fills `out` with the colours along a pixel row.
    pub(super) fn sample(&self, blend: &[(usize, f32)], across: Sampling, out: &mut [[f32; 3]]) {
        let cells: Vec<_> = (0..=self.columns.len())
            .map(|column| {
                mix(blend
                    .iter()
                    .map(|&(row, share)| (self.cells[row][column], share)))
            })
            .collect();
        for (x, colour) in out.iter_mut().enumerate() {
            *colour = mix(across
                .shares(x, &self.columns)
                .map(|(at, share)| (cells[at], share)));
        }
    }
}

fn mix(parts: impl Iterator<Item = ([f32; 3], f32)>) -> [f32; 3] {
    parts.fold([0.0; 3], |sum, (colour, share)| {
        std::array::from_fn(|at| sum[at] + colour[at] * share)
    })
}
