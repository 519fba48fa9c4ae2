//! Picks the few contexts that do most of the work of many.
//!
//! A model with all the candidates codes a sample. Least squares then finds, one context at a time,
//! the small set whose inputs come closest to that model's predictions. So it takes a single run,
//! and a context earns nothing for repeating what a chosen one says.

use arc_coding::binary::BitCoder;

use crate::kernel::Vector;
use crate::logistic::{CERTAIN, squash};
use crate::model::{Coder, Model};
use crate::panel::{INPUTS_PER_LANE, MATCH_LANES, MAX_LANES};
use crate::params::Params;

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
    fn witness(&mut self, inputs: &[Vector], log_odds: i32) {
        self.decisions += 1;
        self.doubt += (squash(log_odds) * squash(-log_odds)) as i32 / CERTAIN;
        if self.doubt < CERTAIN {
            return;
        }
        self.doubt -= CERTAIN;
        let mut variables = [f64::from(log_odds); OUTPUT + 1];
        for (variable, &input) in variables.iter_mut().zip(inputs.as_flattened()) {
            *variable = input.into();
        }
        for (row, a) in self.products.iter_mut().zip(variables) {
            row.iter_mut().zip(variables).for_each(|(sum, b)| *sum += a * b);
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
        Model::new(params, sample.len()).run(audition, sample);
    (0..OUTPUT).for_each(|input| products[input][input] += RIDGE);
    (0..MATCH_LANES).for_each(|lane| admit(&mut products, lane));

    let mut candidates = Vec::from_iter(0..params.profiles[0].contexts.len());
    let mut ranking = Vec::new();
    while let Some((at, gain)) = (candidates.iter().enumerate())
        .map(|(at, &index)| (at, gain(&products, MATCH_LANES + index)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
    {
        let index = candidates.remove(at);
        admit(&mut products, MATCH_LANES + index);
        ranking.push((index, gain * NATS / decisions as f64));
    }
    ranking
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
            row.iter_mut().zip(pivot).for_each(|(sum, part)| *sum -= overlap * part);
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
        data.iter_mut().for_each(|byte| *byte += b'0');
        let mut params = plan(&data, &Effort::new(3, 0));
        params.profiles[0].contexts =
            [0b1, 0b100, 0b10, 0b100].map(|it| Context::new(it, &[])).into();
        let ranking = rank_contexts(&params, &data);
        assert!(matches!(ranking[0].0, 1 | 3));
        assert!(ranking[1].1 * 10.0 < ranking[0].1);
    }
}
