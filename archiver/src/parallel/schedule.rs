//! The books of a pool: which pieces wait, who is busy, and how much memory is taken.

use std::collections::BTreeMap;

/// Runs the piece with a given number. It does not unwind.
pub type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// Whose pieces an idle thread takes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Those of a thread outside the pool, such as the producer: they are short, and all further
    /// work depends on them.
    Guest,
    /// A pipeline's jobs, whose memory is reserved already.
    Whole,
    /// Those of a worker, which gets through them by itself if nobody comes.
    Nested,
}

/// Names a batch, and orders it among the others: by rank, and then the oldest first.
pub type Ticket = (Rank, u64);

/// Numbered pieces of one piece of work.
pub struct Batch {
    pub job: Job<'static>,
    pub count: usize,
    /// The bytes that a helper must borrow for each piece. Missing ones are zero.
    pub loans: Vec<u64>,
    pub started: usize,
    /// Pieces that helpers have started and not finished.
    pub lent: usize,
    /// Its owner has given up its seat to wait, and gets that of the last helper.
    pub owner_needs_seat: bool,
}

impl Batch {
    pub fn is_done(&self) -> bool {
        self.started == self.count && self.lent == 0
    }

    fn next_loan(&self) -> u64 {
        self.loans.get(self.started).copied().unwrap_or(0)
    }
}

/// A piece that a helper has taken.
pub struct Piece {
    pub job: Job<'static>,
    pub number: usize,
    ticket: Ticket,
    loan: u64,
}

pub struct Schedule {
    /// A worker needs a seat to run, so this many are busy at most.
    pub free_seats: usize,
    pub budget: u64,
    pub taken: u64,
    batches: BTreeMap<Ticket, Batch>,
    opened: u64,
}

impl Schedule {
    pub fn new(seats: usize, budget: u64) -> Self {
        Self { free_seats: seats, budget, taken: 0, batches: BTreeMap::new(), opened: 0 }
    }

    pub fn open(&mut self, rank: Rank, job: Job<'static>, loans: Vec<u64>) -> Ticket {
        self.opened += 1;
        let batch = Batch { job, count: 0, loans, started: 0, lent: 0, owner_needs_seat: false };
        self.batches.insert((rank, self.opened), batch);
        (rank, self.opened)
    }

    pub fn batch(&mut self, ticket: Ticket) -> &mut Batch {
        self.batches.get_mut(&ticket).expect("a batch stays until its last piece has finished")
    }

    pub fn close(&mut self, ticket: Ticket) {
        self.batches.remove(&ticket);
    }

    pub fn can_spare(&self, bytes: u64) -> bool {
        bytes == 0 || self.taken.saturating_add(bytes) <= self.budget
    }

    /// The batch from which an idle thread could take a piece.
    pub fn next(&self) -> Option<Ticket> {
        if self.free_seats == 0 {
            return None;
        }
        let offers =
            |batch: &Batch| batch.started < batch.count && self.can_spare(batch.next_loan());
        self.batches.iter().find(|(_, batch)| offers(batch)).map(|(&ticket, _)| ticket)
    }

    /// Gives a helper a piece, with a seat and the memory for it.
    pub fn lend(&mut self) -> Option<Piece> {
        let ticket = self.next()?;
        let batch = self.batch(ticket);
        let piece =
            Piece { job: batch.job, number: batch.started, ticket, loan: batch.next_loan() };
        batch.started += 1;
        batch.lent += 1;
        self.free_seats -= 1;
        self.taken = self.taken.saturating_add(piece.loan);
        Some(piece)
    }

    /// Takes back what [`lend`](Self::lend) gave, and says whether anybody may be waiting for it.
    pub fn take_back(&mut self, piece: Piece) -> bool {
        self.taken = self.taken.saturating_sub(piece.loan);
        let batch = self.batch(piece.ticket);
        batch.lent -= 1;
        let done = batch.is_done();
        if !(done && batch.owner_needs_seat) {
            self.free_seats += 1;
        }
        done || piece.loan > 0
    }
}
