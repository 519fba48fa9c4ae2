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

#[cfg(test)]
mod tests {
    use super::*;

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
