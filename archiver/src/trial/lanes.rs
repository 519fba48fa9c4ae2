//! Sorting the segments of a transform's output into bins, as the place stage sorts those of files
//! into blocks. The result is a plan for the `group` codec.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use arc_coding::bytes::put_varint;

use super::noise;
use crate::codecs::{Class, Policy};
use crate::segment::{Segment, sniffed_class};

/// Finds that get a bin each. Every one costs a few of a block's 65,536 stages.
const MAX_OWN_BINS: usize = 4096;
/// A shorter repeat is left to the codecs, which need fewer bytes to refer to it.
const MIN_REPEAT_LEN: usize = 128;
/// Data is left in its order unless specialists know one byte in this many.
const MIN_KNOWN_SHARE: u64 = 512;
/// Less than this of a class that was told by statistics does better among the rest than alone.
const MIN_CLASS_LEN: u64 = 128 << 10;
/// Binary members are sorted into this many lanes by their first bytes, which tell their format.
const MAGIC_LANES: u32 = 31;
const MAGIC_LEN: usize = 4;

/// Runs that will lie together, and stand trial together.
pub struct Bin {
    pub class: Class,
    pub len: usize,
    pub unpacked_len: u64,
    pub note: Vec<u8>,
}

/// Some bytes of the data, and where they go.
struct Run {
    len: usize,
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    /// A bin, and a lane within it.
    Lane(usize, u32),
    /// Nowhere: they are the same as those this far back.
    Repeat(usize),
}

pub struct Lanes<'a> {
    data: &'a [u8],
    policy: &'a Policy,
    unpacked_left: u64,
    own_bins_left: usize,
    bins: Vec<Bin>,
    /// The bin that each class is filling.
    open: HashMap<Class, usize>,
    runs: Vec<Run>,
    /// Where content of each length and checksum first was.
    seen: HashMap<(usize, u32), usize>,
}

impl Bin {
    pub fn plain(len: usize) -> Self {
        Self { class: Class::Binary, len, unpacked_len: len as u64, note: Vec::new() }
    }
}

impl<'a> Lanes<'a> {
    pub fn new(data: &'a [u8], policy: &'a Policy, max_unpacked: u64) -> Self {
        Self {
            data,
            policy,
            unpacked_left: max_unpacked,
            own_bins_left: MAX_OWN_BINS,
            bins: Vec::new(),
            open: HashMap::new(),
            runs: Vec::new(),
            seen: HashMap::new(),
        }
    }

    /// Adds what lies between two cuts of the transform. Its segments count from its start.
    pub fn add(&mut self, range: Range<usize>, segments: Vec<Segment>) {
        let data = &self.data[range.clone()];
        let mut segments = noise::set_apart(data, segments);
        self.drop_unprofitable(data, &mut segments);
        let is_known = |segment: &&Segment| segment.class.specialist(self.policy).is_some();
        let known: u64 = segments.iter().filter(is_known).map(|it| it.unpacked_len).sum();
        if known.saturating_mul(MIN_KNOWN_SHARE) <= data.len() as u64 {
            return self.add_plain(&segments);
        }
        // What the transform has kept apart stays apart.
        self.open.clear();
        for segment in segments {
            let start = range.start + segment.range.start as usize;
            let len = segment.len() as usize;
            let place = match self.repeated(start..start + len) {
                Some(distance) => Place::Repeat(distance),
                None => self.place(segment, &self.data[start..start + len]),
            };
            self.push(len, place);
        }
    }

    /// Leaves `segments` in their order, but for the long runs of noise.
    fn add_plain(&mut self, segments: &[Segment]) {
        let mut bins = [None; 2];
        for segment in segments {
            let bin = *bins[usize::from(noise::is_long_run(segment))].get_or_insert_with(|| {
                self.bins.push(Bin::plain(0));
                self.bins.len() - 1
            });
            self.bins[bin].len += segment.len() as usize;
            self.bins[bin].unpacked_len += segment.len();
            self.push(segment.len() as usize, Place::Lane(bin, 0));
        }
    }

