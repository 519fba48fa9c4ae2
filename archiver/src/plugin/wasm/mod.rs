//! Codecs that are WebAssembly modules, as `format-spec/codecs/portable-decoders.md` defines them.
//!
//! A module may come from a hostile archive. It gets a fresh instance for each block, no imports,
//! and memory and steps in proportion to the block.

mod locals;
mod manifest;
mod port;
mod sandbox;
#[cfg(test)]
mod tests;

use arc_plugin_api::{
    Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch, abi,
};

use super::error::LoadError;
use super::status::{fit, outcome, too_much_output};
use manifest::Manifest;
use sandbox::{ENGINE_MEMORY, Function, Limits, Program, Run, Span};

pub(super) use port::port;
pub(super) use sandbox::MAX_MODULE_LEN;

pub(super) const MAGIC: &[u8] = b"\0asm";

const DECODE: Function = Function { name: "arc_decode", arity: 6 };
const ENCODE: Function = Function { name: "arc_encode", arity: 5 };
const PROBE: Function = Function { name: "arc_probe", arity: 2 };
const FIND: Function = Function { name: "arc_find", arity: 7 };
const PREPARE: Function = Function { name: "arc_prepare", arity: 3 };

/// Memory that every module gets, for its stack, constants and small tables.
const BASE_MEMORY: u64 = 4 << 20;

/// Steps that every run gets, to set itself up. A hostile archive can spend them on each block.
const BASE_STEPS: u64 = 1 << 22;

/// Steps granted for each byte of declared memory, so that a model can initialise its tables.
const STEPS_PER_MEMORY_BYTE: u64 = 8;

/// The start of a block that a probe sees. It is copied into the sandbox, for every file.
const PROBE_LEN: usize = 64 << 10;

/// The same for a search, which is given that much room.
const SEARCH_LEN: usize = 1 << 20;

/// The size of an address, a length or a cut in the module's memory.
const WORD: usize = size_of::<u32>();

pub(super) struct WasmCodec {
    module: Vec<u8>,
    program: Program,
    manifest: Manifest,
    has_probe: bool,
    prepares: bool,
}

impl WasmCodec {
    pub(super) fn new(module: &[u8]) -> std::result::Result<Self, LoadError> {
        let program = Program::compile(module)?;
        let text = program.custom_section(manifest::SECTION).ok_or_else(|| {
            LoadError::BadModule(format!("it has no custom section named {}", manifest::SECTION))
        })?;
        let mut manifest = Manifest::parse(text)?;
        program.require(DECODE)?;
        manifest.descriptor.decode_only = !program.exports(ENCODE)?;
        let has_probe = program.exports(PROBE)?;
        // Readers ignore these exports, whatever their types, so they are no reason to refuse it.
        if !program.exports(FIND).unwrap_or(false) {
            manifest.descriptor.signatures.clear();
        }
        let prepares = program.exports(PREPARE).unwrap_or(false);
        Ok(Self { prepares, module: module.into(), program, manifest, has_probe })
    }

    /// Keeps the module's encoder and probe from ever running.
    pub(super) fn decode_only(mut self) -> Self {
        self.manifest.descriptor.decode_only = true;
        self
    }

    /// The limits for a block of `len` bytes, whose encoded form has `coded_len`.
    fn limits(&self, len: u64, coded_len: u64) -> Limits {
        let needs = self.manifest.needs;
        let tables = len.saturating_mul(needs.memory_per_byte).saturating_add(needs.memory);
        let buffers = len.saturating_add(coded_len);
        Limits {
            memory: BASE_MEMORY.saturating_add(tables).saturating_add(buffers),
            steps: BASE_STEPS
                .saturating_add(tables.saturating_mul(STEPS_PER_MEMORY_BYTE))
                .saturating_add(buffers.saturating_mul(needs.steps_per_byte)),
        }
    }

    /// The limits for a block of `len` bytes, however long its encoded form may be.
    fn widest_limits(&self, len: u64) -> Limits {
        self.limits(len, Encoded::max_len(len.try_into().unwrap_or(usize::MAX)) as u64)
    }

    fn run_probe(&self, data: &[u8]) -> Result<abi::Fit> {
        let mut run = self.program.start(self.limits(data.len() as u64, 0))?;
        let data = run.pass(data)?;
        run.call(PROBE, (data.at, data.len))
    }

