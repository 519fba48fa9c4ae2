//! The contexts that have occurred, and the bytes that followed each.

/// What an occurrence adds to a count. Above 1, so that a new byte can start with less or more.
const INCREMENT: u16 = 8;
/// A new entry starts with this count, plus up to [`INHERITED_COUNT`] by how likely the byte was in
/// the shorter context that had it.
const FIRST_COUNT: u32 = 5;
const INHERITED_COUNT: u32 = 18;
/// A context's counts are halved when one passes this. Lower follows change sooner, and estimates
/// a steady source less well.
const COUNT_LIMIT: u16 = 1000;
/// They are also halved when their total passes this, which leaves room for 255 new entries.
const TOTAL_LIMIT: u16 = 50_000;
/// A list of entries moves to a place of twice the size when it is full, and leaves the old one
/// behind. So each entry has used fewer than this many places.
const PLACES_PER_ENTRY: usize = 4;
/// The most memory that an entry takes, with the context that it leads to.
const ENTRY_MEMORY: usize = PLACES_PER_ENTRY * size_of::<Entry>() + size_of::<Context>();
// When the trie restarts, and so the bitstream, depends on this size.
const _: () = assert!(ENTRY_MEMORY == 44);

#[derive(Clone, Copy, Default)]
pub struct Context {
    /// The context that is one byte shorter; for the empty context, itself.
    pub suffix: u32,
    first_entry: u32,
    pub len: u16,
    pub total: u16,
}

impl Context {
    /// Whether it holds every byte, so that there is no escape from it.
    #[inline(always)]
    pub fn is_full(self) -> bool {
        self.len == 256
    }
}

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub byte: u8,
    pub count: u16,
    /// The longest context after this byte.
    successor: u32,
}

pub struct Trie {
    contexts: Vec<Context>,
    entries: Vec<Entry>,
    entry_count: usize,
    max_entries: usize,
    max_order: usize,
    /// The place and the order of the longest context of the next byte.
    longest: (u32, usize),
}

/// The most entries in so many MiB, or that a block of `len` bytes can make.
fn max_entries(order: usize, memory: usize, len: u64) -> usize {
    let reachable = len.saturating_add(1).saturating_mul(order as u64).saturating_add(256);
    reachable.min(((memory << 20) / ENTRY_MEMORY) as u64) as usize
}

impl Trie {
    pub fn memory(order: usize, memory: usize, len: u64) -> u64 {
        ((max_entries(order, memory, len) + 1) * ENTRY_MEMORY) as u64
    }

    pub fn new(max_order: usize, memory: usize, len: u64) -> Self {
        let max_entries = max_entries(max_order, memory, len);
        let mut trie = Self {
            contexts: Vec::with_capacity(max_entries + 1),
            entries: Vec::with_capacity(max_entries * PLACES_PER_ENTRY),
            entry_count: 0,
            max_entries,
            max_order,
            longest: (0, 0),
        };
        trie.restart();
        trie
    }

    /// Forgets all but that the empty context holds every byte.
    fn restart(&mut self) {
        self.contexts.clear();
        self.contexts.push(Context { suffix: 0, first_entry: 0, len: 256, total: 256 });
        self.contexts.resize(1 + 256, Context::default());
        self.entries.clear();
        let entry = |byte| Entry { byte, count: 1, successor: 1 + u32::from(byte) };
        self.entries.extend((0..=u8::MAX).map(entry));
        self.entry_count = 256;
        self.longest = (0, 0);
    }

    #[inline(always)]
    pub fn longest(&self) -> (u32, usize) {
        self.longest
    }

    #[inline(always)]
    pub fn context(&self, place: u32) -> Context {
        self.contexts[place as usize]
    }

    #[inline(always)]
    pub fn entries(&self, context: Context) -> &[Entry] {
        &self.entries[context.first_entry as usize..][..context.len.into()]
    }

    /// Moves on past the byte of entry `index` of the context at `place`, where it was chosen from
    /// counts of this `total`. It is added to the longer contexts `passed`, shortest first.
    #[inline(always)]
    pub fn learn(&mut self, place: u32, index: usize, total: u32, passed: &[u32]) -> u8 {
        let Entry { byte, count, mut successor } = self.reward(place, index);
        let longest_order = self.longest.1;
        if !passed.is_empty() {
            let count = (FIRST_COUNT + INHERITED_COUNT * u32::from(count) / total) as u16;
            for (order, &place) in (longest_order + 1 - passed.len()..).zip(passed) {
                if order < self.max_order {
                    self.contexts.push(Context { suffix: successor, ..Context::default() });
                    successor = self.contexts.len() as u32 - 1;
                }
                self.append(place, Entry { byte, count, successor });
            }
        }
        self.longest = (successor, self.max_order.min(longest_order + 1));
        if self.entry_count + self.max_order > self.max_entries {
            self.restart();
        }
        byte
    }

    /// Counts an occurrence, and returns the entry as it was. Frequent bytes drift to the front,
    /// where searches find them sooner.
    #[inline(always)]
    fn reward(&mut self, place: u32, index: usize) -> Entry {
        let context = &mut self.contexts[place as usize];
        let entries = &mut self.entries[context.first_entry as usize..][..context.len.into()];
        let before = entries[index];
        let count = before.count + INCREMENT;
        entries[index].count = count;
        context.total += INCREMENT;
        if index > 0 && count > entries[index - 1].count {
            entries.swap(index, index - 1);
        }
        if count > COUNT_LIMIT || context.total > TOTAL_LIMIT {
            for entry in entries.iter_mut() {
                entry.count = entry.count.div_ceil(2);
            }
            context.total = entries.iter().map(|entry| entry.count).sum();
        }
        before
    }

    #[inline(always)]
    fn append(&mut self, place: u32, entry: Entry) {
        let context = &mut self.contexts[place as usize];
        let (first, len) = (context.first_entry as usize, usize::from(context.len));
        if len == 0 {
            context.first_entry = self.entries.len() as u32;
            self.entries.push(entry);
        } else if len.is_power_of_two() {
            context.first_entry = self.entries.len() as u32;
            self.entries.extend_from_within(first..first + len);
            self.entries.resize(self.entries.len() + len, entry);
        } else {
            self.entries[first + len] = entry;
        }
        context.len += 1;
        context.total += entry.count;
        self.entry_count += 1;
    }
}
