//! The streams that the headers of a block speak of.

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;

use super::form::{Form, Method};
use super::list::MAX_PIECES;
use crate::formats::gif::{self, Frames};
use crate::formats::raster::{Sample, Shape};
use crate::formats::tiff::{self, Packing, Strip};

/// A stream that may be unpacked.
#[derive(Clone)]
pub struct Source {
    /// Where it lies in the block.
    pub bytes: Range<usize>,
    pub form: Form,
    /// The bytes of the rows that it should hold.
    pub rows_len: usize,
    /// The shape of its picture, unless no model of pictures takes it.
    pub shape: Option<Shape>,
    pub place: Place,
}

/// Where the rows of a stream belong.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The number of the frame or the page.
    pub picture: usize,
    pub plane: u32,
    pub first_row: u32,
}

/// The frames of all GIF files in a block.
pub fn of_gif(input: &Input<'_>) -> Vec<Source> {
    let data = input.data;
    let file_from = |from: usize| {
        let starts = memchr::memmem::find_iter(&data[from..], b"GIF8");
        starts.map(|start| from + start).find_map(|start| Frames::of_file(data, start))
    };
    let mut file =
        if input.note == gif::BETWEEN_FRAMES { Some(Frames::resumed(data)) } else { file_from(0) };
    let mut sources = Vec::new();
    while let Some(mut frames) = file {
        for frame in frames.by_ref().take(MAX_PIECES - sources.len()) {
            let method = Method::Gif(frame.literal_bits);
            let (row_len, sample, interlaced) = (frame.width, Sample::BYTE, frame.interlaced);
            if Method::ALL.contains(&method) {
                sources.push(Source {
                    bytes: frame.bytes,
                    form: Form { method, row_len, sample, distance: 0, interlaced },
                    rows_len: frame.width * frame.height,
                    shape: Shape::new(frame.width as u64, 1, sample),
                    place: Place { picture: sources.len(), plane: 0, first_row: 0 },
                });
            }
        }
        file = file_from(frames.seen());
    }
    sources
}

/// The compressed strips and tiles that start in a block of a TIFF file.
pub fn of_tiff(input: &Input<'_>) -> Vec<Source> {
    let mut sources = Vec::new();
    for (picture, page) in tiff::pages(input).iter().enumerate() {
        let strips =
            page.strips.iter().filter_map(|strip| of_strip(input, picture, &page.form, strip));
        sources.extend(strips.take(MAX_PIECES - sources.len()));
    }
    sources
}

fn of_strip(input: &Input<'_>, picture: usize, page: &tiff::Form, strip: &Strip) -> Option<Source> {
    let start = usize::try_from(strip.offset.checked_sub(input.origin.offset)?).ok()?;
    let rest = input.data.get(start..)?;
    let stream = &rest[..strip.len.min(rest.len() as u64) as usize];
    let method = match (page.packing()?, stream) {
        // The first encoders wrote GIF's bit order, which shows in the clear code.
        (Packing::Lzw, [0, second, ..]) if second % 2 == 1 => Method::Lzw(Endian::Little),
        (Packing::Lzw, _) => Method::Lzw(Endian::Big),
        (Packing::PackBits, _) => Method::PackBits,
        (Packing::Zlib, _) => Method::Zlib,
    };
    let sample = page.sample();
    let is_differenced = page.is_differenced() && sample.is_some();
    let form = Form {
        method,
        row_len: page.row_len().try_into().ok()?,
        sample: sample.unwrap_or(Sample::BYTE),
        distance: if is_differenced { (page.channels / page.planes) as usize } else { 0 },
        interlaced: false,
    };
    let (plane, first_row) = page.place(strip.index);
    Some(Source {
        bytes: start..start + stream.len(),
        form,
        rows_len: page.unpacked_len(strip.index).try_into().ok()?,
        shape: page.shape(),
        place: Place { picture, plane, first_row },
    })
}
