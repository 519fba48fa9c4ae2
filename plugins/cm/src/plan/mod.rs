//! The encoder's choices. Nothing here is part of the format, so all of it may be retuned.

mod audition;
mod effort;
mod group;
mod recipes;
mod smoothing;
mod styles;
mod survey;

pub use effort::Effort;

use std::cmp::Reverse;

use crate::features::Dialect;
use crate::params::{MAX_PROFILES, MAX_SEGMENTS, Params, Segment};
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
    let mut groups: Vec<Group<'_>> = Vec::new();
    let mut segments: Vec<Segment> = Vec::new();
    for Stretch { range, kind, style, stride } in stretches {
        let style = styles.contains(&(kind, style)).then_some(style);
        let known = groups.iter().position(|group| (group.kind, group.style) == (kind, style));
        let profile = known.unwrap_or_else(|| {
            groups.push(Group { kind, style, parts: Vec::new() });
            groups.len() - 1
        });
        let segment = Segment { len: range.len(), profile: profile as u8, stride };
        groups[profile].parts.push((&data[range], stride));
        let full = segments.len() == MAX_SEGMENTS;
        match segments.last_mut() {
            Some(last) if full || (last.profile, last.stride) == (segment.profile, stride) => {
                last.len += segment.len;
            }
            _ => segments.push(segment),
        }
    }
    let profiles = groups.iter().map(|group| group.design(effort));
    effort.params(profiles.collect(), segments, data.len() as u64)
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
    let segment = Segment { len: 0, profile: 0, stride: 1 };
    effort.params(profiles, vec![segment; pieces.min(MAX_SEGMENTS as u64) as usize], len)
}
