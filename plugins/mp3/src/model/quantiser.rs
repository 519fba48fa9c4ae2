//! The block type, the gains and the scale factors, which together give each band's step.

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::context;

use super::{Model, field};
use crate::bands::WINDOWS;
use crate::factors::{GROUPS, Grouping, MAX_FACTORS};
use crate::frame::Frame;
use crate::side::Side;

/// What `preflag` adds to the factors of the long bands.
const PRETAB: [u8; 22] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 3, 2, 0];

/// Everything that the steps of a granule depend on.
#[derive(Debug)]
pub struct Quantiser {
    side: Side,
    factors: [u8; MAX_FACTORS],
    preflag: bool,
}

impl Quantiser {
    /// The step of a long band, or of a window of a short one, raised to the power of 3/4 as the
    /// lines are. Full scale is 2^26.
    pub fn unit(&self, at: usize) -> u32 {
        /// 2^(n / 16), with 12 fractional bits.
        const OCTAVE: [u64; 16] = [
            4096, 4277, 4467, 4664, 4871, 5087, 5312, 5547, 5793, 6049, 6317, 6597, 6889, 7194,
            7512, 7845,
        ];
        /// The gain at which a step is full scale.
        const FULL_SCALE: i32 = 210;
        let Self { side, factors, preflag } = self;
        let (boost, window_gain) = match side.is_short() {
            true => (0, side.subblock_gain[at % WINDOWS]),
            false => (u8::from(*preflag) * PRETAB[at], 0),
        };
        let factor = i32::from(factors[at] + boost) << (1 + side.scalefac_scale);
        let gain = side.global_gain as i32 - FULL_SCALE - 8 * window_gain as i32 - factor;
        let sixteenths = (26 * 16 + 3 * gain).clamp(0, 29 * 16) as usize;
        (OCTAVE[sixteenths % 16] << (sixteenths / 16) >> 12) as u32
    }
}

impl<C: RangeCoder> Model<C> {
    pub(super) fn quantiser(
        &mut self,
        frame: &mut Frame,
        granule: usize,
        channel: usize,
    ) -> Option<Quantiser> {
        let header = frame.header;
        let role = 2 * u32::from(header.is_mid_side()) + channel as u32;
        let mut side = frame.side.sides[granule][channel];
        self.block(&mut side, channel);
        self.gains(&mut side, channel, role)?;

        let [own, other] = [channel, 1 - channel].map(|channel| &self.channels[channel]);
        let short = u32::from(side.is_short());
        let choice = if header.is_mpeg_1() {
            side.preflag
        } else {
            Grouping::choice(header, channel, &side) as u32
        };
        let contexts = [
            context([own.scaling, short, granule as u32]),
            context([other.scaling, role]),
            side.global_gain / 2,
        ];
        let scfsi_contexts = [
            context([short, frame.side.sides[0][channel].is_short().into()]),
            own.scfsi,
            context([other.scfsi, role]),
            context([own.side.scalefac_compress, own.gain_change.clamp(-3, 3) as u32]),
        ];
        let scaling = self.bits(field::SCALING, 2 * choice + side.scalefac_scale, 3, contexts);
        self.channels[channel].scaling = scaling;
        side.scalefac_scale = scaling % 2;
        let (preflag, choice) =
            if header.is_mpeg_1() { (scaling / 2, 0) } else { (0, scaling / 2) };
        if preflag > 1 || choice > 2 {
            return None;
        }
        side.preflag = preflag;
        if granule == 1 {
            let scfsi = self.bits(field::SCFSI, frame.side.scfsi[channel], 4, scfsi_contexts);
            (frame.side.scfsi[channel], self.channels[channel].scfsi) = (scfsi, scfsi);
        }

        let grouping =
            Grouping::new(header, channel, &side, choice as usize, frame.scfsi(granule, channel));
        let stored = &mut frame.granules[granule][channel].factors;
        let kind = context([short, scaling, role]);
        let (factors, needed) =
            self.factors(stored, &side, &grouping, channel, [kind, granule as u32]);
        let least = grouping.least_compress(needed);
        let contexts =
            [context([least, short]), self.channels[channel].side.scalefac_compress ^ least];
        side.scalefac_compress =
            self.near(field::COMPRESS, side.scalefac_compress, least, 512, contexts)?;
        frame.side.sides[granule][channel] = side;
        Some(Quantiser { side, factors, preflag: preflag == 1 || grouping.implies_preflag() })
    }

