//! Programs as ELF, PE and Mach-O files.

use std::ops::Range;

use crate::program::{Program, Target, fields};

fn distance(from: usize, to: usize) -> (u64, usize) {
    (to.wrapping_sub(from) as u64, 4)
}

/// A 64-bit ELF file with every table that the filters know.
pub fn elf(mut program: Program) -> Vec<u8> {
    let relocations = relocations(&mut program);
    let [symbols, hashes] = symbols(&mut program);
    let [frames, index] = frames(&mut program);
    let section_names = program.append(b"\0.eh_frame\0.eh_frame_hdr\0");
    // The name, type, flags, contents and link of each section.
    let sections = [
        (0, 3, 0, section_names, 0),
        (0, 3, 2, program.names.clone(), 0),
        (0, 11, 2, symbols, 1),
        (0, 0x6fff_fff6, 2, hashes, 2),
        (0, 4, 2, relocations, 2),
        (0, 1, 6, program.code.clone(), 0),
        (1, 1, 2, frames, 0),
        (11, 1, 2, index, 0),
    ];
    let (len, count) = (program.bytes.len() as u64, sections.len() as u64);
    for (name, kind, flags, range, link) in sections {
        let words = [
            flags,
            program.address(range.start),
            range.start as u64,
            range.len() as u64,
            link,
            0,
            0,
        ];
        program.append(&fields(&[(name, 4), (kind, 4)]));
        program.append(&fields(&words.map(|word| (word, 8))));
    }
    let machine = if program.target == Target::Arm64 { 183 } else { 62 };
    program.bytes[..6].copy_from_slice(b"\x7fELF\x02\x01");
    program.set(18, &[(machine, 2)]);
    program.set(32, &[(64, 8), (len, 8)]);
    program.set(56, &[(1, 2), (64, 2), (count, 2)]);
    program.set(64, &[(1, 4), (5, 4), (0, 8), (program.base, 8), (0, 8), (len, 8), (len, 8)]);
    program.bytes
}

/// A pointer to each function, and its relocation.
fn relocations(program: &mut Program) -> Range<usize> {
    let mut table = Vec::new();
    for index in 0..program.functions.len() {
        let pointer = program.address(program.functions[index].range.start);
        let slot = program.append(&pointer.to_le_bytes()).start;
        table.extend(fields(&[(program.address(slot), 8), (8, 8), (pointer, 8)]));
    }
    table.extend(fields(&[(program.base, 8), (6, 4), (1, 4), (0, 8)]));
    program.append(&table)
}

fn symbols(program: &mut Program) -> [Range<usize>; 2] {
    let (mut symbols, mut hashes) = (Vec::new(), vec![0; 16]);
    for function in &program.functions {
        let (address, size) = (program.address(function.range.start), function.range.len() as u64);
        symbols.extend(fields(&[
            distance(program.names.start, function.name),
            (0x12, 4),
            (address, 8),
            (size, 8),
        ]));
        let name = program.bytes[function.name..].iter().take_while(|&&byte| byte != 0);
        let hash =
            name.fold(5381u32, |hash, &byte| hash.wrapping_mul(33).wrapping_add(byte.into()));
        hashes.extend((hash | 1).to_le_bytes());
    }
    [program.append(&symbols), program.append(&hashes)]
}

