//! The contexts of the deep model. The first three selectors of each kind also go by the node.

use super::recipes::{self, Recipe, order, recipe, sparse};
use super::survey::Kind;
use crate::features::Feature::*;

/// The recipe for `kind`.
pub fn deep_recipe(kind: Kind) -> &'static Recipe {
    match kind {
        Kind::Text => &TEXT,
        Kind::Binary => &BINARY,
        Kind::MachineCode => recipe(kind),
        Kind::Records => &RECORDS,
    }
}

const TEXT: Recipe = Recipe {
    contexts: &[
        order(2, &[]),
        order(1, &[]),
        order(3, &[]),
        order(4, &[]),
        order(6, &[]),
        order(1, &[Word]),
        order(1, &[Word, Word1]),
        order(0, &[Plain, OlderPlain]),
        order(0, &[Above, AboveRight, Shape]),
        order(1, &[Bracket, Shape]),
        order(1, &[After3]),
        order(0, &[Name, Name2, Gap]),
        order(0, &[Name, Element, Gap]),
        order(1, &[Name, Callee]),
        order(1, &[Word, AfterName]),
        order(1, &[Indentation, Column]),
        order(0, &[Slack, WordLength, Shape]),
        order(1, &[Sounds]),
        order(0, &[Word]),
        order(1, &[Word, Clause]),
        order(1, &[Word, Heading]),
        order(0, &[Word, ShortWords]),
    ],
    selectors: &[order(1, &[]), order(0, &[WordLength]), order(0, &[Slack]), order(0, &[Shape])],
    ..recipes::TEXT
};

const BINARY: Recipe = Recipe {
    contexts: &[
        order(2, &[]),
        order(1, &[]),
        order(3, &[]),
        order(4, &[]),
        order(6, &[]),
        sparse(0b1110, &[]),
        order(0, &[After3]),
        order(1, &[Word]),
        order(0, &[Phase]),
        order(0, &[Expected, Misses]),
        order(0, &[Magnitudes, Phase]),
        sparse(0b110, &[]),
        order(1, &[After2]),
        sparse(0b10001000, &[]),
        order(1, &[Magnitudes]),
        order(1, &[Expected]),
        sparse(0b101, &[]),
        sparse(0b1001, &[]),
        sparse(0b10, &[Parity]),
        order(1, &[Sequel]),
        order(0, &[HighNibbles, Parity]),
        sparse(0b100010, &[Parity]),
    ],
    selectors: &[
        order(0, &[Parity]),
        order(1, &[]),
        order(0, &[Trust]),
        order(0, &[Magnitudes]),
        sparse(0b10, &[]),
    ],
    ..recipes::BINARY
};

const RECORDS: Recipe = Recipe {
    contexts: &[
        order(0, &[North, Phase]),
        order(2, &[]),
        order(0, &[North, North2, Edges]),
        order(0, &[Phase]),
        order(1, &[North]),
        order(1, &[Phase]),
        order(0, &[North, North2, North34]),
        order(3, &[]),
        order(1, &[North, NorthWest, NorthEast]),
        sparse(0b110, &[]),
        order(0, &[Expected, OtherExpected]),
        order(0, &[Trend, Phase]),
        order(0, &[North2, Phase]),
        order(1, &[]),
        order(2, &[North, North2]),
        sparse(0b10001000, &[]),
        order(0, &[Magnitudes, Phase]),
        order(6, &[]),
        sparse(0b10, &[Phase]),
        order(1, &[After2]),
        order(1, &[NorthWest, Phase]),
        order(0, &[HighNibbles, Phase]),
    ],
    selectors: &[
        order(0, &[Phase]),
        order(0, &[North]),
        order(1, &[]),
        order(0, &[Edges]),
        order(0, &[Trust]),
        sparse(0b10, &[]),
    ],
    ..recipes::RECORDS
};
