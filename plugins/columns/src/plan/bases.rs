//! Proposing what a column's numbers should be coded as differences from.

use super::sample::{Sample, Track};
use crate::recipe::{Base, Cue, Source, View};
use crate::value::{Value, bit_len};

/// The rows on which all sums are compared.
const ROWS: usize = 96;
/// Each term of a sum must save this many bits in all, or it may be chance.
const TERM_COST: u32 = ROWS as u32 / 3;

pub struct Proposal {
    pub base: Base,
    /// The median difference.
    pub offset: i64,
    /// The bits in the differences that are left.
    cost: u32,
}

/// The rows with a number that is not the one before, if there are enough to speak of.
fn changing_rows(sample: &Sample<'_>) -> impl Iterator<Item = usize> {
    let values = &sample.values;
    (1..values.len()).filter(|&row| values[row].is_number() && values[row] != values[row - 1])
}

/// The best sums of other values, best first.
pub fn propose(sample: &Sample<'_>, count: usize) -> Vec<Proposal> {
    let rows: Vec<usize> = changing_rows(sample).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let rows: Vec<usize> = rows.iter().copied().step_by(rows.len().div_ceil(ROWS)).collect();
    let targets: Vec<Value> = rows.iter().map(|&row| sample.values[row]).collect();
    let term = |cue: Cue| {
        let values: Vec<Value> = sample.look(cue, rows.iter().copied()).collect();
        let numbers = values.iter().filter(|value| value.is_number()).count();
        let convert =
            |(&value, target): (&Value, &Value)| sample.typed.scales.convert(value, target.form);
        let varies = values.iter().any(|&value| value != values[0]);
        (varies && 2 * numbers > rows.len())
            .then(|| (cue, values.iter().zip(&targets).map(convert).collect()))
    };
    let latest: Vec<(Cue, Vec<i64>)> = sample.sources().map(Cue::latest).filter_map(term).collect();

    let mut proposals = Vec::new();
    let mut consider = |added: &[&(Cue, Vec<i64>)], taken: &[&(Cue, Vec<i64>)]| {
        let mut differences = [0; ROWS];
        let differences = &mut differences[..rows.len()];
        for (row, difference) in differences.iter_mut().enumerate() {
            let sum = |terms: &[&(Cue, Vec<i64>)]| {
                terms.iter().fold(0i64, |sum, term| sum.wrapping_add(term.1[row]))
            };
            *difference = targets[row].number.wrapping_sub(sum(added)).wrapping_add(sum(taken));
        }
        let terms = (added.len() + taken.len()) as u32;
        let best = proposals.iter().map(|it: &Proposal| it.cost).min().unwrap_or(u32::MAX);
        if terms > 1 && cost(differences, 0) >= best {
            return;
        }
        let offset = *differences.select_nth_unstable(rows.len() / 2).1;
        let cues = |terms: &[&(Cue, Vec<i64>)]| terms.iter().map(|term| term.0).collect();
        let base = if terms == 0 {
            Base::Zero
        } else {
            Base::Sum { added: cues(added), taken: cues(taken) }
        };
        let cost = cost(differences, offset) + terms * TERM_COST * rows.len() as u32 / ROWS as u32;
        proposals.push(Proposal { base, offset, cost });
    };
    consider(&[], &[]);
    latest.iter().for_each(|term| consider(&[term], &[]));
    for (index, first) in latest.iter().enumerate() {
        for second in &latest[..index] {
            consider(&[first, second], &[]);
            consider(&[first], &[second]);
            consider(&[second], &[first]);
        }
    }
    // The column moves as another does, or as it did itself.
    if let Some(own) = latest.first().filter(|term| term.0.source == Source::Own) {
        for other in latest.iter().filter(|term| term.0.source != Source::Any) {
            if let Some(before) = term(Cue { view: View::Second, ..other.0 }) {
                consider(&[own, other], &[&before]);
            }
        }
    }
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
