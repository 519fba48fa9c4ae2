//! Cuts the frames into spans, and spots the channels of a span that need no prediction.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use crate::pcm::Format;

/// Frames in a span. Shorter spans follow the sound more closely and pay for more coefficients.
pub const SPAN_FRAMES: usize = 4096;

/// What one channel of a span holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Samples for an engine to code, all with this many low bits clear.
    Coded { wasted: u32 },
    /// The samples of an earlier channel.
    Copy { of: usize },
    /// One value throughout.
    Constant(i32),
}

/// The first numbers of the shapes after `Coded`.
const COPY: u64 = 32;
const CONSTANT: u64 = 40;

impl Shape {
    fn of(samples: &[i32], earlier: &[Vec<i32>]) -> Self {
        if samples.iter().all(|&sample| sample == samples[0]) {
            Self::Constant(samples[0])
        } else if let Some(of) = earlier.iter().position(|other| other == samples) {
            Self::Copy { of }
        } else {
            Self::Coded { wasted: samples.iter().fold(0, |all, &one| all | one).trailing_zeros() }
        }
    }

    /// The shape as one number. Those of constants go on from the first.
    pub fn number(self) -> u64 {
        match self {
            Self::Coded { wasted } => wasted.into(),
            Self::Copy { of } => COPY + of as u64,
            Self::Constant(value) => CONSTANT + u64::from(fold_sign(value)),
        }
    }

    /// Undoes [`number`](Self::number), for a channel whose samples have `bits` bits.
    pub fn numbered(number: u64, channel: usize, bits: u32) -> Result<Self> {
        if number < bits.into() {
            Ok(Self::Coded { wasted: number as u32 })
        } else if (COPY..COPY + channel as u64).contains(&number) {
            Ok(Self::Copy { of: (number - COPY) as usize })
        } else if (CONSTANT..=CONSTANT + u64::from(u32::MAX)).contains(&number) {
            Ok(Self::Constant(unfold_sign((number - CONSTANT) as u32)))
        } else {
            Err(Error::corrupt("a channel's shape is out of range"))
        }
    }

    fn write(self, out: &mut Vec<u8>) {
        out.push(self.number().min(CONSTANT) as u8);
        if let Some(folded) = self.number().checked_sub(CONSTANT) {
            put_varint(out, folded);
        }
    }

    fn read(runs: &mut ByteReader<'_>, channel: usize, bits: u32) -> Result<Self> {
        let number = match runs.byte()?.into() {
            CONSTANT => CONSTANT.saturating_add(runs.varint()?),
            code @ ..CONSTANT => code,
            _ => u64::MAX,
        };
        Self::numbered(number, channel, bits)
    }
}

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
pub fn fold_sign(value: i32) -> u32 {
    (value << 1 ^ value >> 31) as u32
}

/// Undoes [`fold_sign`].
pub fn unfold_sign(folded: u32) -> i32 {
    (folded >> 1) as i32 ^ -((folded & 1) as i32)
}

/// Up to [`SPAN_FRAMES`] frames, with a shape and a plane of samples for each channel.
pub struct Span {
    pub shapes: Vec<Shape>,
    pub planes: Vec<Vec<i32>>,
}

impl Span {
    pub fn new(channels: usize) -> Self {
        Self { shapes: Vec::new(), planes: vec![Vec::new(); channels] }
    }

    /// Sets the shapes to those of the planes.
    pub fn find_shapes(&mut self) {
        let shape = |channel: usize| Shape::of(&self.planes[channel], &self.planes[..channel]);
        self.shapes = (0..self.planes.len()).map(shape).collect();
    }

    pub fn frames(&self) -> usize {
        self.planes[0].len()
    }

    fn needs_engine(&self) -> bool {
        self.shapes.iter().any(|shape| matches!(shape, Shape::Coded { .. }))
    }
}

/// Hands `engine` each span that has a coded channel, and returns the runs of shapes.
pub fn encode(format: Format, frames: &[u8], mut engine: impl FnMut(&mut Span)) -> Vec<u8> {
    let mut span = Span::new(format.channels);
    let mut runs: Vec<(Vec<Shape>, u64)> = Vec::new();
    for frames in frames.chunks(SPAN_FRAMES * format.frame_len()) {
        for channel in 0..format.channels {
            format.unpack(frames, channel, &mut span.planes[channel]);
        }
        span.find_shapes();
        match runs.last_mut() {
            Some((shapes, repeats)) if *shapes == span.shapes => *repeats += 1,
            _ => runs.push((span.shapes.clone(), 0)),
        }
        if span.needs_engine() {
            engine(&mut span);
        }
    }
    let mut out = Vec::new();
    for (shapes, repeats) in runs {
        put_varint(&mut out, repeats);
        for shape in shapes {
            shape.write(&mut out);
        }
    }
    out
}

/// Fills `frames` from the runs of shapes. `engine` fills the planes of the coded channels.
pub fn decode(
    format: Format,
    runs: &[u8],
    frames: &mut [u8],
    mut engine: impl FnMut(&mut Span) -> Result<()>,
) -> Result<()> {
    let mut runs = ByteReader::new(runs);
    let mut span = Span::new(format.channels);
    let mut spans = frames.chunks_mut(SPAN_FRAMES * format.frame_len());
    while spans.len() > 0 {
        let repeats = runs.bounded(spans.len() - 1, "a run of spans")?;
        span.shapes = (0..format.channels)
            .map(|channel| Shape::read(&mut runs, channel, format.bits()))
            .collect::<Result<_>>()?;
        for frames in spans.by_ref().take(repeats + 1) {
            for (plane, &shape) in span.planes.iter_mut().zip(&span.shapes) {
                plane.clear();
                let value = if let Shape::Constant(value) = shape { value } else { 0 };
                plane.resize(frames.len() / format.frame_len(), value);
            }
            if span.needs_engine() {
                engine(&mut span)?;
            }
            for (channel, &shape) in span.shapes.iter().enumerate() {
                if let Shape::Copy { of } = shape {
                    span.planes[channel] = span.planes[of].clone();
                }
                format.pack(&span.planes[channel], channel, frames);
            }
        }
    }
    runs.finish()
}
