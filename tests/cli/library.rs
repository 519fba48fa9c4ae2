//! The library's sources, stores, ranges and delivery in order.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use arc_archiver::{
    Archive, Archiver, CreateOptions, EntryKind, FileReader, Inputs, OpenOptions, Part, Source,
    SourceEntry, SourceFile, Store,
};

use crate::support::{Sandbox, data, forge};

/// A store in memory that counts its reads.
#[derive(Default)]
struct Memory {
    bytes: Mutex<Vec<u8>>,
    reads: AtomicUsize,
}

impl Memory {
    fn of(bytes: Vec<u8>) -> Arc<Self> {
        Arc::new(Self { bytes: bytes.into(), ..Self::default() })
    }

    fn open(self: &Arc<Self>, cache: u64) -> Archive {
        let mut options = OpenOptions::default();
        options.cache = cache;
        Archiver::new().open_store(self.clone(), "memory", &options).unwrap()
    }

    fn take_reads(&self) -> usize {
        self.reads.swap(0, SeqCst)
    }
}

impl Store for Memory {
    fn size(&self) -> io::Result<u64> {
        Ok(self.bytes.lock().unwrap().len() as u64)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.reads.fetch_add(1, SeqCst);
        self.bytes.lock().unwrap().get(offset as usize..).unwrap_or_default().read(buffer)
    }

    fn append(&self, bytes: &[u8], _: u64) -> io::Result<()> {
        self.bytes.lock().unwrap().extend(bytes);
        Ok(())
    }
}

/// An archive as the source of another.
struct Copy<'a>(&'a Archive);

struct CopiedFile<'a>(FileReader<'a>, Vec<std::ops::Range<u64>>);

impl Source for Copy<'_> {
    fn entries(&self, each: &mut dyn FnMut(SourceEntry<'_>)) -> io::Result<()> {
        for stored in self.0.entries() {
            let mut entry = SourceEntry::new(stored.path_bytes(), stored.kind());
            entry.size = Some(stored.size());
            entry.sparse = stored.holes().next().is_some();
            (entry.mode, entry.user, entry.group) = (stored.mode(), stored.user(), stored.group());
            (entry.mtime, entry.link_group) = (stored.mtime(), stored.link_group());
            entry.attributes = stored.attributes().collect();
            entry.version = stored.crc32().map(u64::from);
            each(entry);
        }
        Ok(())
    }

    fn open(&self, path: &[u8]) -> io::Result<Box<dyn SourceFile + '_>> {
        let entry = self.0.entry(path).unwrap();
        Ok(Box::new(CopiedFile(entry.reader().unwrap(), entry.holes().collect())))
    }
}

impl SourceFile for CopiedFile<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset).map_err(io::Error::other)
    }

    fn next_data(&self, range: std::ops::Range<u64>) -> std::ops::Range<u64> {
        let start =
            self.1.iter().find(|hole| hole.contains(&range.start)).map_or(range.start, |it| it.end);
        let end =
            self.1.iter().map(|hole| hole.start).find(|&next| next > start).unwrap_or(u64::MAX);
        start.min(range.end)..end.min(range.end)
    }
}

/// A tree with repeats, holes and links, and an archive of it in several blocks.
fn with_archive() -> (Sandbox, Arc<Memory>) {
    let (sandbox, part) = (Sandbox::new(), data::noise(1, 1_500_000));
    sandbox.write("in/large", [&part[..], &data::text(2, 2_000_000), &part].concat());
    sandbox.write("in/small", "small");
    sandbox.write("in/empty", "");
    sandbox.hard_link("in/small", "in/twin");
    sandbox.write("in/sparse", "a");
    sandbox.write_at("in/sparse", 2 << 20, "z");
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{XattrFlags, setxattr};
        std::os::unix::fs::symlink("small", sandbox.path("in/link")).unwrap();
        setxattr(sandbox.path("in/small"), "user.a", b"b", XattrFlags::empty()).unwrap();
    }
    let archive = sandbox.arc("create -l 1 - in").ok().stdout.clone();
    (sandbox, Memory::of(archive))
}

fn level_1() -> CreateOptions {
    let mut options = CreateOptions::default();
    options.level = 1;
    options
}

#[test]
fn any_source_goes_into_any_store_with_its_attributes_holes_and_links() {
    let (sandbox, first) = with_archive();
    let (original, second) = (first.open(64 << 20), Memory::of(Vec::new()));
    let inputs = Inputs::Source(&Copy(&original));
    let summary = Archiver::new().create_in(second.clone(), "memory", inputs, &level_1()).unwrap();
    assert!(summary.report.problems.is_empty());
    for expected_reads in [true, false] {
        let original = first.open(0);
        first.take_reads();
        let inputs = Inputs::Source(&Copy(&original));
        let summary =
            Archiver::new().add_in(second.clone(), "memory", inputs, &level_1(), None).unwrap();
        assert_eq!((summary.report.entries, first.take_reads() > 0), (0, expected_reads));
    }

    let holes =
        |archive: &Archive| archive.entry(b"in/sparse").unwrap().holes().collect::<Vec<_>>();
    assert_eq!(holes(&original), holes(&second.open(0)));
    sandbox.write("b.arc", &*second.bytes.lock().unwrap());
    sandbox.arc("extract b.arc -C out").ok();
    assert!(sandbox.are_linked("out/in/small", "out/in/twin"));
    crate::support::tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    if cfg!(target_os = "linux") {
        assert!(!holes(&original).is_empty());
        let attribute = (&b"user.a"[..], &b"b"[..]);
        assert!(second.open(0).entry(b"in/twin").unwrap().attributes().eq([attribute]));
    }
}

