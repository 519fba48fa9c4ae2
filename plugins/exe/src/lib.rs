//! Machine-code filters for arc: the transforms `x86` and `arm64`.
//!
//! A linker scatters addresses through a program, and they are what makes it compress badly: the
//! same code has other bytes wherever it lands. These filters undo that. They take every address
//! out of the instructions and out of the tables that describe them, and name its target instead:
//! "the next label that nothing has jumped to", "the function after the last one". What is left of
//! the code matches across programs, and the names are small numbers. Each kind of thing goes to a
//! stream of its own, for which the host picks a codec.
//!
//! Only the encoder knows ELF, PE and Mach-O (`formats`); it transmits a `layout`. Whatever the
//! layout claims, the bytes come back exactly, so a misread file costs size and nothing else. Most
//! steps are written once, over a `Pass` that either writes the streams or reads them.

#![forbid(unsafe_code)]

mod code;
mod filter;
mod formats;
mod layout;
mod machine;
mod marks;
mod pass;
mod steps;
mod survey;
mod tables;

use arc_plugin_api::Codec;

use crate::filter::Filter;
use crate::machine::Machine;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(Filter(Machine::X86)), Box::new(Filter(Machine::Arm64))]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
