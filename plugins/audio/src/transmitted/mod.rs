//! The engine of effort 1: a filter for each span and channel, sent as parameters, and Rice codes.

mod levinson;
mod predictor;
mod rice;
mod stereo;

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::bytes::ByteReader;
use arc_plugin_api::Result;

use self::levinson::Analyser;
use self::predictor::{MAX_ORDER, Predictor};
use self::rice::Rice;
use self::stereo::Pairing;
use crate::pcm::Format;
use crate::span::{self, Shape, Span};

/// Appends the filters to `params` and the coded `frames` to `data`. Returns the runs of shapes.
pub fn encode(format: Format, frames: &[u8], params: &mut Vec<u8>, data: &mut Vec<u8>) -> Vec<u8> {
    let mut tracks = vec![Track::default(); format.channels];
    let mut analyser = Analyser::default();
    let mut writer = BitWriter::new();
    let runs = span::encode(format, frames, |span| {
        for (channel, track) in tracks.iter_mut().enumerate() {
            track.load(span, channel);
            track.remember(&span.planes[channel]);
        }
        for pair in tracks.chunks_mut(2) {
            if let Some((first, second)) = coded_pair(pair) {
                let pairing = Pairing::choose(first, second);
                params.push(pairing as u8);
                pairing.apply(first, second);
            }
            for track in pair.iter_mut().filter(|track| track.wasted.is_some()) {
                let predictor = analyser.fit(&track.signal[MAX_ORDER..]);
                predictor.write(params);
                predictor.analyse(&track.signal, |miss| track.rice.put(&mut writer, miss));
            }
        }
    });
    data.extend(writer.finish());
    runs
}

/// Undoes [`encode`].
pub fn decode(
    format: Format,
    runs: &[u8],
    mut params: ByteReader<'_>,
    data: &[u8],
    frames: &mut [u8],
) -> Result<()> {
    let mut tracks = vec![Track::default(); format.channels];
    let mut reader = BitReader::new(data);
    span::decode(format, runs, frames, |span| {
        for (channel, track) in tracks.iter_mut().enumerate() {
            track.load(span, channel);
        }
        for pair in tracks.chunks_mut(2) {
            let mut pairing = Pairing::Apart;
            if let Some((first, second)) = coded_pair(pair) {
                pairing = Pairing::read(&mut params)?;
                pairing.apply(&mut first[..MAX_ORDER], &mut second[..MAX_ORDER]);
            }
            for track in pair.iter_mut().filter(|track| track.wasted.is_some()) {
                let predictor = Predictor::read(&mut params)?;
                predictor.synthesise(&mut track.signal, || track.rice.take(&mut reader));
            }
            if let Some((first, second)) = coded_pair(pair) {
                pairing.undo(first, second);
            }
        }
        for (track, plane) in tracks.iter_mut().zip(&mut span.planes) {
            track.store(plane);
            track.remember(plane);
        }
        Ok(())
    })?;
    params.finish()?;
    reader.finish()
}

/// The state of one channel.
#[derive(Clone, Default)]
struct Track {
    /// The last samples that were coded.
    past: [i32; MAX_ORDER],
    /// The low bits that are clear in this span; `None` if the channel is not coded in it.
    wasted: Option<u32>,
    /// The past and then the span, without those bits.
    signal: Vec<i32>,
    rice: Rice,
}

impl Track {
    fn load(&mut self, span: &Span, channel: usize) {
        self.wasted = None;
        if let Shape::Coded { wasted } = span.shapes[channel] {
            self.wasted = Some(wasted);
            self.signal.clear();
            let samples = self.past.iter().chain(&span.planes[channel]);
            self.signal.extend(samples.map(|sample| sample >> wasted));
        }
    }

    fn store(&self, plane: &mut [i32]) {
        let Some(wasted) = self.wasted else { return };
        for (sample, value) in plane.iter_mut().zip(&self.signal[MAX_ORDER..]) {
            *sample = value << wasted;
        }
    }

    fn remember(&mut self, plane: &[i32]) {
        if self.wasted.is_some()
            && let Some(&past) = plane.last_chunk()
        {
            self.past = past;
        }
    }
}

/// The signals of two channels, if both are coded.
fn coded_pair(pair: &mut [Track]) -> Option<(&mut [i32], &mut [i32])> {
    let [first, second] = pair else { return None };
    let are_coded = first.wasted.is_some() && second.wasted.is_some();
    are_coded.then_some((&mut first.signal, &mut second.signal))
}
