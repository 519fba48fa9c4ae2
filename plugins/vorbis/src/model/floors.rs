//! Floors: first the posts, then the books that they were written with, which follow from them.

use arc_coding::range::RangeCoder;
use arc_coding::spectrum::context;

use super::{Model, field};
use crate::packet::Curve;
use crate::setup::floor::{Floor, MAX_POSTS, fold, unfold};
use crate::setup::{Mode, Setup};

/// No codebook has this many entries.
const VALUE_LIMIT: u32 = 1 << 24;

#[derive(Clone, Copy, Debug)]
pub struct FloorHistory {
    /// The posts of the last floor, and their distances from their predictions.
    heights: [i32; MAX_POSTS],
    distances: [i32; MAX_POSTS],
    /// Averages, in sixteenths: of the heights, and of the sizes of the distances.
    usual_heights: [i32; MAX_POSTS],
    usual_sizes: [i32; MAX_POSTS],
}

impl Default for FloorHistory {
    fn default() -> Self {
        Self { heights: [0; _], distances: [0; _], usual_heights: [0; _], usual_sizes: [0; _] }
    }
}

/// Tells small numbers apart, and larger ones by half octaves.
fn grade(number: i32) -> u32 {
    let size = number.unsigned_abs();
    let grade = if size < 4 { size } else { arc_coding::log2::linear(size, 1) };
    if number < 0 { grade.wrapping_neg() } else { grade }
}

impl<C: RangeCoder> Model<C> {
    /// Codes a floor that is used.
    pub(super) fn floor(
        &mut self,
        setup: &Setup,
        floor: &Floor,
        mode: Mode,
        channel: usize,
        curve: &mut Curve,
    ) -> Option<()> {
        let long = usize::from(mode.long);
        let last = self.channels[long][channel].floor;
        let other = self.channels[long][channel.saturating_sub(1)].floor;
        let kind = context([self.setup, long as u32]);
        let role = context([long as u32, channel.min(1) as u32]);
        let mut now = last;

        for post in 0..2 {
            let (base, change) =
                (other.heights[post], if post == 1 { now.distances[0] } else { 0 });
            let contexts = [
                context([role, post as u32, grade(change)]),
                context([role, post as u32, base as u32]),
                context([
                    role,
                    grade(last.usual_heights[post] / 16 - base),
                    grade(other.distances[post]),
                ]),
            ];
            let distance = curve.values[post] as i32 - base;
            let distance =
                self.fields.signed(&mut self.coder, field::FIRST_POSTS, distance, contexts);
            curve.values[post] =
                base.checked_add(distance).and_then(|it| u8::try_from(it).ok())?.into();
            (now.heights[post], now.distances[post]) = (curve.values[post] as i32, distance);
        }
        let mut recent_size = 0;
        for post in 2..floor.posts() {
            let predicted = floor.predict(post, &now.heights);
            let [low, high] = floor.neighbours(post);
            let bend = |heights: &[i32; MAX_POSTS]| heights[post] - floor.predict(post, heights);
            let (usual_bend, to_usual) =
                (bend(&last.usual_heights), last.usual_heights[post] - 16 * predicted);
            let zeros = u32::from(curve.values[low] == 0) + u32::from(curve.values[high] == 0);
            let place = context([kind, post as u32]);
            let contexts = [
                context([place, zeros, (other.distances[post] == 0).into(), channel.min(1) as u32]),
                context([
                    role,
                    grade(other.distances[post]),
                    (now.distances[post - 1] == other.distances[post - 1]).into(),
                ]),
                context([
                    role,
                    grade(other.heights[post] - predicted),
                    grade(
                        now.heights[low] - other.heights[low] + now.heights[high]
                            - other.heights[high],
                    ),
                ]),
                context([
                    long as u32,
                    grade((3 * usual_bend + to_usual) / 64),
                    grade(last.usual_sizes[post] / 8),
                ]),
                context([
                    long as u32,
                    grade(last.heights[post] - predicted),
                    grade(last.distances[post]),
                ]),
                context([place, grade(recent_size / 16)]),
                context([place, grade(now.heights[high] - now.heights[low])]),
            ];
            let distance = self.fields.signed(
                &mut self.coder,
                field::POST,
                unfold(curve.values[post]),
                contexts,
            );
            (distance.unsigned_abs() <= VALUE_LIMIT / 2).then_some(())?;
            curve.values[post] = fold(distance);
            now.heights[post] = floor.height(predicted, curve.values[post]);
            now.distances[post] = now.heights[post] - predicted;
            recent_size += (16 * now.distances[post].abs() - recent_size) >> 2;
        }
        for post in 0..floor.posts() {
            now.usual_heights[post] += (16 * now.heights[post] - now.usual_heights[post]) >> 2;
            now.usual_sizes[post] += (16 * now.distances[post].abs() - now.usual_sizes[post]) >> 3;
        }
        self.channels[long][channel].floor = now;
        self.choices(setup, floor, curve);
        Some(())
    }

    /// Encoders give each post the first book that has its value.
    fn choices(&mut self, setup: &Setup, floor: &Floor, curve: &mut Curve) {
        let mut values = curve.values[2..].iter();
        for (partition, choices) in floor.partitions.iter().zip(&mut curve.choices) {
            let books = &partition.books[..1 << partition.choice_bits];
            let mut expected = 0u32;
            for (place, &value) in (0..).zip(values.by_ref().take(partition.posts)) {
                let has = |book: &Option<u8>| {
                    book.map_or(value == 0, |book| setup.books[usize::from(book)].has(value))
                };
                expected |= (books.iter().position(has).unwrap_or(0) as u32)
                    << (place * partition.choice_bits);
            }
            if partition.choice_bits > 0 {
                *choices = expected ^ self.number(field::CHOICE, *choices ^ expected, [self.setup]);
            }
        }
    }
}
