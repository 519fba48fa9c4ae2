use std::cell::Cell;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arc_plugin_api::{
    Codec, Descriptor, Encoded, Error, Fit, Input, Options, Result, Search, Stretch,
};

use super::*;
use crate::codecs::{Class, Policy, Registry, Settings, TrialMode};

static QUESTIONS: AtomicU64 = AtomicU64::new(0);
static SHOWN: AtomicU64 = AtomicU64::new(0);

/// A format whose content is a kind, `Qz~`, a length of four bytes and that many bytes. Kind `s`
/// is plain; `m` holds a member instead; `c` continues with a note; `d` is declined;
/// `r` takes all its room.
struct Toy;

impl Codec for Toy {
    fn describe(&self) -> Descriptor {
        Descriptor::new("test.toy", 1, "").signature(1, b"Qz~")
    }

    fn probe(&self, _: &Input<'_>) -> Fit {
        Fit::No
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        if !search.state.is_empty() {
            return Some(Stretch::new(10).with_note(search.state.into()));
        }
        let len = u64::from(u32::from_le_bytes(*search.data.get(4..)?.first_chunk()?));
        match search.data[0] {
            b's' => Some(Stretch::new(8 + len).unpacking_to(2 * (8 + len))),
            b'm' => Some(Stretch::new(8).with_member(len)),
            b'c' => Some(Stretch::new(8 + len).continued(b"state".into())),
            b'd' => Some(Stretch::new(8 + len).declined("no")),
            b'r' => Some(Stretch::new(search.room as u64)),
            b'?' => {
                QUESTIONS.fetch_add(1, Relaxed);
                SHOWN.fetch_add(search.data.len() as u64, Relaxed);
                None
            }
            _ => None,
        }
    }

    fn encode(&self, _: &Input<'_>, _: &Options) -> Result<Encoded> {
        Err(Error::Declined)
    }

    fn decode(&self, _: &[u8], _: &[u8], _: &mut [u8]) -> Result<()> {
        Err(Error::Declined)
    }
}

fn toy(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind][..], b"Qz~", &(body.len() as u32).to_le_bytes(), body].concat()
}

fn text(len: usize) -> Vec<u8> {
    b"some words, ".iter().copied().cycle().take(len).collect()
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

fn policy() -> Policy {
    let mut registry = Registry::bundled();
    registry.register(Box::new(Toy)).unwrap();
    let settings = Settings {
        level: 1,
        block_size: None,
        codec: None,
        trial: TrialMode::Sample,
        verify: true,
        lossy: false,
    };
    Policy::new(settings, &registry).unwrap()
}

const TOY: Class = Class::Recognised(0);

/// A file that must be read: `data`, after a hole.
struct OnDisk<'a> {
    hole: u64,
    data: &'a [u8],
    read: Cell<u64>,
}

impl ReadAt for OnDisk<'_> {
    fn len(&self) -> u64 {
        self.hole + self.data.len() as u64
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.read.update(|read| read + buffer.len() as u64);
        let zeros = self.hole.saturating_sub(offset).min(buffer.len() as u64) as usize;
        buffer[..zeros].fill(0);
        Ok(zeros + self.data.read_at(&mut buffer[zeros..], offset.saturating_sub(self.hole))?)
    }

    fn next_data(&self, offset: u64) -> u64 {
        offset.max(self.hole)
    }
}

/// The segments, checked to cover the data and to be the same whether it is read or in memory.
fn cut(data: &[u8]) -> Vec<Segment> {
    let policy = policy();
    let segmenter = Segmenter::new(&policy);
    let segments: Vec<_> = segmenter.cut(data).map(io::Result::unwrap).collect();
    let on_disk = segmenter.cut(OnDisk { hole: 0, data, read: Cell::new(0) });
    assert!(on_disk.map(io::Result::unwrap).eq(segments.iter().cloned()));
    let mut covered = 0;
    for Segment { range, origin, .. } in &segments {
        assert!(range.start == covered && range.end > covered);
        assert!(origin.start <= range.start && range.end <= origin.end);
        covered = range.end;
    }
    assert_eq!(covered, data.len() as u64);
    segments
}

fn outline(data: &[u8]) -> Vec<(u64, Class)> {
    cut(data).iter().map(|segment| (segment.len(), segment.class)).collect()
}

#[test]
fn a_file_that_holds_nothing_is_one_segment() {
    assert_eq!(outline(&[]), []);
    assert_eq!(outline(&text(5000)), [(5000, Class::Text)]);
    assert_eq!(outline(&noise(5000)), [(5000, Class::Noise)]);
    assert!(cut(&text(1))[0].is_whole);
}

