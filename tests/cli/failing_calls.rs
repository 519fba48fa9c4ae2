//! Each system call of a verb fails in turn. The outcome is the right result, or a failure that says
//! what failed and why, with the old data intact.

#![cfg(target_os = "linux")]

use std::fs;

use crate::support::calls::{self, Call, Verdict};
use crate::support::{Run, Sandbox, data, tree};

/// Calls that ask for memory or a thread, and so have no file to name.
const FOR_RESOURCES: [libc::c_long; 5] =
    [libc::SYS_mmap, libc::SYS_mremap, libc::SYS_mprotect, libc::SYS_clone, libc::SYS_clone3];

/// A tree with one of everything.
fn with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 3000));
    sandbox.write("in/folder/noise", data::noise(1, 1_200_000));
    let script = "cd in; : >empty; ln text folder/hard; ln -s text soft; mkfifo fifo
        echo data >sparse; truncate -s 1M sparse; chmod 640 text";
    sandbox.shell(script).ok();
    rustix::fs::setxattr(sandbox.path("in/text"), "user.a", b"b", rustix::fs::XattrFlags::empty())
        .unwrap();
    sandbox
}

/// Runs `line` once for each call that it makes, after `prepare`, and has `check` look at the outcome.
fn fail_each(sandbox: &Sandbox, line: &str, prepare: impl Fn(), check: impl Fn(&Run)) {
    let mut failures = 0;
    for victim in 0.. {
        prepare();
        let (mut count, mut failed) = (0, None);
        let run =
            calls::judged(&mut sandbox.arc_command(&format!("{line} -j 1")), |call: &Call| {
                count += 1;
                if count != victim + 1 {
                    return Verdict::Allow;
                }
                failed = Some(call.number);
                Verdict::Fail(match call.number {
                    // It has no other way to fail, and Rust's own hash maps rely on that.
                    libc::SYS_getrandom => libc::ENOSYS,
                    number if FOR_RESOURCES.contains(&number) => libc::ENOMEM,
                    _ => libc::EIO,
                })
            });
        let Some(number) = failed else {
            check(run.ok());
            break;
        };
        let context = format!("call {victim}, of number {number}, failed; then:\n{}", run.stderr);
        if run.code != Some(0) {
            failures += 1;
            let names_file = ["a.arc", "fixed.arc", "in", "out"]
                .iter()
                .any(|name| run.stderr.split([' ', '"', '/', '\n', ',']).any(|word| word == *name));
            let is_told = (names_file
                && ["Input/output error", "not implemented"]
                    .iter()
                    .any(|it| run.stderr.contains(it)))
                || (FOR_RESOURCES.contains(&number) && run.stderr.contains("memory"));
            assert!(matches!(run.code, Some(1 | 2)) && is_told, "{context}");
        }
        let blames_archive = ["damage", "is cut off", "is unfinished"];
        assert!(!blames_archive.iter().any(|it| run.stderr.contains(it)), "{context}");
        let checked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&run)));
        assert!(checked.is_ok(), "{context}");
        let mut names = walkdir::WalkDir::new(sandbox.path("")).into_iter().map(Result::unwrap);
        assert!(
            !names.any(|it| it.file_name().to_string_lossy().starts_with(".arc-")),
            "{context}"
        );
    }
    assert!(failures > 10, "only {failures} failures had any effect");
}

#[test]
fn create() {
    let sandbox = with_tree();
    sandbox.arc("create -l 1 old.arc in/text").ok();
    let old = sandbox.read("old.arc");
    fail_each(
        &sandbox,
        "create -f -l 1 a.arc in",
        || sandbox.write("a.arc", &old),
        |run| {
            match run.code {
                Some(0) => {
                    sandbox.arc("test a.arc --against .").ok().prints("9 entries");
                }
                // Only a failure to sync the folder comes after the old archive has gone.
                _ if sandbox.read("a.arc") == old => {}
                _ => {
                    sandbox.arc("test a.arc").ok();
                }
            }
        },
    );
}

/// The tree, and an archive of an earlier state of it.
fn with_changes() -> (Sandbox, Vec<u8>) {
    let sandbox = with_tree();
    sandbox.write("in/gone", "soon");
    sandbox.arc("create -l 1 --recovery 1% a.arc in").ok();
    sandbox.shell("rm in/gone; echo more >>in/text; echo new >in/folder/new").ok();
    let old = sandbox.read("a.arc");
    (sandbox, old)
}

