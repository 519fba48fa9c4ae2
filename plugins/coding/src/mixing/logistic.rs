//! Conversions between probabilities and log-odds, the domain in which predictions are mixed.

/// Log-odds are natural logarithms in units of 1/256, and lie within plus or minus this.
pub const MAX_LOG_ODDS: i32 = 3071;

/// A probability of one, as the arithmetic coder counts.
const CERTAIN: i32 = 1 << crate::binary::PROBABILITY_BITS;

/// [`stretch`] looks at this many bits of a probability. More would spill from the nearest cache.
pub const STRETCH_BITS: u32 = 12;

const CENTRE: usize = MAX_LOG_ODDS as usize;

static SQUASH: [u16; 2 * CENTRE + 1] = {
    /// e^(-1/256), with 32 fractional bits.
    const STEP: u64 = 4_278_222_805;
    let mut table = [0; 2 * CENTRE + 1];
    let (mut x, mut odds) = (0, 1u64 << 32);
    while x <= CENTRE {
        let p = (1 << 48) / ((1 << 32) + odds);
        table[CENTRE + x] = p as u16;
        table[CENTRE - x] = (CERTAIN as u64 - p) as u16;
        odds = (odds * STEP) >> 32;
        x += 1;
    }
    table
};

static STRETCH: [i16; 1 << STRETCH_BITS] = {
    const WIDTH: usize = CERTAIN as usize >> STRETCH_BITS;
    let mut table = [0; 1 << STRETCH_BITS];
    let (mut p, mut x) = (0, 0);
    while p < table.len() {
        while (SQUASH[x] as usize) < p * WIDTH + WIDTH / 2 {
            x += 1;
        }
        table[p] = x as i16 - CENTRE as i16;
        p += 1;
    }
    table
};

/// Brings log-odds into their range.
#[inline(always)]
pub fn clamp(log_odds: i32) -> i32 {
    log_odds.clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS)
}

/// The probability, in `1..=65535` out of 65536, that has these log-odds.
#[inline(always)]
pub fn squash(log_odds: i32) -> u32 {
    SQUASH[(clamp(log_odds) + MAX_LOG_ODDS) as usize].into()
}

/// The log-odds of a probability of [`STRETCH_BITS`] bits.
#[inline(always)]
pub fn stretch(probability: u32) -> i16 {
    STRETCH[probability as usize]
}

/// How far the prediction `log_odds` fell short of `bit`, as a probability with a sign.
#[inline(always)]
pub fn error(log_odds: i32, bit: bool) -> i32 {
    i32::from(bit) * CERTAIN - squash(log_odds) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squash_is_the_logistic_function_and_never_certain() {
        for x in -4000..4000 {
            let exact = 65536.0 / (1.0 + (f64::from(-x) / 256.0).exp());
            assert!((f64::from(squash(x)) - exact).abs() < 1.01, "{x}");
            assert!((1..65536).contains(&squash(x)));
        }
    }

    #[test]
    fn stretch_undoes_squash() {
        for x in -800..800 {
            assert!((i32::from(stretch(squash(x) >> 4)) - x).abs() <= 1, "{x}");
        }
    }
}
