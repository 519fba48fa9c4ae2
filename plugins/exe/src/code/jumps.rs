//! Jumps within a function.
//!
//! Nearly every label is jumped to, so a jump mostly goes where another just went, or to one of the
//! nearest labels that still wait for their first. Either takes one small byte.

use arc_plugin_api::Result;

use super::cursors::Cursors;
use super::image::Image;
use super::map::Map;
use super::symbols::Usage;
use crate::pass::{Pass, Stream, out_of_range};

/// How many targets are remembered.
const RECENT_COUNT: usize = 32;

/// How many waiting labels one byte can skip.
const MAX_SKIP: u8 = 64;

/// How many labels are searched for those. It bounds the time that a jump takes.
const SEARCH_LEN: usize = 256;

/// The bytes that name a target. The last four each start a range.
const NO_TARGET: u8 = 0;
const SYMBOL: u8 = 1;
const DISTANT: u8 = 2;
const RECENT: u8 = 32;
const AHEAD: u8 = 64;
const BEHIND: u8 = AHEAD + MAX_SKIP;
const ONWARD: u8 = BEHIND + MAX_SKIP;

pub(super) struct Jumps {
    /// By the index of each label, whether nothing has reached it yet.
    waiting: Vec<bool>,
    /// The indices of the last targets, the latest first.
    recent: [u32; RECENT_COUNT],
    /// The index after the last new target that lay well ahead. The rare paths of a function are
    /// laid out at its end, in the order of the jumps to them.
    frontier: usize,
    distant: Cursors,
}

impl Jumps {
    pub fn new(map: &Map) -> Self {
        let mut waiting = vec![true; map.labels.len()];
        for entry in map.entries.iter() {
            waiting[map.labels.rank(entry) - 1] = false;
        }
        Self { waiting, recent: [0; RECENT_COUNT], frontier: 0, distant: Cursors::default() }
    }

    /// Codes the target of a jump at `from`. It gives none for a target that has no name.
    #[inline]
    pub fn code(
        &mut self,
        pass: &mut impl Pass,
        stream: Stream,
        image: &mut Image<'_>,
        from: u32,
        target: Option<u32>,
    ) -> Result<Option<u32>> {
        let map = &image.map;
        let here = map.labels.rank(from);
        let label = target.and_then(|target| map.labels.index_of(target));
        let token = pass.plan(|_| match (target, label) {
            (Some(target), Some(label)) if !map.entries.contains(target) => self.name(label, here),
            (Some(target), _) if image.symbols.index_of(map, target).is_some() => SYMBOL,
            _ => NO_TARGET,
        });
        let token = pass.byte(stream, token)?;
        let label = match token {
            NO_TARGET => return Ok(None),
            SYMBOL => {
                return Ok(image.symbols.refer(pass, Usage::Call, map, from, target)?.place());
            }
            DISTANT => {
                let len = self.waiting.len();
                self.distant.code(pass, Stream::Distances, label.unwrap_or(0), here, len)?
            }
            _ => label.or_else(|| self.find(token, here)).ok_or_else(out_of_range)?,
        };
        self.note(token, label);
        target.map_or_else(|| map.labels.select(label), Ok).map(Some)
    }

    #[inline]
    fn name(&self, label: usize, here: usize) -> u8 {
        if !self.waiting[label] {
            let age = self.recent.iter().position(|&recent| recent as usize == label);
            return age.map_or(DISTANT, |age| RECENT + age as u8);
        }
        let skipped = |start: usize, end: usize| {
            let between =
                self.waiting.get(start..end).filter(|between| between.len() < SEARCH_LEN)?;
            let count: u8 = between.iter().map(|&waits| u8::from(waits)).sum();
            (count < MAX_SKIP).then_some(count)
        };
        let near = if label < here {
            skipped(label + 1, here).map(|count| (count, BEHIND))
        } else {
            skipped(here, label).map(|count| (count, AHEAD))
        };
        let onward =
            skipped(self.frontier, label).filter(|_| self.frontier > here && label >= here);
        let nearest = [near, onward.map(|count| (count, ONWARD))].into_iter().flatten().min();
        nearest.map_or(DISTANT, |(count, range)| range + count)
    }

    #[inline]
    fn find(&self, token: u8, here: usize) -> Option<usize> {
        let waits = |&label: &usize| self.waiting[label];
        let after =
            |start: usize| (start..self.waiting.len().min(start + SEARCH_LEN)).filter(waits);
        let skip = usize::from(token % MAX_SKIP);
        match token {
            ..RECENT => None,
            RECENT..AHEAD => Some(self.recent[usize::from(token - RECENT)] as usize)
                .filter(|&label| label < self.waiting.len()),
            AHEAD..BEHIND => after(here).nth(skip),
            BEHIND..ONWARD => (here.saturating_sub(SEARCH_LEN)..here).rev().filter(waits).nth(skip),
            ONWARD.. => after(self.frontier).nth(skip),
        }
    }

    #[inline]
    fn note(&mut self, token: u8, label: usize) {
        let age =
            if let RECENT..AHEAD = token { usize::from(token - RECENT) } else { RECENT_COUNT - 1 };
        self.recent.copy_within(..age, 1);
        self.recent[0] = label as u32;
        self.waiting[label] = false;
        if token >= ONWARD || (AHEAD + 1..BEHIND).contains(&token) {
            self.frontier = label + 1;
        }
    }
}
