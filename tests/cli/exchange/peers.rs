//! Against other programs, both ways.

use super::tar::{self, file, pax};
use super::zip;
use crate::support::{Sandbox, data, tree};

/// What a zip can hold too, with whole seconds.
const PLAIN_TREE: &str = r#"
    export LC_ALL=C.UTF-8; cd in; long=$(printf 'n%.0s' {1..90})
    mkdir -p empty "$long/$long/$long" private; : >nothing; echo deep >"$long/$long/$long/file"
    echo é >café-日本; echo run >private/program; chmod 700 private; chmod 755 private/program
    ln -s text link; ln -s "$long/$long/$long/file" far"#;

/// What only a tar can hold.
const RICH_TREE: &str = r#"
    cd in; ln text twin; mkfifo fifo; echo latin >$'caf\xe9'
    for n in 1 3 5 7 9 11; do echo $n | dd of=sparse bs=64k seek=$n conv=notrunc status=none; done
    truncate -s 2M sparse hole; setfattr -n user.binary -v 0x000aff text
    setfacl -m u:1234:r,g:daemon:rw,g::- private/program; setfacl -d -m u:daemon:rx empty
    touch -d @1500000000.123456789 nothing; touch -d @-1000 hole; touch -d @9000000000 fifo"#;

/// The folder `in`, and `a.arc` of it.
fn with_tree(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 1_200_000));
    sandbox.write("in/noise", data::noise(2, 30_000));
    let settle = "find in -exec touch -h -d @1600000000 {} +";
    sandbox.run(&format!("({PLAIN_TREE}); {settle}; ({script})"));
    sandbox.arc("create -l 1 a.arc in").ok();
    sandbox
}

impl Sandbox {
    #[track_caller]
    fn run(&self, script: &str) {
        self.shell(&format!("set -eo pipefail; export LC_ALL=C.UTF-8 TZ=UTC; {script}")).ok();
    }

    /// Expects what `script` writes to standard output to be imported as `a.arc` was made.
    #[track_caller]
    fn imports_alike(&self, script: &str) {
        self.run(&format!("{script} | $ARC import -f -l 1 b.arc -"));
        assert_eq!(self.described("b.arc"), self.described("a.arc"), "{script}");
    }

    /// Expects `script` to unpack into `out` all that `a.arc` was made of.
    #[track_caller]
    fn unpacks_alike(&self, script: &str) {
        self.run(&format!("rm -rf out; mkdir out; {script}; $ARC create -f -l 0 b.arc -C out in"));
        assert_eq!(self.described("b.arc"), self.described("a.arc"), "{script}");
    }

    /// Expects the file that `script` leaves as `made` to give the names and bytes of `a.arc`.
    #[track_caller]
    fn imports_the_files(&self, script: &str) {
        self.run(&format!("rm -f made; {script}; $ARC import -f -l 1 b.arc made"));
        let expected = self.files("a.arc");
        let mut found = self.files("b.arc");
        // Some programs follow links.
        found.retain(|path, _| !["in/link", "in/far"].contains(&&**path));
        assert!(found == expected, "{script}: {:?}", found.keys());
    }
}

#[test]
#[ignore = "needs GNU tar, attr and acl"]
fn gnu_tar_and_arc_read_each_other() {
    let sandbox = with_tree(RICH_TREE);
    for version in ["0.0", "0.1", "1.0"] {
        sandbox.imports_alike(&format!(
            "tar -cS --sparse-version={version} --posix --acls --xattrs in"
        ));
    }
    sandbox.imports_alike("tar -cS --posix --acls --xattrs --xattrs-include='user.*' in");
    for options in ["-S -H gnu -z", "-S -H oldgnu -V label", "-g snapshot", "--posix -j"] {
        sandbox.imports_the_files(&format!("tar -cf made {options} in"));
    }
    for ending in ["tar", "tar.gz", "tar.bz2", "tar.xz", "tar.zst"] {
        let unpack = "tar -xp --acls --xattrs -C out -f";
        sandbox.unpacks_alike(&format!("$ARC export a.arc -o a.{ending}; {unpack} a.{ending}"));
    }
    for format in ["v7", "ustar"] {
        sandbox.run(&format!("tar -c -H {format} in/private in/link | $ARC import -f b.arc -"));
        assert_eq!(sandbox.listed("b.arc"), ["in/link", "in/private/", "in/private/program"]);
    }
}

