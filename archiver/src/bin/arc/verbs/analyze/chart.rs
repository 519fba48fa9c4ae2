//! The page's pictures, in SVG.

use arc_codecs_entropy::CodeWord;

use super::markup::escape;
use super::{symbol, word_bits};
use crate::units;

/// The plotted area of a chart, and the room for labels to its left and below it.
const WIDTH: f64 = 880.0;
const HEIGHT: f64 = 160.0;
const LEFT: f64 = 50.0;
const MARGIN: f64 = 24.0;
/// Each axis has this many intervals.
const TICKS: u32 = 4;

pub fn histogram(counts: &[u64; 256]) -> String {
    let total = counts.iter().sum::<u64>().max(1) as f64;
    let highest = counts.iter().copied().max().unwrap_or(0).max(1) as f64;
    let bars = (0..=u8::MAX).zip(counts).filter(|&(_, &count)| count > 0).map(|(byte, &count)| {
        let (x, height) = (WIDTH * f64::from(byte) / 256.0, (HEIGHT * count as f64 / highest).max(1.0));
        let (y, label) = (HEIGHT - height, escape(&symbol(byte)));
        format!("<rect class=mark x={x:.1} y={y:.1} width=2.8 height={height:.1}><title>{label}: {count}</title></rect>")
    });
    let byte_at = |share: f64| format!("0x{:02x}", (share * 256.0) as u8);
    framed("How often each byte occurs", &bars.collect::<String>(), byte_at, |share| {
        format!("{:.1}%", 100.0 * share * highest / total)
    })
}

pub fn profile(entropies: &[f64], len: u64) -> String {
    let step = WIDTH / entropies.len().max(1) as f64;
    let steps = (0..).zip(entropies).map(|(index, bits)| {
        let (x, y) = (step * f64::from(index), HEIGHT * (1.0 - bits / 8.0));
        format!("{x:.1},{y:.1} {:.1},{y:.1} ", x + step)
    });
    let line = format!("<polyline class=line points=\"{}\"/>", steps.collect::<String>());
    framed(
        "Entropy along the file",
        &line,
        |share| units::size((share * len as f64) as u64),
        |share| format!("{}", share * 8.0),
    )
}

/// Puts axes around `marks`. The two functions label a share of the way along each.
fn framed(
    title: &str,
    marks: &str,
    across: impl Fn(f64) -> String,
    up: impl Fn(f64) -> String,
) -> String {
    let ticks = (0..=TICKS).map(|tick| {
        let share = f64::from(tick) / f64::from(TICKS);
        let (x, y, below) = (WIDTH * share, HEIGHT * (1.0 - share), HEIGHT + 16.0);
        format!(
            "<path class=grid d=\"M0 {y}h{WIDTH}\"/><text x=-6 y={y} dy=4 text-anchor=end>{}</text>\
             <text x={x} y={below} text-anchor=middle>{}</text>",
            up(share),
            across(share),
        )
    });
    let (width, height) = (LEFT + WIDTH + MARGIN, HEIGHT + 1.5 * MARGIN);
    let view = format!("-{LEFT} -{} {width} {height}", MARGIN / 2.0);
    format!(
        "<svg role=img aria-label=\"{title}\" viewBox=\"{view}\">{}{marks}</svg>",
        ticks.collect::<String>()
    )
}

/// Leaves stand in the order of their words, each at the depth of its length.
pub fn code_tree(words: &[CodeWord]) -> String {
    let mut leaves: Vec<(String, &CodeWord)> =
        words.iter().map(|word| (word_bits(word), word)).collect();
    leaves.sort_by(|a, b| a.0.cmp(&b.0));
    let mut tree = Tree {
        leaf_width: (WIDTH / leaves.len().max(1) as f64).clamp(11.5, 60.0),
        placed: 0.0,
        svg: String::new(),
    };
    tree.draw(&leaves, 0);
    let depth = words.iter().map(|word| word.length).max().unwrap_or(0);
    let (width, height) = (tree.placed * tree.leaf_width, Tree::y(depth as usize) + 2.0 * MARGIN);
    format!(
        "<svg role=img aria-label=\"The code tree\" width={width:.0} height={height}>{}</svg>",
        tree.svg
    )
}

struct Tree {
    leaf_width: f64,
    placed: f64,
    svg: String,
}

impl Tree {
    fn y(depth: usize) -> f64 {
        6.0 + 22.0 * depth as f64
    }

    /// Draws the node above `leaves`, whose words agree in `depth` bits, and gives its position.
    fn draw(&mut self, leaves: &[(String, &CodeWord)], depth: usize) -> Option<f64> {
        let (bits, word) = leaves.first()?;
        let y = Self::y(depth);
        if bits.len() == depth {
            let (x, label) = ((self.placed + 0.5) * self.leaf_width, escape(&symbol(word.symbol)));
            self.placed += 1.0;
            self.svg += &format!(
                "<g transform=\"translate({x:.1} {y})\"><title>{label}: {bits}, {} times</title><circle class=mark r=3></circle>\
                 <text transform=rotate(90) x=5 y=4>{label}</text></g>",
                word.count,
            );
            return Some(x);
        }
        let (zeros, ones) =
            leaves.split_at(leaves.partition_point(|(bits, _)| bits.as_bytes()[depth] == b'0'));
        let (left, right) = (self.draw(zeros, depth + 1), self.draw(ones, depth + 1));
        // A lone child still leans the way of its bit.
        let lean = self.leaf_width / 4.0;
        let x = left
            .zip(right)
            .map(|(left, right)| left.midpoint(right))
            .or(left.map(|x| x + lean))
            .or(right.map(|x| x - lean))?;
        for child in left.into_iter().chain(right) {
            self.svg +=
                &format!("<path class=line d=\"M{x:.1} {y}L{child:.1} {}\"/>", Self::y(depth + 1));
        }
        Some(x)
    }
}
