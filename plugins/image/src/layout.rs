//! Where the pictures of a block lie.

use std::ops::Range;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Input, Result};

use crate::formats;
use crate::formats::raster::{MAX_CHANNELS, MAX_WIDTH, Sample, Shape};
use crate::picture::Picture;

/// The most pictures in a block.
pub const MAX_PICTURES: usize = 1 << 14;
/// The most runs in a block, which bounds the memory of its layout.
const MAX_RUNS: usize = 1 << 16;
/// The most bytes between two rows of a run.
const MAX_PADDING: usize = 255;
/// Cover a run and a picture, with room for their vectors to grow and for what is said about them.
const RUN_MEMORY: u64 = 128;
const PICTURE_MEMORY: u64 = 384;

/// The pictures of a block, in the order of their bytes.
#[derive(Clone, Debug)]
pub struct Layout {
    pub pictures: Vec<Picture>,
}

impl Layout {
    /// Lays out the whole rows that the block holds of its file's rasters.
    pub fn find(input: &Input<'_>) -> Self {
        let mut rasters = formats::rasters(input);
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
                pictures.push(Picture::new(shape));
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

    /// The most bytes that a layout of so many `pictures` allocates, for a block of `len` bytes.
    pub fn memory(pictures: usize, len: u64) -> u64 {
        len.min(MAX_RUNS as u64) * RUN_MEMORY + len.min(pictures as u64) * PICTURE_MEMORY
    }

    /// The bytes of a block of `len` bytes that are not samples.
    pub fn other_len(&self, len: usize) -> usize {
        self.gaps(len).map(|gap| gap.len()).sum()
    }

    /// The stretches of a block of `len` bytes that hold no samples, in order.
    pub fn gaps(&self, len: usize) -> impl Iterator<Item = Range<usize>> {
        let samples = self.pictures.iter().flat_map(|picture| {
            let shape = picture.shape;
            picture.runs().flat_map(move |run| {
                let step = if shape.padding == 0 { run.len() } else { shape.stride() };
                run.step_by(step).map(move |at| at..at + step - shape.padding)
            })
        });
        let mut end = 0;
        samples.chain(std::iter::once(len..len)).map(move |samples| {
            let gap = end..samples.start;
            end = samples.end;
            gap
        })
    }

    /// Appends the layout to the parameters.
    pub fn write(&self, out: &mut Vec<u8>) {
        let mut put = |number: usize| put_varint(out, number as u64);
        put(self.pictures.len());
        let mut end = 0;
        for picture in &self.pictures {
            let Shape { width, channels, sample, blue_first, padding, plane_rows } = picture.shape;
            let form = [channels, sample.code(), blue_first.into(), padding, plane_rows];
            put(width);
            for field in form {
                put(field);
            }
            put(picture.runs().len());
            for run in picture.runs() {
                put(run.start - end);
                put(run.len() / picture.shape.stride());
                end = run.end;
            }
        }
    }

    /// Reads the layout of a block of `len` bytes, and makes sure that it lies inside.
    pub fn read(params: &mut ByteReader<'_>, max_pictures: usize, len: usize) -> Result<Self> {
        let mut pictures = Vec::new();
        let (mut end, mut runs_left) = (0, MAX_RUNS);
        for _ in 0..params.bounded(max_pictures, "the number of pictures")? {
            let shape = read_shape(params, len)?;
            let mut picture = Picture::new(shape);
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
    let sample = Sample::ALL[params.bounded(Sample::ALL.len() - 1, "the sample format")?];
    let shape = Shape::new(width as u64, channels as u64, sample)
        .ok_or_else(|| Error::corrupt("a row has no samples"))?;
    let blue_first = params.bounded(1, "the order of colours")? == 1;
    let padding = params.bounded(MAX_PADDING, "the padding")?;
    let plane_rows = params.bounded(len, "the height of a plane")?;
    Ok(Shape { blue_first, padding, plane_rows, ..shape })
}
