//! Reading made-up archives in many orders, with the decoding done on the test's own thread.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::mpsc;

use fastrand::Rng;

use super::*;
use crate::mount::cache::{PAGE_LEN, Spill};
use crate::mount::walk::{File, Piece};

const BLOCK_LEN: usize = 1 << 20;
const READ_LEN: usize = 128 << 10;

/// Files of several kinds, laid out in blocks kind by kind, with some copies and holes.
#[derive(Default)]
struct Model {
    blocks: Vec<Vec<u8>>,
    files: Vec<(Vec<u8>, Vec<Piece>)>,
    /// A block that fails, and whether for good.
    broken: Mutex<Option<(u32, bool)>>,
    decodings: AtomicU32,
}

impl Model {
    fn new(seed: u64, kinds: usize, len: usize, has_copies: bool) -> &'static Self {
        let (mut rng, mut model) = (Rng::with_seed(seed), Self::default());
        let (mut filling, mut total) = (vec![None; kinds], 0);
        while total < len {
            if has_copies && !model.files.is_empty() && rng.u8(..10) == 0 {
                model.files.push(model.files[rng.usize(..model.files.len())].clone());
                continue;
            }
            let (kind, mut bytes, mut pieces) = (rng.usize(..kinds), Vec::new(), Vec::new());
            for _ in 0..rng.usize(..4) {
                bytes.resize(bytes.len() + if rng.u8(..8) == 0 { rng.usize(..9000) } else { 0 }, 0);
                let scale = rng.u32(4..18);
                let mut data = vec![0; rng.usize(1..1 << scale)];
                rng.fill(&mut data);
                let piece = model.store(&mut filling[kind], &data);
                pieces.push(Piece { start: bytes.len() as u64, ..piece });
                total += data.len();
                bytes.extend(data);
            }
            model.files.push((bytes, pieces));
        }
        Box::leak(Box::new(model))
    }

    fn store(&mut self, filling: &mut Option<usize>, data: &[u8]) -> Piece {
        filling.take_if(|&mut block| self.blocks[block].len() >= BLOCK_LEN);
        let block = *filling.get_or_insert_with(|| {
            self.blocks.push(Vec::new());
            self.blocks.len() - 1
        });
        let offset = self.blocks[block].len() as u32;
        self.blocks[block].extend(data);
        Piece { block: block as u32, offset, len: data.len() as u64, ..Piece::default() }
    }

    /// The cache's sizes are in pages.
    fn mount(&'static self, memory: usize, disk: usize, is_secret: bool) -> Content {
        let mut walk = Walk::default();
        for (bytes, pieces) in &self.files {
            let (size, crc) = (bytes.len() as u64, crc32fast::hash(bytes));
            walk.next_path();
            walk.push(File { size, crc, life: 0..1, ..File::default() }, pieces.iter().copied());
        }
        let disk = Some((disk * PAGE_LEN) as u64);
        let spill = Spill::create_in(&std::env::temp_dir(), disk, is_secret);
        self.decodings.store(0, SeqCst);
        Content::new(
            self,
            walk.finish(),
            Cache::new((memory * PAGE_LEN) as u64, spill),
            2,
            u64::MAX,
        )
    }

    fn read_whole(&self, content: &Content, file: usize) {
        for (index, expected) in self.files[file].0.chunks(READ_LEN).enumerate() {
            assert!(read(content, file, index * READ_LEN, READ_LEN).unwrap() == expected);
        }
    }

    /// Reads these files, and gives how often each block was decoded on average.
    fn passes(&self, content: &Content, files: impl IntoIterator<Item = usize>) -> f64 {
        files.into_iter().for_each(|file| self.read_whole(content, file));
        f64::from(self.decodings.swap(0, SeqCst)) / self.blocks.len() as f64
    }
}

impl Source for Model {
    fn size(&self, block: u32) -> u64 {
        self.blocks[block as usize].len() as u64
    }

    fn memory(&self, block: u32) -> u64 {
        self.size(block)
    }

    fn decode(&self, block: u32) -> Result<Vec<u8>, Fault> {
        self.decodings.fetch_add(1, SeqCst);
        match *lock(&self.broken) {
            Some((broken, is_lasting)) if broken == block => {
                Err(Fault { cause: "broken".into(), is_lasting })
            }
            _ => Ok(self.blocks[block as usize].clone()),
        }
    }
}

