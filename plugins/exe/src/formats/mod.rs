//! Finding the programs in a block, and working out their layouts. Only the encoder does this, so
//! it is free to improve.

mod elf;
mod find;
mod headers;
mod images;
mod library;
mod macho;
mod pe;
mod program;
mod sniff;

pub(crate) use self::find::{SIGNATURES, find};
pub(crate) use self::headers::machine_of;
pub(crate) use self::images::Images;
pub(crate) use self::sniff::has_code;
