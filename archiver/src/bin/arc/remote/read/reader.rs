//! The store that reads.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_archiver::{Store, Volume};

use super::ahead::{CONNECTIONS, Plan};
use super::joined::Joined;
use super::recent::{Recent, Window};
use super::requests;
use crate::remote::fault::Result;
use crate::remote::pace::Pace;
use crate::remote::site::Site;
use crate::remote::volumes::Found;

/// The requests that a sparing run keeps within, if it can.
const FEW_REQUESTS: usize = 6;

pub struct Reader {
    joined: Arc<Joined>,
    pace: Pace,
    /// Bytes that are fetched ahead.
    window: u64,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    /// The expected ranges by their starts, each with its plan and its index there.
    expected: BTreeMap<u64, (Arc<Plan>, usize)>,
    recent: Recent,
}

impl Reader {
    pub fn new(site: Arc<dyn Site>, found: &Found, pace: Pace, window: u64) -> Self {
        let (joined, mut known) = (Arc::new(Joined::new(site, found)), Known::default());
        // The first volume's is needed first, so it must not be pushed out.
        for (&number, sample) in found.samples.range(2..).chain(found.samples.range(..2)) {
            let start = joined.start_of(number).saturating_add(sample.offset);
            known.recent.keep(Window { start, bytes: Arc::new(sample.bytes.clone()) });
        }
        Self { joined, pace, window, known: Mutex::new(known) }
    }

    /// Some bytes around the first of those that are `wanted`.
    fn window_for(&self, wanted: Range<u64>) -> Result<Window> {
        let known = self.known();
        if let Some(window) = known.recent.at(wanted.start) {
            return Ok(window);
        }
        let expected = known.expected.range(..=wanted.start).next_back().map(|(_, it)| it.clone());
        let reach = known.recent.reach(wanted.clone(), &self.joined.volume_at(wanted.start).0);
        drop(known);

        if let Some((plan, index)) = expected
            && plan.ranges[index].contains(&wanted.start)
            && let Some(bytes) = plan.wait_for(index)
        {
            return Ok(Window { start: plan.ranges[index].start, bytes });
        }
        let mut bytes = vec![0; requests::len(&reach) as usize];
        self.joined.stream(reach.clone()).fill(&mut bytes)?;
        let window = Window { start: reach.start, bytes: Arc::new(bytes) };
        self.known().recent.keep(window.clone());
        Ok(window)
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store for Reader {
    fn size(&self) -> io::Result<u64> {
        Ok(self.joined.len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let end = offset.saturating_add(buffer.len() as u64).min(self.joined.len());
        let mut at = offset;
        while at < end {
            let window = self.window_for(at..end)?;
            let len = (window.span().end.min(end) - at) as usize;
            let bytes = &window.bytes[(at - window.start) as usize..][..len];
            buffer[(at - offset) as usize..][..len].copy_from_slice(bytes);
            at += len as u64;
        }
        Ok((at - offset) as usize)
    }

    fn volumes(&self) -> Vec<Volume> {
        self.joined.describe()
    }

    fn expect(&self, ranges: &[Range<u64>]) {
        let (mut known, mut starts) = (self.known(), HashSet::new());
        let is_new = |range: &&Range<u64>| {
            let is_here = || known.recent.lacking(Range::clone(range)).is_empty();
            let is_expected =
                known.expected.contains_key(&range.start) || !starts.insert(range.start);
            range.end <= self.joined.len() && !is_expected && !is_here()
        };
        let mut ranges: Vec<_> = ranges.iter().filter(is_new).cloned().collect();
        requests::sort_locally(&mut ranges, self.window);
        let left = FEW_REQUESTS.saturating_sub(self.joined.site.client().replies());
        let requests = match self.pace {
            Pace::Parallel => requests::for_speed(&ranges, CONNECTIONS),
            Pace::Sparing => requests::for_thrift(&ranges, left.max(1)),
        };
        if let Some(plan) = Plan::start(&self.joined, ranges, requests, self.window) {
            let places = plan.ranges.iter().enumerate();
            known.expected.extend(places.map(|(index, it)| (it.start, (plan.clone(), index))));
        }
    }

    fn release(&self, range: Range<u64>) {
        if let Some((plan, index)) = self.known().expected.remove(&range.start) {
            plan.release(index);
        }
    }
}
