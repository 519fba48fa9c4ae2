//! Appending a generation: only what changed is stored, and nothing is rewritten.

mod append;
mod changes;
mod ending;
mod removals;
mod reuse;
mod scatter;
mod stamps;
mod streams;
mod summaries;
