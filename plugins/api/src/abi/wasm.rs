//! A plugin as a WebAssembly module, from which `arc plugin build` cuts a decoder for each codec.
//!
//! That command finds the two statics here by their names, and the functions of
//! [`export!`](crate::export) by theirs. An instance serves one call, so nothing is freed.

use std::hint::black_box;
use std::mem::{self, ManuallyDrop};
use std::ptr;

use super::tables::{self as abi, Status};
use crate::{Codec, Error, Result};

/// The place in the plugin's list of the codec that decodes. Each decoder gets its own value.
#[unsafe(no_mangle)]
static ARC_CHOSEN_CODEC: usize = 0;

/// A method that gives this address marks a place in the vtable of a [`Codec`].
#[unsafe(no_mangle)]
pub static ARC_ENCODER_MARK: u8 = 1;

pub fn alloc(len: usize) -> *mut u8 {
    ManuallyDrop::new(Vec::with_capacity(len)).as_mut_ptr()
}

/// The codec that this module decodes with. It is hidden from the optimiser, so that the one
/// indirect call in `arc_decode` is that of [`Codec::decode`].
#[inline(never)]
pub fn chosen(codecs: fn() -> Vec<Box<dyn Codec>>) -> &'static dyn Codec {
    // SAFETY: the static is aligned and initialised.
    let index = unsafe { ptr::read_volatile(&raw const ARC_CHOSEN_CODEC) };
    black_box(&*codecs().leak()[index])
}

pub fn status(outcome: Result<()>) -> Status {
    match *ManuallyDrop::new(outcome) {
        Ok(()) => abi::OK,
        Err(Error::Corrupt(_)) => abi::CORRUPT,
        Err(_) => abi::FAILED,
    }
}

/// Gives the place of a codec in the list and the address of its vtable, or null.
pub fn locate(codecs: fn() -> Vec<Box<dyn Codec>>, name: &[u8], version: u32) -> *const [usize; 2] {
    for (index, codec) in codecs().leak().iter().enumerate() {
        let descriptor = codec.describe();
        if descriptor.name.as_bytes() == name && descriptor.version == version {
            // SAFETY: both types are two addresses. Should the second be no vtable's, the decoder
            // merely keeps the code of the other codecs.
            let [_, vtable] = unsafe { mem::transmute::<&dyn Codec, [*const (); 2]>(&**codec) };
            return Box::into_raw(Box::new([index, vtable.addr()]));
        }
    }
    ptr::null()
}
