//! What one stretch of a file must tell the search for the next, and the encoder of that next one.

use arc_coding::bytes::ByteReader;
use arc_flate::Place;

use crate::container::sites::Format;
use crate::content::picture::{MAX_ROW_LEN, Progress, Raster};
use crate::parts::put_numbers;

const FORMATS: [Option<Format>; 4] =
    [None, Some(Format::Zip), Some(Format::Pdf), Some(Format::Png)];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Note {
    /// The stretch is not to be undone.
    pub left_alone: bool,
    /// The format of the file around it, if that has an end to look for.
    pub format: Option<Format>,
    /// The layout of the PNG picture or frame that it is in, or of the last one.
    pub raster: Option<Raster>,
    /// It starts within a stream.
    pub within: Option<Within>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Within {
    pub place: Place,
    /// If the stream is spread over PNG chunks: what the present one has left of it.
    pub chunk_left: Option<usize>,
    pub progress: Progress,
}

impl Note {
    /// Never empty.
    pub fn to_bytes(&self) -> Vec<u8> {
        let format = FORMATS.iter().position(|&it| it == self.format).unwrap_or(0);
        let mut bytes = Vec::new();
        put_numbers(&mut bytes, &[self.left_alone.into(), format]);
        put_numbers(&mut bytes, &self.raster.map(|it| it.fields()).unwrap_or_default());
        if let Some(Within { place, chunk_left, progress: Progress { above, begun } }) =
            &self.within
        {
            put_numbers(
                &mut bytes,
                &[chunk_left.map_or(0, |left| left + 1), above.len(), begun.len()],
            );
            bytes.extend([&above[..], begun].concat());
            place.write(&mut bytes);
        }
        bytes
    }

    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut bytes = ByteReader::new(bytes);
        let [left_alone, format] = numbers(&mut bytes)?;
        let raster = Raster::from_fields(numbers(&mut bytes)?);
        let mut within = None;
        if !bytes.rest().is_empty() {
            let [chunk_left, above_len, begun_len] = numbers(&mut bytes)?;
            let mut row = |len| Some(bytes.take(len).ok().filter(|_| len <= MAX_ROW_LEN)?.to_vec());
            let progress = Progress { above: row(above_len)?, begun: row(begun_len)? };
            let (place, chunk_left) = (Place::read(&mut bytes)?, chunk_left.checked_sub(1));
            within = Some(Within { place, chunk_left, progress });
        }
        Some(Self { left_alone: left_alone != 0, format: *FORMATS.get(format)?, raster, within })
    }
}

fn numbers<const COUNT: usize>(bytes: &mut ByteReader<'_>) -> Option<[usize; COUNT]> {
    let mut numbers = [0; COUNT];
    for number in &mut numbers {
        *number = bytes.bounded(usize::MAX, "a number").ok()?;
    }
    Some(numbers)
}
