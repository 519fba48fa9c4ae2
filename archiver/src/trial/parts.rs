//! The parts of a transform's output, each of which stands trial by itself.

use std::io;
use std::ops::Range;

use arc_plugin_api::{Encoded, Input, jobs};

use super::lanes::{Bin, Lanes};
use crate::Result;
use crate::codecs::{Class, Policy, Step};
use crate::segment::Segmenter;

pub struct Parts {
    /// The output with its content gathered by kind, unless it lay so already.
    pub grouped: Option<Encoded>,
    pub parts: Vec<Part>,
    /// What codecs have declined in it, if anybody asked.
    pub remarks: Vec<String>,
}

pub struct Part {
    pub range: Range<usize>,
    /// What its codec is to take for the file.
    origin: Range<usize>,
    pub class: Class,
    note: Vec<u8>,
    pub unpacked_len: u64,
    /// It may hold several files.
    pub solid: bool,
}

impl Parts {
    /// Cuts where the transform says, and further by what the codecs find between those cuts, as
    /// long as that unpacks to at most `max_unpacked` bytes.
    pub fn of(
        (encoded, parent): (&Encoded, Option<Class>),
        policy: &Policy,
        max_unpacked: u64,
        explained: bool,
    ) -> Result<Self> {
        let segmenter = Segmenter::for_parts(policy, parent);
        let mut lanes = Lanes::new(&encoded.data, policy, max_unpacked);
        let mut remarks = Vec::new();
        let search = |range: Range<usize>| {
            let segments: io::Result<Vec<_>> =
                segmenter.cut(&encoded.data[range.clone()]).collect();
            (range, segments)
        };
        for (range, segments) in jobs::map(Step::parts(encoded), search) {
            let segments = segments?;
            for declined in segments.iter().flat_map(|it| &it.declined).filter(|_| explained) {
                let len = declined.range.end - declined.range.start;
                remarks.push(format!("{}: left {len} bytes: {}", declined.codec, declined.why));
            }
            lanes.add(range, segments);
        }

        let (bins, note) = lanes.finish();
        let mut parts = Vec::new();
        let mut start = 0;
        for bin in bins {
            let range = start..start + bin.len;
            start = range.end;
            Part::split(bin, range, policy, &mut parts);
        }
        let Some(note) = note else { return Ok(Self { grouped: None, parts, remarks }) };
        let group = &policy.group.steps[0];
        let grouped = group.encode(&Input::new(&encoded.data).with_note(&note))?;
        let grouped = grouped.ok_or_else(|| group.fault("it declined"))?;
        let table = start..grouped.data.len();
        Part::split(Bin::plain(table.len()), table, policy, &mut parts);
        Ok(Self { grouped: Some(grouped), parts, remarks })
    }

    /// What the ranges of the parts refer to.
    pub fn data<'a>(&'a self, encoded: &'a Encoded) -> &'a [u8] {
        &self.grouped.as_ref().unwrap_or(encoded).data
    }
}

impl Part {
    pub fn input<'a>(&'a self, data: &'a [u8]) -> Input<'a> {
        let file = &data[self.origin.clone()];
        let offset = (self.range.start - self.origin.start) as u64;
        Input::within(&data[self.range.clone()], offset, file.len() as u64, file, file)
            .with_note(&self.note)
            .with_room(Policy::room(self.range.len(), self.unpacked_len))
    }

    pub fn memory(&self, policy: &Policy) -> u64 {
        policy.block_memory(self.class, self.range.len(), self.unpacked_len)
    }

    /// Makes parts of the `bin` that lies at `range`, none much longer than a block.
    fn split(bin: Bin, range: Range<usize>, policy: &Policy, parts: &mut Vec<Self>) {
        /// A transform may add a little to a full block without making two of it.
        const SLACK: usize = 8;
        let (longest, solid) = match bin.class.specialist(policy) {
            Some((pipeline, longest)) if pipeline.first().descriptor.per_file => (longest, false),
            _ => (policy.level.block_len, true),
        };
        let divisible = bin.note.is_empty();
        let count = if divisible { bin.len.div_ceil(longest + longest / SLACK).max(1) } else { 1 };
        let edge =
            |piece: usize| range.start + (bin.len as u64 * piece as u64 / count as u64) as usize;
        parts.extend((0..count).map(|piece| Self {
            range: edge(piece)..edge(piece + 1),
            origin: range.clone(),
            class: bin.class,
            note: bin.note.clone(),
            unpacked_len: bin.unpacked_len / count as u64,
            solid,
        }));
    }
}
