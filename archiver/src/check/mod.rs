//! Checking an archive: against its own checksums, and against the files that it was made of.

mod against;
mod compare;
pub mod content;
mod test;

pub use compare::Comparison;
pub use test::TestReport;
