//! Makes a portable decoder of a Rust plugin that was compiled to WebAssembly.
//!
//! The compiler's module will not do as it is. A codec's vtable keeps the encoder alive, which may
//! use floating point, and the module holds every codec of the plugin, the machinery of panics and
//! the paths of source files. So it is linked once more, by the relocations that the linker has left
//! in it, from what one decoder can reach. That is laid out in the order in which it is reached, so
//! the result depends on no names and no paths.

mod code;
mod error;
mod needs;
mod object;
mod part;
mod reach;
mod symbols;
mod write;

use arc_plugin_api::{Codec, Descriptor, Options};

use super::manifest::{self, Needs};
use super::sandbox::{ALLOC, Function, Limits, Program, Span};
use super::{BASE_MEMORY, DECODE, WORD, words};
use error::{PortError, Result};
use object::Object;
use reach::{Dispatch, Reach};
use write::Layout;

/// Finds a codec in the plugin's list. This and the names below are those of `export!`.
const LOCATE: Function = Function { name: "arc_locate", arity: 3 };
const CHOSEN_CODEC: &str = "ARC_CHOSEN_CODEC";

/// For making the plugin's list of codecs, which every block repeats.
const LIST_LIMITS: Limits = Limits { memory: BASE_MEMORY + Needs::MAX.memory, steps: 1 << 31 };

/// The decoder of `codec`, out of the `compiled` plugin. It declares the memory that the blocks of
/// each of the `settings` need. `left_out` hears why a function that it might call has become a trap.
pub(in crate::plugin) fn port(
    compiled: &[u8],
    codec: &dyn Codec,
    settings: &[Options],
    left_out: &mut dyn FnMut(String),
) -> Result<Vec<u8>> {
    let Descriptor { name, version, .. } = codec.describe();
    let mut object = Object::read(compiled)?;
    let place = locate(&object, &name, version)?;
    object.set(CHOSEN_CODEC, place.index)?;

    let exports = [ALLOC.name, DECODE.name];
    let caller = object.export(DECODE.name)?;
    let dispatch = place.vtable.map(|vtable| Dispatch { caller, vtable });
    let reach = Reach::from_exports(&object, &exports, dispatch)?;
    reach.left_out.iter().for_each(|reason| left_out(reason.to_string()));
    let needs = needs::of(codec, settings, place.memory);
    Ok(Layout::new(&object, &reach)?.module(&manifest::of_decoder(&name, version, needs)))
}

/// What the module says of a codec when it runs.
struct Place {
    /// In the plugin's list.
    index: u32,
    /// The data segment that holds the codec's vtable.
    vtable: Option<u32>,
    /// The size of the memory once the list is made, with the stack and the constants.
    memory: u64,
}

fn locate(object: &Object<'_>, name: &str, version: u32) -> Result<Place> {
    let reach = Reach::from_exports(object, &[ALLOC.name, LOCATE.name], None)?;
    let layout = Layout::new(object, &reach)?;
    let mut run = Program::compile(&layout.module(""))?.start(LIST_LIMITS)?;
    let name = run.pass(name.as_bytes())?;
    let answer = run.call(LOCATE, (name.at, name.len, version))?.cast_unsigned();
    if answer == 0 {
        return Err(PortError::NotListed);
    }
    let answer: Vec<u32> = words(run.read(Span { at: answer, len: 2 * WORD as u32 })?).collect();
    Ok(Place { index: answer[0], vtable: layout.segment_at(answer[1]), memory: run.memory_len() })
}
