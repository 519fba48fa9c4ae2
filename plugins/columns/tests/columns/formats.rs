//! JSON, logs, dumps and FASTQ, and blocks that are cut or joined.

use crate::Packed;
use crate::samples::{csv, dump, fastq, json_lines, log, objects, tuples};

const ROWS: usize = 2000;

/// Checks that `text`, which holds the rows of [`csv`], costs about what they do as a table,
/// wherever it is cut.
#[track_caller]
fn assert_like_the_table(text: &str, format: &str) {
    let limit = Packed::text(csv(ROWS)).len() * 6 / 5;
    for skipped in [0, 29, 45, 1001] {
        let packed = Packed::text(&text.as_bytes()[skipped..text.len() - skipped]);
        assert!(packed.remarks.starts_with(&format!("read as {format}\n")), "{}", packed.remarks);
        assert!(
            packed.len() <= limit,
            "{} > {limit} from {skipped} on\n{}",
            packed.len(),
            packed.remarks
        );
    }
}

#[test]
fn json_costs_what_its_values_do() {
    assert_like_the_table(&json_lines(ROWS), "JSON");
    let array = format!("{{\"sales\":[{}]}}", objects(ROWS).join(","));
    assert_like_the_table(&array, "JSON");
    assert_like_the_table(&array.replace(",\"", ",\r\n    \"").replace("\":", "\": "), "JSON");
}

#[test]
fn the_keys_of_a_map_are_values() {
    let entries =
        (0..).zip(objects(ROWS)).map(|(number, object)| format!("\"sale{number}\":{object}"));
    let packed = Packed::text(format!("{{{}}}", entries.collect::<Vec<_>>().join(",")));
    assert!(packed.plan("keys").contains("integers"), "{}", packed.remarks);
}

#[test]
fn optional_keys_do_not_multiply_the_shapes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let object = |_| {
        let keys = ('a'..='p').filter(|_| rng.bool()).map(|key| format!(",\"{key}\":true"));
        format!("{{\"id\":1{}}}\n", keys.collect::<String>())
    };
    let packed = Packed::text((0..ROWS).map(object).collect::<String>());
    assert!(packed.len() < ROWS * 16, "{}", packed.len());
}

#[test]
fn dumps_cost_what_their_values_do() {
    assert_like_the_table(&dump(ROWS), "an SQL dump");
    for joint in [",", ",\n"] {
        assert_like_the_table(
            &format!("INSERT INTO `sale` VALUES {};\n", tuples(ROWS).join(joint)),
            "an SQL dump",
        );
    }
}

#[test]
fn a_log_costs_each_number_once_and_its_templates_once() {
    let packed = Packed::text(log(ROWS));
    assert!(packed.plan("time").contains("4000 times"));
    assert!(packed.len() < ROWS * (32 + 3 + 6) / 8, "{}\n{}", packed.len(), packed.remarks);
}

#[test]
fn bases_and_qualities_get_a_stream_each() {
    let packed = Packed::text(&fastq(300)[20..]);
    assert!(packed.remarks.starts_with("read as FASTQ"));
    let is_base = |byte: &u8| b"ACGT\n".contains(byte);
    assert!(packed.encoded.data.split(|byte| !is_base(byte)).any(|run| run.len() > 298 * 31));
}

#[test]
fn joined_files_cost_what_they_do_apart() {
    let other_table = csv(700).replacen("id,at", "number,when", 1).replace("2024-", "1999-");
    let files = [csv(600), other_table, json_lines(600), log(900), dump(600), fastq(50)];
    let apart: usize = files.iter().map(|file| Packed::text(file).len()).sum();
    let joined = Packed::text(files.concat());
    assert!(
        joined.remarks.starts_with("read as a table, JSON, a log, an SQL dump"),
        "{}",
        joined.remarks
    );
    assert!(joined.plan("when").contains("700 times"));
    assert!(joined.len() < apart * 6 / 5, "{} and {apart}", joined.len());
}
