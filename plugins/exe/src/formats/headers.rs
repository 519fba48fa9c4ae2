//! Reading the headers of a program in whichever format it has.

use super::program::{File, Program};
use super::{elf, library, macho, pe};
use crate::machine::Machine;

/// The machine of the program, or of the library of objects, that starts with `head`.
pub(crate) fn machine_of(head: &[u8]) -> Option<Machine> {
    let head = library::first_object(head).or_else(|| macho::first_slice(head)).unwrap_or(head);
    elf::machine(head).or_else(|| pe::machine(head)).or_else(|| macho::machine(head))
}

/// What the headers say, if `file` is a program for `machine`.
pub(super) fn parse(machine: Machine, file: File<'_>) -> Option<Program> {
    let head = file.origin.head;
    if elf::machine(head) == Some(machine) {
        elf::parse(file)
    } else if pe::machine(head) == Some(machine) {
        pe::parse(file, machine)
    } else if macho::machine(head) == Some(machine) {
        macho::parse(file)
    } else {
        None
    }
}