#[test]
fn content_is_found_at_any_offset() {
    for offset in [1, 1000, (256 << 10) - 2, 256 << 10, (256 << 10) + 1, 17 << 20] {
        let data = [text(offset), toy(b's', &noise(992)), text(3000)].concat();
        let segments = cut(&data);
        let found = segments.iter().find(|it| it.class == TOY).unwrap();
        assert_eq!(found.origin, offset as u64..offset as u64 + 1000);
        assert_eq!(found.unpacked_len, 2000);
    }
}

#[test]
fn a_long_find_at_a_short_signature_gets_all_the_room() {
    let data = [text(1000), toy(b'r', b""), text(9 << 20)].concat();
    assert_eq!(outline(&data)[1], (8 << 20, TOY));
}

#[test]
fn a_photograph_that_is_longer_than_the_room_stays_whole() {
    let settings = Settings {
        level: 4,
        block_size: None,
        codec: None,
        trial: TrialMode::Sample,
        verify: true,
        lossy: false,
    };
    let policy = Policy::new(settings, &Registry::bundled()).unwrap();
    let frame = b"\xff\xd8\xff\xc0\0\x0b\x08\x40\0\x40\0\x01\x01\x11\0";
    let scan = b"\xff\xda\0\x08\x01\x01\0\0\x3f\0";
    let photograph = [&frame[..], scan, &vec![0x55; 33 << 20], b"\xff\xd9"].concat();
    let segmenter = Segmenter::new(&policy);
    let first = segmenter.cut(&photograph[..]).next().unwrap().unwrap();
    assert!(first.is_whole && first.class.specialist(&policy).is_some());
}

#[test]
fn members_are_classified_and_searched_like_files() {
    let inner = [text(2000), toy(b's', &noise(992)), text(2000)].concat();
    let data = [toy(b'm', &noise(3000)), toy(b'm', &inner)].concat();
    let expected = [
        (8, TOY),
        (3000, Class::Noise),
        (8, TOY),
        (2000, Class::Text),
        (1000, TOY),
        (2000, Class::Text),
    ];
    assert_eq!(outline(&data), expected);
    assert!(cut(&data)[1].is_whole);
}

#[test]
fn a_stretch_continues_with_its_state() {
    let segments = cut(&[toy(b'c', b"ab"), text(5000)].concat());
    assert_eq!((segments[1].range.clone(), &segments[1].note[..]), (10..20, &b"state"[..]));
}

#[test]
fn tiny_finds_are_dropped_unless_they_come_in_a_row() {
    let tiny = [toy(b's', b"ab"), text(6)].concat();
    assert_eq!(outline(&[text(2000), tiny.clone(), text(2000)].concat()), [(4016, Class::Text)]);
    let row = outline(&[text(2000), tiny.repeat(100), text(2000)].concat());
    assert_eq!(row, [(2000, Class::Text), (1594, TOY), (2006, Class::Text)]);
}

#[test]
fn what_lies_between_finds_is_sorted_by_pieces() {
    let data = [toy(b's', &noise(4088)), text(64 << 10), noise(64 << 10)].concat();
    assert_eq!(outline(&data), [(4096, TOY), (64 << 10, Class::Text), (64 << 10, Class::Noise)]);
}

#[test]
fn a_declined_stretch_is_reported_and_not_searched_again() {
    let data = [text(2000), toy(b'd', &toy(b's', &text(992)))].concat();
    assert_eq!(outline(&data), [(3008, Class::Text)]);
    let declined = Declined { range: 2000..3008, codec: "test.toy".into(), why: "no".into() };
    assert_eq!(cut(&data)[0].declined, [declined]);
}

#[test]
fn a_file_full_of_signatures_gets_few_questions() {
    let data = b"?Qz~".repeat(1 << 18);
    cut(&data);
    assert!(QUESTIONS.load(Relaxed) < data.len() as u64 / 32);
    assert!(SHOWN.load(Relaxed) < data.len() as u64 * 2000);
}

#[test]
fn a_file_of_countless_members_stays_within_the_limit_on_extents() {
    let data = toy(b'm', b"x").repeat(600_000);
    assert!(cut(&data).len() < 300_000);
}

#[test]
fn holes_are_not_read() {
    let (policy, data) = (policy(), toy(b's', &noise(992)));
    let segmenter = Segmenter::new(&policy);
    let file = OnDisk { hole: 1 << 40, data: &data, read: Cell::new(0) };
    let last = segmenter.cut(&file).last().unwrap().unwrap();
    assert_eq!((last.range.start, last.class), (file.hole, TOY));
    assert!(file.read.get() < 4 << 20);
}

#[test]
fn any_mix_of_finds_is_covered_without_gaps() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let mut data = Vec::new();
        for _ in 0..random.usize(1..30) {
            let len = random.u32(..1 << random.clone().u32(1..14));
            data.extend([b"smcdx"[random.usize(..5)], b'Q', b'z', b'~']);
            data.extend(len.to_le_bytes());
            data.extend(text(random.usize(..1 << random.clone().u32(1..12))));
        }
        assert!(!cut(&data).is_empty());
    }
}
