//! Trying again, after pauses that grow.

use std::time::Duration;

use crate::remote::fault::{Fault, Kind, Result};

/// The pauses double from the first to the longest. A server that asks for more gets the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(20);
/// A stall, or an address that has never answered and is probably mistyped, counts as so many
/// attempts. This bounds the time that a dead server can take.
const GRAVE: u32 = 3;

pub struct Retries {
    allowed: u32,
    /// The server has answered before.
    is_known: bool,
    /// The attempts since the last progress, and what they count as.
    made: u32,
    spent: u32,
}

impl Retries {
    pub fn new(attempts: u32, is_brief: bool, is_known: bool) -> Self {
        let allowed = if is_brief { attempts.min(GRAVE) } else { attempts };
        Self { allowed, is_known, made: 0, spent: 0 }
    }

    /// Runs `attempt` until it works, or is not worth another try.
    pub fn run<T>(mut self, mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            match attempt() {
                Err(fault) => self.pause(fault)?,
                done => return done,
            }
        }
    }

    /// Waits for the next attempt, or gives the fault back if there is to be none.
    pub fn pause(&mut self, mut fault: Fault) -> Result<()> {
        let (cost, asked) = match fault.kind {
            Kind::Passing(asked) => (1, asked),
            Kind::Unreachable if self.is_known => (1, Duration::ZERO),
            Kind::Unreachable | Kind::Stall => (GRAVE, Duration::ZERO),
            _ => return Err(fault),
        };
        (self.made, self.spent) = (self.made + 1, self.spent.saturating_add(cost));
        if self.spent >= self.allowed {
            if self.made > 1 {
                fault.cause += &format!(" (tried {} times)", self.made);
            }
            return Err(fault);
        }
        let doubled = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(self.made - 1));
        // Requests that failed together are not to come back together.
        let chance = f64::from(getrandom::u32().unwrap_or(0)) / f64::from(u32::MAX);
        std::thread::sleep(doubled.mul_f64(0.5 + chance / 2.0).max(asked).min(LONGEST_PAUSE));
        Ok(())
    }

    /// Starts afresh, since bytes have come.
    pub fn note_progress(&mut self) {
        (self.made, self.spent, self.is_known) = (0, 0, true);
    }
}
