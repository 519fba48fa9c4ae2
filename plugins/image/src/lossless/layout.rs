//! Where the pictures of a block lie.

use std::ops::Range;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Input, Result};

use crate::formats::{self, Endian, MAX_CHANNELS, MAX_WIDTH, Sample, Shape};

/// The most pictures in a block. Each starts a fresh model, so this bounds the time spent on that.
pub const MAX_PICTURES: usize = 256;
/// The most runs in a block, which bounds the memory of its layout.
pub const MAX_RUNS: usize = 1 << 16;
/// The most bytes between two rows of a run.
const MAX_PADDING: usize = 255;

/// The ways to store a sample, in the order of their codes.
const SAMPLES: [Sample; 6] = {
    let (little, big) = (Some(Endian::Little), Some(Endian::Big));
    [
        Sample::BYTE,
        Sample { wide: little, signed: false },
        Sample { wide: big, signed: false },
        Sample { wide: None, signed: true },
        Sample { wide: little, signed: true },
        Sample { wide: big, signed: true },
    ]
};

/// Rows of one shape that one model codes, top to bottom.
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

impl Picture {
    /// Rows of pixels.
    pub fn height(&self) -> usize {
        self.stored_rows() / if self.shape.plane_rows == 0 { 1 } else { self.shape.channels }
    }

    /// The samples in each channel.
    pub fn pixels(&self) -> usize {
        self.height() * self.shape.width
    }

    /// Reads row `y` of the channel that is coded in place `channel`.
    pub fn load(&self, block: &[u8], channel: usize, y: usize, values: &mut [u16]) {
        self.shape.sample.load(&block[self.row_start(channel, y)..], self.shape.step(), values);
    }

    /// The inverse of [`load`](Self::load).
    pub fn store(&self, values: &[u16], channel: usize, y: usize, block: &mut [u8]) {
        let bytes = &mut block[self.row_start(channel, y)..];
        self.shape.sample.store(values, self.shape.step(), bytes);
    }

    fn row_start(&self, channel: usize, y: usize) -> usize {
        let Shape { channels, plane_rows, sample, blue_first, .. } = self.shape;
        // Green goes first: it is the best guide to red and to blue.
        let green_red_blue = if blue_first { [1, 2, 0, 3] } else { [1, 0, 2, 3] };
        let channel = if channels >= 3 { green_red_blue[channel] } else { channel };
        let (row, skip) = match y.checked_div(plane_rows) {
            None => (y, channel * sample.size()),
            Some(frame) => ((frame * channels + channel) * plane_rows + y % plane_rows, 0),
        };
        let run = &self.runs[self.runs.partition_point(|run| run.end_row <= row)];
        run.bytes.end - (run.end_row - row) * self.shape.stride() + skip
    }

    fn stored_rows(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end_row)
    }

    fn push(&mut self, bytes: Range<usize>) {
        let end_row = self.stored_rows() + bytes.len() / self.shape.stride();
        match self.runs.last_mut() {
            Some(last) if last.bytes.end == bytes.start => {
                *last = Run { bytes: last.bytes.start..bytes.end, end_row };
            }
            _ => self.runs.push(Run { bytes, end_row }),
        }
    }

    fn has_whole_planes(&self) -> bool {
        let frame_rows = self.shape.plane_rows.saturating_mul(self.shape.channels);
        frame_rows == 0 || self.stored_rows().is_multiple_of(frame_rows)
    }
}

/// The pictures of a block, in the order of their bytes.
#[derive(Clone, Debug)]
pub struct Layout {
    pub pictures: Vec<Picture>,
}

