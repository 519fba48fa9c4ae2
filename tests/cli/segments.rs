//! Finding content inside files, and inside what a transform unpacks.

#[cfg(unix)]
use arc_format::{Block, Header, RecordKind};

#[cfg(unix)]
use crate::support::{Run, forge, repository};
use crate::support::{Sandbox, data};

/// A folder `tree` with a sound, a picture, and two texts of which one is there twice.
fn mixed_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a/sound", data::wav(30_000));
    sandbox.write("tree/a/text", data::text(1, 50_000));
    sandbox.write("tree/b/picture", data::ppm(150, 100));
    sandbox.write("tree/b/text", data::text(2, 50_000));
    sandbox.write("tree/c/text", data::text(1, 50_000));
    sandbox.make_folder("in");
    sandbox
}

/// The names of the pipelines in `a.arc`, joined.
fn pipelines(sandbox: &Sandbox) -> String {
    let info = sandbox.arc("info --json a.arc").ok().json().remove(0);
    let names =
        info["pipelines"].as_array().unwrap().iter().map(|it| it["codec"].as_str().unwrap());
    names.collect::<Vec<_>>().join(" ")
}

/// A folder with `finder.so`, whose format `fill` writes.
#[cfg(unix)]
fn with_finder() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut compiler = sandbox.command("cc");
    compiler.args(["-shared", "-fPIC", "-Wall", "-Werror", "-o", "finder.so", "-I"]);
    compiler.arg(repository().join("plugins/api/include"));
    Run::of(compiler.arg(repository().join("fixtures/plugins/finder.c"))).ok();
    sandbox
}

#[cfg(unix)]
fn fill(count: u32) -> Vec<u8> {
    [&b"FILLx"[..], &count.to_le_bytes(), &data::text(3, 4087)].concat()
}

#[test]
#[cfg(unix)]
fn a_compressed_tar_is_about_as_small_as_its_files() {
    let sandbox = mixed_tree();
    sandbox.arc("create loose.arc tree").ok();
    sandbox.shell("tar -cf - tree | gzip >in/tree.tar.gz").ok();
    sandbox.round_trip("");
    let pipeline = sandbox.codec_of("a.arc", "in/tree.tar.gz");
    for codec in ["deflate+group+", "audio", "tar+"] {
        assert!(pipeline.contains(codec), "{pipeline}");
    }
    assert!(sandbox.len("a.arc") < sandbox.len("loose.arc") * 103 / 100);
}

#[test]
#[cfg(unix)]
fn noise_in_a_compressed_file_does_not_go_through_the_codec_of_its_text() {
    let sandbox = Sandbox::new();
    let parts = [data::text(1, 900_000), data::noise(1, 600_000), data::text(2, 900_000)];
    sandbox.write("in/mixed", parts.concat());
    sandbox.shell("gzip -1 in/mixed").ok();
    sandbox.round_trip("");
    let pipeline = sandbox.codec_of("a.arc", "in/mixed.gz");
    assert!(pipeline.starts_with("deflate") && pipeline.contains("store"), "{pipeline}");
}

#[test]
#[cfg(unix)]
fn the_archive_is_the_same_with_any_number_of_threads() {
    let sandbox = mixed_tree();
    sandbox.shell("tar -cf in/tree.tar tree && gzip -k in/tree.tar").ok();
    sandbox.arc("create one.arc in -j 1").ok();
    sandbox.arc("create many.arc in -j 7").ok();
    let blocks = |archive| {
        let records = forge::records(&sandbox.read(archive)).into_iter();
        records
            .filter(|(header, _)| header.kind == RecordKind::DATA)
            .map(|it| it.1)
            .collect::<Vec<_>>()
    };
    assert!(blocks("one.arc") == blocks("many.arc"));
}

