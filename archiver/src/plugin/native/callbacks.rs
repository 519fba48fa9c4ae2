//! The tables that the host lends to a plugin for one call.
//!
//! Each is the first field of a larger struct, so a callback finds its state at the address that
//! the plugin hands back.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char, c_void};
use std::ptr;

use arc_plugin_api::abi::{self, Status};
use arc_plugin_api::{Encoded, Error, Input, Options, Result};

use crate::plugin::status::{outcome, too_much_output};

/// An [`abi::Call`], the block that it is about, and the explanation left in it.
#[repr(C)]
struct Call<'a> {
    table: abi::Call,
    input: Option<Input<'a>>,
    message: Cell<Option<String>>,
}

/// Runs `function` with a fresh call, and interprets its status.
///
/// A panic that the plugin caught is resumed here, as if the codec had been linked in.
pub(super) fn with_call(
    context: *mut c_void,
    options: &Options,
    input: Option<&Input<'_>>,
    function: impl FnOnce(*const abi::Call) -> Status,
) -> Result<()> {
    let c_string = |text: &str| {
        CString::new(text).map_err(|_| Error::BadOption(format!("{text:?} holds a zero byte")))
    };
    let strings = options.iter().map(|(key, value)| Ok((c_string(key)?, c_string(value)?)));
    let strings = strings.collect::<Result<Vec<_>>>()?;
    let pairs: Vec<_> = strings
        .iter()
        .map(|(key, value)| abi::KeyValue { key: key.as_ptr(), value: value.as_ptr() })
        .collect();
    let table = abi::Call {
        size: abi::size::<abi::Call>(),
        context,
        options: pairs.as_ptr(),
        option_count: pairs.len() as u64,
        explain,
    };
    let call = Call { table, input: input.copied(), message: Cell::new(None) };
    match function(ptr::from_ref(&call).cast()) {
        abi::PANICKED => {
            let message = call.message.take().unwrap_or_else(|| "no message".into());
            std::panic::resume_unwind(Box::new(message))
        }
        abi::DECLINED => Err(match (input, call.message.take()) {
            (Some(input), Some(why)) => input.decline(why),
            _ => Error::Declined,
        }),
        status => outcome(status, call.message.take()),
    }
}

/// The block of a call to a probe or an encoder.
///
/// # Safety
///
/// `call` is from [`with_call`], which does not return within `'a`.
pub(super) unsafe fn input_of<'a>(call: *const abi::Call) -> Option<Input<'a>> {
    // SAFETY: the caller vouches for the pointer.
    unsafe { (*call.cast::<Call<'a>>()).input }
}

unsafe extern "C" fn explain(call: *const abi::Call, message: *const c_char) {
    // SAFETY: the plugin hands back the pointer that `with_call` gave it, with a string.
    unsafe { (*call.cast::<Call<'_>>()).message.set(Some(abi::string(message))) }
}

/// An [`abi::Output`], and the block written to it.
#[repr(C)]
pub(super) struct Output {
    table: abi::Output,
    block: RefCell<Encoded>,
    /// The bytes that may still be written, or `None` once a limit has been passed.
    room: Cell<Option<u64>>,
}

impl Output {
    /// A place for at most `room` bytes.
    pub(super) fn new(room: usize) -> Self {
        Self {
            table: abi::Output { size: abi::size::<abi::Output>(), write_params, write_data, cut },
            block: RefCell::default(),
            room: Cell::new(Some(room as u64)),
        }
    }

    pub(super) fn table(&self) -> *const abi::Output {
        ptr::from_ref(self).cast()
    }

    /// The block, unless the plugin passed a limit, whether or not it noticed.
    pub(super) fn finish(self) -> Result<Encoded> {
        self.room.get().map(|_| self.block.into_inner()).ok_or_else(too_much_output)
    }

    /// Makes a change that adds `len` bytes, if there is room for them.
    fn append(&self, len: u64, change: impl FnOnce(&mut Encoded)) -> Status {
        self.room.update(|room| room?.checked_sub(len));
        if self.room.get().is_none() {
            return abi::FAILED;
        }
        change(&mut self.block.borrow_mut());
        abi::OK
    }
}

unsafe extern "C" fn write_params(output: *const abi::Output, ptr: *const u8, len: u64) -> Status {
    // SAFETY: the plugin hands back the pointer from `Output::table`, with `len` bytes.
    unsafe { (*output.cast::<Output>()).append(len, |to| to.params.extend(abi::slice(ptr, len))) }
}

unsafe extern "C" fn write_data(output: *const abi::Output, ptr: *const u8, len: u64) -> Status {
    // SAFETY: the plugin hands back the pointer from `Output::table`, with `len` bytes.
    unsafe { (*output.cast::<Output>()).append(len, |to| to.data.extend(abi::slice(ptr, len))) }
}

unsafe extern "C" fn cut(output: *const abi::Output, offset: u64) -> Status {
    // SAFETY: the plugin hands back the pointer from `Output::table`.
    let output = unsafe { &*output.cast::<Output>() };
    if output.block.borrow().cuts.len() == Encoded::MAX_CUTS {
        output.room.set(None);
    }
    output.append(0, |to| to.cuts.push(usize::try_from(offset).unwrap_or(usize::MAX)))
}
