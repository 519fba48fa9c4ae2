//! Decoded blocks, kept for whoever wants them next.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use crate::Result;
use crate::parallel::lock;

pub type Decoded = Arc<Vec<u8>>;

/// Holds blocks up to a number of bytes, and lets go of the one that was wanted longest ago.
pub struct Cache {
    pub capacity: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    slots: HashMap<u32, Slot>,
    len: u64,
    clock: u64,
}

struct Slot {
    /// Threads that want a block while it is being decoded wait here.
    block: Arc<OnceLock<Result<Decoded>>>,
    len: u64,
    wanted_at: u64,
}

impl Cache {
    pub fn new(capacity: u64) -> Self {
        Self { capacity, state: Mutex::default() }
    }

    /// The block with this number, which is said to have `len` bytes. Damage is kept too, as it
    /// would only be found again, but a failure of the store may pass.
    pub fn get(
        &self,
        number: u32,
        len: u64,
        decode: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Decoded> {
        let block = lock(&self.state).slot(number, len, self.capacity);
        let decoded = block.get_or_init(|| decode().map(Arc::new)).clone();
        match &decoded {
            Ok(bytes) if bytes.len() as u64 <= len => {}
            Err(error) if error.kind() == crate::ErrorKind::Damaged => {}
            _ => lock(&self.state).remove(number),
        }
        decoded
    }
}

impl State {
    fn slot(&mut self, number: u32, len: u64, capacity: u64) -> Arc<OnceLock<Result<Decoded>>> {
        /// What a block counts for at least, which keeps the search for the oldest short.
        const MIN_LEN: u64 = 64 << 10;
        self.clock += 1;
        if let Some(slot) = self.slots.get_mut(&number) {
            slot.wanted_at = self.clock;
            return slot.block.clone();
        }
        let len = len.max(MIN_LEN);
        while self.len + len > capacity
            && let Some((&oldest, _)) = self.slots.iter().min_by_key(|(_, slot)| slot.wanted_at)
        {
            self.remove(oldest);
        }
        let block = Arc::new(OnceLock::new());
        self.slots.insert(number, Slot { block: block.clone(), len, wanted_at: self.clock });
        self.len += len;
        block
    }

    fn remove(&mut self, number: u32) {
        self.len -= self.slots.remove(&number).map_or(0, |slot| slot.len);
    }
}
