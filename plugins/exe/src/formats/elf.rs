//! ELF: executables, shared libraries and objects.

use super::program::{File, Program, Span, field};
use crate::layout::Kind;
use crate::machine::Machine;
use crate::pass::read;

pub(super) const MAGIC: &[u8] = b"\x7fELF";

const SEGMENT_LOAD: u64 = 1;
const SEGMENT_EXECUTABLE: u64 = 1;

const SECTION_SYMTAB: u64 = 2;
const SECTION_STRTAB: u64 = 3;
const SECTION_RELA: u64 = 4;
const SECTION_NOBITS: u64 = 8;
const SECTION_REL: u64 = 9;
const SECTION_DYNSYM: u64 = 11;
const SECTION_GNU_HASH: u64 = 0x6fff_fff6;
const SECTION_EXECUTABLE: u64 = 4;

/// Real programs have a dozen. The limit keeps a file full of false headers from taking long.
const MAX_DOUBTFUL_SEGMENTS: usize = 64;

pub(super) fn machine(head: &[u8]) -> Option<Machine> {
    let [1 | 2, 1, ..] = head.strip_prefix(MAGIC)? else { return None };
    match read(head, 18, 2)? {
        3 | 62 => Some(Machine::X86),
        183 => Some(Machine::Arm64),
        _ => None,
    }
}

/// The two classes of ELF have the same fields, mostly in the same order, with addresses and sizes
/// of `word` bytes.
#[derive(Clone, Copy)]
struct Elf<'a> {
    file: File<'a>,
    word: usize,
}

struct Section {
    name: u64,
    kind: u64,
    flags: u64,
    span: Span,
    link: usize,
}

pub(super) fn parse(file: File<'_>) -> Option<Program> {
    let header = file.get(0, 64)?;
    let word = 4 * usize::from(header[4]);
    let elf = Elf { file, word };
    let mut program = Program::new(word == 8);
    program.include_header(0, header.len() as u64);
    let mut table = |offset_at, count_at, entry_len: usize| {
        let (offset, count) = (field(header, offset_at, word), field(header, count_at, 2));
        program.include_header(offset, count * entry_len as u64);
        Some(file.get(offset, count * entry_len as u64)?.chunks_exact(entry_len))
    };
    let segments = table(24 + word, 32 + 3 * word, 8 + 6 * word).into_iter().flatten();
    let names_index = field(header, 38 + 3 * word, 2) as usize;
    let sections: Vec<_> = match table(24 + 2 * word, 36 + 3 * word, 16 + 6 * word) {
        Some(table) if has_names(table.clone(), names_index) => {
            table.map(|header| elf.section(header)).collect()
        }
        _ => {
            program.is_doubtful = true;
            Vec::new()
        }
    };

    let segments =
        segments.take(if program.is_doubtful { MAX_DOUBTFUL_SEGMENTS } else { usize::MAX });
    for segment in segments.filter(|segment| field(segment, 0, 4) == SEGMENT_LOAD) {
        let [offset, address, len, size] =
            [1, 2, 4, 5].map(|index| field(segment, index * word, word));
        let span = Span { offset, len, address };
        program.add_segment(span, size);
        let flags = field(segment, if word == 8 { 4 } else { 24 }, 4);
        if sections.is_empty() && flags & SEGMENT_EXECUTABLE != 0 {
            program.add_section(Kind::Code, span, [0; 2]);
        }
    }
    let names = sections.get(names_index).map(|names| names.span.offset);
    for section in sections.iter().filter(|section| section.kind != SECTION_NOBITS) {
        program.include(section.span.offset, section.span.len);
        if let Some(kind) = elf.kind_of(section, names) {
            let linked = sections.get(section.link).map_or(0, |linked| linked.span.offset);
            program.add_section(kind, section.span, [linked, 0]);
        } else if let Some((chains, links)) = elf.hash_chains(section, &sections) {
            program.add_section(Kind::Hashes, chains, links);
        }
    }
    Some(program)
}

/// Whether the section that should hold the names is of that kind. If not, this is not the table.
fn has_names<'a>(mut table: impl Iterator<Item = &'a [u8]>, index: usize) -> bool {
    index == 0 || table.nth(index).is_none_or(|names| field(names, 4, 4) == SECTION_STRTAB)
}

/// The part of `bytes`, which start with a program, before the header of the next one.
pub(super) fn until_next(bytes: &[u8]) -> &[u8] {
    let mut starts = memchr::memmem::find_iter(bytes, MAGIC);
    let next = starts.find(|&start| start > 0 && machine(&bytes[start..]).is_some());
    &bytes[..next.unwrap_or(bytes.len())]
}

impl Elf<'_> {
    fn section(self, header: &[u8]) -> Section {
        let [flags, address, offset, len] =
            [0, 1, 2, 3].map(|index| field(header, 8 + index * self.word, self.word));
        Section {
            name: field(header, 0, 4),
            kind: field(header, 4, 4),
            flags,
            span: Span { offset, len, address },
            link: field(header, 8 + 4 * self.word, 4) as usize,
        }
    }

    fn kind_of(self, section: &Section, names: Option<u64>) -> Option<Kind> {
        let is_named = |name: &[u8]| {
            let offset = names.and_then(|names| names.checked_add(section.name));
            offset.and_then(|offset| self.file.get(offset, name.len() as u64)) == Some(name)
        };
        let is_loaded = section.span.address != 0;
        match (section.kind, self.word) {
            _ if section.flags & SECTION_EXECUTABLE != 0 => Some(Kind::Code),
            (SECTION_RELA, 8) | (SECTION_REL, 4) => Some(Kind::Relocations),
            (SECTION_SYMTAB | SECTION_DYNSYM, 8) => Some(Kind::SymbolTable),
            _ if is_loaded && is_named(b".eh_frame\0") => Some(Kind::Frames),
            _ if is_named(b".eh_frame_hdr\0") => Some(Kind::FrameIndex),
            _ => None,
        }
    }

    /// The chains of a 64-bit `.gnu.hash`, and the offsets of their first symbol and of the names.
    fn hash_chains(self, section: &Section, sections: &[Section]) -> Option<(Span, [u64; 2])> {
        if (section.kind, self.word) != (SECTION_GNU_HASH, 8) {
            return None;
        }
        let header = self.file.get(section.span.offset, 16)?;
        let [buckets, first_symbol, filter_words] = [0, 4, 8].map(|at| field(header, at, 4));
        let skipped = 16 + 8 * filter_words + 4 * buckets;
        let offset = section.span.offset.checked_add(skipped)?;
        let chains = Span { offset, len: section.span.len.checked_sub(skipped)?, address: 0 };
        let symbols = sections.get(section.link)?;
        let names = sections.get(symbols.link)?;
        Some((chains, [symbols.span.offset.checked_add(24 * first_symbol)?, names.span.offset]))
    }
}
