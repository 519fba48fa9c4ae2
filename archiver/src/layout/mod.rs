//! The plan for a run, made before its files are read in earnest: their order, and how long blocks
//! are. It depends on the input and the level alone, never on the machine.

mod order;
mod placement;
mod sketch;
mod survey;

pub use order::{by_name, family};
pub use placement::{Layout, Placement, Sharing};
pub use survey::likeness;
