//! What stands in for the header, in a stretch of samples that has none.

use arc_coding::bytes::ByteReader;

use crate::pcm::Format;

/// `skipped` bytes come before the first whole frame.
pub fn write(format: Format, skipped: usize) -> Vec<u8> {
    let mut note = Vec::new();
    format.write(&mut note);
    note.push(skipped as u8);
    note
}

/// Undoes [`write`].
pub fn read(note: &[u8]) -> Option<(Format, usize)> {
    if note.is_empty() {
        return None;
    }
    let mut fields = ByteReader::new(note);
    Some((Format::read(&mut fields).ok()?, fields.byte().ok()?.into()))
}
