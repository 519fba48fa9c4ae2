//! Undoing and redoing streams, through the public interface.

mod make;

use std::io::Read;

use arc_coding::bytes::ByteReader;
use arc_flate::syntax::token::Token;
use arc_flate::{End, Extent, Inflated, Place, Redoer, Undoer};
use fastrand::Rng;

const NO_LIMIT: usize = usize::MAX;

fn recipe(packed: &[u8], stream: &Inflated) -> Vec<u8> {
    let mut undoer = Undoer::default();
    undoer.undo(packed, stream);
    undoer.finish()
}

/// Checks that what was inflated comes back, and gives the length of its recipe.
fn round_trip(packed: &[u8], stream: &Inflated) -> usize {
    let (recipe, packed) = (recipe(packed, stream), &packed[..stream.extent.packed_len]);
    let redone = Redoer::new(&recipe).redo(&stream.bytes, stream.window_len(), packed.len());
    assert!(redone.unwrap() == packed);
    recipe.len()
}

/// The length of the recipe for each of the `members` of a gzip file.
fn recipe_lengths(mut members: &[u8]) -> Vec<usize> {
    const HEADER_LEN: usize = 10;
    const TRAILER_LEN: usize = 8;
    let mut lengths = Vec::new();
    while let Some(packed) = members.get(HEADER_LEN..) {
        let stream = Inflated::new(packed, NO_LIMIT);
        lengths.push(round_trip(packed, &stream));
        members = &packed[stream.extent.packed_len + TRAILER_LEN..];
    }
    lengths
}

#[test]
fn zlib_is_replayed_at_every_level() {
    let lengths = recipe_lengths(include_bytes!("../../../../fixtures/inputs/zlib-levels.gz"));
    assert!(lengths.len() == 11 && lengths.iter().all(|&len| len < 32), "{lengths:?}");
}

#[test]
fn known_encoders_cost_little_more_than_their_settings() {
    let limits = [
        ("Node", 32),
        ("Go", 32),
        ("Go -1", 48),
        ("zlib-ng -2", 32),
        ("zlib-ng -6", 32),
        ("libdeflate -3", 48),
        ("libdeflate -6", 48),
        ("libdeflate -9", 48),
        ("libdeflate -12", 300),
        ("7-Zip -mx9", 300),
        ("zopfli", 300),
    ];
    let lengths = recipe_lengths(include_bytes!("../../../../fixtures/inputs/encoders.gz"));
    assert_eq!(lengths.len(), limits.len());
    for (len, (encoder, limit)) in lengths.into_iter().zip(limits) {
        assert!(len < limit, "{encoder} takes {len} bytes");
    }
}

#[test]
fn another_encoder_costs_a_small_share() {
    let content = make::content(1, 300_000);
    for (level, share) in [(0, 1000), (1, 10), (6, 20), (9, 20)] {
        let packed = make::deflated(&content, level);
        let stream = Inflated::new(&packed, NO_LIMIT);
        assert!(stream.bytes == content);
        assert!(round_trip(&packed, &stream) < packed.len() / share, "level {level}");
    }
}

#[test]
fn any_valid_streams_share_a_recipe() {
    let mut rng = Rng::with_seed(1);
    let all: Vec<_> =
        (0..150).map(|number| make::erratic(&mut rng, 1 + number % 5, 2500)).collect();
    let streams: Vec<_> = all.iter().map(|packed| Inflated::new(packed, NO_LIMIT)).collect();
    let mut undoer = Undoer::default();
    for (packed, stream) in all.iter().zip(&streams) {
        let mut content = Vec::new();
        flate2::read::DeflateDecoder::new(&packed[..]).read_to_end(&mut content).unwrap();

        assert!(stream.bytes == content);
        assert_eq!((stream.extent.packed_len, stream.extent.end), (packed.len(), End::Finished));
        assert_eq!(stream.extent, Extent::of(packed, NO_LIMIT));
        undoer.undo(packed, stream);
    }
    let recipe = undoer.finish();
    let mut redoer = Redoer::new(&recipe);
    for (packed, stream) in all.iter().zip(&streams) {
        assert!(redoer.redo(&stream.bytes, 0, packed.len()).unwrap() == *packed);
    }
}

#[test]
fn a_block_may_have_any_number_of_tokens() {
    for len in [65_535, 65_536, 65_537, 200_000] {
        let tokens: Vec<_> = make::content(1, len).into_iter().map(Token::literal).collect();
        let packed = make::block(&tokens);
        assert!(round_trip(&packed, &Inflated::new(&packed, NO_LIMIT)) < 200);
    }
}

#[test]
fn a_stream_is_undone_in_pieces_that_stand_alone() {
    let mut rng = Rng::with_seed(2);
    for packed in [make::deflated(&make::content(2, 200_000), 6), make::erratic(&mut rng, 40, 3000)]
    {
        let (mut rest, mut place, mut content) = (&packed[..], Place::default(), Vec::new());
        loop {
            let piece = Inflated::resume(rest, &place, rng.usize(..20_000));
            round_trip(rest, &piece);
            content.extend_from_slice(&piece.bytes[piece.window_len()..]);
            if piece.extent.end != End::Full {
                break;
            }
            let ((offset, next), mut note) = (piece.rest(), Vec::new());
            next.write(&mut note);
            (rest, place) = (&rest[offset..], Place::read(&mut ByteReader::new(&note)).unwrap());
        }
        assert!(content == Inflated::new(&packed, NO_LIMIT).bytes);
    }
}

#[test]
fn a_stream_that_breaks_off_is_undone_up_to_its_last_token() {
    let content = make::content(3, 3000);
    let packed = make::deflated(&content, 6);
    for len in (0..packed.len()).step_by(7) {
        let stream = Inflated::new(&packed[..len], NO_LIMIT);
        assert!(stream.extent.end == End::CutShort && content.starts_with(&stream.bytes));
        assert!(len < 150 || len - stream.extent.packed_len <= 6);
        round_trip(&packed, &stream);
    }
}

#[test]
fn whatever_is_read_of_a_damaged_stream_comes_back() {
    let mut rng = Rng::with_seed(3);
    let mut broken = 0;
    for _ in 0..600 {
        let mut packed = make::erratic(&mut rng, 4, 200);
        let at = rng.usize(..packed.len()) >> rng.u8(..4);
        packed[at] ^= 1 << rng.u8(..8);
        let stream = Inflated::new(&packed, NO_LIMIT);
        assert_eq!(stream.extent, Extent::of(&packed, NO_LIMIT));
        broken += usize::from(stream.extent.end == End::Broken);
        round_trip(&packed, &stream);
    }
    assert!(broken > 50);
}

#[test]
fn damaged_recipes_and_content_stay_within_their_room() {
    let mut rng = Rng::with_seed(4);
    let mut refused = 0;
    for number in 0..40 {
        let packed = match number % 2 {
            0 => make::erratic(&mut rng, 4, 2000),
            _ => make::deflated(&make::content(number, 3000), number as u32 % 10),
        };
        let stream = Inflated::new(&packed, NO_LIMIT);
        let recipe = recipe(&packed, &stream);
        for _ in 0..40 {
            let (mut recipe, mut content) = (recipe.clone(), stream.bytes.clone());
            let victim = if rng.u8(..4) == 0 { &mut content } else { &mut recipe };
            let at = rng.usize(..=victim.len()) >> rng.u8(..6);
            victim.splice(at..victim.len().min(at + 1), [rng.u8(..)]);
            match Redoer::new(&recipe).redo(&content, 0, 2 * packed.len()) {
                Ok(redone) => assert!(redone.len() <= 2 * packed.len()),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 400);
}
