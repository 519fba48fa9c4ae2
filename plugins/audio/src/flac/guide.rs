//! What a frame's own predictors make of the next sample.
//!
//! They were fitted to the very samples that are being coded, so they know a little that no
//! adaptive model can. That wins back part of what their coefficients cost.

use super::format::{Frame, Kind, Stereo};
use crate::adaptive::{FRACTION_BITS, Guide};
use crate::pcm::MAX_CHANNELS;

pub struct Predictors<'a> {
    frame: &'a Frame,
    /// What each subframe holds so far, with its wasted bits.
    signals: Vec<Vec<i64>>,
    /// No hint is given until every predictor has samples to work on.
    warm_up: usize,
}

impl<'a> Predictors<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        let signal = |_| Vec::with_capacity(frame.header.count());
        let warm_up = frame.subframes.iter().map(|subframe| subframe.order()).fold(1, usize::max);
        Self { frame, signals: frame.subframes.iter().map(signal).collect(), warm_up }
    }
}

impl Guide for Predictors<'_> {
    const HAS_HINTS: bool = true;

    #[inline(always)]
    fn hints(&mut self, planes: &[Vec<i32>], at: usize) -> Option<[i64; MAX_CHANNELS]> {
        let stereo = self.frame.header.stereo();
        let last = at.checked_sub(1)?;
        let mut values = [0; MAX_CHANNELS];
        for (value, plane) in values.iter_mut().zip(planes) {
            *value = plane[last].into();
        }
        map_pair(&mut values, |pair| Stereo::apply(stereo, pair));
        for ((value, signal), subframe) in
            values.iter_mut().zip(&mut self.signals).zip(&self.frame.subframes)
        {
            signal.push(*value);
            *value = match subframe.kind {
                Kind::Constant | Kind::Verbatim => *value << FRACTION_BITS,
                Kind::Fixed | Kind::Linear => {
                    (subframe.weigh(signal) << FRACTION_BITS) >> subframe.shift
                }
            };
        }
        map_pair(&mut values, |pair| Stereo::undo(stereo, pair));
        (at >= self.warm_up).then_some(values)
    }
}

#[inline(always)]
fn map_pair(values: &mut [i64; MAX_CHANNELS], map: impl Fn([i64; 2]) -> [i64; 2]) {
    [values[0], values[1]] = map([values[0], values[1]]);
}
