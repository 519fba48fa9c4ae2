//! Lays the rows of the streams out as Netpbm pictures.

use super::sources::Source;
use crate::formats::pnm;
use crate::formats::raster::Shape;

/// A stream that has been unpacked.
pub struct Unpacked {
    pub source: Source,
    /// Its plain rows, until they are laid out, and how many they are.
    pub pixels: Vec<u8>,
    pub rows: usize,
    pub recipe: Vec<u8>,
    /// Where they are laid out: see [`Piece`](super::list::Piece).
    pub start: usize,
    pub planes: usize,
}

/// The pictures, and after them the rows that are none, with the offset at which those start.
pub fn lay_out(mut streams: Vec<&mut Unpacked>) -> (Vec<u8>, usize) {
    /// Covers the header of a picture.
    const HEADER_LEN: usize = 64;
    streams.sort_by_key(|stream| (stream.source.shape.is_none(), stream.source.place));
    let mut pixels =
        Vec::with_capacity(streams.iter().map(|it| it.pixels.len() + HEADER_LEN).sum());
    let mut pictures_len = 0;
    for sheet in streams.chunk_by_mut(|a, b| a.source.place.picture == b.source.place.picture) {
        let Some(shape) = sheet[0].source.shape else {
            append(sheet, &mut pixels);
            continue;
        };
        let rows = sheet.iter().map(|stream| stream.rows).sum();
        if shape.plane_rows == 0 {
            pixels.extend(pnm::header(&shape, rows).bytes());
            append(sheet, &mut pixels);
        } else if has_whole_planes(sheet, shape.channels) {
            pixels.extend(pnm::header(&shape, rows / shape.channels).bytes());
            interleave(sheet, &shape, &mut pixels);
        } else {
            pixels.extend(pnm::header(&Shape { channels: 1, ..shape }, rows).bytes());
            append(sheet, &mut pixels);
        }
        pictures_len = pixels.len();
    }
    (pixels, pictures_len)
}

fn append(sheet: &mut [&mut Unpacked], pixels: &mut Vec<u8>) {
    for stream in sheet {
        (stream.start, stream.planes) = (pixels.len(), 1);
        pixels.extend(std::mem::take(&mut stream.pixels));
    }
}

/// Whether the streams are the same rows of each of so many `planes`.
fn has_whole_planes(sheet: &[&mut Unpacked], planes: usize) -> bool {
    let in_plane = sheet.len() / planes;
    let rows = |stream: &Unpacked| (stream.source.place.first_row, stream.rows);
    let is_in_place = |(index, stream): (usize, &&mut Unpacked)| {
        stream.source.place.plane as usize == index / in_plane
            && rows(stream) == rows(sheet[index % in_plane])
    };
    sheet.len().is_multiple_of(planes) && sheet.iter().enumerate().all(is_in_place)
}

fn interleave(sheet: &mut [&mut Unpacked], shape: &Shape, pixels: &mut Vec<u8>) {
    let (first, size, planes) = (pixels.len(), shape.sample.size(), shape.channels);
    pixels.resize(first + sheet.iter().map(|stream| stream.pixels.len()).sum::<usize>(), 0);
    for (plane, streams) in sheet.chunks_mut(sheet.len() / planes).enumerate() {
        let mut start = first + plane * size;
        for stream in streams {
            let samples = std::mem::take(&mut stream.pixels);
            for (sample, pixel) in
                samples.chunks(size).zip(pixels[start..].chunks_mut(size * planes))
            {
                pixel[..size].copy_from_slice(sample);
            }
            (stream.start, stream.planes) = (start, planes);
            start += samples.len() * planes;
        }
    }
}
