//! The encoder's look ahead: everything that an image refers to.

use crate::code::{CaseTable, Cell};
use crate::layout::{Kind, Layout};
use crate::machine::{Role, Walk};
use crate::marks::Marks;
use crate::tables::{frames, function_table, relocations, symbol_table};

/// Fewer cells that point at instructions may do so by chance.
const MIN_CASES: usize = 3;

/// The decoder has an empty one, and learns the same from the streams.
#[derive(Default)]
pub(crate) struct Survey {
    /// Instructions that are referred to, and that the walk does not take for labels anyway.
    pub labels: Marks,
    /// Instructions that are called, pointed at, or listed as the start of a function.
    pub entries: Marks,
    /// The other places that are referred to, rising.
    pub data: Vec<u32>,
    /// By rising place.
    pub cases: Vec<CaseTable>,
}

impl Survey {
    pub fn take(image: &[u8], layout: &Layout, walk: &Walk) -> Self {
        let (labels, entries) = (Marks::new(layout.len), Marks::new(layout.len));
        let mut survey = Self { labels, entries, ..Self::default() };
        for (at, operand) in walk.operands.iter() {
            let Some(target) = operand.form.target(image, at, layout) else { continue };
            match operand.role {
                Role::ShortJump | Role::Jump if walk.starts.contains(target as usize) => {
                    survey.add_label(walk, target);
                }
                Role::ShortJump => {}
                _ => survey.add_symbol(walk, target),
            }
        }
        survey.sort_data();
        survey.find_cases(image, layout, walk);
        for region in &layout.regions {
            let (range, add) = (region.range.clone(), |place| survey.add_symbol(walk, place));
            match region.kind {
                Kind::Relocations => relocations::targets(image, layout, range).for_each(add),
                Kind::Frames => frames::starts(image, layout, range).for_each(add),
                Kind::FunctionTable => {
                    function_table::starts(image, layout, range, region.links[0]).for_each(add)
                }
                Kind::SymbolTable => symbol_table::starts(image, layout, range)
                    .filter(|&place| walk.starts.contains(place as usize))
                    .for_each(add),
                _ => {}
            }
        }
        survey.sort_data();
        survey
    }

    fn add_label(&mut self, walk: &Walk, place: u32) {
        if !walk.labels.contains(place as usize) {
            self.labels.insert(place as usize);
        }
    }

    fn add_symbol(&mut self, walk: &Walk, place: u32) {
        if walk.starts.contains(place as usize) {
            self.add_label(walk, place);
            self.entries.insert(place as usize);
        } else {
            self.data.push(place);
        }
    }

    fn sort_data(&mut self) {
        self.data.sort_unstable();
        self.data.dedup();
    }

    /// Finds the tables of `switch` statements and of virtual functions: data that the code refers
    /// to, and that points back at instructions.
    fn find_cases(&mut self, image: &[u8], layout: &Layout, walk: &Walk) {
        let absolute = if layout.wide { Cell::Absolute64 } else { Cell::Absolute32 };
        for index in 0..self.data.len() {
            let place = self.data[index];
            let Some(offset) = layout.offset_of(place, 1) else { continue };
            let room = self.data.get(index + 1).map_or(u32::MAX, |next| next - place) as usize;
            for cell in [Cell::Relative, absolute] {
                let targets = (1..=room / cell.width()).map_while(|count| {
                    let len = count * cell.width();
                    let target = cell.target(image, offset + len - cell.width(), place, layout)?;
                    let is_case = walk.starts.contains(target as usize)
                        && layout.offset_of(place, len) == Some(offset)
                        && !layout.overlaps_region(offset..offset + len);
                    is_case.then_some(target)
                });
                if targets.clone().nth(MIN_CASES - 1).is_some() {
                    let mut count = 0;
                    for target in targets {
                        self.add_label(walk, target);
                        count += 1;
                    }
                    self.cases.push(CaseTable { place, cell, count });
                    break;
                }
            }
        }
    }
}