#[test]
#[cfg(unix)]
fn members_of_tar_cpio_and_ar_archives_get_their_own_codecs() {
    let sandbox = mixed_tree();
    let sound = sandbox.read("tree/a/sound");
    let fields = [1, 0o100644, 0, 0, 1, 0, sound.len(), 0, 0, 0, 0, 2, 0];
    let cpio = format!("070701{}s\0", fields.map(|field| format!("{field:08X}")).concat());
    let ar = format!("!<arch>\n{:16}{:<32}{:<10}`\n", "sound/", 0, sound.len());
    sandbox.shell("tar -cf tree.tar tree").ok();
    let led_by = |header: String| [header.as_bytes(), &sound].concat();
    for archive in [sandbox.read("tree.tar"), led_by(cpio), led_by(ar)] {
        sandbox.write("in/archive", archive);
        sandbox.round_trip("");
        assert!(pipelines(&sandbox).contains("audio"), "{}", pipelines(&sandbox));
    }
}

#[test]
fn content_is_found_at_any_offset_and_stored_once() {
    let sandbox = mixed_tree();
    let (sound, picture) = (sandbox.read("tree/a/sound"), sandbox.read("tree/b/picture"));
    let image =
        [&data::text(1, 7777)[..], &sound, &[0; 99], &picture, &data::text(2, 999)].concat();
    sandbox.write("in/image", image);
    sandbox.round_trip("");
    let (found, alone) = (pipelines(&sandbox), sandbox.len("a.arc"));
    assert!(found.contains("audio") && found.contains("image"), "{found}");
    sandbox.write("in/sound", &sound);
    sandbox.round_trip("");
    assert!(sandbox.len("a.arc") < alone + 200);

    let trials = sandbox.arc("explain --json in/image").ok().json();
    let audio =
        trials.iter().find(|it| it["winner"].as_str().unwrap().starts_with("audio")).unwrap();
    let stretch = &audio["stretches"][0];
    assert!(
        stretch["path"] == "in/image"
            && stretch["offset"] == 7777
            && stretch["size"] == sound.len()
    );
    sandbox.arc("explain in/image").ok().prints("at 7777 in in/image");
}

#[test]
#[cfg(unix)]
fn a_stream_that_grows_a_hundredfold_is_undone_under_a_room_stage() {
    let sandbox = Sandbox::new();
    let page = |number| [data::text(number, 100), vec![b' '; 10_000]].concat();
    sandbox.write("in/text", (0..200).flat_map(page).collect::<Vec<_>>());
    sandbox.shell("gzip in/text").ok();
    sandbox.round_trip("");
    assert!(sandbox.codec_of("a.arc", "in/text.gz").starts_with("deflate+"));
    assert!(sandbox.len("a.arc") < sandbox.len("in/text.gz"));

    let archive = sandbox.read("a.arc");
    let mut records = forge::records(&archive);
    let (_, payload) =
        records.iter_mut().find(|(header, _)| header.kind == RecordKind::DATA).unwrap();
    let mut block = Block::parse(payload, u64::MAX).unwrap();
    let (room, _) = block.root.room().unwrap();
    block.root.params = (room - 1).to_le_bytes().to_vec().into();
    *payload = block.to_bytes();
    sandbox.write("tight.arc", forge::assemble(Header::parse(&archive).unwrap(), records));
    sandbox.arc("test tight.arc").fails().says("longer than any encoder may make it");
}

#[test]
#[cfg(unix)]
fn a_plugin_in_c_finds_its_content_in_files_and_in_a_transforms_output() {
    let sandbox = with_finder();
    let member = [data::text(2, 3000), fill(2 << 20), fill(0)].concat();
    let holder = [&b"HOLD"[..], &(member.len() as u32).to_le_bytes(), &member].concat();
    sandbox.write("in/file", [data::text(1, 3000), holder].concat());
    let explained = sandbox.arc("explain in --plugin finder.so");
    explained.ok().prints("at 6008 in in/file").prints("filled from the note");
    explained.prints("test.finder declined").prints("it is empty");

    sandbox.arc("create a.arc in --plugin finder.so --codec test.finder").ok();
    assert!(pipelines(&sandbox).contains("test.finder+"));
    sandbox.arc("test a.arc --against . --plugin finder.so").ok();
    sandbox.shell("gzip -k in/file").ok();
    sandbox.arc("explain in/file.gz --plugin finder.so").ok().prints("test.finder: left");
    sandbox.arc("plugin check finder.so in/file").prints("test.finder");
}
