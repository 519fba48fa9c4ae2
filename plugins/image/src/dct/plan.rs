//! The transmitted description of the picture in a block.

use std::ops::Range;

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::{Error, Input, Origin, Result};

use super::quantiser::Steps;
use crate::formats::pnm;
use crate::formats::raster::{MAX_WIDTH, Sample};

/// From this quality on, colour keeps its full resolution: halving it would be the largest error.
const FULL_COLOUR_QUALITY: u32 = 90;

/// Where the pixels are, and how coarsely they are kept.
pub struct Plan {
    /// The bytes of the block that are whole rows of pixels.
    pub pixels: Range<usize>,
    pub width: usize,
    pub height: usize,
    /// The largest value that a sample may have.
    pub max_value: u8,
    luma: Steps,
    /// `None` for a grey picture.
    chroma: Option<Steps>,
    /// The colour planes have half the width and half the height.
    pub subsampled: bool,
}

/// One plane of the picture.
pub struct Component<'a> {
    pub width: usize,
    pub height: usize,
    pub steps: &'a Steps,
}

/// The header of a complete PGM or PPM file with samples of one byte.
pub fn header(file: &Origin<'_>) -> Option<pnm::Header> {
    let header = pnm::parse(file.head)?;
    let raster = header.raster;
    let rows_present = file.len.checked_sub(raster.offset)? / raster.shape.stride() as u64;
    let complete = (1..=rows_present).contains(&raster.rows);
    (complete && !header.arbitrary && raster.shape.sample == Sample::BYTE).then_some(header)
}

impl Plan {
    /// The plan for a block that holds at least one row of such a file.
    pub fn of(input: &Input<'_>, quality: u32) -> Option<Self> {
        let pnm::Header { raster, max_value, .. } = header(&input.origin)?;
        let pixels = raster.within(input).filter(|pixels| u32::try_from(pixels.end).is_ok())?;
        let chroma = (raster.shape.channels == 3).then(|| Steps::chroma(quality));
        Some(Self {
            width: raster.shape.width,
            height: pixels.len() / raster.shape.stride(),
            pixels,
            max_value: max_value as u8,
            luma: Steps::luma(quality),
            subsampled: chroma.is_some() && quality < FULL_COLOUR_QUALITY,
            chroma,
        })
    }

    /// Luma, and for a colour picture blue and red chroma.
    pub fn components(&self) -> impl Iterator<Item = Component<'_>> {
        let component = |steps, scale| Component {
            width: self.width.div_ceil(scale),
            height: self.height.div_ceil(scale),
            steps,
        };
        let scale = 1 + usize::from(self.subsampled);
        let chroma = self.chroma.iter().flat_map(|steps| [steps; 2]);
        std::iter::once(component(&self.luma, 1)).chain(chroma.map(move |it| component(it, scale)))
    }

    /// Starts the parameters.
    pub fn write(&self, params: &mut BitWriter) {
        let colour = usize::from(self.chroma.is_some()) + usize::from(self.subsampled);
        for field in [colour, self.pixels.start, self.width, self.height, self.max_value.into()] {
            params.put_number(field as u32);
        }
        self.luma.write(params);
        if let Some(steps) = &self.chroma {
            steps.write(params);
        }
    }

    /// Reads the plan of a block of `len` bytes, and makes sure that the pixels lie inside.
    pub fn read(params: &mut BitReader<'_>, len: usize) -> Result<Self> {
        let colour = params.bounded(2, "the kind of colour")?;
        let start = params.bounded(len, "the start of the pixels")?;
        let width = params.bounded(MAX_WIDTH, "the width")?;
        let stride = if colour == 0 { width } else { 3 * width };
        let height = params.bounded((len - start) / stride.max(1), "the height")?;
        if width == 0 || height == 0 {
            return Err(Error::corrupt("the picture has no pixels"));
        }
        Ok(Self {
            pixels: start..start + height * stride,
            width,
            height,
            max_value: params.bounded(u8::MAX.into(), "the largest value")? as u8,
            luma: Steps::read(params)?,
            chroma: (colour > 0).then(|| Steps::read(params)).transpose()?,
            subsampled: colour == 2,
        })
    }
}
