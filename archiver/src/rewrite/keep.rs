//! Which generations stay.

use std::collections::BTreeSet;

use jiff::Timestamp;
use jiff::tz::Offset;

use crate::read::{self, GenerationInfo};

const DAY: i64 = 86_400;

/// Gives the number of the period in which a time lies.
type PeriodOf = fn(i64) -> i64;

/// How many generations stay as the latest of all, and as the latest of a day, a week and a month.
pub struct Rules {
    pub last: u32,
    pub daily: u32,
    pub weekly: u32,
    pub monthly: u32,
}

impl Rules {
    /// The numbers of the generations that any rule keeps. Partial ones count for none. The latest
    /// complete one stays whatever the rules, and so does all that follows it.
    pub fn apply(&self, generations: &[GenerationInfo]) -> BTreeSet<u32> {
        let dated = generations.iter().zip(read::times(generations));
        let complete: Vec<(u32, i64)> =
            dated.rev().filter(|(it, _)| !it.partial).map(|(it, time)| (it.number, time)).collect();
        let latest = complete.first().map_or(0, |&(number, _)| number);
        let mut kept: BTreeSet<u32> =
            generations.iter().map(|it| it.number).filter(|&it| it >= latest).collect();
        kept.extend(complete.iter().take(self.last as usize).map(|&(number, _)| number));

        let periods: [(u32, PeriodOf); 3] =
            [(self.daily, day), (self.weekly, week), (self.monthly, month)];
        for (count, period_of) in periods {
            let mut seen = BTreeSet::new();
            let latest_of_each = complete.iter().filter(|&&(_, time)| seen.insert(period_of(time)));
            kept.extend(latest_of_each.take(count as usize).map(|&(number, _)| number));
        }
        kept
    }
}

fn day(time: i64) -> i64 {
    time.div_euclid(DAY)
}

/// Weeks start on Mondays, and 1970 started on a Thursday.
fn week(time: i64) -> i64 {
    (day(time) + 3).div_euclid(7)
}

fn month(time: i64) -> i64 {
    let date = Timestamp::from_second(time).map(|time| Offset::UTC.to_datetime(time));
    date.map_or(day(time) / 30, |date| i64::from(date.year()) * 12 + i64::from(date.month()))
}
