//! The landmarks in an image's code, by which distances are measured.

use arc_plugin_api::Result;

use crate::machine::Walk;
use crate::marks::{Marks, Ruler, follow, measure};
use crate::pass::{Pass, Stream};

/// The finished sets of a [`Walk`], and what the encoder adds to them.
pub(crate) struct Map {
    pub unit: u32,
    pub starts: Ruler,
    /// Every instruction that something refers to, and a few more.
    pub labels: Ruler,
    /// The labels that functions start at.
    pub entries: Ruler,
    pub stack_steps: Ruler,
    pub call_edges: Ruler,
    stops: Ruler,
}

impl Map {
    pub fn code(
        pass: &mut impl Pass,
        walk: Walk,
        surveyed_labels: &Marks,
        surveyed_entries: &Marks,
        len: usize,
    ) -> Result<Self> {
        let starts = Ruler::from(walk.starts);
        let labels = code_subset(pass, Stream::Labels, &starts, surveyed_labels, walk.labels)?;
        let entries =
            code_subset(pass, Stream::Symbols, &labels, surveyed_entries, Marks::new(len))?;
        Ok(Self {
            unit: walk.unit,
            starts,
            labels,
            entries,
            stack_steps: walk.stack_steps.into(),
            call_edges: walk.call_edges.into(),
            stops: walk.stops.into(),
        })
    }

    /// Codes the end of the function at `start`: mostly the last stop before the next function.
    pub fn code_end(
        &self,
        pass: &mut impl Pass,
        stream: Stream,
        start: u32,
        end: u32,
    ) -> Result<u32> {
        let next = self.entries.select(self.entries.rank(start)).unwrap_or(start);
        code_step(pass, stream, &[&self.stops, &self.call_edges], next, end)
    }
}

/// Codes `to` by its distance from `from`.
#[inline]
pub(crate) fn code_step<P: Pass>(
    pass: &mut P,
    stream: Stream,
    rulers: &[&Ruler],
    from: u32,
    to: u32,
) -> Result<u32> {
    let step = pass.plan(|_| measure(rulers, from, to));
    let step = pass.number(stream, step)?;
    if P::DECODES { follow(rulers, from, step) } else { Ok(to) }
}

/// Codes which marks of `whole` are in `subset`, by the gaps between them, and adds them to `marks`.
fn code_subset(
    pass: &mut impl Pass,
    stream: Stream,
    whole: &Ruler,
    subset: &Marks,
    mut marks: Marks,
) -> Result<Ruler> {
    let mut members = subset.iter();
    let mut passed = 0;
    loop {
        let member = members.next();
        let gap = member.map_or(0, |member| whole.rank(member as u32) - passed);
        match pass.bounded(stream, gap, whole.len() - passed)? {
            0 => return Ok(marks.into()),
            gap => passed += gap,
        }
        marks.insert(member.map_or_else(|| whole.select(passed - 1).map(|at| at as usize), Ok)?);
    }
}
