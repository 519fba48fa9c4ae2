//! The latest values of a stream, always side by side in memory.

/// Values pushed between two moves of the window's content. More makes the moves rarer.
const SLACK: usize = 512;

pub struct Window<T> {
    values: Vec<T>,
    end: usize,
    len: usize,
}

impl<T: Copy + Default> Window<T> {
    /// A window of `len` zeros.
    pub fn new(len: usize) -> Self {
        Self { values: vec![T::default(); len + SLACK], end: len, len }
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) {
        if self.end == self.values.len() {
            self.values.copy_within(SLACK.., 0);
            self.end = self.len;
        }
        self.values[self.end] = value;
        self.end += 1;
    }

    /// The latest `count` values, oldest first.
    #[inline(always)]
    pub fn latest(&self, count: usize) -> &[T] {
        &self.values[self.end - count..self.end]
    }

    pub fn all_mut(&mut self) -> &mut [T] {
        &mut self.values[self.end - self.len..self.end]
    }
}
