//! Repairing an archive with its parity.

mod mend;
mod read;
mod realign;

pub use mend::{Repair, can_repair};
