//! A member's time: that of DOS, which every zip has, and better ones in extra fields.
//!
//! DOS has no time zone. It is taken to be UTC, so that the same input gives the same bytes anywhere.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::record::Record;
use super::wire::{self, Fields, tag};

/// From the start of 1980 to the end of 2107.
const DOS_SECONDS: (i64, i64) = (315_532_800, 4_354_819_199);
const DOS_FIRST_YEAR: i16 = 1980;
/// NTFS counts ticks of 100 ns from the start of 1601.
const NTFS_EPOCH: i64 = -11_644_473_600;
const TICK_NANOS: u32 = 100;
const TICKS_A_SECOND: u64 = 10_000_000;
/// Within the NTFS field, the tag of the times.
const NTFS_TIMES: u16 = 1;
/// Within the extended timestamp, the flag for the time of the last change.
const HAS_MTIME: u8 = 1;

/// The best time that `record` has.
pub fn read(record: &Record) -> (i64, u32) {
    let dos = from_dos(record.dos_time).unwrap_or(DOS_SECONDS.0);
    // Some writers mean these as signed and some do not. The DOS time shows which.
    let widen = |seconds: u32| {
        let readings = [i64::from(seconds as i32), i64::from(seconds)];
        if dos > i64::from(i32::MAX) - 86_400 { readings[1] } else { readings[0] }
    };
    ntfs(record).unwrap_or_else(|| (unix(record).map_or(dos, widen), 0))
}

fn ntfs(record: &Record) -> Option<(i64, u32)> {
    let mut fields = record.extra(tag::NTFS)?;
    let _reserved = fields.u32()?;
    let ticks = Fields::tagged(fields.0, NTFS_TIMES)?.u64().filter(|&ticks| ticks > 0)?;
    let seconds = (ticks / TICKS_A_SECOND) as i64 + NTFS_EPOCH;
    Some((seconds, (ticks % TICKS_A_SECOND) as u32 * TICK_NANOS))
}

fn unix(record: &Record) -> Option<u32> {
    if let Some(mut fields) = record.extra(tag::TIMESTAMP) {
        return fields.u8().filter(|flags| flags & HAS_MTIME != 0).and_then(|_| fields.u32());
    }
    let mut fields = record.extra(tag::FIRST_UNIX).or_else(|| record.extra(tag::PKWARE_UNIX))?;
    let _accessed = fields.u32()?;
    fields.u32()
}

fn from_dos(time: u32) -> Option<i64> {
    let bits = |shift: u32, count: u32| (time >> shift & ((1 << count) - 1)) as i8;
    let year = DOS_FIRST_YEAR + i16::from(bits(25, 7));
    let seconds = (bits(0, 5) * 2).min(59);
    let civil = DateTime::new(year, bits(21, 4), bits(16, 5), bits(11, 5), bits(5, 6), seconds, 0);
    Some(Offset::UTC.to_timestamp(civil.ok()?).ok()?.as_second())
}

/// The nearest time that DOS has.
pub fn to_dos(seconds: i64) -> u32 {
    let time = Timestamp::from_second(seconds.clamp(DOS_SECONDS.0, DOS_SECONDS.1));
    let civil = Offset::UTC.to_datetime(time.unwrap_or_default());
    let year = (civil.year() - DOS_FIRST_YEAR) as u32;
    let [month, day, hour, minute, second] =
        [civil.month(), civil.day(), civil.hour(), civil.minute(), civil.second()]
            .map(|it| it as u32);
    year << 25 | month << 21 | day << 16 | hour << 11 | minute << 5 | (second / 2)
}

/// The extra fields for a time: the extended timestamp, and the one of NTFS where that says more.
pub fn extras((seconds, nanos): (i64, u32)) -> Vec<u8> {
    let mut extras = Vec::new();
    if (i32::MIN.into()..=u32::MAX.into()).contains(&seconds) {
        let content = [&[HAS_MTIME][..], &(seconds as u32).to_le_bytes()].concat();
        extras.extend(wire::tagged(tag::TIMESTAMP, &content));
    }
    let is_plain = nanos < TICK_NANOS && (0..=i32::MAX.into()).contains(&seconds);
    if let Some(ticks) = ticks((seconds, nanos)).filter(|_| !is_plain) {
        // The times of the last access and of creation have no way to be missing.
        let times = wire::tagged(NTFS_TIMES, &ticks.to_le_bytes().repeat(3));
        extras.extend(wire::tagged(tag::NTFS, &[&[0; 4][..], &times].concat()));
    }
    extras
}

/// The time as NTFS has it, if it is within that range.
pub fn ticks((seconds, nanos): (i64, u32)) -> Option<u64> {
    let seconds = u64::try_from(seconds.checked_sub(NTFS_EPOCH)?).ok()?;
    let ticks = seconds.checked_mul(TICKS_A_SECOND)?.checked_add((nanos / TICK_NANOS).into())?;
    (ticks > 0).then_some(ticks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_come_back_to_the_tick() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let seconds = random.i64(NTFS_EPOCH + 1..1 << 36) >> random.u32(..8);
            let time = (seconds, if random.bool() { random.u32(..10_000_000) * 100 } else { 0 });
            let record = Record { dos_time: to_dos(seconds), ..Record::default() };
            assert_eq!(read(&record), (seconds.clamp(DOS_SECONDS.0, DOS_SECONDS.1) & !1, 0));
            assert_eq!(read(&Record { extras: extras(time), ..record }), time);
        }
    }
}
