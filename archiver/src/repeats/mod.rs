//! Finding the stretches of new and changed files that earlier generations have.
//!
//! First the archive's index of chunks gives [anchors], which takes no decoding. What lies between
//! those is then [compared](delta), byte by byte, with their surroundings and with the file's
//! [predecessor](predecessors).

mod anchors;
mod delta;
mod predecessors;
mod search;
mod worth;

pub use predecessors::Predecessors;
pub use search::Search;
