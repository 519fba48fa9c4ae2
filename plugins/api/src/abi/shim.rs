//! The plugin's side of the ABI: tables whose functions call a Rust [`Codec`].
//!
//! Each `unsafe` here rests on the host keeping the rules of the header.

use std::ffi::{CStr, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use super::extensions::{self, EXTENSION_FIND, EXTENSION_HOST, Finder};
use super::guest::{GUEST, c_string, with_extras};
use super::tables::{self as abi, Bytes, Call, Status};
use crate::error::panic_message;
use crate::{Codec, Error, Fit, Input, OptionSpec, Options, Result, Search, Signature};

/// Portable decoders, each after the name and version of its codec.
type Decoders = &'static [(&'static str, u32, &'static [u8])];

/// Builds the tables of a library, which are never freed. Gives null if that panics.
pub fn publish(codecs: impl FnOnce() -> Vec<Box<dyn Codec>>) -> *const abi::Plugin {
    publish_with(codecs, &[])
}

/// The same, with `decoders` for the codecs that do not bring their own.
pub fn publish_with(
    codecs: impl FnOnce() -> Vec<Box<dyn Codec>>,
    decoders: Decoders,
) -> *const abi::Plugin {
    let build = || {
        let tables = codecs().into_iter().map(|codec| codec_table(codec, decoders));
        let tables = tables.collect::<Vec<_>>().leak();
        leak(abi::Plugin {
            size: abi::size::<abi::Plugin>(),
            abi_version: abi::VERSION,
            codecs: tables.as_ptr(),
            codec_count: tables.len() as u64,
        })
    };
    catch_unwind(AssertUnwindSafe(build)).unwrap_or(ptr::null())
}

/// What the `context` of a codec's table points to.
struct Context {
    codec: &'static dyn Codec,
    options: abi::OptionSpecs,
    finder: Finder,
    portable_decoder: Option<abi::PortableDecoder>,
}

fn codec_table(codec: Box<dyn Codec>, decoders: Decoders) -> *const abi::Codec {
    let codec: &dyn Codec = Box::leak(codec);
    let descriptor = codec.describe();
    let built = decoders
        .iter()
        .find(|&&(name, version, _)| name == descriptor.name && version == descriptor.version)
        .map(|&(_, _, module)| module);
    let portable_decoder = codec.portable_decoder().or(built).map(|module| abi::PortableDecoder {
        size: abi::size::<abi::PortableDecoder>(),
        module: module.into(),
    });
    let options = options_table(&descriptor.options);
    let context =
        Context { codec, options, finder: finder_table(&descriptor.signatures), portable_decoder };
    let flag = |set, flag| if set { flag } else { 0 };
    leak(abi::Codec {
        size: abi::size::<abi::Codec>(),
        name: c_string(&descriptor.name).into_raw(),
        summary: c_string(&descriptor.summary).into_raw(),
        version: descriptor.version,
        flags: flag(descriptor.transform, abi::TRANSFORM)
            | flag(descriptor.per_file, abi::PER_FILE)
            | flag(descriptor.lossy, abi::LOSSY),
        context: leak(context).cast_mut().cast(),
        decode: Some(decode),
        encode: if descriptor.decode_only { None } else { Some(encode) },
        probe: Some(probe),
        cost: Some(cost),
        decode_memory: Some(decode_memory),
        extension: Some(extension),
    })
}

fn options_table(options: &[OptionSpec]) -> abi::OptionSpecs {
    let spec = |option: &OptionSpec| abi::OptionSpec {
        key: c_string(&option.key).into_raw(),
        default_value: c_string(&option.default).into_raw(),
        help: c_string(&option.help).into_raw(),
    };
    abi::OptionSpecs {
        size: abi::size::<abi::OptionSpecs>(),
        specs: options.iter().map(spec).collect::<Vec<_>>().leak().as_ptr(),
        count: options.len() as u64,
    }
}

fn finder_table(signatures: &[Signature]) -> Finder {
    let table = |signature: &Signature| extensions::Signature {
        offset: signature.offset as u64,
        bytes: (&*signature.bytes.clone().leak()).into(),
    };
    Finder {
        size: abi::size::<Finder>(),
        signatures: signatures.iter().map(table).collect::<Vec<_>>().leak().as_ptr(),
        signature_count: signatures.len() as u64,
        find: Some(find),
    }
}

fn leak<T>(value: T) -> *const T {
    Box::into_raw(Box::new(value))
}

/// Runs `work` with the codec and options of `call`, and turns its error or panic into a status.
unsafe fn serve(
    call: *const Call,
    work: impl FnOnce(&dyn Codec, &Options) -> Result<()>,
) -> Status {
    // SAFETY: the host passes a live call, with the context that `codec_table` leaked.
    let (table, context) = unsafe { (&*call, &*(*call).context.cast::<Context>()) };
    // SAFETY: the options and their strings live until the call returns.
    let options = Options(unsafe {
        let given = abi::slice(table.options, table.option_count);
        given.iter().map(|option| (abi::string(option.key), abi::string(option.value))).collect()
    });
    let (status, message) = match catch_unwind(AssertUnwindSafe(|| work(context.codec, &options))) {
        Ok(Ok(())) => return abi::OK,
        Ok(Err(Error::Declined)) => return abi::DECLINED,
        Ok(Err(Error::Corrupt(message))) => (abi::CORRUPT, message),
        Ok(Err(Error::BadOption(message))) => (abi::BAD_OPTION, message),
        Ok(Err(Error::Failed(message))) => (abi::FAILED, message),
        Err(payload) => (abi::PANICKED, panic_message(&*payload).into()),
    };
    // SAFETY: the callback gets the call that it came with, and copies the message.
    unsafe { (table.explain)(call, c_string(&message).as_ptr()) };
    status
}

unsafe fn borrow<'a>(bytes: Bytes) -> &'a [u8] {
    // SAFETY: the host's bytes live until the call returns.
    unsafe { abi::slice(bytes.ptr, bytes.len) }
}

unsafe fn borrow_input<'a>(input: *const abi::Input) -> Input<'a> {
    // SAFETY: the input and its bytes live until the call returns.
    unsafe {
        let abi::Input { data, offset, file_len, head, tail, .. } = *input;
        Input::within(borrow(data), offset, file_len, borrow(head), borrow(tail))
    }
}

unsafe extern "C" fn decode(
    call: *const Call,
    params: Bytes,
    data: Bytes,
    output: *mut u8,
    len: u64,
) -> Status {
    // SAFETY: the output is `len` initialised bytes that nothing else touches during the call.
    unsafe {
        let output = match len {
            0 => &mut [],
            _ => std::slice::from_raw_parts_mut(output, len as usize),
        };
        serve(call, |codec, _| codec.decode(borrow(params), borrow(data), output))
    }
}

unsafe extern "C" fn encode(
    call: *const Call,
    input: *const abi::Input,
    output: *const abi::Output,
) -> Status {
    let written = |status| match status {
        abi::OK => Ok(()),
        _ => Err(Error::failed("the host refused the output")),
    };
    // SAFETY: each callback gets the output that it came with, and bytes that outlive it.
    unsafe {
        serve(call, |codec, options| {
            let encoded = with_extras(call, borrow_input(input), |it| codec.encode(it, options))?;
            let abi::Output { write_params, write_data, cut, .. } = *output;
            written(write_params(output, encoded.params.as_ptr(), encoded.params.len() as u64))?;
            written(write_data(output, encoded.data.as_ptr(), encoded.data.len() as u64))?;
            encoded.cuts.iter().try_for_each(|&offset| written(cut(output, offset as u64)))
        })
    }
}

unsafe extern "C" fn probe(
    call: *const Call,
    input: *const abi::Input,
    fit: *mut abi::Fit,
) -> Status {
    // SAFETY: `fit` is the host's place for the answer.
    unsafe {
        serve(call, |codec, _| {
            *fit = match with_extras(call, borrow_input(input), |it| codec.probe(it)) {
                Fit::No => abi::FIT_NO,
                Fit::Possible => abi::FIT_POSSIBLE,
                Fit::Recognised => abi::FIT_RECOGNISED,
            };
            Ok(())
        })
    }
}

unsafe extern "C" fn find(call: *const Call, search: *const extensions::Search) -> Status {
    // SAFETY: the search and its bytes live until the call returns, and `found` copies the stretch.
    unsafe {
        serve(call, |codec, _| {
            let extensions::Search { data, ends_file, state, room, found, .. } = *search;
            let asked = Search::new(borrow(data), ends_file != 0, room as usize);
            let Some(stretch) = codec.find(&asked.resuming(borrow(state))) else { return Ok(()) };
            let declined = stretch.declined.as_deref().map(c_string);
            let table = extensions::Stretch {
                size: abi::size::<extensions::Stretch>(),
                len: stretch.len,
                unpacked_len: stretch.unpacked_len,
                member_len: stretch.member_len,
                note: stretch.note[..].into(),
                next: stretch.next[..].into(),
                declined: declined.as_deref().map_or(ptr::null(), CStr::as_ptr),
            };
            found(search, &table);
            Ok(())
        })
    }
}

unsafe extern "C" fn cost(call: *const Call, len: u64, cost: *mut abi::Cost) -> Status {
    // SAFETY: `cost` is the host's place for the answer, and no host's table lacks these fields.
    unsafe {
        serve(call, |codec, options| {
            let declared = codec.cost(len, options)?;
            (*cost).time = declared.time.into();
            (*cost).encode_memory = declared.encode_memory;
            (*cost).decode_memory = declared.decode_memory;
            Ok(())
        })
    }
}

unsafe extern "C" fn decode_memory(
    call: *const Call,
    params: Bytes,
    len: u64,
    memory: *mut u64,
) -> Status {
    // SAFETY: `memory` is the host's place for the answer.
    unsafe {
        serve(call, |codec, _| {
            codec.decode_memory(borrow(params), len).map(|bytes| *memory = bytes)
        })
    }
}

unsafe extern "C" fn extension(call: *const Call, name: *const c_char) -> *const c_void {
    // SAFETY: the host passes a string, and the context that `codec_table` leaked.
    let (name, context) = unsafe { (CStr::from_ptr(name), &*(*call).context.cast::<Context>()) };
    match &context.portable_decoder {
        Some(table) if name == abi::EXTENSION_PORTABLE_DECODER => ptr::from_ref(table).cast(),
        _ if name == abi::EXTENSION_OPTIONS => ptr::from_ref(&context.options).cast(),
        _ if name == EXTENSION_FIND => ptr::from_ref(&context.finder).cast(),
        _ if name == EXTENSION_HOST => ptr::from_ref(&GUEST).cast(),
        _ => ptr::null(),
    }
}
