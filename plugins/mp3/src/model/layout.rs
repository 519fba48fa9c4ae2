//! How a granule's lines were packed, given the lines.

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::context;

use super::tables::{Tally, best_split};
use super::{Model, field};
use crate::bands::{Bands, LINES};
use crate::granule::Granule;
use crate::huffman::{Code, quad_symbol};
use crate::side::Side;

/// More than any `part2_3_length`.
const MAX_STUFFING_LEN: usize = 1 << 12;

impl<C: RangeCoder> Model<C> {
    pub(super) fn layout(
        &mut self,
        bands: &Bands,
        side: &mut Side,
        granule: &mut Granule,
    ) -> Option<()> {
        self.extents(side, granule)?;
        let (pairs, rest) = granule.lines.split_at(side.paired_lines());
        self.quad_table(side, rest.as_chunks().0.get(..granule.quads)?);
        if side.window_switching == 0 {
            self.split(side, pairs, bands);
        }
        let regions = side.regions(bands);
        for region in 0..3 - side.window_switching as usize {
            self.table(side, region, &pairs[regions[region]..regions[region + 1]]);
        }

        let stuffing = &mut granule.stuffing;
        let is_full = side.paired_lines() + 4 * (granule.quads + 1) > LINES;
        let contexts = [context([is_full.into(), side.count1table_select])];
        stuffing.len = self.number(field::STUFFING_LEN, stuffing.len as u32, contexts) as usize;
        (stuffing.len < MAX_STUFFING_LEN).then(|| self.kept_bits(u32::MAX, stuffing))
    }

    /// The numbers of pairs and of quadruples, as what they exceed the least possible by.
    fn extents(&mut self, side: &mut Side, granule: &mut Granule) -> Option<()> {
        let pairs_up_to = |size: u16| {
            let last = granule.lines.iter().rposition(|line| line.unsigned_abs() >= size);
            last.map_or(0, |last| last as u32 / 2 + 1)
        };
        let (big, used) = (pairs_up_to(2), pairs_up_to(1));
        let shape = context([(used - big) % 2, (used - big).min(3), side.block_type]);
        let next_pair =
            granule.lines[2 * big as usize..].iter().take(2).filter(|&&line| line != 0).count();
        let contexts =
            [shape, context([shape, next_pair as u32, (2 * used as usize == LINES).into()])];
        side.big_values =
            big + self.number(field::BIG_VALUES, side.big_values.saturating_sub(big), contexts);
        if side.big_values > LINES as u32 / 2 {
            return None;
        }
        let needed = used.saturating_sub(side.big_values).div_ceil(2);
        let room = (LINES as u32 / 2 - side.big_values) / 2;
        let contexts = [room.saturating_sub(needed), used.wrapping_sub(side.big_values) % 2];
        let spare =
            self.number(field::QUADS, (granule.quads as u32).saturating_sub(needed), contexts);
        granule.quads = (needed + spare) as usize;
        Some(())
    }

    fn quad_table(&mut self, side: &mut Side, quads: &[[i16; 4]]) {
        let bits = |table| -> i32 {
            let code = Code::quads(table);
            quads.iter().filter_map(|&quad| code.len(quad_symbol(quad))).map(i32::from).sum()
        };
        let advantage = (bits(0) - bits(1)).clamp(-2, 2);
        let contexts = [context([advantage as u32, quads.is_empty().into()])];
        side.count1table_select =
            self.bits(field::QUAD_TABLE, side.count1table_select, 1, contexts);
    }

    /// Encoders either search for the best split, or look it up by the number of pairs.
    fn split(&mut self, side: &mut Side, pairs: &[i16], bands: &Bands) {
        let used_bands = bands.long.partition_point(|&start| start < pairs.len()) as u32;
        let best = best_split(pairs, bands);
        let is_best = [side.region0_count, side.region1_count] == best;
        let best_number = 8 * best[0] + best[1];
        let contexts = [self.best_splits & 0xff, context([used_bands, best_number])];
        let is_best = self.flag(field::IS_BEST_SPLIT, is_best, contexts);
        self.best_splits = self.best_splits << 1 | u32::from(is_best);
        let number = if is_best {
            best_number
        } else {
            let contexts = [used_bands, side.big_values, best_number];
            self.bits(field::SPLIT, 8 * side.region0_count + side.region1_count, 7, contexts)
        };
        (side.region0_count, side.region1_count) = (number / 8, number % 8);
    }

    fn table(&mut self, side: &mut Side, region: usize, pairs: &[i16]) {
        let tally = Tally::of(pairs);
        let (best, largest) = (tally.best().1 as u32, u32::from(tally.largest.min(16)));
        let place = context([region as u32, pairs.is_empty().into(), side.window_switching]);
        let contexts = [
            context([best, largest]),
            context([best, place]),
            context([best, pairs.len() as u32 / 16]),
        ];
        let table = &mut side.table_select[region];
        let is_best = self.flag(field::IS_BEST_TABLE, *table == best, contexts);
        *table = if is_best { best } else { self.bits(field::TABLE, *table, 5, contexts) };
    }
}