#[test]
#[ignore = "needs bsdtar, attr and acl"]
fn bsdtar_and_arc_read_each_other() {
    let sandbox = with_tree(RICH_TREE);
    sandbox.imports_alike("bsdtar -czf - --format pax in");
    sandbox.imports_the_files("bsdtar -cf made --format gnutar --zstd in");
    sandbox.unpacks_alike("$ARC export a.arc -o - | bsdtar -xpf - -C out");

    let sandbox = with_tree(":");
    sandbox.imports_the_files("bsdtar -cf - --format zip in | cat >made");
    sandbox.imports_the_files("bsdtar -cf made --format zip --options zip:zip64 in");
    sandbox.unpacks_alike("$ARC export a.arc -o a.zip; bsdtar -xpf a.zip -C out");
    // From a pipe it sees only the local headers and the descriptors.
    sandbox.run("cat a.zip | bsdtar -xOf - in/text | cmp - in/text");
}

#[test]
#[ignore = "needs zip and unzip"]
fn info_zip_and_arc_read_each_other() {
    let sandbox = with_tree(":");
    for options in ["", "-0", "-fz", "-fd", "-Z bzip2"] {
        sandbox.run(&format!(
            "zip -qry {options} made. in; $ARC import -f -l 1 b.arc made.; rm made."
        ));
        sandbox.round_trip_of("b.arc");
    }
    sandbox.imports_the_files("zip -qry - in | cat >made");
    sandbox.imports_the_files(
        "zip -qry p.zip in; echo words | zip -qz p.zip; cat in/noise p.zip >made",
    );
    sandbox.imports_the_files("cat in/noise p.zip >made; zip -qA made");
    sandbox.run("zip -q -P word secret.zip in/noise; zip -q0 -s 64k split.zip in/text");
    sandbox.arc("import c.arc secret.zip").exits(1).says("in/noise\n  it is encrypted");
    sandbox.arc("import d.arc split.zip").exits(2).says("split zip");

    sandbox.run("rm -r out; $ARC export a.arc -o a.zip; TZ=Asia/Tokyo unzip -q a.zip -d out");
    // unzip makes links last, and gives them no time.
    sandbox.run("touch -h -d @1600000000 out/in out/in/link out/in/far");
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
}

#[test]
#[ignore = "needs python3, attr and acl"]
fn python_and_arc_read_each_other() {
    let python = |code: &str| format!("python3 -c 'import tarfile, zipfile, pathlib, sys\n{code}'");
    let sandbox = with_tree(RICH_TREE);
    for (format, mode) in [("PAX", "w:gz"), ("GNU", "w")] {
        let open = format!(r#"tarfile.open("made", "{mode}", format=tarfile.{format}_FORMAT)"#);
        sandbox.imports_the_files(&python(&format!(r#"with {open} as tar: tar.add("in")"#)));
    }
    let unpack = python(r#"tarfile.open("a.tgz", "r|*").extractall("out")"#);
    sandbox
        .run(&format!("$ARC export a.arc -o a.tgz; {unpack}; $ARC create -f -l 0 b.arc -C out in"));
    assert!(sandbox.files("b.arc") == sandbox.files("a.arc"));
    assert_eq!(tree::hard_links(&sandbox.path("in")), tree::hard_links(&sandbox.path("out/in")));

    let sandbox = with_tree("rm in/link in/far");
    for method in ["DEFLATED", "BZIP2", "LZMA"] {
        let open = format!(r#"zipfile.ZipFile("made", "w", zipfile.ZIP_{method})"#);
        let write = r#"[zip.write(it) for it in pathlib.Path("in").rglob("*")]"#;
        sandbox.imports_the_files(&python(&format!("with {open} as zip: {write}")));
    }
    let unpack = python(r#"zipfile.ZipFile("a.zip").extractall("out")"#);
    sandbox.run(&format!("$ARC export a.arc -o a.zip; {unpack}; diff -r in out/in"));
}

#[test]
#[ignore = "needs python3, unzip, bsdtar and GNU tar"]
fn others_read_sizes_and_counts_beyond_the_old_limits() {
    let (sandbox, size) = (Sandbox::new(), (9u64 << 30) + 3);
    let records = [format!("GNU.sparse.size={size}"), format!("GNU.sparse.map={},3", size - 3)];
    sandbox.import(&tar::of(&[pax(&records), file("vast", "end")]), "").ok();
    sandbox.arc("export a.arc -o a.tar").ok();
    sandbox.arc("export a.arc -o a.zip").ok();
    for lister in
        ["tar -tvf a.tar", "python3 -m tarfile -vl a.tar", "unzip -l a.zip", "bsdtar -tvf a.zip"]
    {
        sandbox.shell(lister).ok().prints(&size.to_string());
    }
    sandbox.shell("tar -xf a.tar; tail -c 3 vast").ok().prints("end");

    let members: Vec<_> = (0..66_000).map(|name| zip::stored(format!("{name}"), "")).collect();
    sandbox.import(&zip::of(&members), "").ok();
    sandbox.arc("export a.arc -f -o a.zip").ok();
    sandbox.shell("unzip -tq a.zip && zipinfo -t a.zip").ok().prints("66000 files");
}
