//! Sharing files out evenly, while those that belong together stay together.

use std::collections::BinaryHeap;
use std::ops::Range;

/// A family that weighs less than one part in this many of a share can go anywhere in it.
const LIGHT: u64 = 32;
/// A share may be too heavy by one part in this many rather than split a family.
const SLACK: u64 = 16;

/// The share that each file goes to, of `count`. `families` are runs of files that are alike, and
/// cover them all in order. Neighbours in that order are alike too, if less so.
pub fn share_out(weights: &[u64], families: &[Range<usize>], count: usize) -> Vec<usize> {
    let mut shares = Shares { weights, loads: vec![0; count], of_file: vec![0; weights.len()] };
    let total = shares.weight(0..weights.len());
    let even = total.div_ceil(count as u64);
    let (heavy, light): (Vec<_>, Vec<_>) =
        families.iter().cloned().partition(|files| shares.weight(files.clone()) > even / LIGHT);
    shares.place_heavy(heavy, even + even / SLACK);
    shares.pour(light, total);
    shares.of_file
}

struct Shares<'a> {
    weights: &'a [u64],
    loads: Vec<u64>,
    of_file: Vec<usize>,
}

impl Shares<'_> {
    fn weight(&self, files: Range<usize>) -> u64 {
        self.weights[files].iter().sum()
    }

    fn put(&mut self, files: Range<usize>, share: usize) {
        self.loads[share] += self.weight(files.clone());
        self.of_file[files].fill(share);
    }

    /// The heaviest family goes to the lightest share, as far as it fits, and so on.
    fn place_heavy(&mut self, families: Vec<Range<usize>>, max_load: u64) {
        let entry = |files: Range<usize>| (self.weight(files.clone()), files.start, files.end);
        let mut waiting: BinaryHeap<_> = families.into_iter().map(entry).collect();
        while let Some((weight, start, end)) = waiting.pop() {
            let share = (0..self.loads.len()).min_by_key(|&it| self.loads[it]).unwrap_or(0);
            let room = max_load.saturating_sub(self.loads[share]);
            let (mut cut, mut taken) = (start + 1, self.weights[start]);
            while cut < end && taken + self.weights[cut] <= room {
                (cut, taken) = (cut + 1, taken + self.weights[cut]);
            }
            self.put(start..cut, share);
            waiting.extend((cut < end).then_some((weight - taken, cut, end)));
        }
    }

    /// Fills one share after the other to the same height, each with a run of neighbours.
    fn pour(&mut self, families: Vec<Range<usize>>, total: u64) {
        let height = self.height(total);
        let rooms: Vec<u64> = self.loads.iter().map(|load| height.saturating_sub(*load)).collect();
        // What has been poured, and what this share and those before it have room for.
        let (mut share, mut poured, mut room) = (0, 0, rooms[0]);
        for files in families {
            let weight = self.weight(files.clone());
            while poured + weight / 2 >= room && share + 1 < rooms.len() {
                share += 1;
                room += rooms[share];
            }
            self.put(files, share);
            poured += weight;
        }
    }

    /// What the shares weigh in the end, but for those that weigh more already.
    fn height(&self, mut total: u64) -> u64 {
        let mut loads = self.loads.clone();
        loads.sort_unstable();
        while let Some(heaviest) = loads.last().copied() {
            let even = total.div_ceil(loads.len() as u64);
            if heaviest <= even {
                return even;
            }
            total -= heaviest;
            loads.pop();
        }
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_share_is_too_heavy_and_light_families_stay_whole() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (count, bits) = (random.usize(1..20), random.u32(1..30));
            let weight = |_| 1 + (random.u64(..1 << bits) >> random.u32(..bits));
            let weights: Vec<u64> = (0..300).map(weight).collect();
            let (mut families, mut start) = (Vec::new(), 0);
            while start < weights.len() {
                let longest = if random.u8(..20) == 0 { 200 } else { 4 };
                let end = weights.len().min(start + random.usize(1..longest));
                families.push(start..end);
                start = end;
            }

            let shares = share_out(&weights, &families, count);
            let mut loads = vec![0; count];
            for (share, weight) in shares.iter().zip(&weights) {
                loads[*share] += weight;
            }
            let even = weights.iter().sum::<u64>().div_ceil(count as u64);
            let allowed = even + weights.iter().copied().fold(even / SLACK + 1, u64::max);
            assert!(loads.iter().all(|&load| load <= allowed), "{loads:?} for {even}");
            for files in families {
                if weights[files.clone()].iter().sum::<u64>() <= even / LIGHT {
                    assert!(shares[files.clone()].iter().all(|&it| it == shares[files.start]));
                }
            }
        }
    }
}
