//! The reader in `tests/reader`, which follows the specification alone, agrees with `arc`.

#![cfg(target_os = "linux")]

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use arc_format::{Kind, RecordKind};

use crate::support::forge::{self, Forge};
use crate::support::{ARC, Run, Sandbox, data, is_root, plugins, repository, tree};

/// Where a record's header has its mask.
const MASK: std::ops::Range<usize> = 22..26;

/// Runs the second reader with the words of `line` as its arguments.
pub fn reader(sandbox: &Sandbox, line: &str) -> Run {
    let script = repository().join("tests/reader/arc_reader.py");
    let run = Run::of(sandbox.command("python3").arg(script).args(line.split_whitespace()));
    assert!(!run.stderr.contains("Traceback"), "{line} crashed:\n{}", run.stderr);
    run
}

#[track_caller]
fn assert_lists_alike(sandbox: &Sandbox, arguments: &str) {
    let expected = sandbox.arc(&format!("list --json {arguments}")).ok().json();
    assert_eq!(reader(sandbox, &format!("list {arguments}")).ok().json(), expected, "{arguments}");
}

/// Both readers list the same, and extract the same folder `in`: into `first` and `second`.
#[track_caller]
fn assert_reads_alike(sandbox: &Sandbox, arguments: &str) {
    assert_lists_alike(sandbox, arguments);
    sandbox.shell("rm -rf first second").ok();
    sandbox.arc(&format!("extract {arguments} -C first")).ok();
    reader(sandbox, &format!("extract {arguments} second")).ok();
    tree::assert_same(&sandbox.path("first/in"), &sandbox.path("second/in"));
}

#[test]
#[ignore = "needs python3"]
fn each_codec_decodes_as_its_page_says() {
    let variants = |prefix, values: std::ops::RangeInclusive<u8>| {
        values.map(move |value| format!("{prefix}={value}"))
    };
    let specs = ["store", "lzma", "lzma:lc=0,lp=2,pb=0"]
        .map(String::from)
        .into_iter()
        .chain(variants("huffman:order", 0..=2))
        .chain(variants("huffman:block", 2..=4))
        .chain(variants("arith:model=static,order", 0..=4));

    // One generation for each, so that one run of each reader covers them all.
    let sandbox = Sandbox::new();
    for (seed, spec) in (0..).zip(specs) {
        let repeats = data::text(seed, 150).repeat(10);
        let path = format!("in/{seed}");
        sandbox.write(&path, [repeats, data::text(seed, 1500), data::noise(seed, 23)].concat());
        let verb = if seed == 0 { "create" } else { "add" };
        sandbox.arc(&format!("{verb} a.arc in --codec {spec}")).ok();
        let codec = sandbox.codec_of("a.arc", &path);
        assert_eq!(codec.split(':').next(), spec.split(':').next(), "{spec} was passed over");
    }
    assert_reads_alike(&sandbox, "a.arc");
}

#[test]
#[ignore = "needs python3"]
fn every_kind_of_entry_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 3000));
    sandbox.write("in/text.copy", data::text(1, 3000));
    sandbox.write("in/folder/empty", "");
    sandbox.write(OsStr::from_bytes(b"in/caf\xe9\n"), "not UTF-8");
    let script = r"set -e; cd in
        ln text folder/hard; ln -s $'../\xff' folder/soft; mkfifo fifo; mkdir -m 700 bare
        for end in 1M 2M; do echo data >>sparse; truncate -s $end sparse; done
        touch -d 1960-01-01T00:00:00.25 text.copy; chmod 751 text";
    sandbox.shell(script).ok();
    let flags = rustix::fs::XattrFlags::empty();
    rustix::fs::setxattr(sandbox.path("in/text"), "user.comment", b"a\0b", flags).unwrap();
    // Not every root may make devices.
    if is_root() {
        let _ = sandbox.shell("mknod in/character c 1 3; mknod in/block b 7 300");
    }
    sandbox.arc("create a.arc in --codec lzma").ok();
    assert_reads_alike(&sandbox, "a.arc");

    let inode = |path| sandbox.path(path).metadata().unwrap().ino();
    assert_eq!(inode("second/in/text"), inode("second/in/folder/hard"));
    assert_ne!(inode("second/in/text"), inode("second/in/text.copy"));
}

#[test]
#[ignore = "needs python3"]
fn generations_with_removals_and_parity_are_read() {
    let sandbox = Sandbox::new();
    sandbox.write("in/log", data::text(1, 5000));
    sandbox.write("in/old/gone", data::text(2, 500));
    sandbox.arc("create a.arc in --codec lzma --recovery 5%").ok();
    sandbox.shell("mv in/old/gone in/moved; rmdir in/old; echo file >in/old; seq 99 >>in/log").ok();
    sandbox.arc("add a.arc in --codec huffman").ok();
    sandbox.shell("rm in/moved").ok();
    sandbox.arc("add a.arc in").ok();
    assert_eq!(forge::spans(&sandbox.read("a.arc"), RecordKind::PARITY).len(), 3);

    for arguments in ["a.arc --generation 1", "a.arc --generation 2", "a.arc"] {
        assert_reads_alike(&sandbox, arguments);
    }
    reader(&sandbox, "list a.arc --generation 4").exits(2).says("latest is 3");

    let archive = sandbox.read("a.arc");
    sandbox.write("cut.arc", &archive[..forge::spans(&archive, RecordKind::COMMIT)[2].end - 1]);
    let second = sandbox.arc("list --json a.arc --generation 2").ok().json();
    assert_eq!(reader(&sandbox, "list cut.arc").exits(1).says("unfinished").json(), second);
}