#[test]
fn a_source_cannot_smuggle_in_an_unsafe_path() {
    struct Paths;
    impl Source for Paths {
        fn entries(&self, each: &mut dyn FnMut(SourceEntry<'_>)) -> io::Result<()> {
            for path in ["../up", "/root", "", "a\0b", "fine"] {
                each(SourceEntry::new(path.as_bytes(), EntryKind::Directory));
            }
            Ok(())
        }

        fn open(&self, _: &[u8]) -> io::Result<Box<dyn SourceFile + '_>> {
            Err(io::ErrorKind::NotFound.into())
        }
    }
    let store = Memory::of(Vec::new());
    let summary =
        Archiver::new().create_in(store, "memory", Inputs::Source(&Paths), &level_1()).unwrap();
    assert_eq!((summary.report.entries, summary.report.problems.len()), (1, 4));
}

#[test]
fn any_range_of_any_file_is_read_with_any_cache() {
    let (sandbox, store) = with_archive();
    let mut rng = fastrand::Rng::with_seed(1);
    for cache in [0, 2 << 20, 64 << 20] {
        let archive = store.open(cache);
        for name in ["in/large", "in/sparse", "in/small", "in/empty"] {
            let (expected, mut file) =
                (sandbox.read(name), archive.entry(name.as_bytes()).unwrap().reader().unwrap());
            for _ in 0..20 {
                let (offset, scale) = (rng.usize(..expected.len() + 3), rng.u32(..22));
                let mut found = vec![0xff; rng.usize(..1 << scale)];
                let len = file.read_at(&mut found, offset as u64).unwrap();
                let rest = expected.get(offset..).unwrap_or_default();
                assert!(found[..len] == rest[..rest.len().min(found.len())], "{name} at {offset}");
            }
            let mut end = Vec::new();
            file.seek(SeekFrom::End(-(expected.len().min(3) as i64))).unwrap();
            assert_eq!(file.read_to_end(&mut end).unwrap(), expected.len().min(3));
            assert!(expected.ends_with(&end));
        }
        // Only a cache that holds all the blocks spares reading them again.
        let file = archive.entry(b"in/large").unwrap().reader().unwrap();
        let reads = [(); 2].map(|()| {
            file.read_at(&mut vec![0; 5_000_000], 0).map(|_| store.take_reads()).unwrap()
        });
        assert_eq!(reads[1] == 0, cache > 8 << 20);
    }
}

#[test]
fn files_come_in_the_order_asked_for_and_damage_ends_only_its_own() {
    let (sandbox, store) = with_archive();
    let blocks = forge::spans(&store.bytes.lock().unwrap(), arc_format::RecordKind::DATA);
    let longest = blocks.iter().max_by_key(|block| block.len()).unwrap();
    store.bytes.lock().unwrap()[longest.start + 100] ^= 1;
    let archive = store.open(0);
    let names = ["in/twin", "in/large", "in/empty", "in/sparse", "in", "in/small"];
    let entries = names.map(|name| archive.entry(name.as_bytes()).unwrap());
    let (mut bytes, mut ends) = (Vec::new(), Vec::new());
    let each = |entry: arc_archiver::Entry<'_>, part: Part<'_>| {
        match part {
            Part::Start => bytes.clear(),
            Part::Data(data) => bytes.extend(data),
            Part::Hole(len) => bytes.resize(bytes.len() + len as usize, 0),
            Part::End(outcome) => {
                let expected = std::fs::read(sandbox.path(entry.path())).unwrap_or_default();
                assert!(expected.starts_with(&bytes) && outcome.is_ok() == (bytes == expected));
                ends.push((entry.path().to_str().unwrap().to_owned(), outcome.is_ok()));
            }
            _ => unreachable!(),
        }
        Ok(())
    };
    archive.read_in_order(&entries, None, each).unwrap();
    assert_eq!(ends, names.map(|name| (name.to_owned(), name != "in/large")));
}

#[test]
fn opening_takes_a_few_reads_for_each_generation_with_or_without_parity() {
    let sandbox = Sandbox::new();
    (0..500).for_each(|index| sandbox.write(format!("in/{index}"), data::noise(index, 4000)));
    for flags in ["", "--recovery 50%", "--recovery 0.5%"] {
        sandbox.arc(&format!("create -f -l 0 --no-solid a.arc in {flags}")).ok();
        for generations in 1..=3 {
            let store = Memory::of(sandbox.read("a.arc"));
            assert_eq!(store.open(0).entries().len(), 501);
            let reads = store.take_reads();
            assert!(reads <= 3 + 2 * generations, "{reads} reads for {generations} with {flags:?}");
            sandbox.write("in/0", data::noise(1000 + generations as u64, 200_000));
            sandbox.arc("add -l 0 a.arc in/0").ok();
        }
    }
}

#[test]
fn the_errors_of_the_library_name_no_flag() {
    let (sandbox, _) = with_archive();
    let error = Archiver::new().create(sandbox.path("in/small"), &["x"], &level_1()).unwrap_err();
    assert_eq!(error.remedy(), Some(arc_archiver::Remedy::Overwrite));
    assert!(!error.to_string().contains(" -"), "{error}");
}
