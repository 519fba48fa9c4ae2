//! Telling the host which bytes are MP3.

use arc_plugin_api::{Fit, Input, Search, Stretch};

use crate::header::Header;
use crate::id3::Tag;
use crate::scan::{self, Place};

/// The first two bytes of a frame: of MPEG-1, 2 and 2.5, each without a CRC and with one.
pub const SIGNATURES: [[u8; 2]; 6] =
    [[0xff, 0xfb], [0xff, 0xfa], [0xff, 0xf3], [0xff, 0xf2], [0xff, 0xe3], [0xff, 0xe2]];

/// So much junk, damage or trailing tag stays with the frames around it. More is left to others.
const MAX_GAP: usize = 4 << 10;

/// A smaller picture is not worth an extent of its own.
const MIN_MEMBER_LEN: usize = 2 << 10;

pub fn probe(input: &Input<'_>) -> Fit {
    let continues = input.origin.offset > 0 && starts_recording(input.origin.head);
    if continues || starts_recording(input.data) { Fit::Recognised } else { Fit::No }
}

/// A tag with a picture is a stretch up to the picture, which is its member. So the tracks of an
/// album share one copy of the cover. Their frames are then found by their own signature.
pub fn find(search: &Search<'_>) -> Option<Stretch> {
    let data = search.data;
    let first = match Tag::new(data) {
        None => {
            // Quiet PCM is full of what looks like the free format, which takes long to rule out.
            Header::at(data, 0)?.frame_len()?;
            Place::at(data, 0).filter(|place| place.starts_run(data))?
        }
        Some(tag) => {
            let first = run_near(data, tag.len)?;
            if let Some(picture) = tag.pictures().find(|picture| picture.len() >= MIN_MEMBER_LEN) {
                return Some(Stretch::new(picture.start as u64).with_member(picture.len() as u64));
            }
            first
        }
    };
    let end = scan::frames(data, Some(first), MAX_GAP).last()?.range.end;
    let takes_trailer = search.ends_file && data.len() - end <= MAX_GAP;
    Some(Stretch::new(if takes_trailer { data.len() } else { end } as u64))
}

fn starts_recording(data: &[u8]) -> bool {
    match Tag::new(data) {
        // In a block, the frames follow at once on a tag that its picture was taken from.
        Some(tag) => run_near(data, tag.len).or_else(|| run_near(data, 0)).is_some(),
        None => Place::at(data, 0).is_some_and(|place| place.starts_run(data)),
    }
}

fn run_near(data: &[u8], start: usize) -> Option<Place> {
    scan::resume(data, start..start + MAX_GAP, None)
}
