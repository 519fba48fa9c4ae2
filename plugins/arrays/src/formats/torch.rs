//! PyTorch files: a ZIP whose members are stored, a pickle and the storage of each tensor.
//!
//! Only the pickle names the types, and only the directory gives the lengths. Neither is needed:
//! a storage starts on a multiple of 64 bytes, ends before the next header, and shows its type.

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;
use memchr::memmem;

use crate::array::{Extent, MIN_LEN, Variable};
use crate::survey;

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const METHOD_AT: usize = 8;
const NAME_LEN_AT: usize = 26;
const EXTRA_LEN_AT: usize = 28;
const NAME_AT: usize = 30;
/// The tag of the extra field with which PyTorch pads each header.
const PADDING: &[u8] = b"FB";
const ALIGNMENT: u64 = 64;
/// The checksum and lengths that follow a member.
const DESCRIPTOR_LEN: usize = 16;

/// Whether `head` is the start of such a file. It runs for every file.
pub fn starts(head: &[u8]) -> bool {
    if !head.starts_with(LOCAL_HEADER) || Endian::Little.u16(head, METHOD_AT) != Some(0) {
        return false;
    }
    let name_len = Endian::Little.u16(head, NAME_LEN_AT).map_or(0, usize::from);
    let parts = head.split_at_checked(NAME_AT + name_len);
    parts.is_some_and(|(name, extra)| name.ends_with(b"/data.pkl") || extra.starts_with(PADDING))
}

/// The storages in the block.
pub fn variables(input: &Input<'_>) -> Vec<Variable> {
    let mut variables = Vec::new();
    let mut start = 0;
    for header in memmem::find_iter(input.data, LOCAL_HEADER) {
        variables.extend(storage(input, start, header.saturating_sub(DESCRIPTOR_LEN)));
        let field = |at| Endian::Little.u16(input.data, header + at).map_or(0, usize::from);
        start = header + NAME_AT + field(NAME_LEN_AT) + field(EXTRA_LEN_AT);
    }
    variables.extend(storage(input, start, input.data.len()));
    variables
}

fn storage(input: &Input<'_>, start: usize, end: usize) -> Option<Variable> {
    let offset = input.origin.offset;
    let start = offset.checked_add(start as u64)?.checked_next_multiple_of(ALIGNMENT)?;
    let bytes = input.data.get((start - offset) as usize..end).filter(|it| it.len() >= MIN_LEN)?;
    let extents = vec![Extent::whole(start, bytes.len() as u64)];
    Some(Variable { number: survey::aligned_float(bytes)?, dimensions: Vec::new(), extents })
}