#[test]
fn add() {
    let (sandbox, old) = with_changes();
    fail_each(
        &sandbox,
        "add -l 1 a.arc in",
        || sandbox.write("a.arc", &old),
        |run| {
            let archive = sandbox.read("a.arc");
            assert!(archive.starts_with(&old));
            match run.code {
                Some(0) => {
                    sandbox.arc("test a.arc --against .").ok();
                }
                // What could not be read is not taken for deleted.
                Some(1) => {
                    sandbox.arc("list a.arc in/text in/folder/noise in/soft in/empty").ok();
                }
                _ => assert!(archive == old),
            }
        },
    );
}

#[test]
fn add_after_an_interrupted_one() {
    let (sandbox, _) = with_changes();
    sandbox.arc("add -l 1 a.arc in").ok();
    let whole = sandbox.read("a.arc");
    let commit = crate::support::forge::spans(&whole, arc_format::RecordKind::COMMIT).remove(1);
    let prepare = || sandbox.write("a.arc", &whole[..commit.start + 10]);
    fail_each(&sandbox, "add -l 1 a.arc in/empty", prepare, |run| {
        let kept = sandbox.arc("cat a.arc in/folder/new --generation 2");
        assert_eq!(kept.stdout, b"new\n");
        if run.code == Some(0) {
            sandbox.arc("test a.arc --against .").ok();
        }
    });
}

#[test]
fn extract() {
    let sandbox = with_tree();
    sandbox.arc("create -l 1 a.arc in").ok();
    let prepare = || {
        let _ = fs::remove_dir_all(sandbox.path("out"));
        sandbox.write("out/in/text", "old");
        sandbox.write("out/in/folder/noise", "old");
    };
    fail_each(&sandbox, "extract -f a.arc -C out", prepare, |run| {
        if run.code == Some(0) {
            tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
            return;
        }
        for name in ["in/text", "in/folder/noise", "in/sparse", "in/folder/hard"] {
            let found = fs::read(sandbox.path("out").join(name)).ok();
            let before = ["in/text", "in/folder/noise"].contains(&name).then(|| b"old".to_vec());
            assert!(found == before || found == Some(sandbox.read(name)), "{name}");
        }
    });
}

#[test]
fn repair() {
    let sandbox = with_tree();
    sandbox.arc("create -l 1 --recovery 5% a.arc in").ok();
    let sound = sandbox.read("a.arc");
    sandbox.write("a.arc", [&sound[..5000], &[0; 100], &sound[5100..]].concat());
    fail_each(
        &sandbox,
        "repair a.arc -f -o fixed.arc",
        || sandbox.write("fixed.arc", "old"),
        |run| {
            let fixed = sandbox.read("fixed.arc");
            assert!(fixed == sound || (run.code != Some(0) && fixed == b"old"));
        },
    );
}

#[test]
fn a_sector_that_cannot_be_read_is_not_called_damage_and_parity_makes_up_for_it() {
    let sandbox = with_tree();
    sandbox.arc("create -l 1 --no-solid --recovery 5% a.arc in").ok();
    let len = sandbox.len("a.arc");
    for bad in [0, 600_000, len - 1] {
        let run = |line: &str| {
            calls::judged(&mut sandbox.arc_command(line), |call| {
                let [_, _, count, offset, ..] = call.arguments;
                let is_hit =
                    call.number == libc::SYS_pread64 && (offset..offset + count).contains(&bad);
                if is_hit && call.file().ends_with("/a.arc") {
                    Verdict::Fail(libc::EIO)
                } else {
                    Verdict::Allow
                }
            })
        };
        run("test a.arc").fails().says("Input/output error").never_says("damage");
        run("repair a.arc -f -o fixed.arc").ok();
        assert!(sandbox.read("fixed.arc") == sandbox.read("a.arc"));
    }
}

#[test]
fn prune_and_merge() {
    let (sandbox, _) = with_changes();
    sandbox.arc("add -l 1 a.arc in").ok();
    let old = sandbox.read("a.arc");
    for line in ["prune --keep-last 1 a.arc", "merge -f a.arc a.arc"] {
        let check = |run: &Run| {
            assert!(run.code != Some(0) || sandbox.read("a.arc") != old);
            sandbox.arc("test a.arc --against .").ok();
        };
        fail_each(&sandbox, line, || sandbox.write("a.arc", &old), check);
    }
}
