//! Finding content inside files, and inside what a transform unpacks.

use arc_format::RecordKind;

use crate::support::{Sandbox, data, forge};

/// A folder `tree` with a sound, a picture, and two texts of which one is there twice.
fn mixed_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a/sound", data::wav(30_000));
    sandbox.write("tree/a/text", data::text(1, 50_000));
    sandbox.write("tree/b/picture", data::ppm(150, 100));
    sandbox.write("tree/b/text", data::text(2, 50_000));
    sandbox.write("tree/c/text", data::text(1, 50_000));
    sandbox.shell("mkdir in").ok();
    sandbox
}

#[test]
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
