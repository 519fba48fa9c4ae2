//! What files hold: reads from the cache, and the threads that decode for it.
//!
//! No thread waits for a block. A read that needs one is put aside with it, and is answered by the
//! thread that decodes it. So a slow block holds up only those who want its bytes.

mod checksums;
mod readers;
mod request;
mod source;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::{io, thread};

use super::cache::Cache;
use super::lock;
use super::names::NodeId;
use super::walk::Walk;
use checksums::Checksums;
use readers::{Readers, Step};
use request::Request;
use source::{Fault, Source};

type Reply = Box<dyn FnOnce(Result<&[u8], Fault>) + Send>;

pub struct Content {
    source: &'static dyn Source,
    walk: Walk,
    cache: Cache,
    checksums: Checksums,
    threads: usize,
    /// Bytes of memory for the blocks that are being decoded. One may always be.
    memory: u64,
    longest_block: u64,
    /// Whoever holds this may lock the cache, but not the other way round.
    state: Mutex<State>,
    has_work: Condvar,
}

#[derive(Default)]
struct State {
    /// The reads that wait for each block that is queued or being decoded.
    waiting: HashMap<u32, Vec<(Request, Reply)>>,
    queue: VecDeque<Job>,
    failed: HashMap<u32, Fault>,
    readers: Readers,
    /// The blocks that are being decoded, and the memory that they take.
    running: usize,
    memory: u64,
    decoded: u64,
}

/// A block to decode for a reader at some position.
#[derive(Clone, Copy)]
struct Job {
    block: u32,
    position: u64,
}

impl Content {
    pub fn new(
        source: &'static dyn Source,
        walk: Walk,
        cache: Cache,
        threads: usize,
        memory: u64,
    ) -> Self {
        let longest_block = walk.blocks().map(|block| source.size(block)).max().unwrap_or(0);
        let state = Mutex::new(State { readers: Readers::new(&walk), ..State::default() });
        let (checksums, has_work) = Default::default();
        Self { source, walk, cache, checksums, threads, memory, longest_block, state, has_work }
    }

    /// Starts the threads that decode. They end with the process.
    pub fn start(self: &Arc<Self>) -> io::Result<()> {
        let spawn = || {
            let content = self.clone();
            thread::Builder::new().spawn(move || content.decode_for_ever())
        };
        spawn()?;
        // Where the system allows fewer, those serve.
        (1..self.threads).for_each(|_| drop(spawn()));
        Ok(())
    }

    pub fn walk(&self) -> &Walk {
        &self.walk
    }

    /// The bytes that have been read, and the times that a block has been decoded.
    pub fn totals(&self) -> (u64, u64) {
        let state = lock(&self.state);
        (state.readers.total, state.decoded)
    }

    pub fn expect_walk(&self) {
        lock(&self.state).readers.expects_walk = true;
    }

    /// Gives `reply` up to `len` bytes of `file` from `offset` on, now or on another thread.
    pub fn read(
        &self,
        generation: u32,
        file: NodeId,
        offset: u64,
        len: u32,
        reply: impl FnOnce(Result<&[u8], Fault>) + Send + 'static,
    ) {
        let request = Request::new(&self.walk, file, offset, len);
        self.follow(generation, &request);
        self.advance(request, Box::new(reply));
    }

    /// All of a small `file`, if that takes no decoding.
    pub fn read_if_cached(&self, generation: u32, file: NodeId) -> Option<Vec<u8>> {
        let mut request = Request::new(&self.walk, file, 0, u32::MAX);
        if !request.missing.iter().all(|part| part.is_in(&self.cache)) {
            return None;
        }
        self.follow(generation, &request);
        request.fill_from(&self.cache);
        (request.missing.is_empty() && self.check(&request).is_ok()).then_some(request.buffer)
    }

    /// Tells those who decode ahead of a new request.
    fn follow(&self, generation: u32, request: &Request) {
        let (window, (patience, _)) = (self.window(), self.cache.capacity());
        if let Some(step) = Step::of(&self.walk, generation, request)
            && lock(&self.state).readers.follow(&step, window, patience)
        {
            self.has_work.notify_one();
        }
    }

