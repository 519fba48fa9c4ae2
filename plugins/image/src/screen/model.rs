//! Codes rows: runs where nothing is expected to happen, and single pixels elsewhere.

use arc_coding::mixing::Counter;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Cpu, Job, Lanes};

use super::ballot::Pixel;
use super::canvas::{Canvas, Neighbours};
use super::guesses::Guesser;
use super::links::{Finder, Link, Opinion, STREAK_CLASSES};
use super::runs::{self, MAX_RUN, Run, RunModel};
use super::settings::Settings;
use crate::coder::Coder;

/// The table of the finder has this many bits less than those of the counters.
const FINDER_LESS_BITS: u32 = 1;
/// A link with such a streak ends a run where it expects something to happen.
const CONSULTED_STREAK: u32 = 2;

/// How large the pictures of a model are.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub pixels: u64,
    /// What they take of a canvas.
    pub canvas: u64,
    /// The width of the widest.
    pub width: usize,
}

impl Extent {
    /// The most that pictures of `pixels` pixels in all can have.
    pub fn largest(pixels: u64, max_width: usize) -> Self {
        let width = pixels.min(max_width as u64) as usize;
        Self { pixels, canvas: pixels.saturating_mul(Canvas::needs(1, 1)), width }
    }

    /// Adds a picture.
    pub fn add(&mut self, width: usize, height: usize) {
        self.pixels += width as u64 * height as u64;
        self.canvas = self.canvas.saturating_add(Canvas::needs(width, height));
        self.width = self.width.max(width);
    }

    fn canvas_len(&self, settings: &Settings) -> usize {
        (self.canvas.min(1 << settings.canvas_bits) as usize).next_power_of_two()
    }
}

/// What the last pixel that was coded by itself left in its column.
#[derive(Clone, Copy, Default)]
struct Column {
    link: Link,
    /// How hard the pixel was.
    trouble: u8,
}

/// Everything that is learned while the pictures of a block are coded.
pub struct ScreenModel {
    settings: Settings,
    cpu: Cpu,
    canvas: Canvas,
    channels: usize,
    /// From one before the first to one after the last.
    columns: Vec<Column>,
    /// For each of them, the first row in which it will have been steady for long enough.
    steady_from: Vec<u32>,
    /// The link that is being followed.
    link: Link,
    finder: Finder,
    /// Whether a trusted link is right: by its streak, by whether the link from above agrees, and by
    /// whether it expects the colour of a neighbour.
    trusted: [[Counter; 4]; STREAK_CLASSES],
    runs: RunModel,
    guesser: Guesser,
}

