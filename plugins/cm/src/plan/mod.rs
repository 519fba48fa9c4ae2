//! The encoder's choices. Nothing here is part of the format, so all of it may be retuned.

mod effort;
mod recipes;
mod survey;

pub use effort::Effort;

use crate::context::{Context, scramble};
use crate::params::{Learning, MAX_SEGMENTS, Params, Profile, Segment};
use crate::tree::Tree;
use survey::{Kind, Stretch};

/// With fewer bytes than this, a tree's own size outweighs what it saves.
const SHORTEST_FOR_TREE: usize = 4 << 10;

/// In text, the vowels and then the consonants come first, so that one decision parts them.
const LETTERS: &[u8] = b"aeiouyhlrnmwstdcgkpbfv";

const GATE_LEARNING: Learning =
    Learning { floor: 16, boost: 32, half_life: 8, tolerance: 2, max_rest: 6 };

/// Designs the model for `data`.
pub fn plan(data: &[u8], effort: &Effort) -> Params {
    let stretches = survey::survey(data, MAX_SEGMENTS);
    let mut kinds = Vec::new();
    let mut segments = Vec::with_capacity(stretches.len());
    for Stretch { range, kind, stride } in &stretches {
        let profile = kinds.iter().position(|known| known == kind).unwrap_or_else(|| {
            kinds.push(*kind);
            kinds.len() - 1
        });
        segments.push(Segment { len: range.len(), profile: profile as u8, stride: *stride });
    }
    let profiles = kinds.into_iter().map(|kind| {
        let own = stretches.iter().filter(|stretch| stretch.kind == kind);
        let parts = Vec::from_iter(own.map(|stretch| &data[stretch.range.clone()]));
        let len = parts.iter().map(|part| part.len()).sum::<usize>();
        let tree = match kind {
            _ if len < SHORTEST_FOR_TREE => Tree::flat(),
            Kind::Text => Tree::balanced(&count_novel_bytes(&parts), LETTERS),
            _ => Tree::balanced(&count_novel_bytes(&parts), &[]),
        };
        profile(kind, tree, len as u64, effort)
    });
    params(profiles.collect(), segments, data.len() as u64, effort)
}

/// Parameters that need at least as much memory as any that [`plan`] gives for `len` bytes.
pub fn largest(len: u64, effort: &Effort) -> Params {
    let kinds = [Kind::Text, Kind::Binary, Kind::MachineCode, Kind::Records];
    let profiles = kinds.map(|kind| profile(kind, Tree::flat(), len, effort));
    let segments = (len / survey::PIECE_LEN as u64 + 1).min(MAX_SEGMENTS as u64);
    let segment = Segment { len: 0, profile: 0, stride: 1 };
    params(profiles.into(), vec![segment; segments as usize], len, effort)
}

fn params(profiles: Vec<Profile>, segments: Vec<Segment>, len: u64, effort: &Effort) -> Params {
    Params {
        slot_bits: table_bits(len.saturating_mul(effort.contexts as u64) / 2, effort.slot_bits),
        match_bits: table_bits(len.saturating_mul(2), effort.match_bits),
        match_orders: effort.match_orders.into(),
        profiles,
        segments,
    }
}

fn profile(kind: Kind, tree: Tree, len: u64, effort: &Effort) -> Profile {
    let recipe = recipes::recipe(kind);
    // A context costs four bytes of parameters, which a tiny block does not earn back.
    let affordable = len.isqrt() as usize / 4;
    let first = |list: &[Context], count: usize| list.iter().copied().take(count).collect();
    Profile {
        tree,
        contexts: first(recipe.contexts, effort.contexts.min(affordable)),
        selectors: first(recipe.selectors, effort.selectors.min(affordable / 4)),
        selector_bits: table_bits(len / 16, 13),
        learning: effort.learning,
        refiner: recipe.refiner,
        refiner_bits: table_bits(len / 4, 16),
        gate_contexts: first(recipe.gate_contexts, effort.gate_contexts.min(affordable / 4)),
        gate_bits: table_bits(len.saturating_mul(8), effort.gate_bits),
        gate_learning: GATE_LEARNING,
        gate_threshold: effort.gate_threshold,
    }
}

/// The power of two, up to `max`, of a table with room for `entries`.
fn table_bits(entries: u64, max: u8) -> u8 {
    const MIN: u32 = 8;
    (u64::BITS - entries.leading_zeros()).clamp(MIN, max.into()) as u8
}

/// Counts the bytes that the tree is likely to spell: those that do not repeat what last followed
/// the eight before them.
fn count_novel_bytes(parts: &[&[u8]]) -> [u32; 256] {
    let mut followers = vec![0; 1 << u16::BITS];
    let mut counts = [0u32; 256];
    let mut recent = 0;
    for &byte in parts.iter().copied().flatten() {
        let follower = &mut followers[(scramble(recent) >> (u64::BITS - u16::BITS)) as usize];
        let count = &mut counts[usize::from(byte)];
        *count = count.saturating_add((std::mem::replace(follower, byte) != byte).into());
        recent = recent << 8 | u64::from(byte);
    }
    counts
}
