//! Archives that earlier releases wrote must open for ever.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use arc_format::{Block, Header, RecordKind, limits};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::files::on_disk;
use crate::support::{Sandbox, compat_files, forge};

/// A sandbox in which the archives of all releases are `kept/*.arc`.
fn with_fixtures() -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("kept")).unwrap();
    for file in compat_files() {
        fs::copy(&file, sandbox.path("kept").join(file.file_name().unwrap())).unwrap();
    }
    sandbox
}

/// The names of the fixtures that end in `suffix`, without it.
fn names(sandbox: &Sandbox, suffix: &str) -> BTreeSet<String> {
    let files = fs::read_dir(sandbox.path("kept")).unwrap().map(|file| file.unwrap().file_name());
    let names: BTreeSet<_> =
        files.filter_map(|file| Some(file.to_str()?.strip_suffix(suffix)?.into())).collect();
    assert!(!names.is_empty());
    names
}

/// The arguments that open an archive.
fn opening(name: &str) -> String {
    let key = match name {
        "encrypted-passphrase" => "--passphrase-file kept/passphrase.txt",
        "encrypted-recipient" | "encrypted-recipient-partial" => "--identity kept/identity.txt",
        _ => "",
    };
    format!("kept/{name}.arc {key}")
}

/// Extracts into `out`, and compares that with the hashes in `kept/{hashes}.sha256`.
#[track_caller]
fn assert_extracts(sandbox: &Sandbox, arguments: &str, hashes: &str) {
    sandbox.remove("out");
    sandbox.make_folder("out");
    let run = sandbox.arc(&format!("extract {arguments} -C out"));
    // Windows has no FIFOs, and may allow no symbolic links. Nothing else may fail there.
    let lacking = run.stderr.matches("it is a FIFO").count()
        + run.stderr.matches("it is a symbolic link").count();
    assert_eq!(run.stderr.matches("error: ").count(), lacking, "{}", run.stderr);
    run.exits(i32::from(cfg!(windows) && lacking > 0));

    let expected = sandbox.read(format!("kept/{hashes}.sha256"));
    let lines = expected.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    let expected: BTreeSet<_> =
        lines.map(|line| hash_and_path(line, &sandbox.path("out"))).collect();
    let entries = walkdir::WalkDir::new(sandbox.path("out")).into_iter().map(Result::unwrap);
    let files = entries.filter(|it| it.file_type().is_file()).map(walkdir::DirEntry::into_path);
    let hash = |path: &Path| -> String {
        Sha256::digest(fs::read(path).unwrap()).iter().map(|byte| format!("{byte:02x}")).collect()
    };
    let found: BTreeSet<_> = files.map(|path| (hash(&path), path)).collect();
    assert_eq!(found, expected, "{arguments}");
}

/// Reads a line of `sha256sum`, which starts with a backslash if it has escapes in its path.
fn hash_and_path(line: &[u8], folder: &Path) -> (String, PathBuf) {
    let (hash, path) = line.strip_prefix(b"\\").unwrap_or(line).split_at(64);
    let (mut rest, mut stored) = (&path["  ./".len()..], Vec::new());
    while let Some(&byte) = rest.split_off_first() {
        stored.push(match byte {
            b'\\' if rest.split_off_first() == Some(&b'n') => b'\n',
            byte => byte,
        });
    }
    (str::from_utf8(hash).unwrap().into(), folder.join(on_disk(&stored)))
}

#[test]
fn every_archive_gives_the_files_that_went_into_it() {
    let sandbox = with_fixtures();
    for name in names(&sandbox, ".arc") {
        // Only root can make devices, so they are checked by their listing.
        if name != "container-devices" {
            assert_extracts(&sandbox, &opening(&name), &name);
        }
    }
}

#[test]
fn earlier_generations_give_the_files_that_they_had() {
    let (sandbox, name) = (with_fixtures(), "container-generations");
    for generation in [1, 2] {
        let arguments = format!("{} --generation {generation}", opening(name));
        assert_extracts(&sandbox, &arguments, &format!("{name}.{generation}"));
    }
}

#[test]
fn containers_are_sound_and_list_the_entries_that_they_had() {
    let sandbox = with_fixtures();
    for name in names(&sandbox, ".jsonl") {
        sandbox.arc(&format!("test {}", opening(&name))).ok();
        let found = sandbox.arc(&format!("list --json {}", opening(&name))).ok().json();
        let expected = String::from_utf8(sandbox.read(format!("kept/{name}.jsonl"))).unwrap();
        assert_eq!(found.len(), expected.lines().count(), "{name}");
        for (found, line) in found.iter().zip(expected.lines()) {
            // Later releases may add fields.
            for (field, value) in serde_json::from_str::<Value>(line).unwrap().as_object().unwrap()
            {
                assert_eq!(&found[field], value, "{name}: {field} in {line}");
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn hard_links_holes_and_attributes_come_back() {
    use std::os::unix::fs::MetadataExt;
    let sandbox = with_fixtures();
    sandbox.arc("extract kept/container-entries.arc -C out").ok();
    let status = |path| sandbox.path("out").join(path).metadata().unwrap();
    assert_eq!(status("every-byte").ino(), status("folder/hard-link").ino());
    assert_ne!(status("prose").ino(), status("folder/duplicate").ino());
    assert!(status("sparse").blocks() * 512 < status("sparse").len() / 4);
    let mut value = [0; 16];
    let len = rustix::fs::getxattr(sandbox.path("out/prose"), "user.binary", &mut value).unwrap();
    assert_eq!(value[..len], [0, 0xff, 0]);
}

#[test]
fn stored_parity_repairs_damage() {
    let sandbox = with_fixtures();
    for name in ["container-recovery", "recovery-large-sectors"] {
        let sound = sandbox.read(format!("kept/{name}.arc"));
        let mut damaged = sound.clone();
        for block in forge::spans(&sound, RecordKind::DATA) {
            damaged[block.start..][..40].fill(0xaa);
        }
        sandbox.write("damaged.arc", damaged);
        sandbox.arc("test damaged.arc").fails();
        sandbox.arc(&format!("repair damaged.arc -o {name}")).ok();
        assert!(sandbox.read(name) == sound, "{name}");
    }
}

#[test]
fn every_codec_and_kind_of_record_is_in_an_archive() {
    let sandbox = with_fixtures();
    let (mut codecs, mut kinds, mut masked) = (BTreeSet::new(), BTreeSet::new(), false);
    for name in names(&sandbox, ".arc") {
        let archive = sandbox.read(format!("kept/{name}.arc"));
        let encrypted = Header::parse(&archive).unwrap().encrypted;
        for (header, payload) in forge::records(&archive) {
            kinds.insert(header.kind.0);
            masked |= header.mask != 0;
            if header.kind == RecordKind::DATA && !encrypted {
                let root = Block::parse(&payload, limits::STAGE_BYTES).unwrap().root;
                codecs.extend(root.stages().map(|it| format!("{} {}", it.codec, it.version)));
            }
        }
    }
    for codec in sandbox.arc("codecs --json").ok().json() {
        let codec = format!("{} {}", codec["name"].as_str().unwrap(), codec["version"]);
        assert!(
            codecs.contains(&codec),
            "no archive has {codec}: add one to fixtures/compat/recipes"
        );
    }
    assert!((0..=u8::MAX).all(|kind| kinds.contains(&kind) || !RecordKind(kind).is_known()));
    assert!(masked && kinds.iter().any(|&kind| !RecordKind(kind).is_known()));
}
