//! `ar` archives: the static libraries of every system.

pub(super) const MAGIC: &[u8] = b"!<arch>\n";

const HEADER_LEN: usize = 60;

/// The tables of symbols and of long names that may come before the first object.
const MAX_TABLES: usize = 3;

/// A member's header.
struct Member<'a> {
    name: &'a [u8],
    /// Where in the library its content starts and, with padding, ends.
    start: usize,
    end: usize,
}

impl<'a> Member<'a> {
    fn at(library: &'a [u8], offset: usize) -> Option<Self> {
        let header: &[u8; HEADER_LEN] = library.get(offset..)?.first_chunk()?;
        if !header.ends_with(b"`\n") {
            return None;
        }
        let end = (offset + HEADER_LEN).checked_add(decimal(&header[48..58])?)?;
        // In the BSD form, a long name comes between the header and the content.
        let name_len = header[..16].strip_prefix(b"#1/").and_then(decimal);
        let start = (offset + HEADER_LEN).checked_add(name_len.unwrap_or(0))?;
        let name = match name_len {
            Some(_) => library.get(offset + HEADER_LEN..start)?,
            None => &header[..16],
        };
        Some(Self { name, start, end: end.checked_next_multiple_of(2)? })
    }

    fn is_table(&self) -> bool {
        // A slash and a number is an object whose name is in the table of long names.
        let is_system_v = matches!(self.name, [b'/', second, ..] if !second.is_ascii_digit());
        is_system_v || self.name.starts_with(b"__.SYMDEF")
    }
}

fn decimal(field: &[u8]) -> Option<usize> {
    str::from_utf8(field).ok()?.trim_end().parse().ok()
}

/// The members whose headers are in `library`.
fn members(library: &[u8]) -> impl Iterator<Item = Member<'_>> {
    let first = if library.starts_with(MAGIC) { Member::at(library, MAGIC.len()) } else { None };
    std::iter::successors(first, |member| Member::at(library, member.end))
}

/// The bytes from the first member on that is not a table.
pub(super) fn first_object(library: &[u8]) -> Option<&[u8]> {
    let object = members(library).take(MAX_TABLES + 1).find(|member| !member.is_table())?;
    library.get(object.start..)
}

/// Where the last member ends whose header is in `library`.
pub(super) fn len(library: &[u8]) -> usize {
    members(library).last().map_or(0, |member| member.end)
}