    /// Answers a request from the cache, or puts it aside until the next block that it needs is here.
    fn advance(&self, mut request: Request, reply: Reply) {
        loop {
            request.fill_from(&self.cache);
            let Some(first) = request.missing.first() else {
                return reply(self.check(&request).map(|()| &request.buffer[..]));
            };
            let (mut state, block) = (lock(&self.state), first.page.block);
            if first.is_in(&self.cache) {
                // It has come meanwhile.
                continue;
            }
            let mut blocks = request.missing.iter().map(|part| part.page.block);
            if let Some(fault) = blocks.find_map(|block| state.failed.get(&block).cloned()) {
                drop(state);
                return reply(Err(fault));
            }
            for part in &request.missing {
                if part.page.block == block || !part.is_in(&self.cache) {
                    state.order(Job { block: part.page.block, position: part.position });
                }
            }
            state.waiting.entry(block).or_default().push((request, reply));
            return self.has_work.notify_one();
        }
    }

    fn check(&self, request: &Request) -> Result<(), Fault> {
        let Request { file, offset, ref buffer, .. } = *request;
        self.checksums.check(file, self.walk.file(file), offset, buffer)
    }

    /// How far ahead of a reader blocks may be decoded: far enough to keep all threads busy, and
    /// not so far that what they bring would push out what is needed sooner.
    fn window(&self) -> u64 {
        let (memory, disk) = self.cache.capacity();
        let enough = self.longest_block.saturating_mul(self.threads as u64 + 1);
        enough.max(memory / 4).min(memory.saturating_add(disk) / 4)
    }

    fn decode_for_ever(&self) {
        loop {
            let mut state = lock(&self.state);
            let job = loop {
                match self.next_job(&mut state) {
                    Some(job) => break job,
                    None => {
                        state = self.has_work.wait(state).unwrap_or_else(PoisonError::into_inner)
                    }
                }
            };
            drop(state);
            // Each thread that finds work wakes the next.
            self.has_work.notify_one();
            self.run(job);
        }
    }

    /// The next block that is waited for, or else one that soon will be, if memory allows.
    fn next_job(&self, state: &mut State) -> Option<Job> {
        if state.queue.is_empty() {
            let dealt_with =
                |block| state.waiting.contains_key(&block) || state.failed.contains_key(&block);
            let parts = (&self.walk, self.source, &self.cache);
            let (block, position) = state.readers.next_block(parts, self.window(), dealt_with)?;
            state.order(Job { block, position });
        }
        let memory = state.memory.saturating_add(self.source.memory(state.queue.front()?.block));
        if state.running > 0 && memory > self.memory {
            return None;
        }
        (state.running, state.memory) = (state.running + 1, memory);
        state.queue.pop_front()
    }

    fn run(&self, Job { block, position }: Job) {
        let decoded = self.source.decode(block).map(Arc::new);
        if let Ok(bytes) = &decoded {
            self.cache.admit(&self.walk, block, bytes, position);
        }
        let waiting = lock(&self.state).conclude(block, decoded.as_ref().err());
        for (mut request, reply) in waiting {
            request.fill_from(&self.cache);
            let bytes = decoded.as_ref().map_err(Fault::clone);
            match bytes.and_then(|bytes| request.fill_from_block(block, bytes)) {
                Ok(()) => self.advance(request, reply),
                Err(fault) => reply(Err(fault)),
            }
        }
        if let Ok(bytes) = decoded {
            let readers = lock(&self.state).readers.positions();
            self.cache.settle(block, &bytes, &readers);
        }
        let mut state = lock(&self.state);
        state.running -= 1;
        state.memory = state.memory.saturating_sub(self.source.memory(block));
    }
}

impl State {
    /// Queues a block, unless it is on its way.
    fn order(&mut self, job: Job) {
        self.waiting.entry(job.block).or_insert_with(|| {
            self.queue.push_back(job);
            Vec::new()
        });
    }

    /// Notes that a block has been decoded, or has failed to be, and gives those who wait for it.
    fn conclude(&mut self, block: u32, fault: Option<&Fault>) -> Vec<(Request, Reply)> {
        self.decoded += 1;
        if let Some(fault) = fault.filter(|fault| fault.is_lasting) {
            self.failed.insert(block, fault.clone());
        }
        self.waiting.remove(&block).unwrap_or_default()
    }
}
