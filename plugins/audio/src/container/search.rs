//! Finds how far a sound file reaches within another file.
//!
//! Its header says, but that may be stale: the recorder lost power, or the size wrapped at 4 GiB.
//! So if the samples come last, what follows them is taken too for as long as it sounds like sound.
//! Such a stretch has no header, and its format goes into its note.

use arc_coding::bytes::Endian;
use arc_plugin_api::{Input, Search, Stretch};

use super::file::{CHUNK_HEADER_LEN, File};
use super::{TYPE_AT, find_samples, note, wav};
use crate::pcm::Format;

/// What a writer to a pipe puts for the size.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;
/// Frames that tell sound from other data.
const LISTENED_FRAMES: usize = 512;
/// It listens once in this many frames.
const PIECE_FRAMES: usize = 16 << 10;
/// So many pieces in a row may be too loud and bright to tell from noise.
const MAX_NOISY_PIECES: usize = 4;

pub fn find(search: &Search<'_>) -> Option<Stretch> {
    if search.state.is_empty() { declared(search) } else { undeclared(search) }
}

fn declared(search: &Search<'_>) -> Option<Stretch> {
    let data = search.data;
    let reach = if search.ends_file { data.len() as u64 } else { u64::MAX };
    let input = Input::within(data, 0, reach, data, &[]);
    let (format, samples) = find_samples(&input)?;
    let size = match &data[..4] {
        b"RF64" | b"BW64" => wav::long_size(File(&input))?,
        tag => {
            let endian = if tag == b"RIFF" { Endian::Little } else { Endian::Big };
            Some(endian.number(&data[4..TYPE_AT])).filter(|&size| size < UNKNOWN_SIZE)?
        }
    };
    let len = size.checked_add(CHUNK_HEADER_LEN as u64)?.min(reach);
    let samples_len = len.checked_sub(samples.start).filter(|&len| len > 0)?;
    let frame_len = format.frame_len() as u64;
    let skipped = ((frame_len - samples_len % frame_len) % frame_len) as usize;
    let after = usize::try_from(len).ok().and_then(|len| data.get(len.checked_add(skipped)?..));
    let may_go_on =
        samples.end > len && after.is_none_or(|after| listen(format, after) == Heard::Sound);
    Some(Stretch::new(len).continued(if may_go_on {
        note::write(format, skipped)
    } else {
        Vec::new()
    }))
}

fn undeclared(search: &Search<'_>) -> Option<Stretch> {
    let (format, skipped) = note::read(search.state)?;
    let frames = search.data.get(skipped..search.data.len().min(search.room))?;
    let piece_len = PIECE_FRAMES * format.frame_len();
    let (mut len, mut noisy_pieces) = (0, 0);
    for (index, piece) in frames.chunks(piece_len).enumerate() {
        match listen(format, piece) {
            Heard::Sound => (len, noisy_pieces) = (index * piece_len + piece.len(), 0),
            Heard::Silence => {}
            Heard::Noise if len == 0 || noisy_pieces == MAX_NOISY_PIECES => break,
            Heard::Noise => noisy_pieces += 1,
        }
    }
    let len = Some(len - len % format.frame_len()).filter(|&len| len > 0)?;
    let stretch = Stretch::new((skipped + len) as u64).with_note(search.state.to_vec());
    Some(stretch.continued(note::write(format, 0)))
}

#[derive(PartialEq, Eq)]
enum Heard {
    Sound,
    Silence,
    Noise,
}

/// In sound, a sample is nearer to the one before it than to one further back.
fn listen(format: Format, frames: &[u8]) -> Heard {
    const FURTHER: usize = 37;
    /// Floats are counted in steps of 2^FLOAT_UNIT.
    const FLOAT_UNIT: i32 = -24;
    let Some(frames) = frames.get(..LISTENED_FRAMES * format.frame_len()) else {
        return Heard::Noise;
    };
    let mut samples = Vec::new();
    if let Some(float) = format.float {
        for word in format.words(frames).step_by(format.channels) {
            let units = float.units(word, FLOAT_UNIT).and_then(|units| i32::try_from(units).ok());
            let Some(units) = units else { return Heard::Noise };
            samples.push(if word & float.sign() == 0 { units } else { -units });
        }
    } else {
        format.unpack(frames, 0, &mut samples);
    }
    let distance = |lag: usize| -> u64 {
        (FURTHER..samples.len()).map(|at| u64::from(samples[at].abs_diff(samples[at - lag]))).sum()
    };
    match (distance(1), distance(FURTHER)) {
        (0, _) => Heard::Silence,
        (near, far) if 3 * near < 2 * far => Heard::Sound,
        _ => Heard::Noise,
    }
}
