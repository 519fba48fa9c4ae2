use super::calendar::Date;
use super::*;

/// The spelling that reads the most of `texts`, of those that the first suggests.
fn best(texts: &[&str]) -> Spelling {
    let read = |spelling: &Spelling| {
        texts.iter().filter_map(|text| spelling.read(text.as_bytes())).count()
    };
    let found = candidates(texts[0].as_bytes(), true).into_iter().rev().max_by_key(read);
    found.unwrap_or_else(|| panic!("{} has no spelling", texts[0]))
}

#[track_caller]
fn assert_reads<const N: usize>(texts: [&str; N], numbers: [i64; N]) {
    let spelling = best(&texts);
    assert_eq!(texts.map(|text| spelling.read(text.as_bytes())), numbers.map(Some), "{spelling:?}");
}

#[track_caller]
fn assert_apart(texts: [&str; 2], difference: i64) {
    let spelling = best(&texts);
    let [first, second] = texts.map(|text| spelling.read(text.as_bytes()));
    assert_eq!(first.zip(second).map(|(a, b)| b - a), Some(difference), "{spelling:?}");
}

#[test]
fn numbers_are_read_in_their_many_spellings() {
    assert_reads(["17", "-4", "0", "9223372036854775807"], [17, -4, 0, i64::MAX]);
    assert_reads(["007", "120", "1234"], [7, 120, 1234]);
    assert_reads(["39.02", "100", "-0.5"], [3902, 10_000, -50]);
    assert_reads(["1,50", "-12,00"], [150, -1200]);
    assert_reads(["\"$1,234,567.80\"", "\"$5.00\""], [123_456_780, 500]);
    assert_reads([".25", "-.75"], [25, -75]);
    assert_reads(["node-246", "node-7"], [246, 7]);
    assert_reads(["0x1f", "0xffffffffffffffff"], [31, -1]);
    assert_reads(["00AB", "10FFFF"], [0xab, 0x10_ffff]);
    assert_reads(["10.0.0.1", "255.255.255.255"], [0x0a00_0001, 0xffff_ffff]);
    assert_reads(["0.0008699893951416016"], [3649]);
    assert_reads(["1455.219971", "1469.250000", "-676.530029"], [145_522, 146_925, -67_653]);
    assert_reads(["23.100000381469727", "0.100000001490116"], [231, 1]);
}

#[test]
fn times_count_their_finest_field() {
    assert_reads(["1970-01-02", "2000-03-01"], [1, 11_017]);
    assert_reads(["2001-09-09T01:46:40Z"], [1_000_000_000]);
    assert_apart(["28.02.2024", "01.03.2024"], 2);
    assert_apart(["12/31/2023 11:59 PM", "1/1/2024 12:01 AM"], 2);
    assert_apart(["Jul  9 23:59:59", "Jul 10 00:00:01"], 2);
    assert_apart(["Sun Dec 04 04:47:44 2005", "Mon Dec 05 04:47:44 2005"], 86_400);
    assert_apart(["10/Oct/2000:13:55:36 -0700", "10/Oct/2000:13:56:00 -0700"], 24);
    assert_apart(["081109 235959", "081110 000000"], 1);
    assert_apart(["2015-10-18 18:01:47,978", "2015-10-18 18:01:48,003"], 25);
    assert_apart(["2020-01-01T00:00:00.125Z", "2020-01-01T00:00:01Z"], 875);
}

#[test]
fn what_would_be_written_otherwise_is_not_read() {
    let cases = [
        ("17", "017"),
        ("17", "-0"),
        ("17", "9223372036854775808"),
        ("1.2.3.4", "1.2.3.04"),
        ("2024-02-29", "2023-02-29"),
    ];
    for (model, text) in cases {
        assert_eq!(best(&[model]).read(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn every_day_of_four_centuries_comes_back() {
    let mut last = Date::from_days(-60_001);
    for days in -60_000..90_000 {
        let date = Date::from_days(days);
        assert_eq!(date.days(), days);
        assert!(date.day == last.day + 1 || date.day == 1 && last.day >= 28, "{date:?}");
        last = date;
    }
}

#[test]
fn any_text_has_only_spellings_that_are_saved_whole_and_write_it() {
    let pieces = [
        "0",
        "1",
        "12",
        "2024",
        "59",
        "000",
        "999999999",
        "-",
        ".",
        ",",
        ":",
        " ",
        "/",
        "T",
        "Jan",
        "Mon",
        " PM",
        "e",
        "0x",
        "\"",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let text: String =
            (0..rng.usize(1..16)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        for spelling in candidates(text.as_bytes(), true) {
            let mut saved = Vec::new();
            spelling.save(&mut saved);
            let loaded = Spelling::load(&mut ByteReader::new(&saved)).unwrap();
            assert!(loaded == spelling && loaded.read(text.as_bytes()).is_some(), "{text}");
            for number in [i64::MIN, -1, i64::MAX] {
                loaded.write(number, &mut Output::new(&mut [0; MAX_TEXT_LEN]));
            }
        }
    }
}
