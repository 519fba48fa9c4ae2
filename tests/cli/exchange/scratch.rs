//! Reading in path order, as an export does, without decoding a block twice.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use arc_archiver::{Archiver, Entry, OpenOptions, Part, Scratch, Store, escape};

use super::tar::{self, file};
use crate::support::{Sandbox, data};

/// A scratch in memory.
#[derive(Default)]
struct Pieces(RefCell<Vec<Vec<u8>>>);

impl Scratch for Pieces {
    fn put(&self, bytes: &[u8]) -> io::Result<u64> {
        self.0.borrow_mut().push(bytes.into());
        Ok(self.0.borrow().len() as u64 - 1)
    }

    fn get(&self, key: u64) -> io::Result<Vec<u8>> {
        Ok(self.0.borrow()[key as usize].clone())
    }
}

/// An archive in memory, which counts the bytes that are read of it.
struct Counted(Vec<u8>, AtomicUsize);

impl Store for Counted {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.len() as u64)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = io::Read::read(&mut self.0.get(offset as usize..).unwrap_or_default(), buffer)?;
        self.1.fetch_add(len, SeqCst);
        Ok(len)
    }
}

#[test]
fn with_a_scratch_each_block_is_decoded_once_however_small_the_cache() {
    let sandbox = Sandbox::new();
    // Every folder has a file of each of 20 kinds, and the last folder repeats the first.
    let member = |n: u64| file(format!("{}/{n}.{}", n / 20, n % 20), data::noise(n % 80, 150_000));
    sandbox.import(&tar::of(&(0..100).map(member).collect::<Vec<_>>()), "--block-size 600K").ok();
    let expected = sandbox.files("a.arc");
    sandbox.damage_block(15);

    let read_all = |scratch: Option<&dyn Scratch>| {
        let store = Arc::new(Counted(sandbox.read("a.arc"), 0.into()));
        let mut options = OpenOptions::default();
        options.cache = 0;
        let archive = Archiver::new().open_store(store.clone(), "a.arc", &options).unwrap();
        let (mut bytes, mut sound) = (Vec::new(), 0);
        let each = |entry: Entry<'_>, part: Part<'_>| {
            match part {
                Part::Start => bytes.clear(),
                Part::Data(data) => bytes.extend_from_slice(data),
                Part::End(Ok(())) => {
                    assert!(bytes == expected[&escape(entry.path_bytes())]);
                    sound += 1;
                }
                _ => {}
            }
            Ok(())
        };
        archive.read_in_order(&archive.entries().collect::<Vec<_>>(), scratch, each).unwrap();
        (sound, store.1.load(SeqCst) as f64 / store.0.len() as f64)
    };
    let ((sound, passes), (sound_too, passes_without)) =
        (read_all(Some(&Pieces::default())), read_all(None));
    assert!((85..100).contains(&sound) && sound == sound_too, "{sound} {sound_too}");
    assert!(passes < 1.1 && passes_without > 1.5, "{passes} {passes_without}");
}
