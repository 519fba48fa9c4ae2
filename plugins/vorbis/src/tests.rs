//! Checks the parser against an independent decoder.
//!
//! Packets are taken apart, changed in a way whose sound is known, and written again. If the other
//! decoder hears that, it has found the same lines as the parser.

use arc_plugin_api::{Codec, Input, Options};
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::default::codecs::VorbisDecoder;

use crate::bits::{Reader, Writer};
use crate::packet::Packet;
use crate::page;
use crate::setup::codebook::Codebook;
use crate::setup::residue::Layout;
use crate::setup::{SETUP_SIGNATURE, Setup, Shape};

/// The packets of the first stream of a recording.
fn packets(name: &str) -> Vec<Vec<u8>> {
    let data = std::fs::read(format!(
        "{}/../../fixtures/inputs/vorbis/{name}.ogg",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let pages: Vec<_> = page::pages(&data, 0).collect();
    assert!(pages.iter().all(|page| page.crc_error() == 0));
    let (mut packets, mut packet) = (Vec::new(), Vec::new());
    let own = pages.iter().filter(|page| page.header.serial == pages[0].header.serial);
    for (piece, ends) in own.flat_map(|page| page.pieces()) {
        packet.extend(piece);
        if ends {
            packets.push(std::mem::take(&mut packet));
        }
    }
    packets
}

fn setup(packets: &[Vec<u8>]) -> Option<Setup> {
    Setup::read(Shape::of(&packets[0])?, &packets[2], &mut (1 << 20))
}

fn listen(packets: &[Vec<u8>]) -> Vec<f32> {
    let mut parameters = AudioCodecParameters::new();
    parameters
        .for_codec(CODEC_ID_VORBIS)
        .with_extra_data([&packets[0][..], &packets[2]].concat().into());
    let mut decoder = VorbisDecoder::try_new(&parameters, &AudioDecoderOptions::default()).unwrap();
    let (mut sound, mut samples) = (Vec::<f32>::new(), Vec::<f32>::new());
    for bytes in &packets[3..] {
        let packet = symphonia::core::packet::Packet::new(
            0,
            Default::default(),
            Default::default(),
            &bytes[..],
        );
        decoder.decode(&packet).unwrap().copy_to_vec_interleaved(&mut samples);
        sound.extend(&samples);
    }
    assert!(sound.iter().any(|sample| sample.abs() > 0.01));
    sound
}

/// Turns the sound upside down. In a couple the magnitude has the sign of both channels.
fn invert(setup: &Setup, packet: &mut Packet) {
    let mapping = &setup.mappings[setup.modes[packet.mode as usize].mapping];
    for vector in &mut packet.vectors {
        for (ranks, &channel) in vector.ranks.iter_mut().zip(vector.channels.iter().cycle()) {
            if mapping.couples.iter().all(|couple| usize::from(couple[1]) != channel) {
                *ranks = ranks.map(|rank| -rank);
            }
        }
    }
}

#[test]
fn every_packet_is_read_to_its_last_bit_and_written_again() {
    for name in ["oggenc-stereo", "oggenc-mono", "oggenc-surround", "ffmpeg", "ffmpeg-two"] {
        let packets = packets(name);
        let setup = setup(&packets).unwrap();
        for bytes in &packets[3..] {
            let (mut packet, filling, tail) = Packet::read(&setup, bytes).expect(name);
            assert_eq!((filling, tail), (0, &[][..]), "{name}");
            assert_eq!(&packet.write(&setup).unwrap().finish(), bytes, "{name}");
        }
    }
}

#[test]
fn another_decoder_finds_the_same_lines() {
    for name in ["oggenc-stereo", "oggenc-mono", "oggenc-surround", "ffmpeg", "ffmpeg-two"] {
        let mut packets = packets(name);
        let (setup, sound) = (setup(&packets).unwrap(), listen(&packets));
        for bytes in &mut packets[3..] {
            let (mut packet, ..) = Packet::read(&setup, bytes).expect(name);
            invert(&setup, &mut packet);
            *bytes = packet.write(&setup).expect(name).finish();
        }
        // A magnitude of zero has no sign to turn, so coupled channels do not cancel entirely.
        let left: f32 = listen(&packets).iter().zip(&sound).map(|(a, b)| (a + b).powi(2)).sum();
        let power: f32 = sound.iter().map(|sample| sample.powi(2)).sum();
        let is_coupled = !setup.mappings[0].couples.is_empty();
        assert!(
            left <= if is_coupled { power / 10.0 } else { power / 1e9 },
            "{name}: {left} of {power}"
        );
    }
}

/// No common encoder writes residues of type 0, so one bit of a set-up is changed to ask for it.
#[test]
fn another_decoder_agrees_on_spread_residues() {
    let mut packets = packets("oggenc-mono");
    let (separate, mut changed) = (setup(&packets).unwrap(), packets[..3].to_vec());
    let spread = (0..8 * packets[2].len()).rev().find_map(|bit| {
        changed[2].clone_from(&packets[2]);
        changed[2][bit / 8] ^= 1 << (bit % 8);
        setup(&changed).filter(|setup| setup.residues[0].layout == Layout::Spread)
    });
    let spread = spread.unwrap();
    // Some books lack vectors that the other layout needs.
    for bytes in packets.split_off(3) {
        if let Some(writer) = Packet::read(&separate, &bytes).unwrap().0.write(&spread) {
            changed.push(writer.finish());
            packets.push(bytes);
        }
    }
    assert!(changed[3..] != packets[3..]);
    assert!(listen(&changed) == listen(&packets));
}

fn codebook(lengths: impl FnOnce(&mut Writer)) -> Option<Codebook> {
    let mut writer = Writer::default();
    [(0x56_4342, 24), (1, 16), (8, 24)]
        .into_iter()
        .for_each(|(value, width)| writer.put(value, width));
    lengths(&mut writer);
    writer.put(0, 4);
    Codebook::read(&mut Reader::new(&writer.finish()), &mut 1000)
}

fn listed(lengths: [u32; 8]) -> Option<Codebook> {
    codebook(|writer| {
        writer.put(0, 2);
        lengths.into_iter().for_each(|len| writer.put(len - 1, 5));
    })
}

fn assert_codewords(book: &Codebook, words: [&str; 8]) {
    for (entry, word) in (0..).zip(words) {
        let bits = word.bytes().rev().fold(0, |bits, digit| bits << 1 | (digit - b'0'));
        assert_eq!(book.read_entry(&mut Reader::new(&[bits])), Some(entry));
    }
}

#[test]
fn codewords_are_those_of_the_specification() {
    let example = listed([2, 4, 4, 4, 4, 2, 3, 3]).unwrap();
    assert_codewords(&example, ["00", "0100", "0101", "0110", "0111", "10", "110", "111"]);
    assert!(listed([2, 4, 4, 4, 4, 2, 3, 2]).is_none());

    let runs = [(1, 1), (1, 5), (2, 4), (2, 3), (4, 3)];
    let ordered =
        codebook(|writer| runs.into_iter().for_each(|(value, width)| writer.put(value, width)));
    assert_codewords(&ordered.unwrap(), ["00", "01", "100", "101", "1100", "1101", "1110", "1111"]);
}

/// A set-up for one channel, in which each bit of a residue stands for two large ranks.
fn contrived_setup() -> Vec<u8> {
    const ONE: u32 = 788 << 21 | 1;
    let class_book = [(0x56_4342, 24), (16, 16), (1, 24), (0, 2), (0, 5), (0, 4)];
    let book = [(0x56_4342, 24), (2, 16), (1 << 16, 24), (2, 2)];
    let lengths =
        (0..1 << 16).map(|entry| if entry == 0x80c7 || entry == 0xd371 { (1, 6) } else { (0, 1) });
    let lattice = [(1, 4), (0, 32), (ONE, 32), (7, 4), (0, 1)];
    let time = [(0, 6), (0, 16)];
    let floor = [(0, 6), (1, 16), (0, 5), (0, 2), (12, 4)];
    let residue = [(0, 6), (1, 16), (0, 24), (4096, 24), (255, 24), (0, 6), (0, 8), (1, 4), (1, 8)];
    let mapping_and_mode = [(0, 6), (0, 20), (0, 24), (0, 6), (0, 1), (0, 32), (0, 8), (1, 1)];

    let mut fields = [&[(1, 8)][..], &class_book, &book].concat();
    fields.extend(lengths.chain(lattice).chain((0..256).map(|multiplicand| (multiplicand, 8))));
    fields.extend([&time[..], &floor, &residue, &mapping_and_mode].concat());
    let mut writer = Writer::default();
    fields.into_iter().for_each(|(value, width)| writer.put(value, width));
    [SETUP_SIGNATURE, &writer.finish()].concat()
}

#[test]
fn packets_that_grow_when_modelled_are_soon_kept_as_they_are() {
    let identification = [&b"\x01vorbis\0\0\0\0\x01"[..], &[0; 16], &[0xdd, 1]].concat();
    let mut rng = fastrand::Rng::with_seed(1);
    let audio =
        (0..800).map(|_| [2, 0, 0].into_iter().chain((0..256).map(|_| rng.u8(..))).collect());
    let mut data = Vec::new();
    for packet in [identification, contrived_setup()].into_iter().chain(audio) {
        let lacing =
            [vec![page::FULL; packet.len() / 255], vec![(packet.len() % 255) as u8]].concat();
        let (flags, lacing_len) =
            (if data.is_empty() { page::STARTS_STREAM } else { 0 }, lacing.len() as u8);
        let mut page = [vec![0; page::HEADER_LEN], lacing, packet].concat();
        page::Header { flags, lacing_len, ..Default::default() }.write(&mut page, 0);
        data.extend(page);
    }
    let encoded = crate::Vorbis.encode(&Input::new(&data), &Options::default()).unwrap();
    assert!((data.len()..2 * data.len()).contains(&encoded.cuts[0]), "{}", encoded.cuts[0]);
    let mut decoded = vec![0; data.len()];
    crate::Vorbis.decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == data);
}
