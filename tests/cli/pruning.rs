//! `prune` and `merge`.

use std::fs;

use arc_format::RecordKind;

use crate::support::{Sandbox, data, files, forge, plugins, tree};

fn numbers(sandbox: &Sandbox, archive: &str) -> Vec<u64> {
    let info = sandbox.arc(&format!("info --json {archive}")).ok().json();
    info[0]["generations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["number"].as_u64().unwrap())
        .collect()
}

/// Five generations in `a.arc`, and what each held in `1` to `5`. The `key` opens it.
fn five_generations(sandbox: &Sandbox, options: &str, key: &str) {
    sandbox.write("in/steady", data::noise(9, 1_500_000));
    for number in 1..=5 {
        sandbox.write(format!("in/text-{}", number % 3), data::text(number, 100_000));
        sandbox.write("in/growing", data::noise(0, 20_000 * number as usize));
        let verb = if number == 1 { format!("create {options}") } else { format!("add {key}") };
        sandbox.arc(&format!("{verb} -l 1 a.arc in --comment number-{number}")).ok();
        sandbox.copy("in", &number.to_string());
    }
}

fn assert_holds(sandbox: &Sandbox, number: u64, key: &str) {
    let _ = fs::remove_dir_all(sandbox.path("out"));
    sandbox.arc(&format!("extract a.arc -C out --generation {number} {key}")).ok();
    tree::assert_same(&sandbox.path(number.to_string()), &sandbox.path("out/in"));
}

#[test]
fn what_stays_keeps_its_number_its_content_its_parity_and_its_key() {
    let sandbox = Sandbox::new();
    let (options, key) =
        (format!("--recovery 5% --recipient {}", sandbox.new_key()), "--identity key");
    five_generations(&sandbox, &options, key);
    sandbox.arc("prune --keep-last 2 a.arc").fails().says("encrypted");
    sandbox.arc(&format!("prune --keep-last 2 a.arc {key}")).ok().says("dropped 3 generations");
    assert_eq!(numbers(&sandbox, &format!("a.arc {key}")), [4, 5]);
    sandbox.arc(&format!("info a.arc {key}")).ok().prints("number-4").prints("5%");
    sandbox.arc(&format!("list a.arc --generation 3 {key}")).fails().says("the next is 4");
    sandbox.arc(&format!("add a.arc in {key}")).ok().says("generation 6: 0 entries changed");

    let mut archive = sandbox.read("a.arc");
    archive[500_000..510_000].fill(0);
    sandbox.write("damaged.arc", archive);
    sandbox.arc("repair damaged.arc -f -o a.arc").ok();
    [4, 5].into_iter().for_each(|number| assert_holds(&sandbox, number, key));
    sandbox.arc(&format!("test a.arc {key}")).ok();
}

#[test]
fn one_generation_is_about_as_small_as_a_fresh_archive_and_live_blocks_are_copied() {
    let sandbox = Sandbox::new();
    five_generations(&sandbox, "", "");
    let payloads = || {
        let records = forge::records(&sandbox.read("a.arc")).into_iter();
        records.filter(|it| it.0.kind == RecordKind::DATA).map(|it| it.1).collect::<Vec<_>>()
    };
    let largest = payloads().into_iter().max_by_key(Vec::len).unwrap();
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    assert!(payloads().contains(&largest));
    assert_holds(&sandbox, 5, "");
    sandbox.arc("create -l 1 fresh.arc in").ok();
    assert!(sandbox.len("a.arc") * 100 < sandbox.len("fresh.arc") * 105);

    // The index of chunks has come along.
    sandbox.write("in/shifted", [b"shifted", &sandbox.read("in/steady")[..]].concat());
    sandbox.arc("add a.arc in").ok();
    assert!(sandbox.len("a.arc") * 100 < sandbox.len("fresh.arc") * 106);
}

#[test]
#[cfg(target_os = "linux")]
fn files_that_have_moved_need_not_be_read_again() {
    use crate::support::calls;
    let sandbox = Sandbox::new();
    sandbox.write("in/dead", data::text(1, 200_000));
    sandbox.write("in/alive", data::text(2, 20_000));
    sandbox.arc("create a.arc in").ok();
    fs::remove_file(sandbox.path("in/dead")).unwrap();
    sandbox.arc("add a.arc in").ok();
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    assert!(sandbox.len("a.arc") < 12_000);
    let run = calls::judged(&mut sandbox.arc_command("add a.arc in"), |call| {
        assert!(call.number != libc::SYS_pread64 || !call.file().ends_with("alive"));
        calls::Verdict::Allow
    });
    run.ok();
}

#[test]
fn each_rule_keeps_the_latest_of_its_periods() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", "file");
    // The 4th of March 2024 was a Monday.
    let times =
        ["01-15", "01-31", "02-20", "03-02", "03-03", "03-04T01:00Z", "03-04T23:00Z", "03-06"];
    for (index, time) in times.iter().enumerate() {
        let verb = if index == 0 { "create" } else { "add" };
        sandbox.arc(&format!("{verb} all.arc in --time 2024-{time}")).ok();
    }
    for (rules, kept) in [
        ("--keep-last 3", &[6, 7, 8][..]),
        ("--keep-last 0", &[8]),
        ("--keep-daily 3", &[5, 7, 8]),
        ("--keep-weekly 3", &[3, 5, 8]),
        ("--keep-monthly 9", &[2, 3, 8]),
        ("--keep-daily 2 --keep-monthly 2", &[3, 7, 8]),
    ] {
        fs::copy(sandbox.path("all.arc"), sandbox.path("a.arc")).unwrap();
        sandbox
            .arc(&format!("prune a.arc --dry-run {rules}"))
            .ok()
            .prints(&format!("keep {} gen", kept.len()));
        assert_eq!(sandbox.read("a.arc"), sandbox.read("all.arc"));
        sandbox.arc(&format!("prune a.arc {rules}")).ok();
        assert_eq!(numbers(&sandbox, "a.arc"), kept, "{rules}");
        sandbox.arc("test a.arc").ok();
    }
    sandbox.arc("prune a.arc").fails().says("--keep-last");
}

