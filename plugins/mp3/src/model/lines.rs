//! The spectral lines of a granule, as one row or as three.

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::{Row, Run, context};

use super::quantiser::Quantiser;
use super::{Model, field};
use crate::bands::{LINES, LONG_BANDS, SHORT_LINES, WINDOWS};
use crate::header::Header;
use crate::huffman::MAX_SIZE;
use crate::side::Side;

/// The bands that share their statistics. Fewer are told apart better, and learn more slowly.
const BANDS_IN_CONTEXT: u32 = 7;

impl<C: RangeCoder> Model<C> {
    pub(super) fn lines(
        &mut self,
        header: Header,
        channel: usize,
        side: &Side,
        quantiser: &Quantiser,
        lines: &mut [i16; LINES],
    ) -> Option<()> {
        let short = side.is_short();
        let role = 2 * u8::from(header.is_mid_side()) + channel as u8;
        let bands = header.bands();
        let (edges, windows) =
            if short { (&bands.short[..], WINDOWS) } else { (&bands.long[..], 1) };
        let row_len = LINES / windows;
        // The stream has the bands in order, and in each band one window after the other.
        let pieces = edges.windows(2).flat_map(|edge| {
            (0..windows).map(|window| window * row_len + edge[0]..window * row_len + edge[1])
        });

        let (mut rows, mut in_stream) = ([0; LINES], lines.iter());
        for piece in pieces.clone() {
            rows[piece]
                .iter_mut()
                .zip(&mut in_stream)
                .for_each(|(number, &line)| *number = line.into());
        }
        let used = |row: &[i32]| row.iter().rposition(|&line| line != 0).map_or(0, |last| last + 1);
        let end = rows.chunks(row_len).map(used).max().unwrap_or(0);
        let end = self.end(end, channel, short, role)?;

        let mut runs = Vec::with_capacity(LONG_BANDS);
        for (window, numbers) in rows.chunks_mut(row_len).enumerate() {
            let coded_bands = edges.windows(2).take_while(|edge| edge[0] < end).enumerate();
            runs.clear();
            runs.extend(coded_bands.map(|(band, edge)| Run {
                end: edge[1].min(end),
                unit: quantiser.unit(windows * band + window),
                limit: MAX_SIZE,
                context: context([short.into(), band as u32 / BANDS_IN_CONTEXT]),
            }));
            let partner = (channel == 1).then_some(0);
            let row =
                Row { channel, partner, short, role, is_angle: false, lines: row_len, runs: &runs };
            self.spectra.code(&mut self.coder, &row, numbers);
        }

        let mut in_stream = lines.iter_mut();
        for piece in pieces {
            rows[piece]
                .iter()
                .zip(&mut in_stream)
                .for_each(|(&number, line)| *line = number as i16);
        }
        Some(())
    }

    /// Codes the number of lines in each row up to the last that is not zero, rounded up to even.
    fn end(&mut self, end: usize, channel: usize, short: bool, role: u8) -> Option<usize> {
        let [own, other] = [channel, 1 - channel].map(|channel| &self.channels[channel]);
        let ([last, before], other) =
            (own.ends[usize::from(short)], other.ends[usize::from(short)][0]);
        let kind = context([short.into(), role.into()]);
        let contexts = [
            kind,
            context([short.into(), last]),
            context([kind, last / 8, before / 8]),
            context([kind, other / 2]),
            context([kind, last / 8, own.gain_change.clamp(-4, 4) as u32]),
        ];
        let pairs =
            self.bits(field::END, end.div_ceil(2) as u32, if short { 7 } else { 9 }, contexts);
        self.channels[channel].ends[usize::from(short)] = [pairs, last];
        Some(2 * pairs as usize).filter(|&end| end <= if short { SHORT_LINES } else { LINES })
    }
}
