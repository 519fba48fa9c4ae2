//! Finding frames among tags, junk and damage.

use std::ops::Range;

use crate::header::{Header, MAX_FRAME_LEN};

/// So many frames in a row do not occur by chance. Each makes that about 2^14 times less likely.
const CONVINCING: usize = 3;

/// Where a whole frame lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub header: Header,
    pub range: Range<usize>,
}

impl Place {
    /// The frame at `start`, if all of it is there.
    #[inline]
    pub fn at(data: &[u8], start: usize) -> Option<Self> {
        let header = Header::at(data, start)?;
        let len = header.frame_len().or_else(|| free_len(header, &data[start..]))?;
        Self::new(data, header, start, len)
    }

    /// The frame that follows at once.
    #[inline]
    pub fn next(&self, data: &[u8]) -> Option<Self> {
        let header = Header::at(data, self.range.end).filter(|next| next.resembles(self.header))?;
        let free_len = || self.range.len() - self.header.padding() + header.padding();
        Self::new(data, header, self.range.end, header.frame_len().unwrap_or_else(free_len))
    }

    /// Whether enough frames follow it to rule out chance.
    #[inline]
    pub fn starts_run(&self, data: &[u8]) -> bool {
        (1..CONVINCING).try_fold(self.clone(), |place, _| place.next(data)).is_some()
    }

    /// Its part of the reservoir.
    pub fn slot(&self) -> Range<usize> {
        self.range.start + self.header.head_len()..self.range.end
    }

    fn new(data: &[u8], header: Header, start: usize, len: usize) -> Option<Self> {
        let fits = (header.head_len()..=MAX_FRAME_LEN).contains(&len) && len <= data.len() - start;
        fits.then_some(Self { header, range: start..start + len })
    }
}

/// The length of a frame in the free format, which is the distance to the next header like it.
fn free_len(header: Header, data: &[u8]) -> Option<usize> {
    /// The padding bit and the mode extension.
    const CHANGING: u32 = 0x230;
    let reach = &data[..data.len().min(MAX_FRAME_LEN + 1)];
    let alike = |next: Header| (next.word() ^ header.word()) & !CHANGING == 0;
    let starts = memchr::memchr_iter(0xff, reach).filter(|&at| at >= header.head_len());
    // Noise has a dozen of these bytes in that reach. The limit is for data that has nothing else.
    starts.take(256).find(|&at| Header::at(data, at).is_some_and(alike))
}

/// The first frame that starts `within` these bounds and is either the start of a run, or has a
/// neighbour and resembles the header that came `before`.
pub fn resume(data: &[u8], within: Range<usize>, before: Option<Header>) -> Option<Place> {
    let bytes = data.get(within.start..within.end.min(data.len()))?;
    let places =
        memchr::memchr_iter(0xff, bytes).filter_map(|at| Place::at(data, within.start + at));
    places.into_iter().find(|place| {
        let familiar = before.is_some_and(|header| header.resembles(place.header));
        place.starts_run(data) || (familiar && place.next(data).is_some())
    })
}

/// The frames from `first` on, up to a gap of more than `max_gap` bytes.
pub fn frames(data: &[u8], first: Option<Place>, max_gap: usize) -> impl Iterator<Item = Place> {
    std::iter::successors(first, move |place| {
        let gap = place.range.end..place.range.end.saturating_add(max_gap);
        place.next(data).or_else(|| resume(data, gap, Some(place.header)))
    })
}