/// Does all the decoding that the read brings about, and checks that the cache keeps its bounds.
fn read(content: &Content, file: usize, offset: usize, len: usize) -> Result<Vec<u8>, Fault> {
    let (reply, replies) = mpsc::channel();
    content.read(0, file as NodeId, offset as u64, len as u32, move |outcome| {
        reply.send(outcome.map(<[u8]>::to_vec)).unwrap();
    });
    let next_job = || content.next_job(&mut lock(&content.state));
    std::iter::from_fn(next_job).for_each(|job| content.run(job));
    let (pages, capacity) = (content.cache.pages(), content.cache.capacity());
    assert!((pages.0 * PAGE_LEN) as u64 <= capacity.0 && (pages.1 * PAGE_LEN) as u64 <= capacity.1);
    replies.try_recv().expect("it is answered")
}

#[test]
fn any_read_gives_the_files_bytes_whatever_the_cache() {
    let (model, mut rng) = (Model::new(1, 3, 5 << 20, true), Rng::with_seed(1));
    for (memory, disk) in [(0, 0), (1, 0), (0, 5), (4, 4), (8, 1000), (1000, 0)] {
        let content = model.mount(memory, disk, rng.bool());
        for _ in 0..300 {
            let file = rng.usize(..model.files.len());
            let bytes = &model.files[file].0;
            let (offset, len) = (rng.usize(..bytes.len() + 2), rng.usize(..READ_LEN));
            let expected = &bytes[offset.min(bytes.len())..(offset + len).min(bytes.len())];
            assert!(read(&content, file, offset, len).unwrap() == expected);
        }
    }
}

#[test]
fn ten_times_the_cache_is_decoded_once_in_any_order_and_once_more_in_a_second_walk() {
    let model = Model::new(2, 8, 20 << 20, true);
    let forwards: Vec<_> = (0..model.files.len()).collect();
    let (backwards, mut shuffled) = (forwards.iter().rev().copied().collect(), forwards.clone());
    Rng::with_seed(2).shuffle(&mut shuffled);
    for order in [forwards, backwards, shuffled] {
        let content = model.mount(32, 1000, false);
        assert_eq!(model.passes(&content, order.clone()), 1.0);
        assert!(model.passes(&content, order) <= 1.25);
    }
}

#[test]
fn without_a_disk_what_is_needed_soonest_is_kept() {
    // The cache has room for half a block of each kind, so whole blocks would be decoded for
    // every other file.
    let model = Model::new(3, 4, 20 << 20, false);
    let passes = model.passes(&model.mount(32, 0, false), 0..model.files.len());
    assert!(passes < 3.0, "{passes}");
}

#[test]
fn a_walk_finds_its_blocks_decoded_and_a_single_read_decodes_no_others() {
    let model = Model::new(4, 1, 10 << 20, false);
    let content = model.mount(1000, 0, false);
    let file = model.files.iter().position(|(bytes, _)| !bytes.is_empty()).unwrap();
    read(&content, file, 0, 4096).unwrap();
    assert_eq!(model.decodings.load(SeqCst), 1);
    assert_eq!(model.passes(&content, 0..model.files.len() / 2), 1.0);
}

#[test]
fn a_block_that_fails_fails_only_its_own_bytes() {
    let model = Model::new(5, 3, 5 << 20, true);
    for is_lasting in [true, false] {
        let content = model.mount(1000, 0, false);
        let fails = |file: usize| read(&content, file, 0, BLOCK_LEN).is_err();
        let needs_it = |file: usize| model.files[file].1.iter().any(|piece| piece.block == 1);
        *lock(&model.broken) = Some((1, is_lasting));
        assert!((0..model.files.len()).all(|file| fails(file) == needs_it(file)));
        *lock(&model.broken) = None;
        assert!((0..model.files.len()).all(|file| fails(file) == (is_lasting && needs_it(file))));
    }
}

#[test]
fn a_wrong_checksum_fails_the_read_that_completes_the_file_in_any_order() {
    let (bytes, mut rng) = (b"twelve bytes", Rng::with_seed(6));
    for error in [0, 1].repeat(20) {
        let file = File { size: 12, crc: crc32fast::hash(bytes) ^ error, ..File::default() };
        let (checksums, mut offsets) = (Checksums::default(), [0, 3, 6, 9]);
        rng.shuffle(&mut offsets);
        let passed =
            offsets.map(|at| checksums.check(7, &file, at as u64, &bytes[at..][..3]).is_ok());
        assert_eq!(passed, [true, true, true, error == 0]);
    }
}