impl ScreenModel {
    /// A model that has seen nothing.
    pub fn new(settings: &Settings, extent: &Extent, cpu: Cpu) -> Self {
        let bits = settings.table_bits(extent.pixels);
        Self {
            settings: *settings,
            cpu,
            canvas: Canvas::new(extent.canvas_len(settings)),
            channels: 0,
            columns: Vec::with_capacity(extent.width + 2),
            steady_from: Vec::with_capacity(extent.width + 2),
            link: Link::default(),
            finder: Finder::new(bits - FINDER_LESS_BITS),
            trusted: [[Counter::EVEN; 4]; STREAK_CLASSES],
            runs: RunModel::new(),
            guesser: Guesser::new(settings, bits),
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(settings: &Settings, extent: &Extent) -> u64 {
        let bits = settings.table_bits(extent.pixels);
        let canvas = extent.canvas_len(settings) * size_of::<u32>();
        let columns = (extent.width + 2) * (size_of::<Column>() + size_of::<u32>());
        (canvas + columns) as u64 + Finder::memory(bits - FINDER_LESS_BITS) + Guesser::memory(bits)
    }

    pub fn start_picture(&mut self, width: usize, channels: usize) {
        self.canvas.start_picture(width);
        self.channels = channels;
        self.columns.clear();
        self.columns.resize(width + 2, Column::default());
        self.steady_from.clear();
        self.steady_from.resize(width + 2, 0);
    }

    /// Codes the next row and returns it. The decoder takes only the length of `given`.
    pub fn code_row(&mut self, coder: &mut Coder<impl RangeCoder>, given: &[u32]) -> &[u32] {
        self.canvas.start_row();
        self.cpu.run(RowJob { model: self, coder, given });
        self.canvas.finish_row()
    }

    /// Codes a run from column `x` on, if one starts there. Gives the pixels that it held for, and
    /// the colour that it expected next if it was cut short.
    #[inline(always)]
    fn code_run<C: RangeCoder>(
        &mut self,
        coder: &mut Coder<C>,
        x: usize,
        given: &[u32],
    ) -> (usize, Option<u32>) {
        let canvas = &self.canvas;
        let (place, min_run) = (canvas.place(x), usize::from(self.settings.min_run));
        let max_len = MAX_RUN.min(given.len() - x);
        // From the north-west to the north-east of the last pixel.
        let above = &canvas.colours_from(place - canvas.stride() - 1)[..max_len + 2];
        let west = canvas.colour(place - 1);
        let copies = west == above[0];
        let calm = if copies {
            if self.calm_len(x, &above[..3]) < 2 {
                return (0, None);
            }
            self.calm_len(x, above)
        } else if west == canvas.colour(place - 2) {
            runs::flat_len(&above[1..], above[0])
        } else {
            0
        };
        // The pixel before an edge has it to its north-east.
        let mut len = calm.saturating_sub(1);
        if len < min_run {
            return (0, None);
        }
        let above = &above[1..=len];
        let run = if copies { Run::Copy(above) } else { Run::Fill(west, len) };
        let mut kind = usize::from(copies);
        let held = if C::DECODES { 0 } else { run.holds_for(&given[x..]) };
        if self.link.streak >= CONSULTED_STREAK {
            let agreed = run.holds_for(canvas.colours_from(self.link.source(canvas, x)));
            kind += 2 * (1 + (self.link.streak_class() as usize / 2).min(2))
                + 8 * usize::from(agreed < len);
            len = agreed;
            if len < min_run {
                return (0, None);
            }
        }
        let held = self.runs.code(coder, kind, len, held.min(len));
        let expected = (held < len).then(|| if copies { above[held] } else { west });
        if copies {
            self.canvas.copy_down(x, held);
        } else {
            self.canvas.fill(x, held, west);
            let steady_from = self.next_steady_row();
            self.steady_from[x + 1..][..held].fill(steady_from);
        }
        (held, expected)
    }

    /// How many boundaries between the colours `above`, which start to the left of column `x`, are
    /// no edge or a steady one.
    #[inline(always)]
    fn calm_len(&self, x: usize, above: &[u32]) -> usize {
        let (steady_from, y) = (&self.steady_from[x..][..above.len()], self.canvas.y());
        runs::leading(
            above.len() - 1,
            #[inline(always)]
            |start, end| {
                let (colours, rows) = (&above[start..=end], &steady_from[start..=end]);
                let mut has_edge = false;
                for at in 0..end - start {
                    has_edge |= (colours[at] != colours[at + 1]) & (rows[at].max(rows[at + 1]) > y);
                }
                !has_edge
            },
        )
    }

    #[inline(always)]
    fn next_steady_row(&self) -> u32 {
        self.canvas.y().wrapping_add(1 + u32::from(self.settings.steady_rows))
    }

    /// Codes the pixel in column `x`.
    #[inline(always)]
    fn code_pixel<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        x: usize,
        mut ruled_out: Option<u32>,
        given: u32,
    ) {
        let canvas = &self.canvas;
        let around = canvas.neighbours(canvas.place(x), canvas.stride());
        let followed = self.link.opinion(canvas, x, &around);
        let is_trusted = followed.fit == Neighbours::COUNT
            && followed.link.streak >= self.settings.trusted_streak.into()
            && ruled_out.is_none();
        if is_trusted {
            let column = self.columns[x + 2].link;
            let agrees = canvas.colour(column.source(canvas, x)) == followed.colour;
            let is_plain = followed.colour == around.n || followed.colour == around.w;
            let counters = &mut self.trusted[followed.link.streak_class() as usize];
            let counter = &mut counters[2 * usize::from(agrees) + usize::from(is_plain)];
            if counter.code(coder, given == followed.colour, Counter::MAX_MEMORY) {
                self.link.learn(true, !is_plain);
                return self.paint(x, &around, followed.colour, 0);
            }
            ruled_out = Some(followed.colour);
        }
        let keys = self.guesser.prepare(&around);

        let from_above = self.columns[x + 2].link.opinion(canvas, x, &around);
        let found = self.finder.exchange(canvas, x, &around).opinion(canvas, x, &around);
        let opinions = by_merit([followed, from_above, found]);
        let trouble = u32::from(self.columns[x].trouble | self.columns[x + 1].trouble << 2);
        let pixel = Pixel { around, opinions, ruled_out, trouble };
        let (colour, trouble) = self.guesser.code::<L>(coder, &pixel, keys, self.channels, given);

        let right =
            opinions.iter().find(|opinion| opinion.colour == colour && opinion.is_credible());
        self.link = right.unwrap_or(&opinions[0]).link;
        self.link.learn(right.is_some(), colour != around.n && colour != around.w);
        self.paint(x, &around, colour, trouble);
    }

    #[inline(always)]
    fn paint(&mut self, x: usize, around: &Neighbours, colour: u32, trouble: u8) {
        self.canvas.fill(x, 1, colour);
        self.columns[x + 1] = Column { link: self.link, trouble };
        if colour != around.n {
            self.steady_from[x + 1] = self.next_steady_row();
        }
    }
}

/// Puts the most credible first, and keeps the order of equals.
#[inline(always)]
fn by_merit(mut opinions: [Opinion; 3]) -> [Opinion; 3] {
    for first in [0, 1, 0] {
        if opinions[first + 1].merit() > opinions[first].merit() {
            opinions.swap(first, first + 1);
        }
    }
    opinions
}

/// The coding of one row, with whichever instructions the processor has.
struct RowJob<'a, C> {
    model: &'a mut ScreenModel,
    coder: &'a mut Coder<C>,
    given: &'a [u32],
}

impl<C: RangeCoder> Job for RowJob<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { model, coder, given } = self;
        let mut x = 0;
        while x < given.len() {
            let (held, ruled_out) = model.code_run(coder, x, given);
            x += held;
            if x < given.len() {
                model.code_pixel::<L>(coder, x, ruled_out, given[x]);
                x += 1;
            }
        }
    }
}
