//! What earlier runs saw of the files, so that those which have not changed need not be read.

/// The [stamps](crate::source::Item::stamp) that an archive has, and those that it is to get.
pub struct Stamps {
    /// Sorted.
    old: Vec<u64>,
    new: Vec<u64>,
}

impl Stamps {
    pub fn new(mut old: Vec<u64>) -> Self {
        old.sort_unstable();
        Self { old, new: Vec::new() }
    }

    pub fn contains(&self, stamp: u64) -> bool {
        self.old.binary_search(&stamp).is_ok()
    }

    pub fn insert(&mut self, stamp: u64) {
        if !self.contains(stamp) {
            self.new.push(stamp);
        }
    }

    pub fn into_new(self) -> Vec<u64> {
        self.new
    }
}
