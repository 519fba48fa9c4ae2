//! The Gregorian calendar. Years are counted from March here, which puts the leap day last.

/// The days in 400 years.
const ERA: i64 = 146_097;
/// The days from 1 March of the year 0 to 1 January 1970.
const EPOCH: i64 = 719_468;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: i64,
    /// From 1.
    pub month: i64,
    /// From 1.
    pub day: i64,
}

impl Date {
    /// The date `days` after 1 January 1970. The calendar starts over every 10,000 years.
    pub fn from_days(days: i64) -> Self {
        let days = (days.rem_euclid(25 * ERA) + EPOCH) % (25 * ERA);
        let (era, in_era) = (days / ERA, days % ERA);
        let year = (in_era - in_era / 1460 + in_era / 36_524 - in_era / (ERA - 1)) / 365;
        let in_year = in_era - days_before_year(year);
        let month = (5 * in_year + 2) / 153;
        Self {
            year: (400 * era + year + i64::from(month >= 10)) % 10_000,
            month: (month + 2) % 12 + 1,
            day: in_year - days_before_month(month) + 1,
        }
    }

    /// The days since 1 January 1970.
    pub fn days(self) -> i64 {
        let year = self.year - i64::from(self.month <= 2);
        let in_year = days_before_month((self.month + 9) % 12) + self.day - 1;
        year.div_euclid(400) * ERA + days_before_year(year.rem_euclid(400)) + in_year - EPOCH
    }
}

fn days_before_year(year_of_era: i64) -> i64 {
    365 * year_of_era + year_of_era / 4 - year_of_era / 100
}

fn days_before_month(months_since_march: i64) -> i64 {
    (153 * months_since_march + 2) / 5
}
