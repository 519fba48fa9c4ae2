//! A file's CRC-32, put together from stretches and holes without going through their bytes again.

use crc32fast::Hasher;

/// The CRC-32 of some bytes, with their number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Crc {
    value: u32,
    len: u64,
}

impl Crc {
    pub fn resume(value: u32, len: u64) -> Self {
        Self { value, len }
    }

    pub fn of(bytes: &[u8]) -> Self {
        Self::resume(crc32fast::hash(bytes), bytes.len() as u64)
    }

    pub fn value(self) -> u32 {
        self.value
    }

    pub fn len(self) -> u64 {
        self.len
    }

    pub fn update(&mut self, bytes: &[u8]) {
        let mut hasher = Hasher::new_with_initial(self.value);
        hasher.update(bytes);
        *self = Self::resume(hasher.finalize(), self.len + bytes.len() as u64);
    }

    /// Continues with the bytes that `next` covers.
    pub fn append(&mut self, next: Self) {
        if *self == Self::default() {
            *self = next;
            return;
        }
        let mut hasher = Hasher::new_with_initial(self.value);
        hasher.combine(&Hasher::new_with_initial_len(next.value, next.len));
        *self = Self::resume(hasher.finalize(), self.len + next.len);
    }

    /// Continues with `len` zeros, in logarithmic time.
    pub fn zeros(&mut self, len: u64) {
        // Zeros only shift the register, which holds the complement of the CRC, and shifting is
        // what `append` does to the first of its two values.
        self.value = !self.value;
        self.append(Self::resume(0, len));
        self.value = !self.value;
    }
}

/// The CRC-32 of every window of one length, each from the one before it.
pub struct RollingCrc {
    len: usize,
    /// The effect of a byte that comes, and that of one that leaves.
    coming: [u32; 256],
    leaving: [u32; 256],
}

impl RollingCrc {
    pub fn new(len: usize) -> Self {
        // A CRC is linear but for its first and last complement, which those of zeros cancel.
        let with_zeros = |byte: u8, zeros: usize| {
            let mut crc = Crc::of(&[byte]);
            crc.zeros(zeros as u64);
            crc.value()
        };
        let coming = std::array::from_fn(|byte| with_zeros(byte as u8, 0) ^ with_zeros(0, 0));
        let leaving =
            std::array::from_fn(|byte| with_zeros(byte as u8, len) ^ with_zeros(0, len - 1));
        Self { len, coming, leaving }
    }

    pub fn over<'a>(&'a self, bytes: &'a [u8]) -> impl Iterator<Item = u32> + 'a {
        let mut steps = bytes.iter().zip(bytes.iter().skip(self.len));
        std::iter::successors(bytes.get(..self.len).map(crc32fast::hash), move |crc| {
            let (&leaving, &coming) = steps.next()?;
            let longer = !((!crc >> 8) ^ self.coming[usize::from(!crc as u8 ^ coming)]);
            Some(longer ^ self.leaving[usize::from(leaving)])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rolling_gives_the_crc_of_each_window() {
        let mut bytes = [0; 700];
        fastrand::Rng::with_seed(1).fill(&mut bytes);
        assert!(RollingCrc::new(512).over(&bytes).eq(bytes.windows(512).map(crc32fast::hash)));
    }

    #[test]
    fn stretches_and_holes_add_up_to_the_crc_of_the_whole() {
        let mut rng = fastrand::Rng::with_seed(3);
        let (mut whole, mut crc) = (Vec::new(), Crc::default());
        for _ in 0..200 {
            let mut bytes = vec![0; rng.usize(..300)];
            match rng.u8(..3) {
                0 => crc.zeros(bytes.len() as u64),
                way => {
                    rng.fill(&mut bytes);
                    if way == 1 { crc.update(&bytes) } else { crc.append(Crc::of(&bytes)) }
                }
            }
            whole.extend(bytes);
            assert_eq!(crc, Crc::of(&whole));
        }
    }
}
