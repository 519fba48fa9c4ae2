//! Which stretches of which files a block holds, for a person who asks.

use crate::segment::Declined;

/// Stretches that are listed for one block, and as many declined ones. The rest are only counted.
const MAX_LISTED: usize = 256;

/// Some bytes of a file that is not all of one kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stretch {
    /// The stored path of the file.
    pub path: Vec<u8>,
    /// Where in the file they start.
    pub offset: u64,
    /// How many they are.
    pub len: u64,
    /// If a codec knows them and has left them to the others: its name, and its reason.
    pub declined: Option<(String, String)>,
}

#[derive(Default)]
pub struct Contents {
    pub stretches: Vec<Stretch>,
    pub declined: Vec<Stretch>,
    /// The number of all stretches, listed or not.
    pub count: u64,
    /// Where the last one ends in its file.
    end: u64,
}

impl Contents {
    pub fn add(&mut self, path: &[u8], offset: u64, len: u64) {
        let goes_on = offset == self.end && offset > 0;
        self.end = offset + len;
        let is_listed = self.count <= MAX_LISTED as u64;
        match self.stretches.last_mut() {
            Some(last) if goes_on && is_listed && last.path == path => last.len += len,
            Some(_) if goes_on && !is_listed => {}
            _ => {
                self.count += 1;
                if self.stretches.len() < MAX_LISTED {
                    self.stretches.push(Stretch { path: path.into(), offset, len, declined: None });
                }
            }
        }
    }

    pub fn add_declined(&mut self, path: &[u8], declined: &[Declined]) {
        for Declined { range, codec, why } in declined.iter().take(MAX_LISTED - self.declined.len())
        {
            let (offset, len) = (range.start, range.end - range.start);
            let declined = Some((codec.clone(), why.clone()));
            self.declined.push(Stretch { path: path.into(), offset, len, declined });
        }
    }
}
