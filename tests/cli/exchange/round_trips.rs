//! What is exported and imported again is what it was.

use super::tar::{self, file, pax};
use super::{PACKINGS, zip};
use crate::support::{Sandbox, data};

#[test]
fn a_tar_holds_all_that_an_archive_does() {
    let sandbox = Sandbox::new();
    sandbox.import(&tar::everything(), "").ok();
    assert_eq!(sandbox.listed("a.arc").len(), 11);
    for ending in PACKINGS.map(|packing| format!("tar.{packing}")).into_iter().chain(["TAR".into()])
    {
        sandbox.arc(&format!("export a.arc -o a.{ending}")).ok().never_says("warning");
        sandbox.arc(&format!("import -f -l 1 b.arc a.{ending}")).ok().never_says("warning");
        assert_eq!(sandbox.described("b.arc"), sandbox.described("a.arc"));
    }
    assert_eq!(sandbox.arc("export a.arc -o -").ok().stdout, sandbox.read("a.TAR"));
}

#[test]
fn a_zip_holds_what_it_can_and_the_rest_is_named() {
    let sandbox = Sandbox::new();
    sandbox.import(&tar::everything(), "").ok();
    let run = sandbox.arc("export a.arc -o a.zip");
    run.exits(1).says("cannot export fifo").says("cannot export null").says("lacks 3 entries");
    run.says("cannot hold hard links")
        .says("cannot hold extended attributes")
        .says("cannot hold holes");
    sandbox.arc("import -l 1 b.arc a.zip").ok().never_says("warning");
    assert_eq!(sandbox.files("b.arc"), sandbox.files("a.arc"));

    let before = sandbox.opened("a.arc");
    for new in sandbox.opened("b.arc").entries() {
        let old = before.entry(new.path_bytes()).unwrap();
        // The group bits were the ACL's mask, and it denied a user what others may do.
        let mode = if new.path_bytes() == b"folder" { 0o704 } else { old.mode() };
        let mtime = (old.mtime().0, old.mtime().1 / 100 * 100);
        assert_eq!((new.kind(), new.mode(), new.mtime()), (old.kind(), mode, mtime));
        assert_eq!(new.user().0, old.user().0);
    }
}

#[test]
fn random_files_with_holes_anywhere_come_back() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let (mut members, mut expected) = (Vec::new(), std::collections::BTreeMap::new());
    for number in 0..60 {
        let (mut content, mut stored, mut map) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..random.usize(..5) {
            let mut len = || *random.choice(&[0, 1, 511, 512, 513, 1024, 5000]).unwrap();
            content.resize(content.len() + len(), 0);
            let bytes = data::noise(number, len());
            map.push(format!("{},{}", content.len(), bytes.len()));
            content.extend(&bytes);
            stored.extend(bytes);
        }
        let name = |_| "n".repeat(random.usize(1..120));
        let path = format!("{number}{}", (0..number % 4).map(name).collect::<Vec<_>>().join("/"));
        let (size, map) = (content.len(), map.join(","));
        let records = [format!("GNU.sparse.size={size}"), format!("GNU.sparse.map={map}")];
        members.extend([pax(&records), pax(&[format!("path={path}")]), file("name", stored)]);
        expected.insert(path, content);
    }
    sandbox.import(&tar::of(&members), "").ok();
    for output in ["a.tar", "a.zip"] {
        sandbox.arc(&format!("export a.arc -o {output}")).ok();
        sandbox.arc(&format!("import -f -l 1 b.arc {output}")).ok();
        assert!(sandbox.files("b.arc") == expected, "{output}");
    }
}

#[test]
fn long_files_are_deflated_in_chunks_to_the_same_bytes_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let mixed = [data::noise(1, 1 << 20), vec![0; 2 << 20], data::text(2, 300_000)].concat();
    let files = [mixed, data::noise(3, 1 << 20), vec![7; 2 << 20], vec![7; (1 << 20) + 1]];
    let members: Vec<_> = (0..).zip(&files).map(|(name, it)| file(format!("{name}"), it)).collect();
    sandbox.import(&tar::of(&members), "").ok();
    for ending in ["zip", "tgz"] {
        sandbox.arc(&format!("export a.arc -j 1 -o 1.{ending}")).ok();
        sandbox.arc(&format!("export a.arc -j 5 -o 5.{ending}")).ok();
        let output = sandbox.read(format!("1.{ending}"));
        assert!(
            output == sandbox.read(format!("5.{ending}")) && output.len() < (2 << 20) + 150_000
        );
        sandbox.arc(&format!("import -f -l 0 b.arc 1.{ending}")).ok();
        assert!(sandbox.files("b.arc").into_values().eq(files.clone()));
    }
}

#[test]
fn more_members_than_sixteen_bits_count_go_through_zip64() {
    let sandbox = Sandbox::new();
    // This one has no zip64, and lets its count wrap.
    let members: Vec<_> = (0..66_000).map(|name| zip::stored(format!("{name}"), "")).collect();
    sandbox.import(&zip::of(&members), "").ok();
    sandbox.arc("export a.arc -j 1 -o a.zip").ok();
    let zip = sandbox.read("a.zip");
    assert!(zip[zip.len() - 98..].starts_with(b"PK\x06\x06"));
    sandbox.import(&[b"a prefix", &zip[..]].concat(), "").ok();
    assert_eq!(sandbox.opened("a.arc").entries().len(), members.len());
}

#[test]
fn an_import_is_as_small_as_what_create_makes() {
    let sandbox = Sandbox::new();
    for (version, number) in (0..3).flat_map(|version| (0..30).map(move |it| (version, it))) {
        let text = [data::text(number, 9000), data::text(100 + version, 50)].concat();
        sandbox.write(format!("in/{version}/src/{number}.txt"), text);
        sandbox
            .write(format!("in/{version}/src/{number}.bin"), data::records(100 + number as usize));
    }
    sandbox.write("in/sound.wav", data::wav(20_000));
    sandbox.arc("create -l 3 a.arc in").ok();
    for output in ["a.tar.zst", "a.zip"] {
        sandbox.arc(&format!("export a.arc -o {output}")).ok();
        sandbox.arc(&format!("import -f -l 3 b.arc {output}")).ok();
        assert!(sandbox.len("b.arc") <= sandbox.len("a.arc") * 101 / 100, "{output}");
    }
}

#[test]
fn an_import_is_of_its_members_and_not_of_the_folder_around_them() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", "a");
    sandbox.write("notes/b", "b");
    sandbox.arc("create -l 1 made.arc in").ok();
    sandbox.arc("export made.arc -o a.tar").ok();
    sandbox.arc("import -l 1 a.arc a.tar").ok();
    sandbox.arc("test a.arc --against .").ok();
    sandbox.arc("add -l 1 a.arc -C notes .").ok().never_says("warning");
    assert_eq!(sandbox.listed("a.arc"), ["b", "in/", "in/a"]);
}
