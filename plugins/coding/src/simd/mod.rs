//! Vector instructions, chosen at run time. Every choice gives the results of the portable code.
//!
//! Write the hot loop once, over [`Lanes`], and hand it to [`Cpu::run`] as a [`Job`]. **All that it
//! calls with lanes must be `#[inline(always)]`**, closures included: only what is inlined is
//! compiled for the chosen instructions, and the rest is correct but many times slower.
//!
//! ```
//! use arc_coding::simd::{Cpu, Job, Lanes, Row};
//!
//! struct SumOfSquares<'a>(&'a [Row]);
//!
//! impl Job for SumOfSquares<'_> {
//!     type Output = i32;
//!
//!     #[inline(always)]
//!     fn run<L: Lanes>(self) -> i32 {
//!         let mut sum = 0;
//!         for row in self.0 {
//!             sum += L::load(row).dot(L::load(row));
//!         }
//!         sum
//!     }
//! }
//!
//! assert_eq!(Cpu::detect().run(SumOfSquares(&[Row::INDICES])), 1240);
//! assert_eq!(Cpu::PORTABLE.run(SumOfSquares(&[Row::INDICES])), 1240);
//! ```
//!
//! The choices are AVX2 and NEON. Another family of instructions is one more file like `neon.rs`
//! and one more variant inside [`Cpu`]. No codec changes.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;

pub use lanes::{Job, LAST, LOG_BITS, LOGIT_BITS, Lanes, Row, WIDTH};

/// A choice of instructions that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(Instructions);

#[derive(Clone, Copy, Debug)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Present),
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Cpu {
    /// Those that every processor has. Tests compare their results with those of the fastest.
    pub const PORTABLE: Self = Self(Instructions::Portable);

    /// The fastest that this processor has.
    #[inline]
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(present) = avx2::Present::detect() {
            return Self(Instructions::Avx2(present));
        }
        // The code takes the bytes of a lane to be in this order.
        #[cfg(target_arch = "aarch64")]
        if cfg!(target_endian = "little") {
            return Self(Instructions::Neon);
        }
        Self::PORTABLE
    }

    /// Does `job` with these instructions.
    #[inline(always)]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            Instructions::Portable => job.run::<Row>(),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(present) => present.run(job),
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => job.run::<neon::Neon>(),
        }
    }

    /// Calls `work`, whose plain loops the compiler may vectorise with these instructions. Mark
    /// the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorise<T>(self, work: impl FnOnce() -> T) -> T {
        self.run(Plain(work))
    }

    /// Whether AVX2, BMI1, BMI2, LZCNT and POPCNT may be used: the proof that a codec needs to call
    /// intrinsics of its own, for what [`Lanes`] cannot express.
    #[inline(always)]
    pub fn has_avx2(self) -> bool {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => true,
            _ => false,
        }
    }

    /// Whether NEON is chosen. A codec with intrinsics of its own asks this, so that tests can
    /// compare them with its plain code.
    #[inline(always)]
    pub fn has_neon(self) -> bool {
        match self.0 {
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon => true,
            _ => false,
        }
    }
}

/// A job that names no vectors.
struct Plain<F>(F);

impl<T, F: FnOnce() -> T> Job for Plain<F> {
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes>(self) -> T {
        self.0()
    }
}
