//! Recovery records: Reed-Solomon parity over the archive's bytes, and repair with it.
//!
//! `format-spec/recovery.md` has the layout, and the reasons for its three layers.

mod code;
mod mend;
mod protect;
mod repair;

pub use protect::Protector;
pub use repair::{Repair, can_repair};
