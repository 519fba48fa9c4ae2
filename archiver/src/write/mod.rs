//! Writing one generation, for `create` and `add` alike.

mod encoder;
mod flow;
mod generation;
mod writer;

pub use encoder::TablePacker;
pub use flow::{Flow, Run};
pub use generation::{Extras, Summary};
pub use writer::{PackedSummary, Writer};