impl Layout {
    /// Lays out the whole rows that the block holds of its file's rasters.
    pub fn find(input: &Input<'_>) -> Self {
        let mut rasters = formats::rasters(&input.origin);
        rasters.sort_by_key(|raster| raster.offset);
        let mut pictures: Vec<Picture> = Vec::new();
        let mut end = 0;
        let visible = rasters.iter().filter_map(|it| Some((it.shape, it.within(input)?)));
        for (shape, bytes) in visible.take(MAX_RUNS) {
            if bytes.start < end {
                continue;
            }
            end = bytes.end;
            if pictures.last().is_none_or(|last| last.shape != shape) {
                pictures.push(Picture { shape, runs: Vec::new() });
            }
            pictures.last_mut().expect("one was just added").push(bytes);
        }
        pictures.truncate(MAX_PICTURES);
        // A block that holds only some of the planes sees them as one grey picture.
        for picture in pictures.iter_mut().filter(|picture| !picture.has_whole_planes()) {
            picture.shape = Shape { channels: 1, plane_rows: 0, ..picture.shape };
        }
        Self { pictures }
    }

    /// The stretches of a block of `len` bytes that hold no samples, in order.
    pub fn gaps(&self, len: usize) -> impl Iterator<Item = Range<usize>> {
        let samples = self.pictures.iter().flat_map(|Picture { shape, runs }| {
            runs.iter().flat_map(move |run| {
                let step = if shape.padding == 0 { run.bytes.len() } else { shape.stride() };
                run.bytes.clone().step_by(step).map(move |at| at..at + step - shape.padding)
            })
        });
        let mut end = 0;
        samples
            .chain(std::iter::once(len..len))
            .map(move |samples| std::mem::replace(&mut end, samples.end)..samples.start)
    }

    /// Appends the layout to the parameters.
    pub fn write(&self, out: &mut Vec<u8>) {
        let mut put = |number: usize| put_varint(out, number as u64);
        put(self.pictures.len());
        let mut end = 0;
        for Picture { shape, runs } in &self.pictures {
            let sample = SAMPLES.iter().take_while(|&&sample| sample != shape.sample).count();
            let Shape { width, channels, blue_first, padding, plane_rows, .. } = *shape;
            for field in
                [width, channels, sample, blue_first.into(), padding, plane_rows, runs.len()]
            {
                put(field);
            }
            for Run { bytes, .. } in runs {
                put(bytes.start - end);
                put(bytes.len() / shape.stride());
                end = bytes.end;
            }
        }
    }

    /// Reads the layout of a block of `len` bytes, and makes sure that it lies inside.
    pub fn read(params: &mut ByteReader<'_>, len: usize) -> Result<Self> {
        let mut pictures = Vec::new();
        let (mut end, mut runs_left) = (0, MAX_RUNS);
        for _ in 0..params.bounded(MAX_PICTURES, "the number of pictures")? {
            let shape = read_shape(params, len)?;
            let mut picture = Picture { shape, runs: Vec::new() };
            let runs = params.bounded(runs_left, "the number of runs")?;
            runs_left -= runs;
            for _ in 0..runs {
                let start = end + params.bounded(len - end, "the start of a run")?;
                let rows = params.bounded((len - start) / shape.stride(), "a run's length")?;
                if rows == 0 {
                    return Err(Error::corrupt("a run has no rows"));
                }
                end = start + rows * shape.stride();
                picture.push(start..end);
            }
            if runs == 0 || !picture.has_whole_planes() {
                return Err(Error::corrupt("a picture lacks rows"));
            }
            pictures.push(picture);
        }
        Ok(Self { pictures })
    }
}

fn read_shape(params: &mut ByteReader<'_>, len: usize) -> Result<Shape> {
    let width = params.bounded(MAX_WIDTH, "the width")?;
    let channels = params.bounded(MAX_CHANNELS, "the number of channels")?;
    let sample = SAMPLES[params.bounded(SAMPLES.len() - 1, "the sample format")?];
    let shape = Shape::new(width as u64, channels as u64, sample)
        .ok_or_else(|| Error::corrupt("a row has no samples"))?;
    let blue_first = params.bounded(1, "the order of colours")? == 1;
    let padding = params.bounded(MAX_PADDING, "the padding")?;
    Ok(Shape {
        blue_first,
        padding,
        plane_rows: params.bounded(len, "the height of a plane")?,
        ..shape
    })
}
