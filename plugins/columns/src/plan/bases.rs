//! Proposing what a column's numbers should be coded as differences from.

use super::sample::{Sample, Track};
use crate::recipe::{Base, Cue, Recipe, Source, View};
use crate::value::{Value, bit_len};

/// The rows on which all sums are compared.
const ROWS: usize = 96;
/// Each term of a sum must save a bit in so many rows, or it may be chance.
const ROWS_PER_BIT: usize = 3;

pub struct Proposal {
    pub base: Base,
    /// The median difference.
    pub offset: i64,
    /// The bits in the differences that are left.
    cost: u32,
}

impl Proposal {
    pub fn apply(&self, recipe: &mut Recipe) {
        (recipe.base, recipe.offset) = (self.base.clone(), self.offset);
    }
}

/// The rows with a number that is not the one before.
fn changing_rows(sample: &Sample<'_>) -> impl Iterator<Item = usize> {
    let values = &sample.values;
    (1..values.len()).filter(|&row| values[row].is_number() && values[row] != values[row - 1])
}

/// A cue's number in each row of a contest.
struct Term {
    cue: Cue,
    numbers: Vec<i64>,
}

/// Compares sums on a few rows.
struct Contest<'a> {
    sample: &'a Sample<'a>,
    rows: Vec<usize>,
    targets: Vec<Value>,
    proposals: Vec<Proposal>,
    least_cost: u32,
}

impl Contest<'_> {
    /// The term of `cue`, if that is mostly a number, and not always the same.
    fn term(&self, cue: Cue) -> Option<Term> {
        let values: Vec<Value> = self.sample.look(cue, self.rows.iter().copied()).collect();
        let numbers = values.iter().filter(|value| value.is_number()).count();
        if 2 * numbers <= values.len() || values.iter().all(|&value| value == values[0]) {
            return None;
        }
        let scales = &self.sample.typed.scales;
        let pairs = values.into_iter().zip(&self.targets);
        Some(Term {
            cue,
            numbers: pairs.map(|(value, to)| scales.convert(value, to.form)).collect(),
        })
    }

    fn consider(&mut self, added: &[&Term], taken: &[&Term]) {
        let mut differences: Vec<i64> = self.targets.iter().map(|target| target.number).collect();
        for (terms, sign) in [(added, -1), (taken, 1)] {
            for term in terms {
                for (difference, number) in differences.iter_mut().zip(&term.numbers) {
                    *difference = difference.wrapping_add(number.wrapping_mul(sign));
                }
            }
        }
        let terms = added.len() + taken.len();
        if terms > 1 && cost(&differences, 0) >= self.least_cost {
            return;
        }
        let offset = *differences.select_nth_unstable(self.rows.len() / 2).1;
        let cost = cost(&differences, offset) + (terms * self.rows.len() / ROWS_PER_BIT) as u32;
        let cues = |terms: &[&Term]| terms.iter().map(|term| term.cue).collect();
        let base = match terms {
            0 => Base::Zero,
            _ => Base::Sum { added: cues(added), taken: cues(taken) },
        };
        self.least_cost = self.least_cost.min(cost);
        self.proposals.push(Proposal { base, offset, cost });
    }
}

/// The best sums of other values, best first.
pub fn propose(sample: &Sample<'_>, count: usize) -> Vec<Proposal> {
    let rows: Vec<usize> = changing_rows(sample).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let rows: Vec<usize> = rows.iter().copied().step_by(rows.len().div_ceil(ROWS)).collect();
    let targets = rows.iter().map(|&row| sample.values[row]).collect();
    let mut contest =
        Contest { sample, rows, targets, proposals: Vec::new(), least_cost: u32::MAX };
    let terms: Vec<Term> =
        sample.sources().filter_map(|it| contest.term(Cue::latest(it))).collect();

    contest.consider(&[], &[]);
    terms.iter().for_each(|term| contest.consider(&[term], &[]));
    for (index, first) in terms.iter().enumerate() {
        for second in &terms[..index] {
            contest.consider(&[first, second], &[]);
            contest.consider(&[first], &[second]);
            contest.consider(&[second], &[first]);
        }
    }
    // The column moves as another does, or as it did itself.
    if let Some(own) = terms.iter().find(|term| term.cue.source == Source::Own) {
        for other in terms.iter().filter(|term| term.cue.source != Source::Any) {
            if let Some(before) = contest.term(Cue { view: View::Second, ..other.cue }) {
                contest.consider(&[own, other], &[&before]);
            }
        }
    }
    let mut proposals = contest.proposals;
    proposals.sort_by_key(|proposal| proposal.cost);
    proposals.truncate(count);
    proposals
}

fn cost(differences: &[i64], offset: i64) -> u32 {
    differences.iter().map(|difference| bit_len(difference.abs_diff(offset))).sum()
}

/// The cue under which the column's last number is nearest to its next, if that is much nearer
/// than the last of all: the sensor that a reading is from, say.
pub fn key(sample: &Sample<'_>, tracks: &[Track]) -> Option<Cue> {
    const SLOTS: usize = 1 << 12;
    const MAX_ROWS: usize = 4096;
    let rows: Vec<usize> = changing_rows(sample).take(MAX_ROWS).collect();
    let mut slots = vec![(0, 0); SLOTS.min(2 * rows.len().next_power_of_two())];
    let mask = slots.len() - 1;
    let mut cost = |salt: u32, hash: &dyn Fn(usize) -> u32| {
        let mut last = 0;
        let row_cost = |&row: &usize| {
            let (hash, number) = (hash(row) ^ salt << 16, sample.values[row].number);
            let (check, recalled) =
                std::mem::replace(&mut slots[hash as usize & mask], (hash, number));
            let base = if check == hash { recalled } else { last };
            last = number;
            bit_len(number.abs_diff(base)) as usize
        };
        rows.iter().map(row_cost).sum::<usize>()
    };
    let unkeyed = cost(0, &|_| 1);
    let keyed =
        (1..).zip(tracks).map(|(salt, track)| (cost(salt, &|row| track.hashes[row]), track.cue));
    let best = keyed.min_by_key(|&(cost, _)| cost);
    best.filter(|&(cost, _)| cost + rows.len() / 2 < unkeyed).map(|(_, cue)| cue)
}

/// For each row, whether its number is exactly what `proposal` expects.
pub fn hits(sample: &Sample<'_>, proposal: &Proposal) -> Vec<bool> {
    let Base::Sum { added, taken } = &proposal.base else { return Vec::new() };
    let mut sums = vec![proposal.offset; sample.len()];
    for (terms, sign) in [(added, 1i64), (taken, -1)] {
        for &cue in terms {
            for (row, term) in sample.look(cue, 0..sample.len()).enumerate() {
                let term = sample.typed.scales.convert(term, sample.values[row].form);
                sums[row] = sums[row].wrapping_add(term.wrapping_mul(sign));
            }
        }
    }
    sample
        .values
        .iter()
        .zip(sums)
        .map(|(value, sum)| value.is_number() && value.number == sum)
        .collect()
}
