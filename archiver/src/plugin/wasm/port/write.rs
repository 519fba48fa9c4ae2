//! Gives addresses to what a decoder reaches, and writes it as a module.
//!
//! The memory holds the stack, then the data, then the heap. The stack grows down, so that an
//! overflow leaves the memory and traps.

use std::collections::HashMap;

use super::error::{PortError, Result};
use super::object::Object;
use super::part::{Form, Link, Part, Target};
use super::reach::{Numbering, Reach};
use crate::plugin::wasm::sandbox::MEMORY;
use crate::plugin::wasm::{MAGIC, manifest};

/// That of a Rust thread, so that a decoder which runs in the library runs here too. Each block
/// pays for it with the time to clear as much memory.
const STACK_LEN: u32 = 2 << 20;

const PAGE_LEN: u64 = 64 << 10;

/// The widest that a type of WebAssembly needs.
const HEAP_ALIGNMENT: u64 = 16;

/// The binary format's codes.
mod binary {
    pub const VERSION: [u8; 4] = [1, 0, 0, 0];

    pub const CUSTOM_SECTION: u8 = 0;
    pub const TYPE_SECTION: u8 = 1;
    pub const FUNCTION_SECTION: u8 = 3;
    pub const TABLE_SECTION: u8 = 4;
    pub const MEMORY_SECTION: u8 = 5;
    pub const GLOBAL_SECTION: u8 = 6;
    pub const EXPORT_SECTION: u8 = 7;
    pub const ELEMENT_SECTION: u8 = 9;
    pub const CODE_SECTION: u8 = 10;
    pub const DATA_SECTION: u8 = 11;

    pub const FUNCTION_EXPORT: u8 = 0;
    pub const MEMORY_EXPORT: u8 = 2;
    pub const FUNCREF: u8 = 0x70;
    pub const MUTABLE_I32: [u8; 2] = [0x7f, 1];
    pub const NO_MAXIMUM: u8 = 0;
    pub const ACTIVE: u8 = 0;
    pub const I32_CONST: u8 = 0x41;
    pub const END: u8 = 0x0b;
}

pub(super) struct Layout<'a> {
    object: &'a Object<'a>,
    reach: &'a Reach<'a>,
    /// The data segments that hold more than zeros. The others follow them, and are not written.
    filled: Vec<u32>,
    addresses: HashMap<u32, u32>,
    /// The functions in the table, from its second place on: the first is the null pointer.
    table: Numbering,
    heap_start: u32,
    heap_end: u32,
}

impl<'a> Layout<'a> {
    pub(super) fn new(object: &'a Object<'a>, reach: &'a Reach<'a>) -> Result<Self> {
        let is_zero =
            |part: &Part<'_>| matches!(part, Part::Bytes(it) if it.iter().all(|&byte| byte == 0));
        let (blank, filled): (Vec<u32>, Vec<u32>) = reach
            .segments
            .order
            .iter()
            .partition(|&&segment| object.data(segment).iter().all(is_zero));
        let (mut addresses, mut end) = (HashMap::new(), u64::from(STACK_LEN));
        for &segment in filled.iter().chain(&blank) {
            let start = end.next_multiple_of(object.symbols.alignments[segment as usize]);
            addresses.insert(segment, start as u32);
            end = start + object.segments[segment as usize].len() as u64;
        }
        let heap_end = u32::try_from(end.next_multiple_of(PAGE_LEN))
            .map_err(|_| PortError::Unsupported("4 GiB of static data"))?;
        let heap_start = end.next_multiple_of(HEAP_ALIGNMENT) as u32;

        let mut table = Numbering::default();
        for &function in &reach.pointers.order {
            if reach.functions.of(function).is_some() {
                table.add(function);
            }
        }
        Ok(Self { object, reach, filled, addresses, table, heap_start, heap_end })
    }

    /// The data segment that starts at `address`.
    pub(super) fn segment_at(&self, address: u32) -> Option<u32> {
        self.filled.iter().copied().find(|segment| self.addresses[segment] == address)
    }

