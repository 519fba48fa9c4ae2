//! The rows of a picture in a block, and rectangles of it.

use std::ops::Range;

use crate::formats::raster::Shape;

/// Rows of one shape, top to bottom.
#[derive(Clone, Debug)]
pub struct Picture {
    pub shape: Shape,
    runs: Vec<Run>,
}

/// Stored rows that follow each other in the block.
#[derive(Clone, Debug)]
struct Run {
    bytes: Range<usize>,
    /// The stored rows of the picture up to the end of this run.
    end_row: usize,
}

/// A rectangle of pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

/// A rectangle of a picture, as a picture of its own.
#[derive(Clone)]
pub struct View<'a> {
    picture: &'a Picture,
    area: Area,
}

impl Picture {
    /// A picture that has no rows yet.
    pub fn new(shape: Shape) -> Self {
        Self { shape, runs: Vec::new() }
    }

    /// Adds the stored rows that fill `bytes` of the block.
    pub fn push(&mut self, bytes: Range<usize>) {
        let end_row = self.stored_rows() + bytes.len() / self.shape.stride();
        match self.runs.last_mut() {
            Some(last) if last.bytes.end == bytes.start => {
                *last = Run { bytes: last.bytes.start..bytes.end, end_row };
            }
            _ => self.runs.push(Run { bytes, end_row }),
        }
    }

    /// The stretches of the block that its stored rows fill.
    pub fn runs(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.runs.iter().map(|run| run.bytes.clone())
    }

    /// Whether every row has all its channels.
    pub fn has_whole_planes(&self) -> bool {
        let frame_rows = self.shape.plane_rows.saturating_mul(self.shape.channels);
        frame_rows == 0 || self.stored_rows().is_multiple_of(frame_rows)
    }

    /// Rows of pixels.
    pub fn height(&self) -> usize {
        self.stored_rows() / if self.shape.plane_rows == 0 { 1 } else { self.shape.channels }
    }

    /// The samples in each channel.
    pub fn pixels(&self) -> usize {
        self.height() * self.shape.width
    }

    /// All of it.
    pub fn area(&self) -> Area {
        Area { columns: 0..self.shape.width, rows: 0..self.height() }
    }

    /// The part in `area`, which must lie inside.
    pub fn view(&self, area: Area) -> View<'_> {
        View { picture: self, area }
    }

    fn stored_rows(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end_row)
    }

    /// Where in the block row `y` of a stored channel starts.
    fn row_start(&self, channel: usize, y: usize) -> usize {
        let Shape { channels, plane_rows, sample, .. } = self.shape;
        let (row, skip) = match y.checked_div(plane_rows) {
            None => (y, channel * sample.size()),
            Some(frame) => ((frame * channels + channel) * plane_rows + y % plane_rows, 0),
        };
        let run = &self.runs[self.runs.partition_point(|run| run.end_row <= row)];
        run.bytes.end - (run.end_row - row) * self.shape.stride() + skip
    }
}

impl Area {
    pub fn pixels(&self) -> usize {
        self.columns.len() * self.rows.len()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: &Range<usize>, b: &Range<usize>| a.start < b.end && b.start < a.end;
        meet(&self.columns, &other.columns) && meet(&self.rows, &other.rows)
    }
}

impl View<'_> {
    /// The shape of the whole picture.
    pub fn shape(&self) -> &Shape {
        &self.picture.shape
    }

    pub fn width(&self) -> usize {
        self.area.columns.len()
    }

    pub fn height(&self) -> usize {
        self.area.rows.len()
    }

    /// The samples in each channel.
    pub fn pixels(&self) -> usize {
        self.area.pixels()
    }

    /// Reads row `y` of the channel that is coded in place `channel`.
    pub fn load(&self, block: &[u8], channel: usize, y: usize, values: &mut [u16]) {
        let start = self.row_start(self.stored_channel(channel), y);
        self.shape().sample.load(&block[start..], self.shape().step(), values);
    }

    /// The inverse of [`load`](Self::load).
    pub fn store(&self, values: &[u16], channel: usize, y: usize, block: &mut [u8]) {
        let start = self.row_start(self.stored_channel(channel), y);
        self.shape().sample.store(values, self.shape().step(), &mut block[start..]);
    }

    /// Reads row `y` of a picture of bytes as colours: a byte for each stored channel, the first
    /// lowest, and all ones for channels that it lacks.
    pub fn load_colours(&self, block: &[u8], y: usize, colours: &mut [u32]) {
        let bytes = &block[self.row_start(0, y)..];
        match self.shape().step() {
            1 => gather::<1>(bytes, colours),
            2 => gather::<2>(bytes, colours),
            3 => gather::<3>(bytes, colours),
            _ => gather::<4>(bytes, colours),
        }
        for plane in self.shape().step()..self.shape().channels {
            for (colour, &byte) in colours.iter_mut().zip(&block[self.row_start(plane, y)..]) {
                *colour ^= u32::from(!byte) << (8 * plane);
            }
        }
    }

    /// The inverse of [`load_colours`](Self::load_colours).
    pub fn store_colours(&self, colours: &[u32], y: usize, block: &mut [u8]) {
        let bytes = &mut block[self.row_start(0, y)..];
        match self.shape().step() {
            1 => scatter::<1>(colours, bytes),
            2 => scatter::<2>(colours, bytes),
            3 => scatter::<3>(colours, bytes),
            _ => scatter::<4>(colours, bytes),
        }
        for plane in self.shape().step()..self.shape().channels {
            for (colour, byte) in colours.iter().zip(&mut block[self.row_start(plane, y)..]) {
                *byte = (colour >> (8 * plane)) as u8;
            }
        }
    }

    fn row_start(&self, channel: usize, y: usize) -> usize {
        let left = self.area.columns.start * self.shape().step();
        self.picture.row_start(channel, self.area.rows.start + y) + left
    }

    fn stored_channel(&self, channel: usize) -> usize {
        // Green goes first: it is the best guide to red and to blue.
        let green_red_blue = if self.shape().blue_first { [1, 2, 0, 3] } else { [1, 0, 2, 3] };
        if self.shape().channels >= 3 { green_red_blue[channel] } else { channel }
    }
}

fn gather<const CHANNELS: usize>(bytes: &[u8], colours: &mut [u32]) {
    for (colour, pixel) in colours.iter_mut().zip(bytes.as_chunks::<CHANNELS>().0) {
        let mut word = [u8::MAX; 4];
        word[..CHANNELS].copy_from_slice(pixel);
        *colour = u32::from_le_bytes(word);
    }
}

fn scatter<const CHANNELS: usize>(colours: &[u32], bytes: &mut [u8]) {
    for (colour, pixel) in colours.iter().zip(bytes.as_chunks_mut::<CHANNELS>().0) {
        pixel.copy_from_slice(&colour.to_le_bytes()[..CHANNELS]);
    }
}