    /// The bins in their order, and unless the data lies so already, the note that has `group` sort it.
    pub fn finish(self) -> (Vec<Bin>, Option<Vec<u8>>) {
        let has_repeats = self.runs.iter().any(|run| matches!(run.place, Place::Repeat(_)));
        if !has_repeats && self.runs.is_sorted_by_key(|run| run.place) {
            return (self.bins, None);
        }
        let places = self.runs.iter().map(|run| run.place);
        let lanes = places.filter(|place| matches!(place, Place::Lane(..)));
        let mut numbers: BTreeMap<Place, u64> = lanes.map(|lane| (lane, 0)).collect();
        for (number, slot) in (1..).zip(numbers.values_mut()) {
            *slot = number;
        }
        let mut note = Vec::new();
        for Run { len, place } in self.runs {
            put_varint(&mut note, len as u64);
            put_varint(&mut note, numbers.get(&place).copied().unwrap_or(0));
            if let Place::Repeat(distance) = place {
                put_varint(&mut note, distance as u64);
            }
        }
        (self.bins, Some(note))
    }

    /// Takes their class from the segments that are not to have it: finds beyond the limits, and
    /// classes of which there is too little.
    fn drop_unprofitable(&mut self, data: &[u8], segments: &mut [Segment]) {
        let mut totals = HashMap::<Class, u64>::new();
        for segment in &*segments {
            *totals.entry(segment.class).or_default() += segment.len();
        }
        let total = |class| totals.get(&class).copied().unwrap_or(0);
        let is_one_class = totals.len() == 1;
        let common =
            if total(Class::Text) > total(Class::Binary) { Class::Text } else { Class::Binary };
        for segment in segments {
            let bytes = &data[segment.range.start as usize..segment.range.end as usize];
            let scarce = total(segment.class) < MIN_CLASS_LEN && !is_one_class;
            let dropped = match segment.class.specialist(self.policy) {
                Some((pipeline, _)) => {
                    let about = &pipeline.first().descriptor;
                    let guessed = about.signatures.is_empty() && !about.per_file;
                    let alone = about.per_file || !segment.note.is_empty();
                    (guessed && scarce) || !self.afford(segment, about.transform, alone)
                }
                None => segment.class == Class::Large,
            };
            if dropped {
                segment.class = sniffed_class(bytes);
                segment.unpacked_len = segment.len();
                segment.note.clear();
            }
            if matches!(segment.class, Class::Text | Class::Binary)
                && segment.len().max(total(segment.class)) < MIN_CLASS_LEN
            {
                segment.class = common;
            }
        }
    }

    /// Charges a find to the limits, unless it is beyond them.
    fn afford(&mut self, segment: &Segment, transformed: bool, alone: bool) -> bool {
        let unpacked_len = if transformed { segment.unpacked_len } else { 0 };
        let affordable = unpacked_len <= self.unpacked_left && (!alone || self.own_bins_left > 0);
        if affordable {
            self.unpacked_left -= unpacked_len;
            self.own_bins_left -= usize::from(alone);
        }
        affordable
    }

    /// How far back the same bytes have been a segment before.
    fn repeated(&mut self, range: Range<usize>) -> Option<usize> {
        let bytes = &self.data[range.clone()];
        if bytes.len() < MIN_REPEAT_LEN || bytes.len() > self.data.len() / 2 {
            return None;
        }
        let first = *self.seen.entry((bytes.len(), crc32fast::hash(bytes))).or_insert(range.start);
        (first < range.start && self.data[first..].starts_with(bytes)).then(|| range.start - first)
    }

    fn place(&mut self, segment: Segment, bytes: &[u8]) -> Place {
        let Segment { class, unpacked_len, note, is_whole, .. } = segment;
        let specialist = class.specialist(self.policy);
        let per_file = specialist.is_some_and(|(pipeline, _)| pipeline.first().descriptor.per_file);
        let alone = per_file || !note.is_empty();
        let longest = specialist.map_or(u64::MAX, |(_, longest)| longest as u64);
        let has_space =
            |&bin: &usize| self.bins[bin].unpacked_len.saturating_add(unpacked_len) <= longest;
        let bin = match self.open.get(&class).copied().filter(has_space) {
            Some(bin) if !alone => bin,
            _ => {
                if !alone {
                    self.open.insert(class, self.bins.len());
                }
                self.bins.push(Bin { class, len: 0, unpacked_len: 0, note });
                self.bins.len() - 1
            }
        };
        self.bins[bin].len += bytes.len();
        self.bins[bin].unpacked_len += unpacked_len;
        let magic = bytes.get(..MAGIC_LEN).filter(|_| is_whole && class == Class::Binary);
        Place::Lane(bin, magic.map_or(0, |magic| 1 + crc32fast::hash(magic) % MAGIC_LANES))
    }

    fn push(&mut self, len: usize, place: Place) {
        match self.runs.last_mut() {
            Some(last) if last.place == place && matches!(place, Place::Lane(..)) => {
                last.len += len
            }
            _ => self.runs.push(Run { len, place }),
        }
    }
}
