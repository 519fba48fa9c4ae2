//! The bytes of files, through a cache that is too small for them.

use std::fs;
use std::os::unix::fs::{FileExt, OpenOptionsExt};

use super::{Mount, blocks_decoded, blocks_in};
use crate::support::{Sandbox, data, tree};

const FILES: u64 = 240;

fn name(number: u64) -> String {
    format!("in/{:02}/{number}.kind{}", number / 12, number % 6)
}

/// Has about 12 MB in `in`, with files of each kind in each folder.
fn mixed_folders() -> Sandbox {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    for number in 0..FILES {
        let len = if number == 100 { 3 << 20 } else { rng.usize(1..80_000) };
        sandbox.write(name(number), data::noise(number, len));
    }
    sandbox
}

/// What the mount has written to its temporary file.
fn spilled(mount: &Mount<'_>) -> Option<Vec<u8>> {
    let files = fs::read_dir(format!("/proc/{}/fd", mount.id())).unwrap();
    let is_spill = |link: &std::path::PathBuf| {
        link.read_link().is_ok_and(|target| target.starts_with(mount.sandbox.path("tmp")))
    };
    files.map(|file| file.unwrap().path()).find(is_spill).map(|link| fs::read(link).unwrap())
}

fn mount_with_tmp<'a>(sandbox: &'a Sandbox, line: &str) -> Mount<'a> {
    let mut command = sandbox.arc_command(&format!("mount {line} mnt"));
    command.env("TMPDIR", sandbox.path("tmp"));
    Mount::of(sandbox, command)
}

#[test]
#[ignore = "needs FUSE"]
fn a_walk_through_ten_times_the_cache_decodes_each_block_once() {
    let sandbox = mixed_folders();
    sandbox.arc("create -l1 a.arc in").ok();
    fs::create_dir(sandbox.path("tmp")).unwrap();
    let walks = [
        "diff -r in mnt/in",
        "tar -c -C mnt in | tar -d",
        "cd mnt; find in -type f | sort -r | xargs -P 3 -n 20 cat | wc -c",
    ];
    for walk in walks {
        let mount = mount_with_tmp(&sandbox, "a.arc --cache 1M --spill 1G");
        sandbox.shell(walk).ok();
        assert_eq!(fs::read_dir(sandbox.path("tmp")).unwrap().count(), 0);
        assert_eq!(blocks_decoded(mount.end().ok()), blocks_in(&sandbox, "a.arc"), "{walk}");
    }
}

#[test]
#[ignore = "needs FUSE"]
fn a_small_full_or_absent_temporary_file_costs_only_time() {
    let sandbox = mixed_folders();
    sandbox.arc("create -l1 a.arc in").ok();
    let walk = |mount: Mount<'_>, most: Option<usize>| {
        tree::assert_same(&sandbox.path("in"), &mount.path("in"));
        let len = spilled(&mount).map(|bytes| bytes.len());
        assert!(len.is_some() == most.is_some() && len <= most, "{len:?}");
        mount.end().ok().never_says("error");
    };
    walk(mount_with_tmp(&sandbox, "a.arc --cache 2M --spill 1G"), None);
    fs::create_dir(sandbox.path("tmp")).unwrap();
    walk(mount_with_tmp(&sandbox, "a.arc --cache 2M --spill 0"), None);
    walk(mount_with_tmp(&sandbox, "a.arc --cache 2M --spill 1M"), Some(1 << 20));

    let mut limited = sandbox.command("bash");
    let script = "ulimit -f 1000; TMPDIR=$PWD/tmp exec $ARC mount a.arc mnt --cache 2M --spill 1G";
    limited.args(["-c", script]);
    walk(Mount::of(&sandbox, limited), Some(1000 << 10));
}

#[test]
#[ignore = "needs FUSE"]
fn an_encrypted_archive_leaves_no_plain_text_on_disk() {
    let sandbox = mixed_folders();
    fs::create_dir(sandbox.path("tmp")).unwrap();
    sandbox.write("in/secret", (0..300_000).map(|it| format!("secret {it}")).collect::<String>());
    let recipient = format!("--recipient {}", sandbox.new_key());
    for (locking, unlocking, is_plain) in [("", "", true), (&*recipient, "--identity key", false)] {
        sandbox.arc(&format!("create -f -l1 a.arc in {locking}")).ok();
        let mount = mount_with_tmp(&sandbox, &format!("a.arc --cache 1M --spill 1G {unlocking}"));
        sandbox.shell("cmp in/secret mnt/in/secret").ok();
        let spilled = spilled(&mount).unwrap();
        assert!(!spilled.is_empty());
        assert_eq!(spilled.windows(7).any(|bytes| bytes == b"secret "), is_plain);
        tree::assert_same(&sandbox.path("in"), &mount.path("in"));
        mount.end().ok();
    }
}

#[test]
#[ignore = "needs FUSE"]
fn parallel_readers_at_random_offsets_get_the_right_bytes() {
    let sandbox = mixed_folders();
    sandbox.arc("create -l1 a.arc in").ok();
    let files: Vec<_> = (0..FILES).map(|number| sandbox.read(name(number))).collect();
    for options in ["--cache 1M --spill 0", "--cache 1M --spill 3M -j 4", "--memory 40M -j 4"] {
        let mount = Mount::new(&sandbox, &format!("a.arc {options}"));
        let read_at_random = |seed| {
            let mut rng = fastrand::Rng::with_seed(seed);
            for _ in 0..60 {
                let number = if rng.bool() { 100 } else { rng.u64(..FILES) };
                let expected = &files[number as usize];
                let start = rng.usize(..expected.len());
                let mut found = vec![0; rng.usize(..=(expected.len() - start).min(300_000))];
                // Every other read goes past the kernel's cache.
                let flags = if rng.bool() { libc::O_DIRECT } else { 0 };
                let path = mount.path(name(number));
                let file = fs::File::options().read(true).custom_flags(flags).open(path).unwrap();
                file.read_exact_at(&mut found, start as u64).unwrap();
                assert!(found == expected[start..][..found.len()], "{number} at {start}");
            }
        };
        std::thread::scope(|scope| {
            for seed in 0..6 {
                scope.spawn(move || read_at_random(seed));
            }
        });
        mount.end().ok();
    }
}

#[test]
#[ignore = "needs FUSE"]
fn small_files_that_come_before_they_are_asked_for_are_whole() {
    let sandbox = Sandbox::new();
    let names: Vec<_> = (0..400).map(|number| format!("in/{}/{number:03}", number / 50)).collect();
    for (number, name) in names.iter().enumerate() {
        let len = [1, 4095, 4096, 4097, 0, 20_000][number % 6];
        sandbox.write(name, data::noise(number as u64, len));
    }
    sandbox.arc("create -l1 a.arc in").ok();
    let mount = Mount::new(&sandbox, "a.arc -j 1");
    tree::assert_same(&sandbox.path("in"), &mount.path("in"));
    mount.end().ok().says("read 2.14 MB");
}
