//! Fits a predictor to a signal, by the Levinson-Durbin recursion on its autocorrelation.

use super::predictor::{MAX_ORDER, Predictor, quantise};

/// The window rises over one part in this many of the signal, and falls over as much.
const TAPER_PARTS: usize = 4;
/// Partial sums that are kept apart, so that they can share a vector and still round alike.
const LANES: usize = 8;
/// A coefficient must shrink the misses' energy by this many parts in the signal's length, to pay
/// for its byte: 8 bits × 2 ln 2.
const BREAK_EVEN: f64 = 11.0;

#[derive(Default)]
pub struct Analyser {
    windowed: Vec<f64>,
}

impl Analyser {
    pub fn fit(&mut self, signal: &[i32]) -> Predictor {
        self.apply_window(signal);
        let correlations: [f64; MAX_ORDER + 1] = std::array::from_fn(|lag| self.correlate(lag));
        let toll = 1.0 + BREAK_EVEN / signal.len() as f64;

        let (mut weights, mut codes) = ([0.0; MAX_ORDER], Vec::with_capacity(MAX_ORDER));
        let (mut energy, mut cost, mut least_cost, mut best_order) = (correlations[0], 1.0, 1.0, 0);
        for order in 0..MAX_ORDER {
            let lagged = correlations[1..=order].iter().rev();
            let explained: f64 = weights.iter().zip(lagged).map(|(weight, x)| weight * x).sum();
            let reflection = (correlations[order + 1] - explained) / energy;
            if !(-1.0..1.0).contains(&reflection) {
                break;
            }
            let shorter = weights;
            for (weight, mirrored) in weights.iter_mut().zip(shorter[..order].iter().rev()) {
                *weight -= reflection * mirrored;
            }
            weights[order] = reflection;
            codes.push(quantise(reflection));
            energy *= 1.0 - reflection * reflection;
            cost *= (1.0 - reflection * reflection) * toll;
            if cost < least_cost {
                (least_cost, best_order) = (cost, codes.len());
            }
        }
        codes.truncate(best_order);
        Predictor { codes }
    }

    /// Tapers the ends with a smooth step, and adds zeros for the lags to run into.
    fn apply_window(&mut self, signal: &[i32]) {
        self.windowed.clear();
        self.windowed.extend(signal.iter().copied().map(f64::from));
        let taper = signal.len() / TAPER_PARTS;
        let step = 1.0 / taper as f64;
        for at in 0..taper {
            let rise = (at as f64 + 0.5) * step;
            let gain = rise * rise * (3.0 - 2.0 * rise);
            self.windowed[at] *= gain;
            self.windowed[signal.len() - 1 - at] *= gain;
        }
        self.windowed.extend([0.0; LANES + MAX_ORDER]);
    }

    fn correlate(&self, lag: usize) -> f64 {
        let (values, lagged) = (self.windowed.as_chunks::<LANES>().0, &self.windowed[lag..]);
        let mut sums = [0.0; LANES];
        for (values, lagged) in values.iter().zip(lagged.as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                sums[lane] += values[lane] * lagged[lane];
            }
        }
        sums.iter().sum()
    }
}
