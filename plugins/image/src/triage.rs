//! The encoder's quick look at a picture, which finds the photographs in it.
//!
//! The [`Tiles`] suggest where they are. But dithering and blurred text are as grainy as any
//! photograph, so both models try a piece of each suspect.

use std::ops::Range;

use arc_coding::simd::Cpu;

use crate::coder::Encoder;
use crate::photo::{self, Recipe};
use crate::picture::{Area, Picture};
use crate::plan::{MAX_INSETS, Treatment};
use crate::screen::{self, Extent, ScreenModel, Settings};
use crate::tiles::{TILE, Tiles};

/// A smaller inset, or one with a shorter side, does not repay what its model takes to learn.
const MIN_INSET_PIXELS: usize = 96 * 96;
const MIN_INSET_SIDE: usize = 48;
/// The size of the piece that is tried. Larger ones judge better, and take longer.
const TRIAL_WIDTH: usize = 128;
const TRIAL_HEIGHT: usize = 32;
/// The search for insets ends after so many suspects that were none.
const MAX_FAILED_TRIALS: usize = 3;
/// The most that the model of photographs may make of a piece, in hundredths of the other's
/// result. On grain it is the faster, so it may lose a little. An inset needs a lead, because it
/// cannot repeat what is around it.
const WHOLE_PERCENT: usize = 105;
const INSET_PERCENT: usize = 96;

/// A picture with the means to judge it.
pub struct Triage<'a> {
    pub picture: &'a Picture,
    pub block: &'a [u8],
    pub recipe: &'a Recipe,
    pub settings: &'a Settings,
}

impl Triage<'_> {
    /// Says which model should code what.
    pub fn treatment(&self) -> Treatment {
        if self.picture.shape.sample.size() > 1 {
            return Treatment::Photo;
        }
        let whole = self.picture.area();
        let tiles = Tiles::new(whole.rows.len(), |y| self.row(y, &whole.columns));
        if tiles.suggest_one_photo()
            && self.is_photo(&self.pixels_of(&tiles.busy_area(), 0), WHOLE_PERCENT)
        {
            return Treatment::Photo;
        }
        let (mut insets, mut failures) = (Vec::<Area>::new(), 0);
        let suspects = tiles.patches().into_iter().map(|patch| self.pixels_of(&patch, 1));
        for around in suspects.filter(is_large).take(MAX_INSETS) {
            if failures == MAX_FAILED_TRIALS {
                break;
            }
            let area = self.outline(around);
            if !is_large(&area) || insets.iter().any(|inset| inset.overlaps(&area)) {
                continue;
            }
            if self.is_photo(&area, INSET_PERCENT) {
                insets.push(area);
            } else {
                failures += 1;
            }
        }
        Treatment::Screen(insets)
    }

    fn row(&self, y: usize, columns: &Range<usize>) -> Vec<u32> {
        let mut colours = vec![0; columns.len()];
        let view = self.picture.view(Area { columns: columns.clone(), rows: y..y + 1 });
        view.load_colours(self.block, 0, &mut colours);
        colours
    }

    /// The pixels of an area of tiles, and of so many tiles around it.
    fn pixels_of(&self, tiles: &Area, margin: usize) -> Area {
        let whole = self.picture.area();
        let scale = |tiles: &Range<usize>, end: usize| {
            tiles.start.saturating_sub(margin) * TILE..end.min((tiles.end + margin) * TILE)
        };
        Area {
            columns: scale(&tiles.columns, whole.columns.end),
            rows: scale(&tiles.rows, whole.rows.end),
        }
    }

    /// The largest part of `area` that no bare row or column crosses. That leaves out the text
    /// around a photograph.
    fn outline(&self, area: Area) -> Area {
        let rows = longest_busy(&area.rows, &self.changes(&area).0);
        let area = Area { rows, ..area };
        Area { columns: longest_busy(&area.columns, &self.changes(&area).1), ..area }
    }

    /// How many pixels of each row differ from the one to their left, and how many of each column
    /// from the one above.
    fn changes(&self, area: &Area) -> (Vec<usize>, Vec<usize>) {
        let (mut by_row, mut by_column) = (Vec::new(), vec![0; area.columns.len()]);
        let mut above = Vec::new();
        for y in area.rows.clone() {
            let row = self.row(y, &area.columns);
            by_row.push(row.windows(2).filter(|pair| pair[0] != pair[1]).count());
            for (count, (colour, north)) in by_column.iter_mut().zip(row.iter().zip(&above)) {
                *count += usize::from(colour != north);
            }
            above = row;
        }
        (by_row, by_column)
    }

    /// Whether the model of photographs makes less than `percent` of the other's result of the
    /// middle of `area`.
    fn is_photo(&self, area: &Area, percent: usize) -> bool {
        let middle = |range: &Range<usize>, len: usize| {
            let start = range.start + range.len().saturating_sub(len) / 2;
            start..range.end.min(start + len)
        };
        let (columns, rows) =
            (middle(&area.columns, TRIAL_WIDTH), middle(&area.rows, TRIAL_HEIGHT));
        let view = self.picture.view(Area { columns, rows });
        let (mut as_photo, mut as_screen) = (Encoder::new(), Encoder::new());
        photo::encode(&mut as_photo, self.recipe, &view, self.block);
        let mut extent = Extent::default();
        extent.add(view.width(), view.height());
        let mut model = ScreenModel::new(self.settings, &extent, Cpu::detect());
        screen::encode(&mut as_screen, &mut model, &view, &[], self.block);
        as_photo.finish().len() * 100 < as_screen.finish().len() * percent
    }
}

fn is_large(area: &Area) -> bool {
    area.pixels() >= MIN_INSET_PIXELS && area.columns.len().min(area.rows.len()) >= MIN_INSET_SIDE
}

/// The longest stretch of `lines` in which each has at least a third of the mean of `changes`.
fn longest_busy(lines: &Range<usize>, changes: &[usize]) -> Range<usize> {
    let mean = changes.iter().sum::<usize>() / changes.len().max(1);
    let (mut longest, mut start) = (lines.start..lines.start, lines.start);
    for (line, &count) in lines.clone().zip(changes) {
        if 3 * count < mean {
            start = line + 1;
        } else if line + 1 - start > longest.len() {
            longest = start..line + 1;
        }
    }
    longest
}