#[test]
fn damage_anywhere_is_refused_and_nothing_changes() {
    let sandbox = Sandbox::new();
    five_generations(&sandbox, "", "");
    let sound = sandbox.read("a.arc");
    let kinds = [RecordKind::DATA, RecordKind::INDEX, RecordKind::CHUNKS];
    for span in kinds.into_iter().flat_map(|kind| forge::spans(&sound, kind)) {
        let mut damaged = sound.clone();
        damaged[span.end - 5] ^= 1;
        sandbox.write("a.arc", &damaged);
        sandbox.arc("prune --keep-last 1 a.arc").fails().says("cannot prune a.arc");
        assert!(sandbox.read("a.arc") == damaged);
    }
    sandbox.write("a.arc", &sound[..sound.len() - 1]);
    sandbox.arc("prune --keep-last 1 a.arc").fails().says("add to it first");
    assert!(sandbox.names(".").iter().all(|name| !name.contains("tmp")));
}

#[test]
fn a_pruned_archive_is_salvaged_and_resumed_like_any_other() {
    let sandbox = Sandbox::new();
    five_generations(&sandbox, "", "");
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    let archive = sandbox.read("a.arc");
    sandbox.write("a.arc", &archive[..forge::spans(&archive, RecordKind::INDEX)[0].start]);
    sandbox.arc("extract a.arc -C salvaged").exits(1).never_says("are lost");
    tree::assert_same(&sandbox.path("in"), &sandbox.path("salvaged/in"));
    sandbox.arc("add a.arc in").ok();
    assert_eq!(numbers(&sandbox, "a.arc"), [5, 6]);
    sandbox.arc("test a.arc").ok();
}

#[test]
fn carried_decoders_survive() {
    let sandbox = plugins::runs_and_text();
    sandbox.write("runs.wasm", plugins::runs_module(""));
    sandbox.write("in/dead", data::noise(1, 9000));
    sandbox.arc("create a.arc in --no-solid --plugin runs.wasm").ok();
    fs::remove_file(sandbox.path("in/dead")).unwrap();
    sandbox.arc("add a.arc in").ok();
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    sandbox.arc("merge merged.arc a.arc").ok();
    sandbox.arc("info merged.arc").ok().prints("carried decoders");
    sandbox.round_trip_of("merged.arc");
}

