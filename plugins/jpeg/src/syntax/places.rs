//! The order in which a scan visits blocks.

use super::layout::Scan;
use crate::frame::{Frame, Size};

/// A block in a scan.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Its component, as an index into the scan's members.
    pub member: usize,
    /// Its index among the blocks of the frame.
    pub block: usize,
}

/// One of the blocks that every unit has.
struct Slot {
    /// Its place in the first unit.
    first: Place,
    /// How far it moves for each unit across, and each unit down.
    stride: Size,
}

pub struct Places {
    slots: Vec<Slot>,
    units_across: usize,
    slot: usize,
    unit: Size,
    /// The blocks passed.
    pub at: usize,
    /// The blocks in the scan.
    pub total: usize,
    /// The blocks between restart markers.
    pub interval: usize,
}

impl Places {
    pub fn new(frame: &Frame, scan: &Scan<'_>) -> Self {
        // A component that has a scan to itself goes block by block, and skips those without
        // pixels.
        let alone = scan.members.len() == 1;
        let units =
            if alone { frame.components[scan.members[0].component].visible } else { frame.units };
        let mut slots = Vec::new();
        for (member, component) in scan.members.iter().map(|member| member.component).enumerate() {
            let (start, width) = (frame.first_block(component), frame.plane(component).across);
            let sampling = if alone {
                Size { across: 1, down: 1 }
            } else {
                frame.components[component].sampling
            };
            let stride = Size { across: sampling.across, down: sampling.down * width };
            for index in 0..sampling.area() {
                let block = start + index / sampling.across * width + index % sampling.across;
                slots.push(Slot { first: Place { member, block }, stride });
            }
        }
        let total = units.area() * slots.len();
        let interval =
            if scan.restart_interval == 0 { total } else { scan.restart_interval * slots.len() };
        let unit = Size { across: 0, down: 0 };
        Self { slots, units_across: units.across, slot: 0, unit, at: 0, total, interval }
    }

    /// Passes a block, of which there must be one more.
    #[inline]
    pub fn advance(&mut self) -> Place {
        let Slot { first, stride } = self.slots[self.slot];
        let block = first.block + self.unit.across * stride.across + self.unit.down * stride.down;
        self.at += 1;
        self.slot += 1;
        if self.slot == self.slots.len() {
            self.slot = 0;
            self.unit.across += 1;
            if self.unit.across == self.units_across {
                self.unit = Size { across: 0, down: self.unit.down + 1 };
            }
        }
        Place { block, ..first }
    }

    /// Goes to where `at` blocks have been passed.
    pub fn seek(&mut self, at: usize) {
        let unit = at / self.slots.len();
        self.unit = Size { across: unit % self.units_across, down: unit / self.units_across };
        self.slot = at % self.slots.len();
        self.at = at;
    }

    /// Where the restart interval of the next block ends.
    pub fn end_of_interval(&self) -> usize {
        (self.at + 1).next_multiple_of(self.interval).min(self.total)
    }
}