    fn run_find(&self, search: &Search<'_>) -> Result<Stretch> {
        let data = &search.data[..search.data.len().min(SEARCH_LEN)];
        let ends_file = u32::from(search.ends_file && data.len() == search.data.len());
        let room = search.room.min(SEARCH_LEN) as u32;
        let mut run =
            self.program.start(self.limits(data.len() as u64, search.state.len() as u64))?;
        let (data, state) = (run.pass(data)?, run.pass(search.state)?);
        let result = run.pass(&[0; 12 * WORD])?;
        let arguments = (data.at, data.len, state.at, state.len, ends_file, room, result.at);
        outcome(run.call(FIND, arguments)?, None)?;

        let fields: Vec<u32> = words(run.read(result)?).collect();
        let long = |index: usize| u64::from(fields[index]) | u64::from(fields[index + 1]) << 32;
        let bytes = |index: usize| run.read(Span { at: fields[index], len: fields[index + 1] });
        let stretch = Stretch::new(long(0))
            .unpacking_to(if long(2) == 0 { long(0) } else { long(2) })
            .with_member(long(4))
            .with_note(bytes(6)?.into())
            .continued(bytes(8)?.into());
        let why = bytes(10)?;
        Ok(if why.is_empty() { stretch } else { stretch.declined(String::from_utf8_lossy(why)) })
    }
}

impl Codec for WasmCodec {
    fn describe(&self) -> Descriptor {
        self.manifest.descriptor.clone()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if self.manifest.descriptor.decode_only {
            return Fit::No;
        }
        if !self.has_probe {
            return Fit::Possible;
        }
        fit(self.run_probe(&input.data[..input.data.len().min(PROBE_LEN)]))
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        if self.manifest.descriptor.decode_only { None } else { self.run_find(search).ok() }
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        // A module has no function for this, so its encoder judges the options on an empty block.
        if *options != Options::default()
            && let Err(error @ Error::BadOption(_)) = self.encode(&Input::new(&[]), options)
        {
            return Err(error);
        }
        let sandbox = self.decode_memory(&[], len)?;
        Ok(Cost::new(self.manifest.time, sandbox.saturating_add(len), sandbox))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        if self.manifest.descriptor.decode_only {
            return Err(Error::Declined);
        }
        let (len, costed_len) = (input.data.len() as u64, input.costed_len() as u64);
        let memory = self.widest_limits(costed_len).memory + input.note.len() as u64;
        let steps = self.limits(len, if costed_len > len { input.room as u64 } else { len }).steps;
        let mut run = self.program.start(Limits { memory, steps })?;
        if self.prepares {
            let (note, room) =
                (run.pass(input.note)?, u32::try_from(input.room).unwrap_or(u32::MAX));
            outcome(run.call(PREPARE, (note.at, note.len, room))?, None)?;
        }
        let options = run.pass(options.to_string().as_bytes())?;
        let data = run.pass(input.data)?;
        let result = run.pass(&[0; 6 * WORD])?;
        outcome(run.call(ENCODE, (options.at, options.len, data.at, data.len, result.at))?, None)?;
        read_result(&run, result, input.room)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let coded_len = params.len() + data.len();
        let mut run = self.program.start(self.limits(output.len() as u64, coded_len as u64))?;
        let (params, data, block) = (run.pass(params)?, run.pass(data)?, run.pass(output)?);
        let arguments = (params.at, params.len, data.at, data.len, block.at, block.len);
        outcome(run.call(DECODE, arguments)?, None)?;
        output.copy_from_slice(run.read(block)?);
        Ok(())
    }

    /// The sandbox holds a copy of the encoded block, whose length is not known here.
    fn decode_memory(&self, _params: &[u8], len: u64) -> Result<u64> {
        Ok(self.widest_limits(len).memory.saturating_add(ENGINE_MEMORY))
    }

    fn portable_decoder(&self) -> Option<&[u8]> {
        Some(&self.module)
    }
}

/// Copies out what an encoder made, if it fits its `room`. `result` locates parameters, data and cuts.
fn read_result(run: &Run, result: Span, room: usize) -> Result<Encoded> {
    let fields: Vec<u32> = words(run.read(result)?).collect();
    let part = |index: usize| run.read(Span { at: fields[2 * index], len: fields[2 * index + 1] });
    let (params, data, cuts) = (part(0)?, part(1)?, part(2)?);
    if params.len() + data.len() > room || cuts.len() > Encoded::MAX_CUTS * WORD {
        return Err(too_much_output());
    }
    let cuts = words(cuts).map(|cut| cut as usize).collect();
    Ok(Encoded::new(params.into(), data.into()).with_cuts(cuts))
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks::<WORD>().0.iter().map(|&word| u32::from_le_bytes(word))
}
