//! Leaving out what git ignores, without running git.
//!
//! A file is ignored if a rule says so and the repository does not track it. The rules come from
//! `.gitignore` files, the repository's `info/exclude`, and the user's own list.

mod config;
mod ignores;
mod index;
mod repository;
mod rules;

pub use ignores::Ignores;
