//! A floor of type 1: a curve through posts, each of which is coded against two earlier ones.

use crate::bits::{Reader, width_of};

pub const MAX_POSTS: usize = 65;
pub const MAX_PARTITIONS: usize = 31;

/// Some posts that are coded together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Partition {
    pub posts: usize,
    /// The bits that choose a book for each post. All posts' are one entry of the master book.
    pub choice_bits: u32,
    pub master_book: usize,
    /// A post without a book is zero.
    pub books: [Option<u8>; 8],
}

#[derive(Debug)]
pub struct Floor {
    pub partitions: Vec<Partition>,
    /// Heights are below this.
    range: i32,
    /// The line of each post.
    lines: Vec<i32>,
    /// For each post but the first two, the earlier ones that are nearest below and above.
    neighbours: Vec<[usize; 2]>,
}

impl Floor {
    pub fn read(reader: &mut Reader<'_>, books: usize) -> Option<Self> {
        let classes: Vec<usize> = (0..reader.take(5)).map(|_| reader.take(4) as usize).collect();
        let mut kinds = [Partition::default(); 16];
        for kind in &mut kinds[..classes.iter().max().map_or(0, |class| class + 1)] {
            (kind.posts, kind.choice_bits) = (reader.count(3), reader.take(2));
            if kind.choice_bits > 0 {
                kind.master_book = reader.index(8, books)?;
            }
            for book in &mut kind.books[..1 << kind.choice_bits] {
                *book = (reader.index(8, books + 1)? as u8).checked_sub(1);
            }
        }
        let partitions: Vec<Partition> = classes.iter().map(|&class| kinds[class]).collect();
        let posts = 2 + partitions.iter().map(|partition| partition.posts).sum::<usize>();
        (posts <= MAX_POSTS).then_some(())?;

        let (range, width) = ([256, 128, 86, 64][reader.take(2) as usize], reader.take(4));
        let mut lines = vec![0, 1 << width];
        lines.resize_with(posts, || reader.take(width) as i32);
        let mut order: Vec<usize> = (0..posts).collect();
        order.sort_by_key(|&post| lines[post]);
        order.windows(2).all(|pair| lines[pair[0]] < lines[pair[1]]).then_some(())?;
        let neighbours = (2..posts).map(|post| {
            let place = order.iter().position(|&other| other == post)?;
            let earlier = |other: &&usize| **other < post;
            Some([*order[..place].iter().rfind(earlier)?, *order[place..].iter().find(earlier)?])
        });
        let neighbours = neighbours.collect::<Option<_>>()?;
        Some(Self { partitions, range, lines, neighbours })
    }

    pub fn posts(&self) -> usize {
        self.lines.len()
    }

    /// The bits of each of the first two posts.
    pub fn first_width(&self) -> u32 {
        width_of(self.range as usize - 1)
    }

    pub fn neighbours(&self, post: usize) -> [usize; 2] {
        self.neighbours[post - 2]
    }

    /// The height at `post` of the straight line between its neighbours.
    pub fn predict(&self, post: usize, heights: &[i32; MAX_POSTS]) -> i32 {
        let [low, high] = self.neighbours(post);
        let (run, whole_run) =
            (self.lines[post] - self.lines[low], self.lines[high] - self.lines[low]);
        heights[low] + (heights[high] - heights[low]) * run / whole_run
    }

    /// The height of a post that was coded as `value`, brought into range.
    pub fn height(&self, predicted: i32, value: u32) -> i32 {
        let (value, room_above) = (value as i32, self.range - predicted);
        let height = if value < 2 * predicted.min(room_above) {
            predicted + unfold(value as u32)
        } else if room_above > predicted {
            value
        } else {
            self.range - 1 - value
        };
        height.clamp(0, self.range - 1)
    }
}

/// The distance from the prediction that a post's value stands for, where there is room for it.
pub fn unfold(value: u32) -> i32 {
    (value >> 1) as i32 ^ -((value & 1) as i32)
}

/// Undoes [`unfold`].
pub fn fold(distance: i32) -> u32 {
    (distance << 1 ^ distance >> 31) as u32
}
