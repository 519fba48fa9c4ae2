//! Picks the few contexts that do most of the work of many.
//!
//! A model with all the candidates codes a sample. Least squares then finds, one context at a time,
//! the small set whose inputs come closest to that model's predictions. So it takes a single run,
//! and a context earns nothing for repeating what a chosen one says.

use arc_coding::binary::{BitCoder, PROBABILITY_BITS};
use arc_coding::mixing::squash;
use arc_coding::simd::{Cpu, Row};

use crate::coder::Coder;
use crate::model::Model;
use crate::panel::{INPUTS_PER_LANE, MATCH_LANES, MAX_LANES};
use crate::params::Params;
use crate::speller::Speller;

/// A probability of one.
const CERTAIN: i32 = 1 << PROBABILITY_BITS;

/// The variables are the mixer's inputs, and then its output.
const OUTPUT: usize = MAX_LANES * INPUTS_PER_LANE;

/// Added to the sum of squares of each input, so that a silent or redundant one gains nothing.
const RIDGE: f64 = 1e5;

/// Stands in for the arithmetic coder, and gathers the sums of products of the variables.
struct Audition {
    products: Vec<[f64; OUTPUT + 1]>,
    /// The variance of the decisions since the last one that was gathered.
    doubt: i32,
    decisions: u64,
}

impl BitCoder for Audition {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, bit: bool, _: u32) -> bool {
        bit
    }
}

impl Coder for Audition {
    /// An error in log-odds costs in proportion to the decision's variance. Gathering one decision
    /// for each unit of variance weighs them so, and skips most.
    #[inline(always)]
    fn witness(&mut self, inputs: &[Row], log_odds: i32) {
        self.decisions += 1;
        self.doubt += (squash(log_odds) * squash(-log_odds)) as i32 / CERTAIN;
        if self.doubt < CERTAIN {
            return;
        }
        self.doubt -= CERTAIN;
        let mut variables = [f64::from(log_odds); OUTPUT + 1];
        for (variable, input) in variables.iter_mut().zip(inputs.iter().flat_map(|row| row.0)) {
            *variable = input.into();
        }
        for (row, a) in self.products.iter_mut().zip(variables) {
            for (sum, b) in row.iter_mut().zip(variables) {
                *sum += a * b;
            }
        }
    }
}

/// Ranks the contexts of the only profile of `params` on `sample`. Gives the index of each, the best
/// first, with about how many nats per decision it saves over those before it.
pub fn rank_contexts(params: &Params, sample: &[u8]) -> Vec<(usize, f64)> {
    /// Half the square of an error in log-odds is its cost, and log-odds count in 256ths.
    const NATS: f64 = 0.5 / 65536.0;
    let audition = Audition { products: vec![[0.0; _]; OUTPUT + 1], doubt: 0, decisions: 1 };
    let Audition { mut products, decisions, .. } =
        Model::<Speller<'_>>::new(params, sample.len()).run(Cpu::detect(), audition, sample);
    for (input, row) in products[..OUTPUT].iter_mut().enumerate() {
        row[input] += RIDGE;
    }
    for lane in 0..MATCH_LANES {
        admit(&mut products, lane);
    }

    let mut candidates = Vec::from_iter(0..params.profiles[0].contexts.len());
    let mut ranking = Vec::new();
    loop {
        let gains = candidates.iter().map(|&index| gain(&products, MATCH_LANES + index));
        let Some((at, gain)) = gains.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return ranking;
        };
        let index = candidates.remove(at);
        admit(&mut products, MATCH_LANES + index);
        ranking.push((index, gain * NATS / decisions as f64));
    }
}

/// How much of the output's remaining sum of squares the two inputs of `lane` explain.
fn gain(products: &[[f64; OUTPUT + 1]], lane: usize) -> f64 {
    let (a, b) = (lane * INPUTS_PER_LANE, lane * INPUTS_PER_LANE + 1);
    let (first, second) = (&products[a], &products[b]);
    let overlap = first[b] / first[a];
    let rest = second[OUTPUT] - overlap * first[OUTPUT];
    first[OUTPUT] * first[OUTPUT] / first[a] + rest * rest / (second[b] - overlap * first[b])
}

/// Takes what the inputs of `lane` explain out of all the variables.
fn admit(products: &mut [[f64; OUTPUT + 1]], lane: usize) {
    for input in lane * INPUTS_PER_LANE..(lane + 1) * INPUTS_PER_LANE {
        let pivot = products[input];
        for row in products.iter_mut() {
            let overlap = row[input] / pivot[input];
            for (sum, part) in row.iter_mut().zip(pivot) {
                *sum -= overlap * part;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::Context;
    use crate::plan::{Effort, plan};

    #[test]
    fn the_context_that_predicts_comes_first_and_its_twin_earns_little() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut data = vec![0, 1, 2];
        for at in 0..20_000 {
            data.push((data[at] * 3 + rng.u8(..8)) % 64);
        }
        for byte in data.iter_mut() {
            *byte += b'0';
        }
        let mut params = plan(&data, &Effort::new(3, 0));
        params.profiles[0].contexts =
            [0b1, 0b100, 0b10, 0b100].map(|it| Context::new(it, &[])).into();
        let ranking = rank_contexts(&params, &data);
        assert!(matches!(ranking[0].0, 1 | 3));
        assert!(ranking[1].1 * 10.0 < ranking[0].1);
    }
}
