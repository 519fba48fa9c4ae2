//! Irons short excursions out of a sequence of labels.

/// Changes `labels`, which must be below `N`, to the sequence that is cheapest when each changed
/// label costs 1 and each switch from one label to another `switch_cost`.
pub fn smooth<const N: usize>(labels: &mut [u8], switch_cost: u32) {
    let cheapest = |costs: &[u32; N]| (0..N).min_by_key(|&at| costs[at]).unwrap_or_default();
    let mut costs = [0; N];
    let mut sources = Vec::with_capacity(labels.len());
    for &label in labels.iter() {
        let best = cheapest(&costs);
        let extra = costs.map(|cost| cost - costs[best]);
        let source = |at: usize| if extra[at] > switch_cost { best as u8 } else { at as u8 };
        sources.push(std::array::from_fn::<_, N, _>(source));
        costs =
            std::array::from_fn(|at| extra[at].min(switch_cost) + u32::from(at != label.into()));
    }
    let mut at = cheapest(&costs) as u8;
    for (label, sources) in labels.iter_mut().zip(sources).rev() {
        *label = at;
        at = sources[usize::from(at)];
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_short_excursion_goes_and_a_long_one_stays() {
        let mut labels = [0, 0, 0, 1, 0, 0, 0, 2, 2, 2, 0, 2, 2, 2];
        super::smooth::<3>(&mut labels, 2);
        assert_eq!(labels, [0, 0, 0, 0, 0, 0, 0, 2, 2, 2, 2, 2, 2, 2]);
    }
}
