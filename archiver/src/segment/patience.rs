//! How often and with how much room a codec is asked, so that a file full of signatures costs
//! time in proportion to its length, however far each search reads before it gives up.

use arc_plugin_api::Stretch;

/// A codec is asked in vain once in this many bytes at most, apart from bursts of so many times.
const MISS_SPACING: u64 = 128;
const MISS_BURST: u64 = 512;

/// Shorter signatures occur by chance every few megabytes or more often. At those, a codec first
/// gets this much room, so that a file which holds nothing is not read far ahead.
const LIKELY_LEN: usize = 4;
const GLANCE_ROOM: usize = 1 << 20;

/// A codec is shown in vain so many bytes for each of the file's, with credit for up to that much
/// of the file. Beyond this, it first gets only a little room.
const SHOWN_PER_BYTE: u64 = 256;
const MAX_CREDIT: u64 = 4 << 20;
const WARY_ROOM: usize = 16 << 10;

/// What a search of one file has learnt about one codec.
#[derive(Clone, Copy)]
pub struct Patience {
    /// It has declined everything before this.
    pub declined_to: u64,
    /// The places up to which its misses have used their allowances, by number and by bytes shown.
    missed_to: u64,
    shown_to: u64,
    credit: u64,
}

impl Patience {
    pub fn new(file_len: u64) -> Self {
        Self { declined_to: 0, missed_to: 0, shown_to: 0, credit: file_len.min(MAX_CREDIT) }
    }

    pub fn allows(&self, start: u64) -> bool {
        start >= self.declined_to && self.missed_to <= start + MISS_SPACING * MISS_BURST
    }

    /// The room for a first question at a signature of this length, unless that gets all there is.
    pub fn glance(&self, start: u64, signature_len: usize) -> Option<usize> {
        if self.shown_to > start + self.credit {
            Some(WARY_ROOM)
        } else {
            (signature_len < LIKELY_LEN).then_some(GLANCE_ROOM)
        }
    }

    pub fn miss(&mut self, start: u64, shown: u64) {
        self.missed_to = self.missed_to.max(start) + MISS_SPACING;
        self.shown_to = self.shown_to.max(start) + shown / SHOWN_PER_BYTE;
    }
}

/// Whether what was found with this little `room` might have come out otherwise with more.
pub fn may_be_cut_short(stretch: &Stretch, room: usize) -> bool {
    let is_long = stretch.len.max(stretch.unpacked_len) > room as u64 / 4;
    is_long || !stretch.next.is_empty() || room == WARY_ROOM
}