    pub(super) fn module(&self, manifest: &str) -> Vec<u8> {
        use binary::*;
        let Self { object, reach, .. } = *self;
        let types = reach.signatures.order.iter().map(|&it| object.signatures[it as usize].into());
        let signatures = reach.functions.order.iter().map(|&function| {
            self.index(Target::Signature(object.functions[function as usize].signature))
        });
        let table_len = number(self.table.order.len() as u32 + 1);
        let table = [&[FUNCREF, NO_MAXIMUM], &table_len[..]].concat();
        let memory = [vec![NO_MAXIMUM], number(self.heap_end / PAGE_LEN as u32)].concat();
        let stack_pointer = [MUTABLE_I32.into(), constant(STACK_LEN)].concat();
        let exports = reach.exports.iter().map(|&(name, function)| {
            export(name, FUNCTION_EXPORT, self.index(Target::Function(function)))
        });
        let pointers = self.table.order.iter().map(|&it| self.index(Target::Function(it)));
        let elements = [vec![ACTIVE], constant(1), list(pointers)].concat();
        let code = reach.bodies.iter().map(|body| sized(&self.resolve(body)));
        let data = [vec![ACTIVE], constant(STACK_LEN), sized(&self.data())].concat();

        let sections = [
            (TYPE_SECTION, list(types)),
            (FUNCTION_SECTION, list(signatures)),
            (TABLE_SECTION, list([table])),
            (MEMORY_SECTION, list([memory])),
            (GLOBAL_SECTION, list([stack_pointer])),
            (EXPORT_SECTION, list(exports.chain([export(MEMORY, MEMORY_EXPORT, number(0))]))),
            (ELEMENT_SECTION, list([elements])),
            (CODE_SECTION, list(code)),
            (DATA_SECTION, list([data])),
            (CUSTOM_SECTION, [sized(manifest::SECTION.as_bytes()), manifest.into()].concat()),
        ];
        let mut module = [MAGIC, &VERSION].concat();
        for (id, content) in sections {
            module.push(id);
            module.extend(sized(&content));
        }
        module
    }

    /// The memory from the top of the stack to the last segment that is filled.
    fn data(&self) -> Vec<u8> {
        let mut data = Vec::new();
        for &segment in &self.filled {
            data.resize((self.addresses[&segment] - STACK_LEN) as usize, 0);
            data.extend(self.resolve(&self.object.data(segment)));
        }
        data
    }

    fn resolve(&self, parts: &[Part<'_>]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for &part in parts {
            match part {
                Part::Bytes(plain) => bytes.extend(plain),
                Part::Link(Link { target, form }) => form.put(self.value(target), &mut bytes),
            }
        }
        bytes
    }

    fn index(&self, target: Target) -> Vec<u8> {
        number(self.value(target))
    }

    fn value(&self, target: Target) -> u32 {
        const REACHED: &str = "all that reached code refers to is reached";
        match target {
            Target::Function(function) => self.reach.functions.of(function).expect(REACHED),
            Target::Signature(signature) => self.reach.signatures.of(signature).expect(REACHED),
            // The address of a function that nothing calls lies just past the table.
            Target::Pointer(function) => {
                1 + self.table.of(function).unwrap_or(self.table.order.len() as u32)
            }
            Target::Data { segment, offset } => {
                self.addresses[&segment].wrapping_add(offset as u32)
            }
            Target::HeapStart => self.heap_start,
            Target::HeapEnd => self.heap_end,
            Target::Fixed(value) => value,
            Target::Unsupported(_) => unreachable!("reaching it is an error"),
        }
    }
}

fn number(value: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    Form::Unsigned.put(value, &mut bytes);
    bytes
}

/// An expression that gives `value`.
fn constant(value: u32) -> Vec<u8> {
    let mut bytes = vec![binary::I32_CONST];
    Form::Signed.put(value, &mut bytes);
    bytes.push(binary::END);
    bytes
}

/// `bytes` after their length.
fn sized(bytes: &[u8]) -> Vec<u8> {
    [&number(bytes.len() as u32), bytes].concat()
}

/// `items` after their count.
fn list(items: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let items: Vec<_> = items.into_iter().collect();
    [number(items.len() as u32), items.concat()].concat()
}

fn export(name: &str, kind: u8, index: Vec<u8>) -> Vec<u8> {
    [sized(name.as_bytes()), vec![kind], index].concat()
}