    fn block(&mut self, side: &mut Side, channel: usize) {
        let number =
            |side: &Side| side.window_switching * (1 + 2 * side.block_type + side.mixed_block);
        let [own, other] =
            [channel, 1 - channel].map(|channel| number(&self.channels[channel].side));
        let contexts = [own, context([own, other, channel as u32])];
        let block = self.fields.count(&mut self.coder, field::BLOCK, number(side), 8, contexts);
        if let Some(switched) = block.checked_sub(1) {
            (side.window_switching, side.block_type, side.mixed_block) =
                (1, switched / 2, switched % 2);
        }
    }

    fn gains(&mut self, side: &mut Side, channel: usize, role: u32) -> Option<()> {
        let [own, other] = [channel, 1 - channel].map(|channel| &self.channels[channel]);
        let (last, last_gains) = (own.side.global_gain, own.side.subblock_gain);
        let other_gains = other.side.subblock_gain;
        let switched = (self.headers[0] ^ self.headers[1]) >> 4 & 3;
        let contexts = [
            context([side.block_type, own.side.block_type, role, switched]),
            context([own.gain_change.clamp(-12, 12) as u32, channel as u32]),
            context([other.gain_change.clamp(-12, 12) as u32, channel as u32]),
            context([last, role]),
            context([last.wrapping_sub(other.side.global_gain), role]),
        ];
        side.global_gain = self.near(field::GAIN, side.global_gain, last, 256, contexts)?;
        self.channels[channel].gain_change = side.global_gain as i32 - last as i32;

        if side.window_switching == 1 {
            let mut before = 1;
            for (window, gain) in side.subblock_gain.iter_mut().enumerate() {
                let contexts = [
                    context([side.block_type, before]),
                    context([side.block_type, other_gains[window], channel as u32]),
                    context([side.block_type, last_gains[window]]),
                ];
                *gain =
                    self.fields.count(&mut self.coder, field::SUBBLOCK_GAIN, *gain, 7, contexts);
                before = 8 * before + *gain;
            }
        }
        Some(())
    }

    /// Gives the factors with the shared ones filled in, and the bits that each group needs.
    fn factors(
        &mut self,
        stored: &mut [u8; MAX_FACTORS],
        side: &Side,
        grouping: &Grouping,
        channel: usize,
        [kind, granule]: [u32; 2],
    ) -> ([u8; MAX_FACTORS], [u32; GROUPS]) {
        let short = usize::from(side.is_short());
        let stride = if side.is_short() { WINDOWS } else { 1 };
        let [own, other] = [channel, 1 - channel].map(|channel| &self.channels[channel]);
        let (last, usual, other) =
            (own.factors[short], own.usual_factors[short], other.factors[short]);
        let gain_change = (own.gain_change >> (1 + side.scalefac_scale)).clamp(-8, 8);
        let (mut factors, mut needed) = ([0; MAX_FACTORS], [0; GROUPS]);
        // How the factors so far compare with the last granule's, and with the other channel's.
        let (mut drift, mut same, mut same_as_other, mut largest) = (0, 1u32, 1u32, 0);
        for (at, group) in grouping.groups().enumerate() {
            factors[at] = last[at];
            if !grouping.shared[group] {
                let back =
                    |distance| at.checked_sub(distance).map_or(32, |at| u32::from(factors[at]));
                let expected = (i32::from(usual[at]) + drift + 4) >> 3;
                let place = (2 * at + short) as u32;
                let contexts = [
                    context([place, kind, largest.min(2)]),
                    context([back(1), back(2), if side.is_short() { back(WINDOWS) } else { 32 }]),
                    context([last[at].into(), same & 7, granule, short as u32]),
                    context([other[at].into(), same_as_other & 3, channel as u32, short as u32]),
                    context([expected as u32, largest.min(4), short as u32]),
                    context([place, last[at].into(), back(stride)]),
                    context([(i32::from(last[at]) + gain_change) as u32, largest, group as u32]),
                ];
                let limit = (1 << grouping.max_widths()[group]) - 1;
                stored[at] = self.fields.count(
                    &mut self.coder,
                    field::FACTOR,
                    stored[at].into(),
                    limit,
                    contexts,
                ) as u8;
                factors[at] = stored[at];
                needed[group] = needed[group].max(u8::BITS - stored[at].leading_zeros());
            }
            let sixteenths = 16 * i32::from(factors[at].min(15));
            drift += (sixteenths - i32::from(usual[at]) - drift) >> 2;
            same = same << 1 | u32::from(factors[at] == last[at]);
            same_as_other = same_as_other << 1 | u32::from(factors[at] == other[at]);
            largest = largest.max(factors[at].into());
            let average = i32::from(usual[at]) + ((sixteenths - i32::from(usual[at]) + 2) >> 2);
            self.channels[channel].usual_factors[short][at] = average as u8;
        }
        self.channels[channel].factors[short] = factors;
        (factors, needed)
    }
}