#[test]
fn of_two_entries_with_one_path_the_later_stays() {
    let sandbox = Sandbox::new();
    for path in ["in/both", "in/first", "in/folder-then-file/inside", "in/file-then-folder"] {
        sandbox.write(format!("one/{path}"), "of the first");
    }
    for path in ["in/both", "in/second", "in/folder-then-file", "in/file-then-folder/inside"] {
        sandbox.write(format!("two/{path}"), data::text(1, 5000));
    }
    sandbox.arc("create one.arc -C one in --recovery 2%").ok();
    sandbox.arc("create two.arc -C two in").ok();
    let merged = sandbox.arc("merge all.arc one.arc two.arc");
    merged
        .ok()
        .says("leaving out in/both of one.arc")
        .says("in/folder-then-file/inside")
        .never_says("out in of");
    sandbox.copy("two/in", "in");
    sandbox.copy("one/in/first", "in/first");
    sandbox.set_time("in", sandbox.time("two/in"));
    sandbox.round_trip_of("all.arc");
    sandbox.arc("info all.arc").ok().prints("2%");
    sandbox.arc("merge all.arc one.arc").fails().says("exists");
    sandbox.arc("merge -f one.arc one.arc missing.arc").fails().says("cannot merge missing.arc");
    sandbox.arc("merge -f one.arc one.arc two.arc").ok();
    assert_eq!(sandbox.read("one.arc"), sandbox.read("all.arc"));
}

#[test]
fn merging_never_takes_the_encryption_off() {
    let sandbox = Sandbox::new();
    sandbox.write("in/secret", "the combination");
    sandbox.write("in/plain", "the weather");
    sandbox.arc("create plain.arc in/plain").ok();
    sandbox
        .arc(&format!("create secret.arc in --exclude plain --recipient {}", sandbox.new_key()))
        .ok();
    sandbox.arc("merge all.arc plain.arc secret.arc").fails().says("secret.arc");
    sandbox.arc("merge all.arc plain.arc secret.arc --identity key").ok();
    sandbox.arc("list all.arc").fails().says("encrypted");
    sandbox.round_trip_of("all.arc --identity key");
}

#[test]
#[cfg(target_os = "linux")]
fn whoever_could_open_the_archive_still_can_and_nobody_else() {
    use std::os::unix::fs::{MetadataExt, chown};
    const NAME: &str = "system.posix_acl_access";
    // The owner and user 1000 may read and write, and the group nothing.
    let rules: [(u16, u16, u32); 5] =
        [(1, 6, !0), (2, 6, 1000), (4, 0, !0), (16, 6, !0), (32, 0, !0)];
    let rule = |(tag, rights, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    let acl = [vec![2, 0, 0, 0], rules.map(rule).concat()].concat();
    for options in ["", "--volume-size 10kB"] {
        let sandbox = Sandbox::new();
        sandbox.write("in/file", data::noise(1, 15_000));
        sandbox.arc("create a.arc in").ok();
        sandbox.arc("add a.arc in").ok();
        let _ = chown(sandbox.path("a.arc"), Some(1234), Some(1234));
        rustix::fs::setxattr(sandbox.path("a.arc"), NAME, &acl, rustix::fs::XattrFlags::empty())
            .unwrap();
        let access = |name: &str| {
            let (status, mut value) = (sandbox.path(name).metadata().unwrap(), [0; 64]);
            rustix::fs::getxattr(sandbox.path(name), NAME, &mut value).unwrap();
            (status.uid(), status.gid(), status.mode(), value)
        };
        let before = access("a.arc");
        sandbox.arc(&format!("prune --keep-last 1 a.arc {options}")).ok();
        assert_eq!(access("a.arc"), before);
        assert!(options.is_empty() || access("a.arc.002") == before);
    }
}

#[test]
fn a_merge_that_replaces_an_archive_waits_for_its_writer() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", "file");
    sandbox.arc("create a.arc in").ok();
    sandbox.arc("add a.arc in").ok();
    let writer = fs::File::open(sandbox.path("a.arc")).unwrap();
    writer.lock().unwrap();
    let mut command = sandbox.arc_command("merge -f a.arc a.arc");
    let mut merge = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(merge.stderr.take().unwrap()));
    assert!(lines.next().unwrap().unwrap().contains("waiting for a.arc"));
    drop(writer);
    assert!(
        lines.map(Result::unwrap).filter(|line| line.contains("earlier generations")).count() == 1
    );
    assert!(merge.wait().unwrap().success());
}

#[test]
fn a_file_from_the_future_does_not_date_a_generation() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", "");
    sandbox.set_time("in/file", files::time(10_000_000_000));
    sandbox.arc("create a.arc in").ok();
    sandbox.arc("list a.arc --generation 2100-01-01").ok();
}
