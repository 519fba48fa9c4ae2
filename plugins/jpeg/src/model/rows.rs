//! What is remembered of the blocks near the one being coded.

/// The four blocks that touch the current one and come before it.
pub struct Around<'a, T> {
    pub above: &'a T,
    pub left: &'a T,
    pub above_left: &'a T,
    pub above_right: &'a T,
}

/// A `T` for each block of the current row, and of the one above.
pub struct Rows<T> {
    above: Vec<T>,
    current: Vec<T>,
    blank: T,
}

impl<T: Clone> Rows<T> {
    /// `blank` stands for all the neighbours of the first block.
    pub fn new(width: usize, blank: T) -> Self {
        Self { above: Vec::with_capacity(width), current: Vec::with_capacity(width), blank }
    }

    /// The neighbours of the next block. Where one is missing, the nearest other stands in.
    #[inline(always)]
    pub fn around(&self) -> Around<'_, T> {
        let column = self.current.len();
        let left = self.current.last().or(self.above.first()).unwrap_or(&self.blank);
        let above = self.above.get(column).unwrap_or(left);
        let above_left = self.above.get(column.wrapping_sub(1)).unwrap_or(above);
        let above_right = self.above.get(column + 1).unwrap_or(above);
        Around { above, left, above_left, above_right }
    }

    #[inline(always)]
    pub fn push(&mut self, block: &T) {
        self.current.extend_from_slice(std::slice::from_ref(block));
    }

    pub fn end_row(&mut self) {
        std::mem::swap(&mut self.above, &mut self.current);
        self.current.clear();
    }
}
