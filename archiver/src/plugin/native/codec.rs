//! The [`Codec`] trait over a plugin's table.

use std::ffi::CStr;
use std::ptr;

use arc_plugin_api::abi::{self, Status};
use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use super::callbacks::{Output, with_call};
use super::services::{HOST, Question};
use super::table::read_table;
use crate::plugin::error::LoadError;
use crate::plugin::status;

pub(super) struct NativeCodec {
    table: abi::Codec,
    descriptor: Descriptor,
    finder: Option<abi::Finder>,
    portable_decoder: Option<&'static [u8]>,
}

// SAFETY: the header requires that a table never changes, and that any thread may call it.
unsafe impl Send for NativeCodec {}
// SAFETY: as above.
unsafe impl Sync for NativeCodec {}

impl NativeCodec {
    /// # Safety
    ///
    /// `table` is null, or keeps the rules of the header for as long as the process runs.
    pub(super) unsafe fn new(table: *const abi::Codec) -> std::result::Result<Self, LoadError> {
        // SAFETY: zero is a valid value for each field.
        let table = unsafe { read_table(table) }
            .filter(|table| !table.name.is_null() && table.decode.is_some())
            .ok_or(LoadError::Faulty("a codec lacks its name or its decoder"))?;
        // SAFETY: the caller vouches for the table, and each extension has the type given here.
        unsafe {
            let guest = extension::<abi::Guest>(&table, abi::EXTENSION_HOST);
            if let Some(connect) = guest.and_then(|guest| guest.connect) {
                connect(&HOST);
            }
            let finder = extension::<abi::Finder>(&table, abi::EXTENSION_FIND);
            let decoder =
                extension::<abi::PortableDecoder>(&table, abi::EXTENSION_PORTABLE_DECODER);
            let module = decoder.map(|it| abi::slice(it.module.ptr, it.module.len));
            let portable_decoder = module.filter(|module| !module.is_empty());
            Ok(Self { descriptor: descriptor(&table, finder), table, finder, portable_decoder })
        }
    }

    /// Calls one of the functions that take no options.
    fn call(&self, function: impl FnOnce(*const abi::Call) -> Status) -> Result<()> {
        with_call(self.table.context, &Options::default(), None, function)
    }
}

unsafe fn descriptor(table: &abi::Codec, finder: Option<abi::Finder>) -> Descriptor {
    // SAFETY: the tables' strings and arrays are valid or null; this extension has this type.
    let mut descriptor = unsafe {
        let (name, summary) = (abi::string(table.name), abi::string(table.summary));
        let mut descriptor = Descriptor::new(&name, table.version, &summary);
        let options = extension::<abi::OptionSpecs>(table, abi::EXTENSION_OPTIONS);
        for spec in options.map_or(&[][..], |it| abi::slice(it.specs, it.count)) {
            let [key, default, help] =
                [spec.key, spec.default_value, spec.help].map(|text| abi::string(text));
            descriptor = descriptor.option(&key, &default, &help);
        }
        for signature in finder.map_or(&[][..], |it| abi::slice(it.signatures, it.signature_count))
        {
            let offset = signature.offset.try_into().unwrap_or(usize::MAX);
            descriptor =
                descriptor.signature(offset, abi::slice(signature.bytes.ptr, signature.bytes.len));
        }
        descriptor
    };
    descriptor.transform = table.flags & abi::TRANSFORM != 0;
    descriptor.per_file = table.flags & abi::PER_FILE != 0;
    descriptor.lossy = table.flags & abi::LOSSY != 0;
    descriptor.decode_only = table.encode.is_none();
    descriptor
}

/// A copy of the extension called `name`, which must be a table of type `T`.
unsafe fn extension<T>(table: &abi::Codec, name: &CStr) -> Option<T> {
    let (extension, mut found) = (table.extension?, ptr::null());
    let ask = |call| {
        // SAFETY: the call and the name outlive the function.
        found = unsafe { extension(call, name.as_ptr()) };
        abi::OK
    };
    with_call(table.context, &Options::default(), None, ask).ok()?;
    // SAFETY: the answer is null or a table; zero is valid for each field of an extension.
    unsafe { read_table(found.cast()) }
}

fn input_table(Input { data, origin, .. }: &Input<'_>) -> abi::Input {
    abi::Input {
        size: abi::size::<abi::Input>(),
        data: (*data).into(),
        offset: origin.offset,
        file_len: origin.len,
        head: origin.head.into(),
        tail: origin.tail.into(),
    }
}

impl Codec for NativeCodec {
    fn describe(&self) -> Descriptor {
        self.descriptor.clone()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        let Some(probe) = self.table.probe else { return Fit::Possible };
        let mut fit = abi::FIT_POSSIBLE;
        // SAFETY: every argument outlives the function.
        let ask = |call| unsafe { probe(call, &input_table(input), &mut fit) };
        let outcome = with_call(self.table.context, &Options::default(), Some(input), ask);
        status::fit(outcome.map(|()| fit))
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        let (find, question) = (self.finder?.find?, Question::new(search));
        // SAFETY: every argument outlives the function.
        self.call(|call| unsafe { find(call, question.table()) }).ok()?;
        question.answer.take()
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        let mut cost = abi::Cost {
            size: abi::size::<abi::Cost>(),
            time: Cost::DEFAULT_TIME.into(),
            encode_memory: len.saturating_mul(2),
            decode_memory: 0,
        };
        if let Some(declare) = self.table.cost {
            // SAFETY: every argument outlives the function.
            with_call(self.table.context, options, None, |call| unsafe {
                declare(call, len, &mut cost)
            })?;
        }
        // Until `encode` returns, its output exists on both sides of the boundary.
        let encode_memory = cost.encode_memory.saturating_add(len);
        Ok(Cost::new(cost.time.try_into().unwrap_or(u32::MAX), encode_memory, cost.decode_memory))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let encode = self.table.encode.ok_or(Error::Declined)?;
        let output = Output::new(input.room);
        // SAFETY: every argument outlives the function.
        let outcome = with_call(self.table.context, options, Some(input), |call| unsafe {
            encode(call, &input_table(input), output.table())
        });
        let encoded = output.finish()?;
        outcome.map(|()| encoded)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let decode = self.table.decode.expect("`new` requires a decoder");
        let len = output.len() as u64;
        // SAFETY: every argument outlives the function, and `output` is borrowed exclusively.
        self.call(|call| unsafe {
            decode(call, params.into(), data.into(), output.as_mut_ptr(), len)
        })
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let mut memory = 0;
        if let Some(declare) = self.table.decode_memory {
            // SAFETY: every argument outlives the function.
            self.call(|call| unsafe { declare(call, params.into(), len, &mut memory) })?;
        }
        Ok(memory)
    }

    fn portable_decoder(&self) -> Option<&[u8]> {
        self.portable_decoder
    }
}
