//! A coarse map of where a picture is flat, drawn or grainy.

use crate::picture::Area;

/// The side of a tile. One row of each is looked at.
pub const TILE: usize = 16;
/// In a grainy tile, so many of sixteen pixels differ from both the one to their left and the one
/// above, and so many from either.
const GRAINS: usize = 8;
const CHANGES: usize = 14;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tile {
    Flat,
    Drawn,
    Grainy,
}

/// The tiles of a picture, by row and column.
pub struct Tiles(Vec<Vec<Tile>>);

impl Tiles {
    /// The tiles of a picture of so many `rows`, each of which `row` gives by its number.
    pub fn new(rows: usize, row: impl Fn(usize) -> Vec<u32>) -> Self {
        let row_of_tiles = |top: usize| {
            let y = (top + TILE / 2).min(rows - 1);
            let (above, row) = (row(y.saturating_sub(1)), row(y));
            above.chunks(TILE).zip(row.chunks(TILE)).map(|(above, row)| judge(above, row)).collect()
        };
        Self((0..rows).step_by(TILE).map(row_of_tiles).collect())
    }

    /// Whether hardly anything is flat, or most of what is not flat is grainy and close together.
    pub fn suggest_one_photo(&self) -> bool {
        let count = |kind| self.0.iter().flatten().filter(|&&tile| tile == kind).count();
        let (flat, drawn, grainy) = (count(Tile::Flat), count(Tile::Drawn), count(Tile::Grainy));
        let is_full = drawn + grainy > 4 * flat;
        let is_compact = grainy > 2 * drawn && 2 * (drawn + grainy) > self.busy_area().pixels();
        is_full || is_compact
    }

    /// The bounds of the tiles that are not flat.
    pub fn busy_area(&self) -> Area {
        let mut busy = self.places().filter(|&(x, y)| self.0[y][x] != Tile::Flat);
        let first = busy.next().unwrap_or_default();
        busy.fold(only(first), with)
    }

    /// The bounds of each group of grainy tiles that touch, the largest first.
    pub fn patches(&self) -> Vec<Area> {
        let (mut open, mut patches) = (self.0.clone(), Vec::new());
        for (x, y) in self.places() {
            if open[y][x] == Tile::Grainy {
                patches.push(take_patch(&mut open, (x, y)));
            }
        }
        patches.sort_by_key(|patch| std::cmp::Reverse(patch.pixels()));
        patches
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().enumerate().flat_map(|(y, row)| (0..row.len()).map(move |x| (x, y)))
    }
}

/// Judges a tile by one row and the row above it.
fn judge(above: &[u32], row: &[u32]) -> Tile {
    let (mut grains, mut changes) = (0, 0);
    for (x, (&colour, &north)) in row.iter().zip(above).enumerate() {
        // The first pixel is compared with the last, which serves as well.
        let west = row[x.checked_sub(1).unwrap_or(row.len() - 1)];
        grains += usize::from(colour != west && colour != north);
        changes += usize::from(colour != west || colour != north);
    }
    if changes == 0 {
        Tile::Flat
    } else if grains * TILE >= row.len() * GRAINS && changes * TILE >= row.len() * CHANGES {
        Tile::Grainy
    } else {
        Tile::Drawn
    }
}

/// Flattens the grainy tiles that are connected to `first`, and gives their bounds.
fn take_patch(tiles: &mut [Vec<Tile>], first: (usize, usize)) -> Area {
    let (mut patch, mut pending) = (only(first), vec![first]);
    while let Some((x, y)) = pending.pop() {
        if let Some(tile @ Tile::Grainy) = tiles.get_mut(y).and_then(|row| row.get_mut(x)) {
            *tile = Tile::Flat;
            patch = with(patch, (x, y));
            pending.extend([
                (x + 1, y),
                (x, y + 1),
                (x.wrapping_sub(1), y),
                (x, y.wrapping_sub(1)),
            ]);
        }
    }
    patch
}

fn only((x, y): (usize, usize)) -> Area {
    Area { columns: x..x + 1, rows: y..y + 1 }
}

/// Widens `area` to hold one more tile.
fn with(area: Area, (x, y): (usize, usize)) -> Area {
    let Area { columns, rows } = area;
    Area {
        columns: columns.start.min(x)..columns.end.max(x + 1),
        rows: rows.start.min(y)..rows.end.max(y + 1),
    }
}
