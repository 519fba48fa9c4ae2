//! The only user of the WebAssembly engine: compiles a module, and runs it within limits.

use arc_plugin_api::{Error, Result};
use wasmi::errors::{ErrorKind, InstantiationError, MemoryError};
use wasmi::{
    CompilationMode, Config, EnforcedLimits, Engine, ExternType, FuncType, Instance, Memory,
    Module, Store, StoreLimits, StoreLimitsBuilder, TrapCode, ValType, WasmParams,
};

use super::locals;
use crate::plugin::error::LoadError;

/// The longest module. Compiling takes time and memory in proportion, before any fuel is counted.
pub(in crate::plugin) const MAX_MODULE_LEN: usize = 1 << 20;

const MAX_TABLE_ELEMENTS: usize = 1 << 16;
const MAX_CALL_DEPTH: usize = 1000;
const MAX_STACK_BYTES: usize = 1_000_000;

/// What a run takes beside the module's memory: the stack, the table and the instance.
pub(super) const ENGINE_MEMORY: u64 = 4 << 20;

pub(super) const MEMORY: &str = "memory";
pub(super) const ALLOC: Function = Function { name: "arc_alloc", arity: 1 };

/// An export that takes `arity` values of type `i32` and returns one.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub(super) name: &'static str,
    pub(super) arity: usize,
}

/// What one run may use.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) memory: u64,
    pub(super) steps: u64,
}

/// A compiled module that imports nothing, and so can reach nothing but its own memory.
pub(super) struct Program(Module);

impl Program {
    pub(super) fn compile(bytes: &[u8]) -> std::result::Result<Self, LoadError> {
        let refuse = |why: String| Err(LoadError::BadModule(why));
        if bytes.len() > MAX_MODULE_LEN {
            return refuse(format!("it is longer than {MAX_MODULE_LEN} bytes"));
        }
        locals::check(bytes).map_err(LoadError::BadModule)?;
        let program = match Module::new(&Engine::new(&config()), bytes) {
            Ok(module) => Self(module),
            Err(error) => return refuse(error.to_string()),
        };
        if let Some(import) = program.0.imports().next() {
            return refuse(format!("it imports {:?}, and may import nothing", import.name()));
        }
        if !matches!(program.0.get_export(MEMORY), Some(ExternType::Memory(_))) {
            return refuse(format!("it does not export {MEMORY}"));
        }
        program.require(ALLOC)?;
        Ok(program)
    }

    pub(super) fn custom_section(&self, name: &str) -> Option<&[u8]> {
        self.0.custom_sections().find(|section| section.name() == name).map(|found| found.data())
    }

    /// Whether the module has this function. The right name on anything else is an error.
    pub(super) fn exports(&self, function: Function) -> std::result::Result<bool, LoadError> {
        let Function { name, arity } = function;
        let expected = FuncType::new(vec![ValType::I32; arity], [ValType::I32]);
        match self.0.get_export(name) {
            None => Ok(false),
            Some(ExternType::Func(found)) if found == expected => Ok(true),
            Some(_) => Err(LoadError::BadModule(format!(
                "{name} must be a function from {arity} i32 to one i32"
            ))),
        }
    }

    pub(super) fn require(&self, function: Function) -> std::result::Result<(), LoadError> {
        let missing = || LoadError::BadModule(format!("it does not export {}", function.name));
        self.exports(function)?.then_some(()).ok_or_else(missing)
    }

    /// Makes a fresh instance, so that no block can depend on another.
    pub(super) fn start(&self, limits: Limits) -> Result<Run> {
        let store_limits = StoreLimitsBuilder::new()
            .memory_size(limits.memory.try_into().unwrap_or(usize::MAX))
            .tables(1)
            .table_elements(MAX_TABLE_ELEMENTS)
            .trap_on_grow_failure(true)
            .build();
        let mut store = Store::new(self.0.engine(), store_limits);
        store.limiter(|store_limits| store_limits);
        let instance = store
            .set_fuel(limits.steps)
            .and_then(|()| Instance::new(&mut store, &self.0, &[]))
            .map_err(|error| stopped(&error, limits))?;
        let memory = instance.get_memory(&store, MEMORY).expect("`compile` requires the export");
        Ok(Run { store, instance, memory, limits })
    }
}

/// The accepted language is part of the archive format, so each choice is spelt out.
fn config() -> Config {
    let mut config = Config::default();
    config
        .wasm_mutable_global(true)
        .wasm_sign_extension(true)
        .wasm_bulk_memory(true)
        .wasm_reference_types(true)
        .wasm_multi_value(false)
        .wasm_multi_memory(false)
        .wasm_tail_call(false)
        .wasm_extended_const(false)
        .floats(false)
        .consume_fuel(true)
        .set_max_recursion_depth(MAX_CALL_DEPTH)
        .set_max_stack_height(MAX_STACK_BYTES)
        .enforced_limits(EnforcedLimits::strict())
        // Lazy compilation is paid for in fuel, by whichever block happens to come first.
        .compilation_mode(CompilationMode::Eager);
    config
}

/// Bytes in the module's memory.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) at: u32,
    pub(super) len: u32,
}

/// An instance, for one block.
pub(super) struct Run {
    store: Store<StoreLimits>,
    instance: Instance,
    memory: Memory,
    limits: Limits,
}

impl Run {
    /// Copies `bytes` to a place that the module chooses.
    pub(super) fn pass(&mut self, bytes: &[u8]) -> Result<Span> {
        let len = u32::try_from(bytes.len())
            .map_err(|_| Error::failed("the block is too long for WebAssembly"))?;
        let at = self.call(ALLOC, len)?.cast_unsigned();
        self.memory.write(&mut self.store, at as usize, bytes).map_err(|_| outside_memory())?;
        Ok(Span { at, len })
    }

    pub(super) fn read(&self, Span { at, len }: Span) -> Result<&[u8]> {
        let rest = self.memory.data(&self.store).get(at as usize..);
        rest.and_then(|rest| rest.get(..len as usize)).ok_or_else(outside_memory)
    }

    pub(super) fn memory_len(&self) -> u64 {
        self.memory.data_size(&self.store) as u64
    }

    pub(super) fn call<P: WasmParams>(&mut self, function: Function, arguments: P) -> Result<i32> {
        self.instance
            .get_typed_func::<P, i32>(&self.store, function.name)
            .and_then(|function| function.call(&mut self.store, arguments))
            .map_err(|error| stopped(&error, self.limits))
    }
}

fn outside_memory() -> Error {
    Error::failed("the WebAssembly module gave an address outside its memory")
}

fn stopped(error: &wasmi::Error, Limits { memory, steps }: Limits) -> Error {
    let starts_too_large = matches!(
        error.kind(),
        ErrorKind::Instantiation(InstantiationError::FailedToInstantiateMemory(
            MemoryError::ResourceLimiterDeniedAllocation
        ))
    );
    let trap = error.as_trap_code();
    let why = if trap == Some(TrapCode::OutOfFuel) {
        format!("it ran past its limit of {steps} steps")
    } else if trap == Some(TrapCode::GrowthOperationLimited) || starts_too_large {
        format!("it asked for more than its limit of {memory} bytes of memory")
    } else if trap == Some(TrapCode::UnreachableCodeReached) {
        "it panicked, or reached code that is marked unreachable".into()
    } else {
        error.to_string()
    };
    Error::Failed(format!("the sandbox stopped the WebAssembly module: {why}"))
}
