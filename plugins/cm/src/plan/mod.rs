//! The encoder's choices. Nothing here is part of the format, so all of it may be retuned.

mod audition;
mod bilevel;
mod deep_recipes;
mod effort;
mod group;
mod recipes;
mod smoothing;
mod styles;
mod survey;

pub use effort::Effort;

use std::cmp::Reverse;

use arc_coding::binary::BinaryEncoder;
use arc_coding::simd::Cpu;

use crate::features::Dialect;
use crate::model;
use crate::params::{MAX_PROFILES, MAX_SEGMENTS, PIXELS, Params, Segment};
use crate::tree::Tree;
use group::Group;
use survey::{Kind, Stretch};

/// A style has a profile of its own from this many bytes. Fewer would not pay for learning anew.
const MIN_STYLE_LEN: usize = 1 << 20;

/// The profiles that are left for styles when each kind has one.
const MAX_STYLES: usize = MAX_PROFILES - Kind::ALL.len();

/// Designs the model for `data`.
pub fn plan(data: &[u8], effort: &Effort) -> Params {
    let stretches = survey::survey(data);
    let styles = main_styles(&stretches);
    let pictures =
        if effort.deep { pictures(data, &stretches, effort) } else { vec![None; stretches.len()] };
    let mut groups: Vec<Group<'_>> = Vec::new();
    let mut segments: Vec<Segment> = Vec::new();
    for (Stretch { range, kind, style, stride }, picture) in stretches.into_iter().zip(pictures) {
        let len = range.len();
        let segment = match picture {
            Some(stride) => Segment { len, profile: PIXELS, stride },
            None => {
                let style = styles.contains(&(kind, style)).then_some(style);
                let profile = join(&mut groups, kind, style, (&data[range], stride));
                Segment { len, profile, stride }
            }
        };
        let full = segments.len() == MAX_SEGMENTS;
        match segments.last_mut() {
            Some(last)
                if full || (last.profile, last.stride) == (segment.profile, segment.stride) =>
            {
                last.len += segment.len;
            }
            _ => segments.push(segment),
        }
    }
    let profiles = groups.iter().map(|group| group.design(effort));
    effort.params(profiles.collect(), segments, data.len() as u64)
}

/// For each of `stretches` that is best left to the painter, the length of its rows.
fn pictures(data: &[u8], stretches: &[Stretch], effort: &Effort) -> Vec<Option<usize>> {
    let mut strides = bilevel::strides(data, stretches);
    let mut start = 0;
    for run in strides.chunk_by_mut(|a, b| a == b) {
        let range = stretches[start].range.start..stretches[start + run.len() - 1].range.end;
        if run[0].is_some_and(|stride| !painting_pays(&data[range], stride, effort)) {
            run.fill(None);
        }
        start += run.len();
    }
    strides
}

/// Tables of flags can look like pixels, so the painter has to beat a quick model of bytes.
fn painting_pays(data: &[u8], stride: usize, effort: &Effort) -> bool {
    /// About what the deep model would make of the quick one's size, in hundredths.
    const DEEP_SHARE: usize = 92;
    let len = data.len();
    let size =
        |params| model::run(&params, Cpu::detect(), BinaryEncoder::new(), data).finish().len();
    let painted =
        effort.params(Vec::new(), vec![Segment { len, profile: PIXELS, stride }], len as u64);
    let quick = Effort { match_bits: effort.match_bits, ..Effort::new(2, len as u64) };
    100 * size(painted) < DEEP_SHARE * size(plan(data, &quick))
}

/// Adds `part` to the group of its kind and style, and gives that group's number.
fn join<'a>(
    groups: &mut Vec<Group<'a>>,
    kind: Kind,
    style: Option<u8>,
    part: (&'a [u8], usize),
) -> u8 {
    let known = groups.iter().position(|group| (group.kind, group.style) == (kind, style));
    let number = known.unwrap_or_else(|| {
        groups.push(Group { kind, style, parts: Vec::new() });
        groups.len() - 1
    });
    groups[number].parts.push(part);
    number as u8
}

/// The largest styles, other than the largest of each kind, which the small ones join.
fn main_styles(stretches: &[Stretch]) -> Vec<(Kind, u8)> {
    let mut lens = std::collections::BTreeMap::<_, usize>::new();
    for stretch in stretches {
        *lens.entry((stretch.kind, stretch.style)).or_default() += stretch.range.len();
    }
    let mut styles = Vec::from_iter(lens.keys().copied().filter(|key| lens[key] >= MIN_STYLE_LEN));
    styles.sort_by_key(|key| Reverse(lens[key]));
    for kind in Kind::ALL {
        if let Some(largest) = styles.iter().position(|style| style.0 == kind) {
            styles.remove(largest);
        }
    }
    styles.truncate(MAX_STYLES);
    styles
}

/// Parameters that need at least as much memory as any that [`plan`] gives for `len` bytes.
pub fn largest(len: u64, effort: &Effort) -> Params {
    let pieces = len / survey::PIECE_LEN as u64 + 1;
    let styles = (len / MIN_STYLE_LEN as u64).min(MAX_STYLES as u64);
    let profile = effort.profile(Kind::Text, Tree::flat(), Dialect::default(), len);
    let profiles = vec![profile; pieces.min(Kind::ALL.len() as u64 + styles) as usize];
    let segment = Segment { len: 0, profile: if effort.deep { PIXELS } else { 0 }, stride: 1 };
    effort.params(profiles, vec![segment; pieces.min(MAX_SEGMENTS as u64) as usize], len)
}