/// `.eh_frame` and its index. Each function has a handler around its call.
fn frames(program: &mut Program) -> [Range<usize>; 2] {
    let tables = program.functions.iter().map(|function| {
        let [call, pad] =
            [function.call.start, function.call.end].map(|at| (at - function.range.start) as u8);
        [0xff, 0xff, 1, 4, call, pad - call, pad, 0]
    });
    let handlers = program.append(&tables.flatten().collect::<Vec<_>>()).start;
    let common = program.append(b"\x10\0\0\0\0\0\0\0\x01zLR\0\x01\x78\x10\x02\x1b\x1b\0").start;
    let unit = if program.target == Target::Arm64 { 4 } else { 1 };
    let mut pairs = Vec::new();
    for index in 0..program.functions.len() {
        let (at, function) = (program.bytes.len(), program.functions[index].range.clone());
        let header = [
            (28, 4),
            distance(common, at + 4),
            distance(at + 8, function.start),
            (function.len() as u64, 4),
        ];
        program.append(&fields(&header));
        program.append(&fields(&[(4, 1), distance(at + 17, handlers + 8 * index)]));
        let body = (function.len() / unit - 2) as u8;
        let advance = if body < 0x40 { [0x0a, 0x40 + body] } else { [2, body] };
        program.append(&[&[0x41, 0x0e, 0x10, 0x86, 2][..], &advance, &[0x0e, 8, 0, 0]].concat());
        pairs.extend([function.start, at]);
    }
    let start = program.append(&[0; 4]).end;
    program.append(&[0; 12]);
    let table: Vec<_> = pairs.into_iter().map(|at| distance(start, at)).collect();
    [common..start, start..program.append(&fields(&table)).end]
}

/// A PE file: with base relocations for 32 bits, and with a table of functions for 64.
pub fn pe(mut program: Program) -> Vec<u8> {
    let wide = program.target == Target::X64;
    let mut table = Vec::new();
    program.fixups.sort_unstable();
    for page in program.fixups.chunk_by(|a, b| a >> 12 == b >> 12) {
        table.extend(fields(&[(page[0] as u64 & !0xfff, 4), (10 + 2 * page.len() as u64, 4)]));
        table.extend(page.iter().flat_map(|&at| (0x3000 | at as u16 & 0xfff).to_le_bytes()));
        table.extend([0, 0]);
    }
    for function in program.functions.iter().filter(|_| wide) {
        table.extend(fields(
            &[function.range.start, function.range.end, function.name].map(|at| distance(0, at)),
        ));
    }
    let table = program.append(&table);
    program.bytes[..2].copy_from_slice(b"MZ");
    program.set(0x3c, &[(0x40, 4), (0x4550, 4), (if wide { 0x8664 } else { 0x14c }, 2), (2, 2)]);
    program.set(0x54, &[(240, 4), (if wide { 0x20b } else { 0x10b }, 2)]);
    let (optional, base) = (0x58, program.base);
    program.set(optional + 24, &[(if wide { base } else { base << 32 }, 8)]);
    program.set(optional + 56, &[(table.end as u64, 4)]);
    // The offset of the exceptions for 64 bits is that of the base relocations for 32.
    program.set(optional + 136, &[distance(0, table.start), (table.len() as u64, 4)]);
    let sections = [(program.code.clone(), 0x2000_0000), (program.code.end..table.end, 0)];
    for ((range, flags), at) in sections.into_iter().zip([optional + 240, optional + 280]) {
        program.set(
            at + 8,
            &[range.len(), range.start, range.len(), range.start].map(|value| (value as u64, 4)),
        );
        program.set(at + 36, &[(flags, 4)]);
    }
    program.bytes
}

pub fn macho(mut program: Program) -> Vec<u8> {
    let cpu = if program.target == Target::Arm64 { 0x0100_000c } else { 0x0100_0007 };
    let (len, code) = (program.bytes.len() as u64, program.code.clone());
    program.set(
        0,
        &[(0xfeed_facf, 4), (cpu, 4), (0, 8), (1, 4), (152, 4), (0, 8), (0x19, 4), (152, 4)],
    );
    program.set(56, &[program.base, len, 0, len].map(|value| (value, 8)));
    program.set(
        136,
        &[(program.address(code.start), 8), (code.len() as u64, 8), (code.start as u64, 4)],
    );
    program.set(168, &[(0x8000_0400, 4)]);
    program.bytes
}

/// An `ar` archive of members with these names and contents.
pub fn library(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut library = b"!<arch>\n".to_vec();
    for (name, content) in members {
        library.extend(format!("{name:48}{:<10}`\n", content.len()).bytes());
        library.extend(*content);
        library.resize(library.len().next_multiple_of(2), b'\n');
    }
    library
}
