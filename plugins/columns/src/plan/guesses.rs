//! Proposing guesses, by counting the values that each would name.

use super::sample::{Sample, Track, short_hash};
use crate::effort::Effort;
use crate::recipe::{Guess, MAX_CUES};

/// A guess that names fewer than one value in this many is not proposed.
const RARITY: usize = 256;

/// A set of rows.
#[derive(Clone)]
struct Rows(Vec<u64>);

impl Rows {
    fn new(len: usize, mut contains: impl FnMut(usize) -> bool) -> Self {
        let word = |start: usize| {
            (start..len.min(start + 64))
                .fold(0, |word, row| word | u64::from(contains(row)) << (row - start))
        };
        Self((0..len).step_by(64).map(word).collect())
    }

    fn common(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).map(|(a, b)| (a & b).count_ones() as usize).sum()
    }
}

struct Candidate {
    guess: Guess,
    hits: Rows,
    /// The tracks of its context.
    tracks: Vec<usize>,
}

pub struct Proposal {
    pub guess: Guess,
    /// It names most of the values that the earlier ones leave.
    pub is_sure: bool,
}

struct Screen<'a> {
    tracks: &'a [Track],
    targets: Vec<u32>,
    /// By context, a hash of the context and of the value that it was last followed by.
    slots: Vec<u32>,
    candidates: Vec<Candidate>,
    /// The rows that no proposal names.
    missed: Rows,
}

impl Screen<'_> {
    /// Adds the guess that recalls by these tracks.
    fn add_recall(&mut self, mut tracks: Vec<usize>) {
        const MULTIPLIER: u32 = 0x9e37_79b1;
        tracks.sort_unstable();
        let has_twice = tracks.windows(2).any(|pair| pair[0] == pair[1]);
        if has_twice || self.candidates.iter().any(|known| known.tracks == tracks) {
            return;
        }
        // Each candidate has its own salt, so the table need not be cleared.
        let mut keys = vec![self.candidates.len() as u32; self.targets.len()];
        for &track in &tracks {
            for (key, hash) in keys.iter_mut().zip(&self.tracks[track].hashes) {
                *key = (key.rotate_left(13) ^ hash).wrapping_mul(MULTIPLIER);
            }
        }
        let shift = u32::BITS - self.slots.len().ilog2();
        let hits = Rows::new(keys.len(), |row| {
            let entry = keys[row] ^ self.targets[row];
            std::mem::replace(&mut self.slots[(keys[row] >> shift) as usize], entry) == entry
        });
        let guess = Guess::Recall(tracks.iter().map(|&track| self.tracks[track].cue).collect());
        self.candidates.push(Candidate { guess, hits, tracks });
    }

    /// The rows that a candidate would be the first to name, less a little for each cue.
    fn gain(&self, candidate: &Candidate) -> usize {
        let hits = candidate.hits.common(&self.missed);
        hits.saturating_sub(candidate.tracks.len() * (1 + hits / 128))
    }

    /// The index of the best candidate that `admits` allows. The first wins a tie.
    fn best(&self, admits: impl Fn(&Candidate) -> bool) -> Option<usize> {
        let admitted = (0..self.candidates.len()).filter(|&index| admits(&self.candidates[index]));
        admitted.rev().max_by_key(|&index| self.gain(&self.candidates[index]))
    }

    /// Extends the best context by each other cue, for as long as that makes it better.
    fn grow(&mut self, max_cues: usize) {
        for len in 1..max_cues {
            let Some(best) = self.best(|it| (1..=len).contains(&it.tracks.len())) else { return };
            let Candidate { tracks, hits, .. } = &self.candidates[best];
            let left = self.missed.common(&self.missed) - hits.common(&self.missed);
            let is_hopeless = hits.common(&self.missed) * RARITY < self.targets.len();
            if tracks.len() < len || left * RARITY < self.targets.len() || is_hopeless {
                return;
            }
            let tracks = tracks.clone();
            (0..self.tracks.len())
                .for_each(|track| self.add_recall([&tracks[..], &[track]].concat()));
        }
    }
}

/// Guesses, each the best for what the earlier ones miss. `base_hits` are the rows
/// that the base names, if it names any.
pub fn propose(
    sample: &Sample<'_>,
    tracks: &[Track],
    base_hits: &[bool],
    effort: &Effort,
) -> Vec<Proposal> {
    let len = sample.len();
    let mut screen = Screen {
        tracks,
        targets: sample.values.iter().map(|&value| short_hash(value)).collect(),
        slots: vec![0; (2 * len).next_power_of_two()],
        candidates: Vec::new(),
        missed: Rows::new(len, |_| true),
    };
    for Track { cue, hashes } in tracks {
        let hits = Rows::new(len, |row| hashes[row] == screen.targets[row]);
        screen.candidates.push(Candidate { guess: Guess::Copy(*cue), hits, tracks: Vec::new() });
    }
    if !base_hits.is_empty() {
        let hits = Rows::new(len, |row| base_hits[row]);
        screen.candidates.push(Candidate { guess: Guess::Base, hits, tracks: Vec::new() });
    }
    (0..tracks.len()).for_each(|track| screen.add_recall(vec![track]));

    let mut proposals = Vec::new();
    while proposals.len() < effort.guesses {
        if effort.is_thorough() || proposals.is_empty() {
            screen.grow(if effort.is_thorough() { MAX_CUES } else { 3 });
        }
        let Some(best) = screen.best(|_| true) else { break };
        let Candidate { guess, hits, .. } = &screen.candidates[best];
        let gain = screen.gain(&screen.candidates[best]);
        if gain * RARITY < len {
            break;
        }
        let is_sure = 2 * gain > screen.missed.common(&screen.missed);
        proposals.push(Proposal { guess: guess.clone(), is_sure });
        screen.missed =
            Rows(screen.missed.0.iter().zip(&hits.0).map(|(missed, hit)| missed & !hit).collect());
    }
    proposals
}
