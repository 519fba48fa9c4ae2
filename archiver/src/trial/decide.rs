//! Settling a ranking in which estimates stand against certain sizes.
//!
//! Samples tell well which of two general codecs suits some data, since both see the same bytes.
//! They tell poorly how large the result will be, since they miss the repeats between them. So a
//! specialist never loses to a mere estimate, and never wins against one that is known to be high.

use arc_plugin_api::Input;

use super::Round;
use super::contender::{self, Contender, Outcome, Work, stored_len};
use super::sample::Gauge;

/// A transform is finished if this many hundredths of its estimate would win. One that unpacks is
/// finished in any case: its samples miss any number of repeats, and its rivals' miss none.
const HOPE: u128 = 90;
/// An estimate is checked against the scout if this many hundredths of it would win.
const DOUBT: u128 = 35;

/// The samples of a block up to this length say little, and running it costs little. At levels whose
/// margin is at most this, its best estimate is run if so many hundredths of that would win.
const SHORT_LEN: usize = 2 << 20;
const SHORT_MARGIN: u64 = 5;
const SHORT_DOUBT: u128 = 70;

impl<'a> Round<'a> {
    /// Puts the winner first. `sample` is the one behind the estimates, if the scout may correct them.
    pub(super) fn decide(
        &self,
        input: &Input<'_>,
        mut sample: Option<&[u8]>,
        mut ranking: Vec<Contender<'a>>,
    ) -> Vec<Contender<'a>> {
        let margin = self.trial.policy.level.margin;
        let mut may_run_rival =
            self.trial.depth == 0 && input.data.len() <= SHORT_LEN && margin <= SHORT_MARGIN;
        loop {
            contender::sort(&mut ranking, margin);
            let best = ranking[0].score(margin);
            let could_win =
                |it: &Contender<'_>, hundredths| it.score(margin) / 100 * hundredths <= best;
            let promising = |it: &&mut Contender<'_>| {
                hope(it, input.data.len()).is_some_and(|hundredths| could_win(it, hundredths))
            };
            if let Some(transform) = ranking.iter_mut().find(promising) {
                self.finish_transform(transform, input);
                continue;
            }
            // With only `store` to compare them with, estimates are good enough.
            if !ranking.iter().any(|it| it.is_exact() && it.order > 0) {
                break;
            }
            let doubtful = ranking.iter().any(|it| it.sampled && could_win(it, DOUBT));
            let rival = ranking.iter().position(|it| it.sampled && could_win(it, SHORT_DOUBT));
            if ranking[0].sampled {
                self.run_leader(&mut ranking, input);
                (sample, may_run_rival) = (None, false);
            } else if let Some(sample) = sample.take().filter(|_| doubtful) {
                self.gauge(&mut ranking, input, sample);
            } else if let Some(place) = rival.filter(|_| std::mem::take(&mut may_run_rival)) {
                let rival = self.attempt(ranking.remove(place), input);
                ranking.push(rival);
            } else {
                break;
            }
        }
        for loser in &mut ranking[1..] {
            if matches!(loser.work, Work::Transformed(_)) {
                loser.work = Work::None;
            }
        }
        ranking
    }

    fn finish_transform(&self, contender: &mut Contender<'a>, input: &Input<'_>) {
        let work = std::mem::take(&mut contender.work);
        match self.finish(contender.pipeline, input, work) {
            Ok(Some(stage)) => {
                contender.outcome = Outcome::Exact(stored_len(&stage));
                contender.work = Work::Finished(stage);
            }
            Ok(None) => contender.outcome = Outcome::Declined,
            Err(error) => {
                self.complain(error);
                contender.outcome = Outcome::Failed;
            }
        }
    }

    /// Runs the leader on all the data. What that shows about its sample holds for the others' too.
    fn run_leader(&self, ranking: &mut Vec<Contender<'a>>, input: &Input<'_>) {
        let leader = ranking.remove(0);
        let estimated = leader.outcome.size();
        let leader = self.attempt(leader, input);
        if let (Some(estimated), Outcome::Exact(whole)) = (estimated, leader.outcome) {
            // Rounding must not put the runner-up ahead.
            let gauge = Gauge { estimated, whole: whole + 1 };
            ranking.iter_mut().for_each(|contender| gauge.correct(contender));
        }
        ranking.push(leader);
    }

    /// Corrects the estimates by what the scout makes of the sample and of all the data.
    fn gauge(&self, ranking: &mut [Contender<'a>], input: &Input<'_>, sample: &[u8]) {
        let len = input.data.len();
        let scout = || Contender::new(&self.trial.policy.solid_scout, 0, len, Outcome::Declined);
        let estimated = self.estimate(scout(), sample, len).outcome.size();
        let whole = self.attempt(scout(), input).outcome.size();
        if let (Some(estimated), Some(whole)) = (estimated, whole) {
            ranking.iter_mut().for_each(|contender| Gauge { estimated, whole }.correct(contender));
        }
    }
}

/// For a transform that is not yet finished: the hundredths of its present size that it may come to.
fn hope(contender: &Contender<'_>, len: usize) -> Option<u128> {
    let Work::Transformed(transformed) = &contender.work else { return None };
    Some(if contender.is_exact() {
        100
    } else if transformed.encoded.data.len() > len + len / 2 {
        0
    } else {
        HOPE
    })
}
