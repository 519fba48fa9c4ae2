//! Residues: the classes of a vector, then its lines channel by channel.
//!
//! The stream has all partitions of one pass before any of the next. Here a line has all its passes
//! at once, so that its whole value is known when its neighbours are predicted.

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::{Row, Run, context};

use super::{Model, field};
use crate::packet::Vector;
use crate::setup::residue::Residue;
use crate::setup::{Mode, Setup};

impl<C: RangeCoder> Model<C> {
    /// `before` is the channel that was coded last in the same submap.
    pub(super) fn vector(
        &mut self,
        setup: &Setup,
        residue: &Residue,
        mode: Mode,
        vector: &mut Vector,
        before: Option<usize>,
    ) {
        let width = vector.channels.len();
        let (begin, partitions) = residue.extent(width * mode.lines);
        self.classes(residue, mode, vector, before);

        let (classes, couples) =
            (&vector.classes[..partitions], &setup.mappings[mode.mapping].couples);
        let class_at = |partition: usize| &residue.classes[usize::from(classes[partition])];
        let (mut runs, mut numbers) = (Vec::with_capacity(1 + partitions), vec![0; mode.lines]);
        for (turn, &channel) in vector.channels.iter().enumerate() {
            let lines_before = |partition: usize| {
                (begin + partition * residue.partition_len).saturating_sub(turn).div_ceil(width)
            };
            let kind = context([self.setup, mode.long.into(), turn as u32]);
            runs.clear();
            runs.push(Run { end: lines_before(0), unit: 0, limit: 0, context: 0 });
            runs.extend(classes.iter().enumerate().map(|(partition, &class)| Run {
                end: lines_before(partition + 1),
                unit: class_at(partition).unit,
                limit: class_at(partition).limit,
                context: context([kind, class.into()]),
            }));
            let coded_lines = runs.windows(2).enumerate().filter(|(_, pair)| pair[1].limit > 0);
            let coded_lines = coded_lines
                .map(|(partition, pair)| (class_at(partition), pair[0].end..pair[1].end));
            let element = |line: usize| line * width + turn - begin;

            if C::DECODES {
                numbers.fill(0);
            } else {
                for (class, lines) in coded_lines.clone() {
                    lines.for_each(|line| numbers[line] = class.join(&vector.ranks[element(line)]));
                }
            }
            let partner = turn.checked_sub(1).map(|turn| vector.channels[turn]).or(before);
            let is_angle = couples.iter().any(|couple| usize::from(couple[1]) == channel);
            let role = if is_angle { 2 } else { partner.is_some().into() };
            let row = Row {
                channel,
                partner,
                short: !mode.long,
                role,
                is_angle,
                lines: mode.lines,
                runs: &runs,
            };
            self.spectra.code(&mut self.coder, &row, &mut numbers);
            if C::DECODES {
                for (class, lines) in coded_lines {
                    lines.for_each(|line| {
                        class.split(numbers[line], &mut vector.ranks[element(line)])
                    });
                }
            }
        }
        self.refinements(residue, vector);
    }

    /// Codes the passes that are not part of their class's number.
    fn refinements(&mut self, residue: &Residue, vector: &mut Vector) {
        for (&number, partition) in
            vector.classes.iter().zip(vector.ranks.chunks_mut(residue.partition_len))
        {
            let class = &residue.classes[usize::from(number)];
            for &pass in &class.refinements {
                let kind = context([self.setup, number.into(), pass.into()]);
                let mut below = [0; 2];
                for ranks in partition.iter_mut() {
                    let (coarse, rank) = (class.join(ranks), &mut ranks[usize::from(pass)]);
                    let outward = if coarse < 0 { -1 } else { 1 };
                    let size = coarse.unsigned_abs().min(3);
                    let contexts = [context([kind, size]), context([kind, size.min(1), below[1]])];
                    let turned = self.fields.signed(
                        &mut self.coder,
                        field::REFINEMENT,
                        outward * i32::from(*rank),
                        contexts,
                    );
                    *rank = (outward * turned) as i16;
                    below = [if size > 0 { u32::MAX } else { turned.unsigned_abs() }, below[0]];
                }
            }
        }
    }

    fn classes(
        &mut self,
        residue: &Residue,
        mode: Mode,
        vector: &mut Vector,
        before: Option<usize>,
    ) {
        let channels = &mut self.channels[usize::from(mode.long)];
        let mut own = std::mem::take(&mut channels[vector.channels[0]]);
        own.classes.resize(vector.classes.len() + 1, (0, 0));
        let other = before.map_or(&[][..], |before| &channels[before].classes);
        let kind = context([self.setup, mode.long.into()]);
        let (mut below, mut last_below, mut drift) = ([u32::MAX; 2], 0, 0);
        for (partition, class) in vector.classes.iter_mut().enumerate() {
            let (last, usual) =
                (u32::from(own.classes[partition].0), i32::from(own.classes[partition].1));
            let other = other.get(partition).map_or(u32::MAX, |&(class, _)| class.into());
            let contexts = [
                context([kind, partition as u32, other]),
                context([kind, below[0], below[1], other]),
                context([kind, ((usual + drift) >> 2) as u32]),
                context([kind, last, below[0], last_below]),
                context([kind, last, own.classes[partition + 1].0.into(), usual as u32 >> 3]),
            ];
            let most = residue.classes.len() as u32 - 1;
            *class =
                self.fields.count(&mut self.coder, field::CLASS, (*class).into(), most, contexts)
                    as u8;
            let surprise = 16 * i32::from(*class) - usual;
            drift += (surprise - drift) >> 2;
            own.classes[partition] = (*class, (usual + ((surprise + 2) >> 2)) as u16);
            (below, last_below) = ([(*class).into(), below[0]], last);
        }
        channels[vector.channels[0]] = own;
    }
}
