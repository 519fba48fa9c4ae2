//! What the writer does where the standard leaves a choice, unless a quirk says otherwise. It
//! starts with libjpeg's habits and takes on those of the file, so that an encoder that is
//! consistently different costs one quirk in a scan.

use crate::markers::{FIRST_RESTART, LAST_RESTART};

/// The most blocks that one end-of-band symbol can end.
pub const MAX_RUN_LEN: u32 = 0x7fff;

/// libjpeg ends a run of blocks when more bits of correction than this wait for its symbol.
const MAX_CORRECTIONS: u32 = 937;

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    /// Its low bits complete the byte before a marker.
    pub fill: u8,
    next_restart: u8,
    /// The blocks in the open run, which one end-of-band symbol will end.
    pub run_len: u32,
    run_corrections: u32,
    run_limit: u32,
}

impl Habits {
    pub const LIBJPEG: Self = Self {
        fill: 0xff,
        next_restart: FIRST_RESTART,
        run_len: 0,
        run_corrections: 0,
        run_limit: MAX_RUN_LEN,
    };

    pub const ZERO_PADDING: Self = Self { fill: 0, ..Self::LIBJPEG };

    /// The marker that is due between two intervals.
    pub fn restart_marker(&self) -> [u8; 2] {
        [0xff, self.next_restart]
    }

    /// Takes note of what stood between two intervals.
    pub fn restarted(&mut self, seam: &[u8]) {
        self.next_restart = match seam.last() {
            Some(&marker @ FIRST_RESTART..LAST_RESTART) => marker + 1,
            _ => FIRST_RESTART,
        };
    }

    /// Whether a block without symbols joins the open run.
    #[inline]
    pub fn extends_run(&self) -> bool {
        self.run_len < self.run_limit && self.run_corrections <= MAX_CORRECTIONS
    }

    /// Takes note that the file did the opposite of [`extends_run`](Self::extends_run).
    pub fn overrule(&mut self) {
        self.run_limit = if self.extends_run() { self.run_len } else { MAX_RUN_LEN };
        self.run_corrections = 0;
    }

    /// Adds a block to the open run, or opens one.
    #[inline]
    pub fn join_run(&mut self, corrections: u32) {
        self.run_len += 1;
        self.run_corrections += corrections;
    }

    #[inline]
    pub fn close_run(&mut self) {
        (self.run_len, self.run_corrections) = (0, 0);
    }
}
