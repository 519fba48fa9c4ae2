//! Recognising a picture, and how far it reaches inside other data.

use arc_plugin_api::{Fit, Input, Search, Stretch};

use crate::frame::Frame;
use crate::markers::{
    BASELINE_FRAME, END_OF_IMAGE, MAGIC, PROGRESSIVE_FRAME, START_OF_SCAN, Segments,
};

/// A shorter picture gains less than it costs to keep it apart from what surrounds it.
const MIN_LEN: usize = 1 << 10;

/// Where a picture has no end, so many zeros are taken for the padding of whatever holds it.
const PADDING: [u8; 64] = [0; 64];

/// Recognises the start of a JPEG file.
pub fn probe(input: &Input<'_>) -> Fit {
    let starts_file = input.origin.offset == 0 && input.data.starts_with(MAGIC);
    if starts_file { Fit::Recognised } else { Fit::No }
}

/// The picture at a signature, if there is one.
pub fn stretch(search: &Search<'_>) -> Option<Stretch> {
    picture_len(search.data).map(|len| Stretch::new(len as u64))
}

/// The length of the picture at the start of `bytes`: up to its end marker, or if it was cut off,
/// as far as its last scan seems to go.
pub fn picture_len(bytes: &[u8]) -> Option<usize> {
    let mut segments = Segments::new(bytes)?;
    let mut has_frame = false;
    let mut last_scan = None;
    while let Some(segment) = segments.next() {
        match segment.marker {
            BASELINE_FRAME..=PROGRESSIVE_FRAME if !has_frame => {
                Frame::parse(segment)?;
                has_frame = true;
            }
            START_OF_SCAN if has_frame => last_scan = Some((segments.at, segments.scan_data())),
            START_OF_SCAN => return None,
            END_OF_IMAGE => return last_scan.and(Some(segments.at)).filter(|&len| len >= MIN_LEN),
            _ => {}
        }
    }
    let (start, data) = last_scan?;
    let len = start + memchr::memmem::find(data, &PADDING).unwrap_or(data.len());
    (len >= MIN_LEN).then_some(len)
}
