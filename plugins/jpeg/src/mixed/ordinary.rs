//! Telling the files that Lepton takes, in a small part of the time that it needs.

use crate::lepton;
use crate::syntax::{Layout, scans_are_ordinary};

/// Whether `file` is as cameras and common libraries write it. Lepton takes a few others too, and
/// those merely stand trial twice.
pub fn is_ordinary(file: &[u8]) -> bool {
    let Some(layout) = Layout::of_picture(file) else { return false };
    let components = &layout.frame.components;
    let steps = layout.quantisers[..components.len()].as_flattened();
    let first = components[0].sampling;
    let first_is_finest = components
        .iter()
        .all(|it| it.sampling.across <= first.across && it.sampling.down <= first.down);
    let interleaved = layout.scans[0].members.len() == components.len();

    layout.tidy
        && lepton::takes_outline(file)
        && !steps.contains(&0)
        && first_is_finest
        && interleaved
        && scans_are_ordinary(file, &layout)
}
