//! 64-bit Mach-O: the executables and libraries of macOS and iOS.

use arc_coding::bytes::Endian;

use super::program::{File, Program, Span, field};
use crate::layout::Kind;
use crate::machine::Machine;
use crate::pass::read;

pub(super) const MAGIC: &[u8] = b"\xcf\xfa\xed\xfe";

/// A universal binary, with a count of slices whose first three bytes are zero.
const UNIVERSAL_MAGIC: &[u8] = b"\xca\xfe\xba\xbe\0\0\0";

const HEADER_LEN: u64 = 32;
const COMMAND_SYMBOLS: u64 = 0x02;
const COMMAND_SEGMENT: u64 = 0x19;
const SEGMENT_LEN: usize = 72;
const SECTION_LEN: usize = 80;
const SECTION_INSTRUCTIONS: u64 = 0x8000_0000;

pub(super) fn machine(head: &[u8]) -> Option<Machine> {
    match read(head.strip_prefix(MAGIC)?, 0, 4)? {
        0x0100_0007 => Some(Machine::X86),
        0x0100_000c => Some(Machine::Arm64),
        _ => None,
    }
}

/// The first program in a universal binary.
pub(super) fn first_slice(head: &[u8]) -> Option<&[u8]> {
    if !head.starts_with(UNIVERSAL_MAGIC) {
        return None;
    }
    head.get(Endian::Big.u32(head, 16)? as usize..)
}

pub(super) fn parse(file: File<'_>) -> Option<Program> {
    let mut commands = file.get(HEADER_LEN, field(file.get(0, HEADER_LEN)?, 20, 4))?;
    let mut program = Program::new(true);
    program.include_header(HEADER_LEN, commands.len() as u64);
    while let Some(len @ 8..) = read(commands, 4, 4)
        && let Some(command) = commands.split_off(..len as usize)
    {
        // In an object, no segment holds the symbols, whose names come last.
        if field(command, 0, 4) == COMMAND_SYMBOLS {
            program.include_trailer(field(command, 16, 4), field(command, 20, 4));
        }
        let [address, size, offset, len] = [24, 32, 40, 48].map(|at| field(command, at, 8));
        if field(command, 0, 4) != COMMAND_SEGMENT || len == 0 {
            continue;
        }
        program.add_segment(Span { offset, len, address }, size);
        for section in command.get(SEGMENT_LEN..).unwrap_or_default().chunks_exact(SECTION_LEN) {
            let [address, len] = [32, 40].map(|at| field(section, at, 8));
            if field(section, 64, 4) & SECTION_INSTRUCTIONS != 0 {
                let offset = field(section, 48, 4);
                program.add_section(Kind::Code, Span { offset, len, address }, [0; 2]);
            }
        }
    }
    Some(program)
}
