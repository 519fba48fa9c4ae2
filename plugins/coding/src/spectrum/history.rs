//! The rows that have been coded.

/// Zeros on either side of a row, so that every line has neighbours.
const MARGIN: usize = 2;

/// The usual row moves one part in two to this power towards each row. More suits steady sounds.
const USUAL_SHIFT: u32 = 3;

/// The values of a whole spectrum, between two margins.
#[derive(Clone, Debug, Default)]
pub struct Trace(Vec<i32>);

impl Trace {
    /// Makes it a spectrum of `lines` zeros.
    pub fn clear(&mut self, lines: usize) {
        self.0.clear();
        self.0.resize(lines + 2 * MARGIN, 0);
    }

    #[inline(always)]
    pub fn lines(&self) -> usize {
        self.0.len().saturating_sub(2 * MARGIN)
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [i32] {
        let lines = self.lines();
        &mut self.0[MARGIN..][..lines]
    }

    #[inline(always)]
    pub fn values(&self) -> &[i32] {
        &self.0[MARGIN..][..self.lines()]
    }

    /// The value at `line`, between the two on either side of it.
    #[inline(always)]
    pub fn around(&self, line: usize) -> [i32; 2 * MARGIN + 1] {
        *self.0[line..].first_chunk().expect("a trace has margins")
    }

    /// Fills `out` with each line's size, averaged with the mean of its two neighbours'.
    #[inline(always)]
    pub fn blur(&self, out: &mut Vec<i32>) {
        let own = self.values();
        let (below, above) =
            (&self.0[MARGIN - 1..][..own.len()], &self.0[MARGIN + 1..][..own.len()]);
        out.resize(own.len(), 0);
        for (line, out) in out.iter_mut().enumerate() {
            *out = (own[line].abs() + ((below[line].abs() + above[line].abs()) >> 1)) >> 1;
        }
    }

    /// The same spectrum in `lines` lines. Signs mean nothing then, so it has sizes.
    pub fn resampled(&self, lines: usize) -> Self {
        let (mut resampled, old_lines) = (Self::default(), self.lines());
        resampled.clear(lines);
        let old = self.0.get(MARGIN..MARGIN + old_lines).unwrap_or_default();
        let new = resampled.values_mut();
        if old_lines >= lines {
            for (value, group) in new.iter_mut().zip(old.chunks_exact(old_lines / lines)) {
                let sum: u64 = group.iter().map(|value| u64::from(value.unsigned_abs())).sum();
                *value = (sum / group.len() as u64) as i32;
            }
        } else if let Some(group_len) = lines.checked_div(old_lines) {
            for (group, value) in new.chunks_exact_mut(group_len).zip(old) {
                group.fill(value.abs());
            }
        }
        resampled
    }
}

/// What is remembered of one channel.
#[derive(Clone, Debug, Default)]
pub struct History {
    pub last: Trace,
    pub before_last: Trace,
    /// The sizes of the lines, averaged over time: in long rows, and in short ones.
    usual: [Trace; 2],
    /// How many of the last two rows had the present resolution.
    pub alike: u8,
}

impl History {
    /// Brings it to the resolution of the row that comes next.
    pub fn prepare(&mut self, short: bool, lines: usize) {
        if self.last.lines() != lines {
            self.last = self.last.resampled(lines);
            self.before_last.clone_from(&self.last);
            self.alike = 0;
        }
        if self.usual(short).lines() != lines {
            self.usual[usize::from(short)] = self.last.resampled(lines);
        }
    }

    pub fn usual(&self, short: bool) -> &Trace {
        &self.usual[usize::from(short)]
    }

    /// Takes the row that it was prepared for, and leaves an old one in its place.
    #[inline(always)]
    pub fn push(&mut self, short: bool, row: &mut Trace) {
        for (usual, value) in self.usual[usize::from(short)].0.iter_mut().zip(&row.0) {
            *usual += (value.abs() - *usual) >> USUAL_SHIFT;
        }
        std::mem::swap(&mut self.last, &mut self.before_last);
        std::mem::swap(&mut self.last, row);
        self.alike = (self.alike + 1).min(2);
    }
}
