//! Fetching ranges before they are read, on threads that do nothing else.
//!
//! The ranges of a plan are admitted in order, as long as those not yet released fit in its window,
//! and also when somebody waits for them. Only admitted ones are fetched, which bounds the memory,
//! and whatever is waited for is admitted, so nobody waits for ever.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::joined::Joined;
use super::requests::len;
use crate::remote::fault::Result;

/// Requests at once. They wait rather than work, so the number of cores has no say in it. More would
/// hide more latency, and be less polite.
pub const CONNECTIONS: usize = 8;

pub struct Plan {
    pub ranges: Vec<Range<u64>>,
    window: u64,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    slots: Vec<Slot>,
    /// The runs of ranges that no thread has taken yet. Each is one request.
    requests: VecDeque<Range<usize>>,
    /// How many ranges are admitted, and the bytes in those that are not gone.
    admitted: usize,
    held: u64,
}

#[derive(Clone)]
enum Slot {
    Awaited,
    Here(Arc<Vec<u8>>),
    /// It was released, or could not be fetched.
    Gone,
}

impl Plan {
    /// Gives nothing if the system allows no thread.
    pub fn start(
        joined: &Arc<Joined>,
        ranges: Vec<Range<u64>>,
        requests: Vec<Range<usize>>,
        window: u64,
    ) -> Option<Arc<Self>> {
        let (threads, slots) = (requests.len().min(CONNECTIONS), vec![Slot::Awaited; ranges.len()]);
        let state = Mutex::new(State { slots, requests: requests.into(), admitted: 0, held: 0 });
        let plan = Arc::new(Self { ranges, window, state, changed: Condvar::new() });
        plan.admit(&mut plan.state(), 0);
        let start = |_: &usize| {
            let (plan, joined) = (plan.clone(), joined.clone());
            thread::Builder::new().spawn(move || plan.work(&joined)).is_ok()
        };
        ((0..threads).take_while(start).count() > 0).then_some(plan)
    }

    /// Waits for the bytes of a range. If it is gone, the caller is to fetch them itself.
    pub fn wait_for(&self, index: usize) -> Option<Arc<Vec<u8>>> {
        let mut state = self.state();
        self.admit(&mut state, index + 1);
        match &self.wait(state, |it| !matches!(it.slots[index], Slot::Awaited)).slots[index] {
            Slot::Here(bytes) => Some(bytes.clone()),
            _ => None,
        }
    }

    pub fn release(&self, index: usize) {
        let mut state = self.state();
        let was = std::mem::replace(&mut state.slots[index], Slot::Gone);
        if index < state.admitted && !matches!(was, Slot::Gone) {
            state.held -= len(&self.ranges[index]);
        }
        self.admit(&mut state, 0);
    }

    /// Admits at `least` so many ranges, and more while there is room.
    fn admit(&self, state: &mut State, least: usize) {
        while let Some(next) = self.ranges.get(state.admitted) {
            let len = if matches!(state.slots[state.admitted], Slot::Gone) { 0 } else { len(next) };
            if state.admitted >= least && state.held > 0 && state.held + len > self.window {
                break;
            }
            (state.admitted, state.held) = (state.admitted + 1, state.held + len);
        }
        self.changed.notify_all();
    }

    fn work(&self, joined: &Joined) {
        let next = || self.state().requests.pop_front();
        while let Some(mut request) = next() {
            // Whoever needs the rest then asks for it, and hears why that fails.
            if self.fetch(joined, &mut request).is_err() {
                request.for_each(|index| self.release(index));
            }
        }
    }

    /// Takes each range out of `request` as it comes.
    fn fetch(&self, joined: &Joined, request: &mut Range<usize>) -> Result<()> {
        let whole = self.ranges[request.start].start..self.ranges[request.end - 1].end;
        let mut stream = joined.stream(whole);
        for index in request.clone() {
            let is_awaited = |state: &State| matches!(state.slots[index], Slot::Awaited);
            if is_awaited(&self.wait(self.state(), |it| index < it.admitted || !is_awaited(it))) {
                let mut bytes = vec![0; len(&self.ranges[index]) as usize];
                stream.skip_to(self.ranges[index].start)?;
                stream.fill(&mut bytes)?;
                let mut state = self.state();
                if is_awaited(&state) {
                    state.slots[index] = Slot::Here(Arc::new(bytes));
                    self.changed.notify_all();
                }
            }
            request.start += 1;
        }
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(
        &self,
        state: MutexGuard<'a, State>,
        is_ready: impl Fn(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        self.changed.wait_while(state, |it| !is_ready(it)).unwrap_or_else(PoisonError::into_inner)
    }
}
