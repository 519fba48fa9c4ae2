//! Makes containers.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};

pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut word =
        || (0..rng.usize(2..9)).map(|_| rng.lowercase()).chain([' ']).collect::<String>();
    let words: Vec<_> = (0..300).map(|_| word()).collect();
    std::iter::repeat_with(|| words[rng.usize(..words.len())].bytes()).flatten().take(len).collect()
}

pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

fn fed<W: Write>(mut encoder: W, content: &[u8]) -> W {
    encoder.write_all(content).unwrap();
    encoder
}

pub fn gzip(content: &[u8], level: u32) -> Vec<u8> {
    fed(GzEncoder::new(Vec::new(), Compression::new(level)), content).finish().unwrap()
}

pub fn zlib(content: &[u8]) -> Vec<u8> {
    fed(ZlibEncoder::new(Vec::new(), Compression::default()), content).finish().unwrap()
}

/// A ZIP file whose entries are named by their numbers.
pub fn zip(contents: &[&[u8]]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (number, content) in contents.iter().enumerate() {
        let packed = fed(DeflateEncoder::new(Vec::new(), Compression::default()), content);
        let packed = packed.finish().unwrap();
        let name = format!("entry-{number}");
        let numbers = [
            crc32fast::hash(content),
            packed.len() as u32,
            content.len() as u32,
            name.len() as u32,
        ];
        let shared =
            [b"\x14\0\0\0\x08\0time", numbers.map(u32::to_le_bytes).as_flattened()].concat();
        let offset = (file.len() as u32).to_le_bytes();
        directory
            .extend([&b"PK\x01\x02\0\0"[..], &shared, &[0; 10], &offset, name.as_bytes()].concat());
        file.extend([&b"PK\x03\x04"[..], &shared, name.as_bytes(), &packed].concat());
    }
    let count = (contents.len() as u16).to_le_bytes();
    let extent = [directory.len() as u32, file.len() as u32].map(u32::to_le_bytes);
    [&file, &directory, &b"PK\x05\x06\0\0\0\0"[..], &count, &count, extent.as_flattened(), &[0; 2]]
        .concat()
}

/// A PDF file with these streams, each given as the entries of its dictionary and its bytes.
pub fn pdf(streams: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = b"%PDF-1.5\n".to_vec();
    for (number, (entries, bytes)) in (1..).zip(streams) {
        write!(file, "{number} 0 obj\n<<{entries}/Length {}>>\nstream\n", bytes.len()).unwrap();
        file.extend([bytes, &b"\nendstream\nendobj\n"[..]].concat());
    }
    file
}

/// A git pack, with only what tells where its objects are.
pub fn pack(objects: &[Vec<u8>]) -> Vec<u8> {
    let mut file = b"PACK\0\0\0\x02\0\0\0\0".to_vec();
    for object in objects {
        file.extend([&[0xb0, object.len() as u8], &zlib(object)[..]].concat());
    }
    file.extend(noise(20));
    file
}
