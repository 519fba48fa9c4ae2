//! Where entries and their bytes come from: the disk, or a [`Source`] of the caller's.
//!
//! Either gives a [`Listing`] of what there is, and an [`Opener`] for the files in it. No later stage
//! knows which it was.

pub mod disk;
mod file;
mod foreign;
mod item;
mod known;
mod stamp;

pub use file::{Opener, SourceFile, open_ahead};
pub use foreign::{Foreign, Source, SourceEntry};
pub use item::{Item, Listing, Scope, Traits, stored_time};
pub use known::{Known, Repeat};
pub use stamp::Subject;
