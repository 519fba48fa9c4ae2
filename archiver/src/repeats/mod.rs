//! Finding the stretches of new and changed files that earlier generations have.
//!
//! First the archive's index of chunks gives [anchors], and [vouches](vouch) for whole stretches
//! around them. That takes no decoding. What is left is then [compared](delta), byte by byte, with their surroundings and with the file's
//! [predecessor](predecessors).

mod anchors;
mod delta;
mod index;
mod predecessors;
mod search;
mod vouch;
mod worth;

pub use index::Index;
pub use predecessors::Predecessors;
pub use search::Search;
pub use vouch::copies as vouch_for_copies;
