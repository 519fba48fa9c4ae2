//! The only door to `lepton_jpeg`: takes its files apart, and puts them together again.

use std::io::{Cursor, Read, Write};

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use lepton_jpeg::{EnabledFeatures, SingleThreadPool, catch_unwind_result};

use super::picture::Picture;

/// The bytes of a Lepton file before the length of its header.
const PREAMBLE_LEN: usize = 24;

/// The fields of a partition after its length: state that is all zeros at the start of a picture.
const PARTITION_STATE: [u8; 10] = [0; 10];

/// The fields of the truncation record that decoding does not use, before and after the others.
const UNUSED_BEFORE: [u8; 12] = [0; 12];
const UNUSED_AFTER: [u8; 4] = [0; 4];

/// The most coded bytes in one packet.
const PACKET_LEN: usize = 1 << 16;

/// One partition, because each further one learns its statistics anew. The 16-bit predictors only
/// imitate an overflow in the first implementation.
const FEATURES: EnabledFeatures = EnabledFeatures {
    progressive: true,
    reject_dqts_with_zeros: true,
    max_jpeg_width: u16::MAX as u32,
    max_jpeg_height: u16::MAX as u32,
    use_16bit_dc_estimate: false,
    use_16bit_adv_predict: false,
    accept_invalid_dht: false,
    max_partitions: 1,
    max_processor_threads: 1,
    max_jpeg_file_size: i32::MAX as u32,
    stop_reading_at_eoi: false,
};

/// Codes a JPEG file whose outline has been checked.
pub fn encode(jpeg: &[u8]) -> Result<Picture> {
    let mut file = Cursor::new(Vec::new());
    catch_unwind_result(|| {
        let pool = SingleThreadPool::default();
        lepton_jpeg::encode_lepton(&mut Cursor::new(jpeg), &mut file, &FEATURES, &pool)
    })
    .map_err(Error::failed)?;
    take_apart(file.get_ref(), jpeg.len())
}

/// Restores a picture whose outline has been checked.
pub fn decode(picture: &Picture, multi_scan: bool, mut output: &mut [u8]) -> Result<()> {
    let file = put_together(picture, multi_scan).map_err(Error::failed)?;
    catch_unwind_result(|| {
        let pool = SingleThreadPool::default();
        lepton_jpeg::decode_lepton(&mut &file[..], &mut output, &FEATURES, &pool)
    })
    .map_err(|error| Error::corrupt(error.message().lines().next().unwrap_or_default()))?;
    if output.is_empty() { Ok(()) } else { Err(Error::corrupt("a picture ends early")) }
}

fn take_apart(file: &[u8], len: usize) -> Result<Picture> {
    let mut file = ByteReader::new(file);
    file.take(PREAMBLE_LEN)?;
    let mut header = Vec::new();
    ZlibDecoder::new(sized(&mut file)?).read_to_end(&mut header).map_err(Error::failed)?;

    let mut picture = Picture { len, ..Picture::default() };
    let mut header = ByteReader::new(&header);
    while !header.rest().is_empty() {
        match header.take(3)? {
            b"HDR" => {
                picture.metadata = sized(&mut header)?.to_vec();
                picture.segments_len = picture.metadata.len();
            }
            b"P0D" => picture.padding = header.byte()?,
            b"HH\x01" => {
                header.take(2)?;
                picture.scan_len = word(&mut header)?;
                header.take(PARTITION_STATE.len())?;
            }
            b"EEE" => {
                header.take(UNUSED_BEFORE.len())?;
                picture.last_blocks =
                    Some([word(&mut header)?, word(&mut header)?, word(&mut header)?]);
                header.take(UNUSED_AFTER.len())?;
            }
            b"GRB" => picture.metadata.extend_from_slice(sized(&mut header)?),
            _ => return Err(Error::Declined),
        }
    }

    file.take(b"CMP".len())?;
    while file.rest().len() > size_of::<u32>() {
        let packet_len = match file.byte()? >> 4 {
            0 => usize::from(u16::from_le_bytes([file.byte()?, file.byte()?])) + 1,
            size_class => 1024 << (2 * size_class),
        };
        picture.coefficients.extend_from_slice(file.take(packet_len)?);
    }
    Ok(picture)
}

fn put_together(picture: &Picture, multi_scan: bool) -> std::io::Result<Vec<u8>> {
    let le = |number: usize| (number as u32).to_le_bytes();
    let (segments, trailer) = picture.metadata.split_at(picture.segments_len);

    let mut header = ZlibEncoder::new(Vec::new(), Compression::none());
    let mut put = |fields: &[&[u8]]| fields.iter().try_for_each(|field| header.write_all(field));
    put(&[b"HDR", &le(segments.len()), segments])?;
    put(&[b"P0D", &[picture.padding]])?;
    put(&[b"HH\x01\0\0", &le(picture.scan_len), &PARTITION_STATE])?;
    if let Some(last_blocks) = picture.last_blocks {
        put(&[b"EEE", &UNUSED_BEFORE, last_blocks.map(le).as_flattened(), &UNUSED_AFTER])?;
    }
    put(&[b"GRB", &le(trailer.len()), trailer])?;
    let header = header.finish()?;

    let mut file = vec![0xcf, 0x84, 1, if multi_scan { b'X' } else { b'Z' }, 1];
    file.resize(PREAMBLE_LEN - size_of::<u32>(), 0);
    file.extend(le(picture.len));
    file.extend(le(header.len()));
    file.extend(header);
    file.extend(b"CMP");
    for packet in picture.coefficients.chunks(PACKET_LEN) {
        file.push(0);
        file.extend(((packet.len() - 1) as u16).to_le_bytes());
        file.extend(packet);
    }
    file.extend(le(file.len() + size_of::<u32>()));
    Ok(file)
}

fn word(reader: &mut ByteReader<'_>) -> Result<usize> {
    Ok(reader.take(4)?.iter().rev().fold(0, |word, &byte| word << 8 | usize::from(byte)))
}

fn sized<'a>(reader: &mut ByteReader<'a>) -> Result<&'a [u8]> {
    let len = word(reader)?;
    reader.take(len)
}