#[test]
#[ignore = "needs python3"]
fn an_archive_inside_an_archive_is_unmasked() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 1000));
    sandbox.shell("$ARC create -l 0 inner.arc in && mv inner.arc in").ok();
    sandbox.arc("create -l 0 a.arc in").ok();
    let archive = sandbox.read("a.arc");
    let spans = forge::spans(&archive, RecordKind::DATA);
    assert!(spans.into_iter().any(|span| archive[span][MASK] != [0; 4]));
    assert_reads_alike(&sandbox, "a.arc");
}

#[test]
#[ignore = "needs python3"]
fn a_file_with_another_codec_is_named_and_the_rest_are_extracted() {
    let sandbox = Sandbox::new();
    sandbox.write("in/plain", "stored");
    sandbox.arc("create -l 0 a.arc in").ok();
    sandbox.write("in/sorted", data::text(1, 5000));
    sandbox.arc("add a.arc in --codec bwt+mtf+huffman").ok();
    assert_lists_alike(&sandbox, "a.arc");
    reader(&sandbox, "extract a.arc out").exits(1).says("in/sorted").says("codec bwt");
    assert_eq!(sandbox.read("out/in/plain"), b"stored");
    assert!(!sandbox.exists("out/in/sorted"));
}

#[test]
#[ignore = "needs python3"]
fn an_archive_that_carries_a_decoder_is_listed() {
    let sandbox = plugins::runs_and_text();
    sandbox.write("runs.wasm", plugins::runs_module(""));
    sandbox.arc("create a.arc in --plugin runs.wasm --no-solid").ok();
    assert_eq!(forge::spans(&sandbox.read("a.arc"), RecordKind::DECODER).len(), 1);
    assert_lists_alike(&sandbox, "a.arc");
}

#[test]
#[ignore = "needs python3"]
fn an_unknown_record_is_skipped_unless_it_is_required() {
    let sandbox = Sandbox::new();
    let archive =
        |required| Forge { stranger: Some(required), ..Forge::new(vec![forge::file("f")]) };
    sandbox.write("optional.arc", archive(false).bytes());
    sandbox.write("required.arc", archive(true).bytes());
    assert_lists_alike(&sandbox, "optional.arc");
    reader(&sandbox, "list required.arc").exits(2).says("upgrade");
}

#[test]
#[ignore = "needs python3"]
fn nothing_is_written_outside_the_destination() {
    let sandbox = Sandbox::new();
    let absolute = sandbox.path("absolute");
    let mut entries = vec![forge::entry("link", Kind::Symlink(b".."[..].into()))];
    entries.extend(["../up", absolute.to_str().unwrap(), "link/through", "safe"].map(forge::file));
    sandbox.write("a.arc", Forge::new(entries).bytes());
    reader(&sandbox, "extract a.arc out").exits(1).says("unsafe").says("link/through");
    assert_eq!(sandbox.read("out/safe"), forge::CONTENT);
    assert!(!["up", "absolute", "through"].iter().any(|path| sandbox.exists(path)));
}

#[test]
#[ignore = "needs python3"]
fn each_checksum_is_checked() {
    let sandbox = Sandbox::new();
    let extract = |archive: Vec<u8>| {
        sandbox.write("a.arc", archive);
        let run = reader(&sandbox, "extract a.arc out");
        assert!(!sandbox.exists("out/file"));
        run
    };
    let sound = || Forge::new(vec![forge::file("file")]);

    let record = forge::spans(&sound().bytes(), RecordKind::DATA).remove(0);
    for position in [record.start - 1, record.start + MASK.start, record.end - 1] {
        let mut archive = sound().bytes();
        archive[position] ^= 1;
        extract(archive).exits(2).says("fails its CRC");
    }

    let mut wrong_hash = sound();
    wrong_hash.block.hash[0] ^= 1;
    extract(wrong_hash.bytes()).exits(1).says("does not match its hash");

    let mut wrong_crc = forge::file("file");
    let Kind::File(content) = &mut wrong_crc.kind else { unreachable!() };
    content.crc ^= 1;
    extract(Forge::new(vec![wrong_crc]).bytes()).exits(1).says("the file fails its CRC");
}

#[test]
#[ignore = "needs python3"]
fn the_archives_of_every_release_are_listed() {
    // Python takes longer to start than to list an archive, so one process lists them all.
    const LIST_EACH: &str = "import sys, arc_reader
sys.exit(max(arc_reader.main(['list', name]) for name in sys.argv[1:]))";

    let sandbox = Sandbox::new();
    let mut archives = crate::support::compat_files();
    archives.retain(|path| {
        let name = path.file_name().unwrap().to_str().unwrap();
        name.ends_with(".arc") && !name.starts_with("encrypted")
    });
    let mut python = sandbox.command("python3");
    python.env("PYTHONPATH", repository().join("tests/reader"));
    let listing = Run::of(python.args(["-c", LIST_EACH]).args(&archives));
    let mut found = listing.ok().json().into_iter();

    for archive in archives {
        let run = Run::of(sandbox.command(ARC).args(["list", "--json"]).arg(&archive));
        for expected in run.ok().json() {
            assert_eq!(found.next(), Some(expected), "{archive:?}");
        }
    }
    assert_eq!(found.next(), None);
}
