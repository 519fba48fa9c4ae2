use super::*;

fn cost(counts: &[u32], max_length: u32) -> u64 {
    Code::from_counts(counts, max_length).cost(counts)
}

#[test]
fn words_are_assigned_in_canonical_order() {
    let code = Code::from_lengths(&[2, 3, 3, 3, 4, 4]).unwrap();
    let words = [(0b00, 2), (0b010, 3), (0b011, 3), (0b100, 3), (0b1010, 4), (0b1011, 4)];
    assert_eq!(std::array::from_fn(|symbol| code.word(symbol)), words);
}

#[test]
fn textbook_sources_get_their_optimal_cost() {
    assert_eq!(cost(&[25, 20, 11, 11, 11, 11, 11], MAX_LENGTH), 275);
    assert_eq!(cost(&[37, 16, 16, 16, 15], MAX_LENGTH), 226);
    assert_eq!(cost(&[70, 10, 10, 5, 5], MAX_LENGTH), 160);
    assert_eq!(cost(&[8, 4, 4, 4, 2, 2, 2, 1], MAX_LENGTH), 76);
}

#[test]
fn lengths_that_break_krafts_inequality_are_refused() {
    assert!(Code::from_lengths(&[1, 2, 3, 3]).is_ok());
    assert!(Code::from_lengths(&[1, 2, 2, 3]).is_err());
    assert!(Code::from_lengths(&[1, 1, 2]).is_err());
    assert!(Code::from_lengths(&[MAX_LENGTH as u8 + 1]).is_err());
}

/// The least cost of any code within `room`, out of `2^max_length`, by trying all of them.
fn least_cost(counts: &[u32], max_length: u32, room: u32) -> Option<u64> {
    let Some((&count, rest)) = counts.split_first() else { return Some(0) };
    let with_length = |length: u32| {
        let room = room.checked_sub(1 << (max_length - length))?;
        Some(u64::from(count * length) + least_cost(rest, max_length, room)?)
    };
    (1..=max_length).filter_map(with_length).min()
}

#[test]
fn a_limited_code_is_the_best_within_its_limit() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..100 {
        let counts: Vec<u32> = (0..7).map(|_| 1 + (rng.u32(..4096) >> rng.u32(..12))).collect();
        for limit in [3, 4] {
            assert!(Code::from_counts(&counts, limit).lengths().all(|length| length <= limit));
            assert_eq!(Some(cost(&counts, limit)), least_cost(&counts, limit, 1 << limit));
        }
    }
}

#[test]
fn codes_and_their_symbols_come_back() {
    let mut rng = fastrand::Rng::with_seed(3);
    for round in 0..60 {
        let mut counts = [0; 256];
        for _ in 0..=round * round / 4 {
            counts[rng.usize(..256)] = 1 << rng.u32(..32);
        }
        let code = Code::from_counts(&counts, rng.u32(1..=MAX_LENGTH));
        let used: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
        let len = [round, 20_000 + round][round % 2];
        let message: Vec<u8> = (0..len).map(|_| used[rng.usize(..used.len())]).collect();
        let mut writer = BitWriter::new();
        code.write_lengths(&mut writer);
        code.put_bytes(&mut writer, &message);
        let bytes = writer.finish();

        for decoder in [code.decoder(), code.compact_decoder()] {
            let mut reader = BitReader::new(&bytes);
            assert_eq!(Code::read_lengths(&mut reader, 256).as_ref(), Ok(&code));
            let mut output = vec![0; len];
            decoder.take_bytes(&mut reader, &mut output).unwrap();
            assert!(output == message && reader.finish().is_ok());
        }
    }
}

#[test]
fn bits_outside_an_incomplete_code_are_refused() {
    for lengths in [&[][..], &[1], &[2, 20]] {
        let decoder = Code::from_lengths(lengths).unwrap().decoder();
        assert!(decoder.take(&mut BitReader::new(&[0xff])).is_err());
        assert!(decoder.take_bytes(&mut BitReader::new(&[0x0f]), &mut [0; 20_000]).is_err());
    }
}
