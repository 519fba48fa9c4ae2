//! Writing archives and files when things go wrong.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use crate::support::forge::{Forge, file};
use crate::support::{Run, Sandbox, data};

#[test]
fn a_forgotten_archive_name_costs_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", "precious");
    sandbox.write("photo.jpg", "x");
    sandbox.arc("create notes.txt photo.jpg").exits(2).says("notes.txt").says("-f");
    assert_eq!(sandbox.read("notes.txt"), b"precious");
}

#[test]
#[cfg(unix)]
fn a_full_disk_during_create_leaves_the_old_archive_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", data::noise(1, 500_000));
    sandbox.write("a.arc", "the old archive");
    sandbox
        .shell("ulimit -f 100; $ARC create -f a.arc in")
        .exits(2)
        .says("a.arc")
        .says("too large");
    assert_eq!(sandbox.read("a.arc"), b"the old archive");
    assert_eq!(sandbox.names("."), ["a.arc", "in"]);
    sandbox.shell("$ARC create - in > /dev/full").exits(2).says("No space left");
}

#[test]
#[cfg(unix)]
fn a_signal_during_create_or_add_leaves_the_old_archive() {
    use std::time::Duration;

    use rustix::process::{Pid, Signal, kill_process};
    let sandbox = Sandbox::new();
    sandbox.write("work/small", "x");
    sandbox.arc("create work/a.arc work/small").ok();
    let old = sandbox.read("work/a.arc");
    sandbox.write("noise", data::noise(1, 1 << 20));
    sandbox.write("text", data::text(1, 12 << 20));
    let cases = [
        ("create -f", Signal::INT),
        ("add --no-solid", Signal::INT),
        ("create -f", Signal::TERM),
        ("create -f", Signal::KILL),
    ];
    for (verb, signal) in cases {
        let line = format!("{verb} -l 9 work/a.arc noise text");
        let mut child = sandbox.arc_command(&line).stderr(Stdio::null()).spawn().unwrap();
        while sandbox.names("work").len() == 2 && sandbox.len("work/a.arc") == old.len() as u64 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(2));
        }
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().code(), None);
        assert!(sandbox.read("work/a.arc") == old);
        assert!(signal == Signal::KILL || sandbox.names("work") == ["a.arc", "small"]);
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_during_extract_leaves_no_short_file() {
    for len in [500_000, 5_000_000] {
        let sandbox = Sandbox::new();
        sandbox.write("in/file", data::noise(1, len));
        sandbox.arc("create -l 0 a.arc in").ok();
        sandbox
            .shell("ulimit -f 100; $ARC extract a.arc -C out")
            .exits(2)
            .says("in/file")
            .says("too large");
        assert!(sandbox.names("out/in").is_empty());
    }
}

#[test]
fn folders_merge_and_nothing_is_replaced_without_force() {
    let sandbox = Sandbox::new();
    ["in/clash", "in/new", "in/was-folder", "in/was-file/x"]
        .iter()
        .for_each(|name| sandbox.write(name, "archived"));
    sandbox.arc("create a.arc in").ok();
    ["clash", "unrelated", "was-folder/x", "was-file"]
        .iter()
        .for_each(|name| sandbox.write(format!("out/in/{name}"), "mine"));
    fs::hard_link(sandbox.path("out/in/clash"), sandbox.path("elsewhere")).unwrap();

    sandbox.arc("extract a.arc -C out").exits(1).says("in/clash").says("-f");
    assert_eq!([sandbox.read("out/in/clash"), sandbox.read("out/in/was-file")], [b"mine"; 2]);
    assert_eq!(sandbox.read("out/in/new"), b"archived");
    sandbox.arc("extract a.arc -C out --skip-existing in/clash in/new").ok();

    sandbox.arc("extract a.arc -C out -f").exits(1).says("in/was-folder");
    assert_eq!([sandbox.read("out/in/clash"), sandbox.read("out/in/was-file/x")], [b"archived"; 2]);
    assert_eq!(
        ["out/in/unrelated", "out/in/was-folder/x", "elsewhere"].map(|name| sandbox.read(name)),
        [b"mine"; 3]
    );
    assert_eq!(sandbox.names("out/in"), ["clash", "new", "unrelated", "was-file", "was-folder"]);
}

#[test]
fn a_name_that_the_destination_cannot_hold_costs_only_that_file() {
    let (sandbox, long) = (Sandbox::new(), "n".repeat(300));
    sandbox.write(
        "a.arc",
        Forge::new(vec![
            file("before"),
            file(&long),
            file(&format!("{long}x/inner")),
            file("z-after"),
        ])
        .bytes(),
    );
    sandbox.arc("extract a.arc -C out").exits(1).says(&long).says("too long");
    assert_eq!(sandbox.names("out"), ["before", "z-after"]);
}

#[test]
fn a_closed_pipe_makes_no_noise() {
    let sandbox = Sandbox::new();
    let entries =
        (0..20_000).map(|index| file(&format!("a-name-of-some-length-{index}"))).collect();
    sandbox.write("many.arc", Forge::new(entries).bytes());
    sandbox.write("large", data::noise(1, 1 << 20));
    sandbox.arc("create -l 0 large.arc large").ok();
    for line in ["list many.arc", "list --json many.arc", "cat large.arc large"] {
        let mut command = sandbox.arc_command(line);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        assert_eq!(Run::new(&command, child.wait_with_output().unwrap()).ok().stderr, "");
    }
}

#[test]
#[cfg(unix)]
fn an_archive_is_not_written_to_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "x");
    sandbox.shell("script -qec '$ARC create - file' /dev/null").exits(2).prints("terminal");
}

#[test]
fn too_little_memory_is_refused_at_the_start_with_the_amount_that_is_enough() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 3 << 20));
    for line in ["create a.arc in", "extract a.arc -C out"] {
        let refused = sandbox.arc(&format!("{line} --memory 17M"));
        let (_, enough) = refused.exits(2).stderr.split_once("hint: pass ").unwrap();
        assert!(!sandbox.exists("out"));
        sandbox.arc(&format!("{line} {enough}")).ok();
    }
}

#[test]
fn a_file_is_not_replaced_by_an_archive_of_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", "precious");
    sandbox.arc("create -f notes.txt notes.txt").exits(2);
    assert_eq!(sandbox.read("notes.txt"), b"precious");
}

#[test]
fn stripping_names_never_mixes_two_files_up() {
    let sandbox = Sandbox::new();
    sandbox.write("a/x", "A\n");
    sandbox.hard_link("a/x", "a/y");
    sandbox.write("b/x", "B\n");
    sandbox.write("top", "top");
    sandbox.arc("create a.arc a b top").ok();
    sandbox
        .arc("extract a.arc -f --strip-components 1 -C out")
        .exits(1)
        .says("b/x")
        .says("not extracted");
    assert_eq!([sandbox.read("out/x"), sandbox.read("out/y")], [b"A\n"; 2]);
}

#[test]
fn force_replaces_only_what_was_selected() {
    let sandbox = Sandbox::new();
    sandbox.write("in/folder/file", "archived");
    sandbox.arc("create a.arc in").ok();
    sandbox.write("out/in/folder", "mine");
    sandbox.arc("extract a.arc -f -C out in/folder/file").exits(1);
    assert_eq!(sandbox.read("out/in/folder"), b"mine");
}
