//! Times and comments, `diff`, a path's history, and the summaries of many generations.

use serde_json::json;

use crate::support::{Sandbox, files};

/// Three generations, of the first to the third of March.
fn three_days() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["kept", "edited", "removed", "touched"] {
        sandbox.write(format!("in/{name}"), name);
    }
    sandbox.arc("create a.arc in --time 2024-03-01T08:00Z").ok();
    sandbox.write("in/edited", "EDITED");
    sandbox.write("in/added", "added");
    sandbox.arc("add a.arc in --time 2024-03-02T08:00Z --comment second\x1b[2J").ok();
    sandbox.remove("in/removed");
    sandbox.set_time("in/touched", files::time(1_000_000_000));
    sandbox.arc("add a.arc in --time 2024-03-03T08:00Z").ok();
    sandbox
}

fn changes(sandbox: &Sandbox, line: &str) -> Vec<String> {
    let objects = sandbox.arc(&format!("{line} --json")).ok().json();
    let text = |it: &serde_json::Value| {
        format!("{} {}", it["change"].as_str().unwrap(), it["path"].as_str().unwrap())
    };
    objects.iter().map(text).collect()
}

#[test]
fn diff_names_what_was_added_removed_and_changed() {
    let sandbox = three_days();
    assert_eq!(changes(&sandbox, "diff a.arc"), ["removed in/removed", "changed in/touched"]);
    assert_eq!(changes(&sandbox, "diff a.arc --to 2"), ["added in/added", "changed in/edited"]);
    assert_eq!(
        changes(&sandbox, "diff a.arc --from 2 --to 2024-03-01"),
        ["removed in/added", "changed in/edited"]
    );
    assert_eq!(changes(&sandbox, "diff a.arc --from 1").len(), 4);
    assert_eq!(changes(&sandbox, "diff a.arc --to 1").len(), 5);
    assert!(changes(&sandbox, "diff a.arc --from 3").is_empty());
    sandbox.arc("diff a.arc").ok().prints("changed  in/touched (metadata only)");
    sandbox.arc("diff a.arc --from 4").fails().says("no generation 4");
}

#[test]
fn the_history_of_a_path_outlives_it() {
    let sandbox = three_days();
    assert_eq!(
        changes(&sandbox, "list a.arc --history in/removed"),
        ["added in/removed", "removed in/removed"]
    );
    let versions = sandbox.arc("list a.arc --history --json */edi*").ok().json();
    let found: Vec<_> = versions.iter().map(|it| json!([it["generation"], it["time"]])).collect();
    assert_eq!(found, [json!([1, 1_709_280_000]), json!([2, 1_709_366_400])]);
    sandbox.arc("list a.arc --history in/never").fails().says("no such entry");
}

#[test]
fn a_date_opens_the_last_generation_made_by_then() {
    let sandbox = three_days();
    for (date, number) in
        [("2024-03-02", 2), ("2024-03-02T07:59Z", 1), ("@1709366400", 2), ("2030-01-01", 3)]
    {
        let info = sandbox.arc(&format!("info --json a.arc --generation {date}")).ok().json();
        assert_eq!(info[0]["generation"], number, "{date}");
    }
    sandbox.arc("list a.arc --generation 2024-02-29").fails().says("no generation that old");
    sandbox.arc("list a.arc --generation yesterday").fails().says("expected a number, or a date");
}

#[test]
fn add_records_when_it_ran_and_create_does_not() {
    let sandbox = three_days();
    let shown = sandbox.arc("info a.arc").ok().prints("2024-03-02 08:00:00  second").text();
    assert!(!shown.contains('\x1b'));
    sandbox.arc("create b.arc in").ok();
    let before = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    sandbox.arc("add b.arc in").ok();
    let generations = &sandbox.arc("info --json b.arc").ok().json()[0]["generations"];
    assert!(generations[0]["time"].is_null());
    assert!(generations[1]["time"].as_u64().unwrap() >= before);
}

#[test]
#[cfg(target_os = "linux")]
fn the_latest_of_many_generations_is_opened_without_reading_most() {
    use std::fs;

    use arc_format::RecordKind;

    use crate::support::{calls, data, forge};
    let sandbox = Sandbox::new();
    let recipient = sandbox.new_key();
    sandbox.write("in/first", "first");
    sandbox.arc(&format!("create -l 0 a.arc in --recipient {recipient}")).ok();
    for day in 0..70 {
        // Each is too long for the reading ahead to take in several.
        sandbox.write(format!("in/{}", day % 9), data::noise(day, 70_000));
        let _ = fs::remove_file(sandbox.path(format!("in/{}", day * 5 % 11)));
        sandbox.arc("add -l 0 a.arc in --identity key").ok();
    }
    let reads = |line: &str| {
        let mut count = 0;
        let run = calls::judged(&mut sandbox.arc_command(line), |call| {
            count += usize::from(call.number == libc::SYS_pread64);
            calls::Verdict::Allow
        });
        (count, run.ok().text())
    };
    let (few, quick) = reads("list -l a.arc --identity key");
    let (many, thorough) = reads("list -l a.arc --identity key --generation 71");
    assert!(few * 2 < many, "{few} and {many}");
    assert_eq!(quick, thorough);
    sandbox.arc("test a.arc --identity key").ok();
    sandbox.round_trip_of("a.arc --identity key");

    // A summary is never needed.
    let mut archive = sandbox.read("a.arc");
    let last = forge::spans(&archive, RecordKind::SUMMARY).pop().unwrap();
    archive[last.end - 9] ^= 1;
    sandbox.write("a.arc", archive);
    assert_eq!(sandbox.arc("list -l a.arc --identity key").ok().text(), thorough);
    sandbox.arc("test a.arc --identity key").exits(1).says("the summary at byte");
}
