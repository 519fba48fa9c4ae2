//! Finds the tables in a block.

use arc_plugin_api::Input;

use crate::planner::{self, MIN_ROWS, Plan};
use crate::stride;
use crate::table::{Layout, Table};

/// A shorter file gains more from the company of others in a solid block than from this transform.
const MIN_PROBED_LEN: usize = 16 << 10;
/// A block this long may join many files, so one of the places that a probe looks at may fail.
const MIXED_LEN: usize = 256 << 10;
/// The bytes that a probe plans on, and that a layout is rated on, if they hold enough records.
const GLANCE_LEN: usize = 4 << 10;
/// The bytes that a plan is made on. More find subtler fields, more slowly.
const SAMPLE_LEN: usize = 16 << 10;
/// A table may start or end once in this many bytes.
const WINDOW_LEN: usize = 16 << 10;
/// After planning in vain, this many windows pass unseen, at most. It bounds the time spent.
const MAX_REST: usize = 16;
/// A layout must bring the estimate down to this, in percent. General codecs beat their estimate
/// by more on text.
const MAX_PERCENT: u64 = 95;
const MAX_TEXT_PERCENT: u64 = 85;
/// A layout is reviewed when its rate has moved by one part in this many, and replaced by one that
/// is better by as much.
const DRIFT_PARTS: u64 = 5;
/// Differences of rate below a fortieth of a bit for each byte do not count.
const RATE_SLACK: u64 = planner::BIT_PER_BYTE / 40;

/// Whether records that are likely to gain are found in each third of a file.
pub fn is_mostly_tables(&Input { data, origin, .. }: &Input<'_>) -> bool {
    if data.len() < MIN_PROBED_LEN {
        return false;
    }
    // Many a file starts with a table, so the last look is near its end, if that is in sight.
    let is_head = origin.offset == 0 && origin.tail.len() >= MIN_PROBED_LEN;
    let last = if is_head { origin.tail } else { data };
    let places =
        [(data, 1), (data, 3), (last, 5)].map(|(all, sixths)| &all[all.len() / 6 * sixths..]);
    let excuses = usize::from(data.len() >= MIXED_LEN);
    let mut failures = 0;
    // Strides are cheap to find, so they come first.
    let mut found = Vec::new();
    for place in places {
        let strides = stride::candidates(place);
        if !strides.is_empty() {
            found.push((place, strides));
            continue;
        }
        failures += 1;
        if failures > excuses {
            return false;
        }
    }
    for (place, strides) in found {
        failures += usize::from(best_plan(place, &strides, GLANCE_LEN).is_none());
        if failures > excuses {
            return false;
        }
    }
    true
}

/// The tables in `data`, in order.
pub fn find_tables(data: &[u8]) -> Vec<Table> {
    let mut survey = Survey { data, tables: Vec::new(), open: None };
    let (mut at, mut rest) = (0, 1);
    while at < data.len() {
        rest = if survey.look_at(at) { 1 } else { MAX_REST.min(2 * rest) };
        at += rest * WINDOW_LEN;
    }
    survey.close(data.len());
    survey.tables
}

struct Survey<'a> {
    data: &'a [u8],
    tables: Vec<Table>,
    /// The table whose end is not known yet.
    open: Option<Open>,
}

struct Open {
    start: usize,
    layout: Layout,
    /// Its rate when it was last reviewed.
    rate: u64,
}

impl Survey<'_> {
    /// Decides what the window at `at` belongs to. False if it made a plan to no avail.
    fn look_at(&mut self, at: usize) -> bool {
        let rest = &self.data[at..];
        let strides = stride::candidates(rest);
        let mut rate_to_beat = u64::MAX;
        if let Some(open) = &mut self.open {
            let stride = open.layout.stride();
            let next_record = open.start + (at - open.start).next_multiple_of(stride);
            let records = self.data.get(next_record..).unwrap_or_default();
            if records.len() < GLANCE_LEN.max(MIN_ROWS * stride) {
                return true;
            }
            let glance = front(records, stride, GLANCE_LEN);
            let rate = planner::rate(&open.layout, glance);
            let has_drifted = rate.abs_diff(open.rate) > open.rate / DRIFT_PARTS + RATE_SLACK;
            if !has_drifted && strides.iter().any(|other| other % stride == 0) {
                return true;
            }
            open.rate = rate;
            if rate > planner::plain_rate(glance) + RATE_SLACK {
                self.close(at);
            } else {
                rate_to_beat = (rate - rate / DRIFT_PARTS).saturating_sub(RATE_SLACK);
            }
        }
        match best_plan(rest, &strides, SAMPLE_LEN) {
            Some((Plan { phase, layout, .. }, rate)) if rate < rate_to_beat => {
                self.close(at + phase);
                self.open = Some(Open { start: at + phase, layout, rate });
                true
            }
            _ => strides.is_empty(),
        }
    }

    /// Ends the open table with its last whole record before `end`.
    fn close(&mut self, end: usize) {
        if let Some(Open { start, layout, .. }) = self.open.take() {
            let place = start..end - (end - start) % layout.stride();
            self.tables.push(Table { place, layout });
        }
    }
}

/// The best plan for the start of `data` and its rate, if it is likely to gain.
fn best_plan(data: &[u8], strides: &[usize], sample_len: usize) -> Option<(Plan, u64)> {
    let longest = *strides.last()?;
    let sample = front(data, longest, sample_len);
    let plans = strides.iter().filter_map(|&stride| planner::plan(sample, stride));
    let plan = plans.min_by_key(|plan| plan.rate)?;
    let percent = if stride::is_text(sample) { MAX_TEXT_PERCENT } else { MAX_PERCENT };
    let records = &sample[plan.phase..];
    let gains = planner::rate(&plan.layout, records) * 100 < planner::plain_rate(records) * percent;
    let glance = front(&data[plan.phase..], plan.layout.stride(), GLANCE_LEN);
    let rate = planner::rate(&plan.layout, glance);
    gains.then_some((plan, rate))
}

/// The first `len` bytes, or as many more as make enough records.
fn front(data: &[u8], stride: usize, len: usize) -> &[u8] {
    &data[..data.len().min(len.max(MIN_ROWS * stride))]
}
