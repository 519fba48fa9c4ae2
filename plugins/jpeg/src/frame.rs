//! The frame header: a picture's components, and how many blocks each has.

use crate::markers::{PROGRESSIVE_FRAME, Segment};

/// The most components in a picture.
pub const MAX_COMPONENTS: usize = 4;

/// The quantised coefficients of 8×8 samples, in zigzag order.
pub type Block = [i16; 64];

/// A width and a height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub across: usize,
    pub down: usize,
}

impl Size {
    pub fn area(self) -> usize {
        self.across * self.down
    }
}

#[derive(Clone, Debug)]
pub struct Component {
    /// What scans call it.
    pub id: u8,
    /// Its blocks in a minimum coded unit.
    pub sampling: Size,
    /// The number of its quantisation table.
    pub table: usize,
    /// The blocks that hold pixels. Whole units may have more.
    pub visible: Size,
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub progressive: bool,
    /// The minimum coded units.
    pub units: Size,
    pub components: Vec<Component>,
}

impl Frame {
    /// Reads the segment of a baseline, extended or progressive frame.
    pub fn parse(segment: Segment<'_>) -> Option<Self> {
        let (&[precision, h1, h0, w1, w0, count], fields) = segment.body.split_first_chunk()?;
        let height = usize::from(u16::from_be_bytes([h1, h0]));
        let width = usize::from(u16::from_be_bytes([w1, w0]));
        let fields = fields.as_chunks::<3>().0.get(..count.into())?;
        let usable = matches!(precision, 8 | 12) && width > 0 && height > 0;
        if !usable || fields.len() > MAX_COMPONENTS {
            return None;
        }

        let most_across = fields.iter().map(|field| usize::from(field[1] >> 4)).max()?;
        let most_down = fields.iter().map(|field| usize::from(field[1] & 15)).max()?;
        let component = |&[id, factors, table]: &[u8; 3]| {
            let (across @ 1..=4, down @ 1..=4, table @ 0..=3) =
                (usize::from(factors >> 4), usize::from(factors & 15), usize::from(table))
            else {
                return None;
            };
            let visible = Size {
                across: (width * across).div_ceil(8 * most_across),
                down: (height * down).div_ceil(8 * most_down),
            };
            Some(Component { id, sampling: Size { across, down }, table, visible })
        };
        let components = fields.iter().map(component).collect::<Option<_>>()?;
        let units =
            Size { across: width.div_ceil(8 * most_across), down: height.div_ceil(8 * most_down) };
        Some(Self { progressive: segment.marker == PROGRESSIVE_FRAME, units, components })
    }

    /// The blocks of a component, in whole units.
    pub fn plane(&self, component: usize) -> Size {
        let sampling = self.components[component].sampling;
        Size { across: self.units.across * sampling.across, down: self.units.down * sampling.down }
    }

    /// Where a component starts, when the planes lie one after the other, each row by row.
    pub fn first_block(&self, component: usize) -> usize {
        (0..component).map(|earlier| self.plane(earlier).area()).sum()
    }

    /// The blocks of all components, in whole units.
    pub fn blocks(&self) -> usize {
        let per_unit: usize = self.components.iter().map(|part| part.sampling.area()).sum();
        self.units.area().saturating_mul(per_unit)
    }
}
