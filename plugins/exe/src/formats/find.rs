//! Finding programs inside other files, for the host.

use arc_plugin_api::{Input, Search, Stretch};

use super::headers::{machine_of, parse};
use super::program::{File, Program};
use super::{elf, library, macho, pe, sniff};
use crate::machine::Machine;

/// Headers that claim more are taken for garbage, which would swallow all that follows.
const MAX_PROGRAM_LEN: u64 = 1 << 32;

/// What programs and libraries start with.
pub(crate) const SIGNATURES: [&[u8]; 4] = [elf::MAGIC, pe::MAGIC, macho::MAGIC, library::MAGIC];

/// The program or library for `machine` at the start of a search.
pub(crate) fn find(machine: Machine, search: &Search<'_>) -> Option<Stretch> {
    let data = search.data;
    let file_len = if search.ends_file { data.len() as u64 } else { u64::MAX };
    // One stretch keeps a library's many small objects together with their headers.
    if data.starts_with(library::MAGIC) {
        let is_ours = machine_of(data) == Some(machine);
        return is_ours.then(|| Stretch::new(file_len.min(library::len(data) as u64)));
    }
    let program = parse(machine, File { origin: Input::new(data).origin, block: data })?;
    let is_out_of_sight = !search.ends_file && program.headers_end() > data.len() as u64;
    if program.is_doubtful && !is_out_of_sight {
        return find_code(machine, &program, data);
    }
    let headers = Stretch::new(program.headers_end().min(data.len() as u64));
    if program.file_len() > file_len.min(MAX_PROGRAM_LEN) {
        return Some(headers.declined("the program is cut short"));
    }
    if program.code_end().is_none() {
        return Some(headers.declined("the program has no machine code"));
    }
    Some(Stretch::new(program.file_len()))
}

/// A program of unknown length, as far as its code can be seen to reach. What follows may be
/// another file's.
fn find_code(machine: Machine, program: &Program, data: &[u8]) -> Option<Stretch> {
    let reach = program.code_end()?.min(data.len() as u64);
    let own = elf::until_next(&data[..reach as usize]);
    Some(match sniff::code_end(machine, own) {
        Some(end) => Stretch::new(end as u64),
        None => Stretch::new(own.len() as u64).declined("the program's code is missing"),
    })
}
