//! PE: the executables and libraries of Windows and UEFI.

use super::program::{File, Program, Span, field};
use crate::layout::Kind;
use crate::machine::Machine;
use crate::pass::read;

pub(super) const MAGIC: &[u8] = b"MZ";

/// The signature and the file header, which the optional header follows.
const HEADER_LEN: u64 = 24;
const SECTION_LEN: u64 = 40;
const SYMBOL_LEN: u64 = 18;

const WIDE_MAGIC: u64 = 0x20b;
const SECTION_EXECUTABLE: u64 = 0x2000_0000;

/// Indices of data directories.
const EXCEPTIONS: usize = 3;
const CERTIFICATES: usize = 4;
const BASE_RELOCATIONS: usize = 5;
const MANAGED_CODE: usize = 14;

fn header_offset(head: &[u8]) -> Option<u64> {
    if head.starts_with(MAGIC) { read(head, 0x3c, 4) } else { None }
}

/// The offset and the length of the names that follow the symbols, which GNU linkers leave in.
fn symbol_names(file: File<'_>, header: &[u8]) -> Option<(u64, u64)> {
    let (symbols, count) = (field(header, 12, 4), field(header, 16, 4));
    if symbols == 0 {
        return None;
    }
    let names = symbols + count * SYMBOL_LEN;
    Some((names, field(file.get(names, 4)?, 0, 4)))
}

pub(super) fn machine(head: &[u8]) -> Option<Machine> {
    let header = head.get(header_offset(head)? as usize..)?.strip_prefix(b"PE\0\0")?;
    match read(header, 0, 2)? {
        0x14c | 0x8664 => Some(Machine::X86),
        0xaa64 => Some(Machine::Arm64),
        _ => None,
    }
}

pub(super) fn parse(file: File<'_>, machine: Machine) -> Option<Program> {
    let offset = header_offset(file.origin.head)?;
    let header = file.get(offset, HEADER_LEN)?;
    let optional = file.get(offset + HEADER_LEN, field(header, 20, 2))?;
    let table_offset = offset + HEADER_LEN + optional.len() as u64;
    let table = file.get(table_offset, field(header, 6, 2) * SECTION_LEN)?;

    let wide = field(optional, 0, 2) == WIDE_MAGIC;
    let base = if wide { field(optional, 24, 8) } else { field(optional, 28, 4) };
    let size = field(optional, 56, 4);
    let directory = |index: usize| {
        let at = if wide { 112 } else { 96 } + 8 * index;
        (field(optional, at, 4), field(optional, at + 4, 4))
    };

    let mut program = Program::new(wide);
    program.include_header(table_offset, table.len() as u64);
    // The place of the certificates is an offset in the file, unlike that of other directories.
    let (certificates, certificates_len) = directory(CERTIFICATES);
    program.include_trailer(certificates, certificates_len);
    if let Some((offset, len)) = symbol_names(file, header) {
        program.include_trailer(offset, len);
    }
    program.add_segment(
        Span { offset: 0, len: table_offset + table.len() as u64, address: base },
        size,
    );
    // The executable section of a .NET assembly holds bytecode and metadata.
    let is_native = directory(MANAGED_CODE).1 == 0;
    for section in table.chunks_exact(SECTION_LEN as usize) {
        let [size, address, len, offset, flags] =
            [8, 12, 16, 20, 36].map(|at| field(section, at, 4));
        let span = Span { offset, len, address: base.saturating_add(address) };
        program.add_segment(span, size);
        if is_native && flags & SECTION_EXECUTABLE != 0 {
            program.add_section(Kind::Code, span, [0; 2]);
        }
    }
    let functions = (wide && machine == Machine::X86).then_some((Kind::FunctionTable, EXCEPTIONS));
    for (kind, index) in functions.into_iter().chain([(Kind::Fixups, BASE_RELOCATIONS)]) {
        let (address, len) = directory(index);
        if let Some(span) = program.locate(base.wrapping_add(address), len) {
            program.add_section(kind, span, [base, size]);
        }
    }
    Some(program)
}
