//! Files on Windows: those that are read-only, open or locked, their times, and their holes.

use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;
use std::time::{Duration, SystemTime};

use arc_format::{Attribute, Content, Entry, Extent, Kind, Time};

use crate::support::forge::{CONTENT, Forge, entry, file};
use crate::support::{Sandbox, data, tree};

/// Opens a file as programs do that let no other use it meanwhile.
fn lock(sandbox: &Sandbox, name: &str) -> File {
    File::options().read(true).share_mode(0).open(sandbox.path(name)).unwrap()
}

#[test]
fn read_only_files_come_back_and_are_replaced_only_by_force() {
    let sandbox = Sandbox::new();
    sandbox.write("in/large", data::noise(1, 2 << 20));
    sandbox.write("in/open", "open");
    sandbox.write("in/small", "small");
    sandbox.hard_link("in/small", "in/twin");
    ["in/large", "in/small"].iter().for_each(|name| sandbox.set_read_only(name, true));
    sandbox.round_trip("-l 1");
    let listed = sandbox.arc("list --json a.arc").ok().json();
    let modes: Vec<_> = listed.iter().map(|it| it["mode"].as_u64().unwrap()).collect();
    assert_eq!(modes, [0o755, 0o444, 0o644, 0o444, 0o444]);

    sandbox.hard_link("out/in/large", "elsewhere");
    sandbox.arc("extract a.arc -C out").exits(1).says("exists");
    sandbox.arc("extract a.arc -C out -f").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    assert!(sandbox.path("elsewhere").metadata().unwrap().permissions().readonly());
    sandbox.remove("");
}

#[test]
fn a_file_that_another_program_has_locked_is_named_and_stays() {
    let sandbox = Sandbox::new();
    sandbox.write("in/busy", "busy");
    sandbox.write("in/free", "free");
    sandbox.set_read_only("in/busy", true);
    sandbox.round_trip("");

    let locks = [lock(&sandbox, "in/busy"), lock(&sandbox, "out/in/busy")];
    sandbox.arc("create b.arc in").exits(1).says("in/busy");
    assert_eq!(sandbox.listed("b.arc"), ["in/", "in/free"]);
    sandbox.arc("add a.arc in --reread").exits(1).says("in/busy");
    sandbox.arc("extract a.arc -C out -f").exits(1).says("in/busy").never_says("in/free");
    drop(locks);
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));

    let (_lock, before) = (lock(&sandbox, "b.arc"), sandbox.names("."));
    for line in ["list b.arc", "add b.arc in", "create -f b.arc in/free"] {
        sandbox.arc(line).exits(2).says("b.arc");
    }
    assert_eq!(sandbox.names("."), before);
}

#[test]
fn an_archive_is_pruned_under_a_reader_who_keeps_the_old_one() {
    let sandbox = Sandbox::new();
    for (seed, line) in [(1, "create a.arc in"), (2, "add a.arc in")] {
        sandbox.write("in/file", data::noise(seed, 50_000));
        sandbox.arc(line).ok();
    }
    let (reader, len) = (File::open(sandbox.path("a.arc")).unwrap(), sandbox.len("a.arc"));
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    assert!(reader.metadata().unwrap().len() == len && sandbox.len("a.arc") < 60_000);
    drop(reader);
    assert_eq!(sandbox.names("."), ["a.arc", "in"]);
    sandbox.round_trip_of("a.arc");
}

#[test]
fn an_archive_can_be_read_while_it_is_added_to() {
    let sandbox = Sandbox::new();
    sandbox.write("first", "first");
    sandbox.arc("create a.arc first").ok();
    let mut command = sandbox.arc_command("add -q a.arc --stdin second");
    let mut add = command.stdin(std::process::Stdio::piped()).spawn().unwrap();
    // This is more than a pipe holds, so once it is written, `add` has its lock.
    std::io::Write::write_all(add.stdin.as_mut().unwrap(), &data::noise(1, 1 << 20)).unwrap();
    sandbox.arc("cat a.arc first").prints("first");
    assert!(add.wait().unwrap().success());
}

#[test]
fn times_keep_a_tenth_of_a_microsecond_and_what_windows_lacks_is_named() {
    let sandbox = Sandbox::new();
    let dated = |name, seconds| Entry { mtime: Time { seconds, nanos: 123_456_789 }, ..file(name) };
    let attribute = Attribute { name: b"user.note"[..].into(), value: b"x"[..].into() };
    let noted = Entry { attributes: [attribute].into(), mode: 0o750, ..file("noted") };
    let entries = vec![dated("1969", -86_400), dated("2100", 4_102_444_800), noted];
    sandbox.write("a.arc", Forge::new(entries).bytes());
    sandbox.arc("extract a.arc -C out").ok().says("user.note of noted");
    let [past, future] = [Duration::from_hours(24), Duration::from_secs(4_102_444_800)];
    let epoch = SystemTime::UNIX_EPOCH + Duration::from_nanos(123_456_700);
    assert_eq!(
        [sandbox.time("out/1969"), sandbox.time("out/2100")],
        [epoch - past, epoch + future]
    );
    sandbox.arc("test a.arc --against out").ok();

    let entries = vec![dated("1500", -15_000_000_000), entry("pipe", Kind::Fifo)];
    sandbox.write("b.arc", Forge::new(entries).bytes());
    sandbox.arc("extract b.arc -C out").exits(1).says("time of 1500").says("cannot extract pipe");
    assert_eq!(sandbox.read("out/1500"), CONTENT);
}

#[test]
fn a_file_with_holes_has_its_length_and_its_content() {
    let (sandbox, zeros) = (Sandbox::new(), vec![0; 3 << 20]);
    let whole = [&zeros, CONTENT, &zeros].concat();
    let hole = Extent { block: 0, offset: 0, len: zeros.len() as u64 };
    let extents = vec![hole, Extent { block: 1, offset: 0, len: CONTENT.len() as u64 }, hole];
    let content = Content { extents, crc: crc32fast::hash(&whole), lossy: false };
    sandbox.write("a.arc", Forge::new(vec![entry("sparse", Kind::File(content))]).bytes());
    sandbox.arc("extract a.arc -C in").ok();
    assert!(sandbox.read("in/sparse") == whole);
    sandbox.arc("test a.arc --against in").ok();
    sandbox.round_trip("-l 1");
}
