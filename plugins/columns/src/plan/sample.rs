//! Some values of a column, with what was known before each.

use crate::recipe::{Column, Cue, Past, Source, View};
use crate::typing::Typed;
use crate::value::Value;

/// A sample is taken in runs. More see more of the column, and less of what recurs in it.
const RUNS: usize = 4;
/// The values whose neighbours are looked at, to find the columns that may predict them.
const PROBES: usize = 16;

pub struct Sample<'a> {
    pub typed: &'a Typed<'a>,
    pub column: Column,
    /// The cell of each row.
    places: Vec<u32>,
    pub values: Vec<Value>,
    /// For each row, the strings that the block had before it.
    pub strings: Vec<u32>,
    /// The sources that may predict the column. For each row, how many values each had had.
    sources: Vec<(Source, Vec<u32>)>,
}

/// A cue as a number for each row, which is equal where the cue is.
pub struct Track {
    pub cue: Cue,
    pub hashes: Vec<u32>,
}

pub fn short_hash(value: Value) -> u32 {
    (value.mixed_into(0) >> 32) as u32
}

impl<'a> Sample<'a> {
    pub fn new(typed: &'a Typed<'a>, column: Column, len: usize, max_sources: usize) -> Self {
        let all = typed.places.of(column.into());
        let places: Vec<u32> = if all.len() <= len {
            all.to_vec()
        } else {
            let run = |run: &'a [u32]| &run[run.len().saturating_sub(len / RUNS)..];
            all.chunks(all.len().div_ceil(RUNS)).flat_map(run).copied().collect()
        };
        let mut sources = vec![(Source::Own, ranks(all, &places))];
        for other in neighbours(typed, column, &places, max_sources) {
            sources.push((Source::Column(other), ranks(typed.places.of(other.into()), &places)));
        }
        sources.push((Source::Any, places.clone()));
        let values = places.iter().map(|&place| typed.value(place)).collect();
        let strings = ranks(&typed.first_cells, &places);
        Self { typed, column, places, values, strings, sources }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// The values of the whole column.
    pub fn population(&self) -> usize {
        self.typed.places.of(self.column.into()).len()
    }

    pub fn sources(&self) -> impl Iterator<Item = Source> {
        self.sources.iter().map(|&(source, _)| source)
    }

    /// What `cue` shows in each of `rows`.
    pub fn look(&self, cue: Cue, rows: impl Iterator<Item = usize>) -> impl Iterator<Item = Value> {
        let source =
            if cue.source == Source::Column(self.column) { Source::Own } else { cue.source };
        let ranks = self.sources.iter().find(|it| it.0 == source).map(|(_, ranks)| ranks);
        let places = match source {
            Source::Own => Some(self.typed.places.of(self.column.into())),
            Source::Column(column) => Some(self.typed.places.of(column.into())),
            Source::Any => None,
        };
        rows.map(move |row| {
            let back = |age: u32| match ranks.and_then(|ranks| ranks[row].checked_sub(age + 1)) {
                Some(rank) => self.typed.value(places.map_or(rank, |places| places[rank as usize])),
                None => Value::NULL,
            };
            match cue.view {
                View::Latest => back(0),
                View::Second => back(1),
                View::Third => back(2),
                view => view.of(&[back(0), back(1), Value::NULL] as &Past),
            }
        })
    }

    /// The track of `cue` over `rows`, unless it never changes.
    pub fn track(&self, cue: Cue, rows: impl Iterator<Item = usize>) -> Option<Track> {
        let hashes: Vec<u32> = self.look(cue, rows).map(short_hash).collect();
        hashes.iter().any(|&hash| hash != hashes[0]).then_some(Track { cue, hashes })
    }
}

/// For each of the rising `places`, how many of the rising `all` lie before it.
fn ranks(all: &[u32], places: &[u32]) -> Vec<u32> {
    let mut rank = 0;
    let next = |&place: &u32| {
        // Mostly it is near, so the search starts with short steps.
        let mut reach = 2;
        while all.get(rank + reach).is_some_and(|&other| other < place) {
            rank += reach;
            reach *= 2;
        }
        rank += all[rank..all.len().min(rank + reach)].partition_point(|&other| other < place);
        rank as u32
    };
    places.iter().map(next).collect()
}

/// The first column, which shapes the records, and those that most often come shortly before.
fn neighbours(typed: &Typed<'_>, column: Column, places: &[u32], max: usize) -> Vec<Column> {
    let reach = 2 * max;
    let mut scores: Vec<(Column, usize)> = vec![(0, usize::MAX / 2)];
    for &place in places.iter().skip(1).step_by(places.len().div_ceil(PROBES)) {
        let before = typed.cells[..place as usize].iter().rev().take(reach);
        for (distance, cell) in before.enumerate() {
            let index = scores.iter().position(|&(other, _)| other == cell.column());
            match index {
                Some(index) => scores[index].1 += reach - distance,
                None => scores.push((cell.column(), reach - distance)),
            }
        }
    }
    scores.retain(|&(other, score)| other != column && score >= 2 * reach);
    scores.sort_by_key(|&(_, score)| std::cmp::Reverse(score));
    scores.into_iter().take(max).map(|(other, _)| other).collect()
}
