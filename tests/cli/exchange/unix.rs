//! Pipes, terminals, signals and full disks.

use std::io::{Read, Write};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::packed;
use super::tar::{self, file, pax};
use crate::support::{Run, Sandbox, data};

fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(120));
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// The bytes of the files without a name that `child` has open.
fn temporary_bytes(child: &Child) -> Vec<u8> {
    let handles = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten();
    let is_unlinked = |it: &std::path::PathBuf| {
        it.read_link().is_ok_and(|target| target.to_string_lossy().ends_with("(deleted)"))
    };
    let unlinked = handles.map(|it| it.path()).filter(is_unlinked);
    unlinked.flat_map(|it| std::fs::read(it).unwrap_or_default()).collect()
}

#[test]
fn named_pipes_serve_on_both_sides() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tgz", packed("gz", &tar::of(&[file("a", "1")])));
    let script = "set -e; $ARC import -l 1 b.arc <(cat a.tgz)
                  $ARC export b.arc -f -o /dev/stdout | $ARC import -l 1 a.arc /dev/stdin";
    sandbox.shell(script).ok();
    sandbox.holds(&[("a", "1")]);
}

#[test]
fn a_reader_that_leaves_early_ends_an_export_quietly() {
    let sandbox = Sandbox::new();
    sandbox.import(&tar::of(&[file("a", data::noise(1, 2 << 20))]), "").ok();
    let mut command = sandbox.arc_command("export a.arc -o -");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(Run::new(&command, child.wait_with_output().unwrap()).ok().stderr, "");
}

#[test]
#[ignore = "needs script"]
fn a_terminal_is_no_place_for_a_tar() {
    let sandbox = Sandbox::new();
    sandbox.import(&tar::of(&[]), "").ok();
    for line in ["export a.arc -o -", "import b.arc -", "import - input"] {
        sandbox
            .shell(&format!("script -qec '$ARC {line}' /dev/null"))
            .exits(2)
            .prints("a terminal");
    }
}

#[test]
fn a_full_disk_leaves_nothing_and_a_bomb_does_not_fill_it() {
    let sandbox = Sandbox::new();
    sandbox.import(&packed("zst", &tar::of(&[file("a", data::noise(1, 1 << 20))])), "").ok();
    let limited = |line: &str| sandbox.shell(&format!("ulimit -f 500; $ARC {line}"));
    limited("import -l 1 b.arc input").exits(2).says("the temporary file in . fails");
    for output in ["a.tar", "a.tgz", "a.zip", "a.tzst"] {
        limited(&format!("export a.arc -o {output}"))
            .exits(2)
            .says(&format!("cannot write {output}"));
    }
    assert_eq!(sandbox.names("."), ["a.arc", "input"]);

    sandbox.write("input", packed("zst", &tar::of(&[file("a", vec![7; 40 << 20])])));
    limited("import -l 1 b.arc input").ok();
}

#[test]
fn an_interrupted_export_leaves_the_old_output() {
    let sandbox = Sandbox::new();
    // A zip has no holes, and so this would never end.
    let endless =
        [pax(&["GNU.sparse.size=1125899906842624", "GNU.sparse.map=0,1"]), file("a", "1")];
    sandbox.import(&tar::of(&endless), "").ok();
    sandbox.write("a.zip", "old");
    let mut child = sandbox.arc_command("export -q a.arc -f -o a.zip").spawn().unwrap();
    wait_until(|| sandbox.names(".").len() > 3);
    sandbox.shell(&format!("kill -TERM {}", child.id())).ok();
    assert!(!child.wait().unwrap().success());
    assert_eq!(sandbox.names("."), ["a.arc", "a.zip", "input"]);
    assert_eq!(sandbox.read("a.zip"), b"old");
}

#[test]
fn an_encrypted_import_leaves_no_plain_text_in_its_temporary_file() {
    let (sandbox, secret) = (Sandbox::new(), data::noise(1, 2 << 20));
    let tar = tar::of(&[file("a", &secret)]);
    let (most, end) = tar.split_at(tar.len() - 1024);
    for (option, is_plain) in
        [(String::new(), true), (format!("--recipient {}", sandbox.new_key()), false)]
    {
        let mut command = sandbox.arc_command(&format!("import -qf -j 1 -l 1 a.arc - {option}"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(most).unwrap();
        wait_until(|| temporary_bytes(&child).len() > 1000);
        let start = &temporary_bytes(&child)[..1000];
        assert_eq!(start.windows(32).any(|it| it == &secret[..32]), is_plain);
        child.stdin.take().unwrap().write_all(end).unwrap();
        assert!(child.wait().unwrap().success());
    }
    assert!(sandbox.arc("cat a.arc a --identity key").ok().stdout == secret);
}

#[test]
fn an_input_that_changes_after_it_was_checked_is_not_trusted() {
    let sandbox = Sandbox::new();
    let members: Vec<_> = (0..24).map(|n| file(n.to_string(), data::noise(n, 1 << 20))).collect();
    sandbox.write("input", tar::of(&members));
    let mut command = sandbox.arc_command("import -j 1 -l 0 --block-size 1M - input");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // It has begun to write, and cannot get far before we read on.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    sandbox.set_len("input", 1 << 30);
    Run::new(&command, child.wait_with_output().unwrap()).exits(1).says("the input has changed");
}
