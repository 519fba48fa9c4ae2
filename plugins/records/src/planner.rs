//! Divides a record into the fields that cost least on a sample, as a shortest path.

use crate::estimate::{self, BIT};
use crate::field::{Field, KINDS, Kind, above};
use crate::table::Layout;

/// The widest number that is tried: in bytes, and in characters.
const MAX_BINARY_WIDTH: usize = 8;
const MAX_DECIMAL_WIDTH: usize = 16;
/// The records at the start of a sample that only serve as the ones above.
const LEAD_ROWS: usize = 2;
/// A sample of fewer records says too little.
pub const MIN_ROWS: usize = 32;
/// What a field costs, so that one is not invented for a chance gain.
const FIELD_COST: u64 = 8 * BIT;
/// A byte that stays with its neighbours costs one part in this many more than its estimate, since
/// the next stage has to work out which column it is in.
const MIXING_PARTS: u64 = 6;

/// The rate of data that takes one bit for each byte.
pub const BIT_PER_BYTE: u64 = BIT << 10;

/// A layout for the records that start at `phase` in a sample, and their estimated [`rate`].
pub struct Plan {
    pub phase: usize,
    pub layout: Layout,
    pub rate: u64,
}

/// The best plan for records of `stride` bytes, of which `sample` must hold [`MIN_ROWS`].
pub fn plan(sample: &[u8], stride: usize) -> Option<Plan> {
    let sample = Sample::new(sample, stride)?;
    let mut choices = vec![Vec::new(); stride];
    let columns: Vec<_> = (0..stride).map(|offset| sample.price_column(offset)).collect();
    for offset in (0..stride).filter(|&offset| !sample.is_constant(offset)) {
        for &kind in &KINDS[1..] {
            sample.price_numbers(offset, kind, &mut choices);
        }
    }
    // The sample may start within a number, and a record must not.
    (0..stride.min(MAX_DECIMAL_WIDTH))
        .map(|phase| {
            let (layout, cost) = cheapest(&columns, &choices, phase);
            Plan { phase, layout, rate: per_byte(cost, sample.rows * stride) }
        })
        .min_by_key(|plan| plan.rate)
}

/// The estimated cost of each byte of `sample` under `layout`.
pub fn rate(layout: &Layout, sample: &[u8]) -> u64 {
    let rows = sample.len() / layout.stride();
    let mut planes = vec![0; rows * layout.stride()];
    layout.split(&sample[..planes.len()], &mut planes);
    let (mut rest, mut cost) = (&planes[..], 0);
    for width in layout.plane_widths() {
        let plane;
        (plane, rest) = rest.split_at(width * rows);
        cost += estimate::of_sequence(plane.iter().copied().skip(width * LEAD_ROWS));
    }
    per_byte(cost, rows.saturating_sub(LEAD_ROWS) * layout.stride())
}

/// The like of [`rate`] for bytes that are left as they are.
pub fn plain_rate(sample: &[u8]) -> u64 {
    per_byte(estimate::of_sequence(sample.iter().copied()), sample.len())
}

fn per_byte(cost: u64, len: usize) -> u64 {
    cost * (BIT_PER_BYTE / BIT) / len.max(1) as u64
}

/// What a verbatim byte costs.
struct Column {
    /// As the first of its field.
    alone: u64,
    /// After the byte before it.
    following: u64,
}

/// `numbers` has the fields that may start at each offset, with their costs.
fn cheapest(columns: &[Column], numbers: &[Vec<(Field, u64)>], phase: usize) -> (Layout, u64) {
    let stride = columns.len();
    // The cost of the record up to each offset, and the last field on the way there.
    let mut best = vec![(u64::MAX, Field { kind: Kind::Verbatim, width: 0 }); stride + 1];
    best[0].0 = 0;
    let (mut run_cost, mut run_width) = (u64::MAX, 0);
    for at in 0..stride {
        let (so_far, offset) = (best[at].0 + FIELD_COST, (phase + at) % stride);
        let extended = (run_cost.saturating_add(columns[offset].following), run_width + 1);
        (run_cost, run_width) = extended.min((so_far + columns[offset].alone, 1));
        let mut reach = |end: usize, cost: u64, field: Field| {
            if let Some(entry) = best.get_mut(end).filter(|entry| cost < entry.0) {
                *entry = (cost, field);
            }
        };
        reach(at + 1, run_cost, Field { kind: Kind::Verbatim, width: run_width });
        for &(field, cost) in &numbers[offset] {
            reach(at + field.width, so_far + cost, field);
        }
    }
    let ends = std::iter::successors(Some(stride), |&end| Some(end - best[end].1.width));
    let mut fields: Vec<_> = ends.take_while(|&end| end > 0).map(|end| best[end].1).collect();
    fields.reverse();
    (Layout(fields), best[stride].0)
}

/// Records, with some to spare at each end: a field may reach into the one before or after.
struct Sample<'a> {
    bytes: &'a [u8],
    stride: usize,
    rows: usize,
}

impl<'a> Sample<'a> {
    fn new(bytes: &'a [u8], stride: usize) -> Option<Self> {
        let rows = bytes.len() / stride;
        (rows >= MIN_ROWS).then(|| Self { bytes, stride, rows: rows - LEAD_ROWS - 2 })
    }

    /// The position in each record of the byte at `offset`, which may be up to twice the stride.
    fn positions(&self, offset: usize) -> impl Iterator<Item = usize> {
        (LEAD_ROWS * self.stride + offset..).step_by(self.stride).take(self.rows)
    }

    fn is_constant(&self, offset: usize) -> bool {
        self.positions(offset).all(|at| self.bytes[at] == self.bytes[at - self.stride])
    }

    fn price_column(&self, offset: usize) -> Column {
        let alone = estimate::of_sequence(self.positions(offset).map(|at| self.bytes[at]));
        let following = estimate::in_context(self.positions(offset).map(|at| {
            (u32::from(self.bytes[at - 1]) | u32::from(self.bytes[at - 2]) << 8, self.bytes[at])
        }));
        Column { alone, following: following + (following + alone / 4) / MIXING_PARTS }
    }

    /// Adds to `choices` the numbers whose lowest digit is at `offset`. A wider number has the
    /// digits of a narrower one, so they are priced together.
    fn price_numbers(&self, offset: usize, kind: Kind, choices: &mut [Vec<(Field, u64)>]) {
        let is_decimal = kind == Kind::DecimalChange;
        if is_decimal && !self.positions(offset).all(|at| self.bytes[at].is_ascii_digit()) {
            return;
        }
        let max_width = if is_decimal { MAX_DECIMAL_WIDTH } else { MAX_BINARY_WIDTH };
        let (mut carries, mut cost) = (vec![0; self.rows], 0);
        for width in 1..=max_width.min(self.stride) {
            let (start, digit) = if kind.starts_low() {
                (offset, offset + width - 1)
            } else {
                (self.stride + offset + 1 - width, self.stride + offset + 1 - width)
            };
            cost += estimate::of_sequence(self.positions(digit).zip(&mut carries).map(
                |(at, carry)| {
                    kind.subtract(self.bytes[at], above(self.bytes, at, self.stride), carry)
                },
            ));
            choices[start % self.stride].push((Field { kind, width }, cost));
            if carries.iter().all(|&carry| carry == 0) {
                break;
            }
        }
    }
}
