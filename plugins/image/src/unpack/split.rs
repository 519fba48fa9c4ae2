//! The encoder: unpacks the streams of a block, and keeps every other byte.

use arc_plugin_api::{Encoded, Input, Result, jobs};

use super::list::{self, Group, MAX_GROUPS, Piece, Totals};
use super::sheets::{self, Unpacked};
use super::sources::Source;
use super::streams::Unpacker;
use crate::formats::packed::growth;

/// The least bytes of rows in a group. Smaller groups share the cores better, and each pays for
/// the start of its recipe.
pub const GROUP_LEN: usize = 1 << 20;
/// The most bytes of rows in a block.
const MAX_ROWS_LEN: usize = 1 << 30;

/// Takes a block apart into its list and kept bytes, its pictures, and its other rows.
pub fn split(input: &Input<'_>, sources: Vec<Source>) -> Result<Encoded> {
    let (block, found) = (input.data, sources.len());
    let room = input.room.saturating_sub(block.len()).min(MAX_ROWS_LEN);
    let mut unpacked = jobs::map(grouped(sources, room), |group| unpack(block, group));
    unpacked.retain(|(streams, _)| !streams.is_empty());
    let count: usize = unpacked.iter().map(|(streams, _)| streams.len()).sum();
    if count == 0 || u32::try_from(block.len()).is_err() {
        return Err(input.decline(format_args!("none of its {found} streams can be unpacked")));
    }
    input.remark(format_args!("{count} of {found} streams are unpacked"));

    let streams = unpacked.iter_mut().flat_map(|(streams, _)| streams);
    let (pixels, pictures_len) = sheets::lay_out(streams.collect());
    let groups: Vec<_> = unpacked
        .iter()
        .map(|(streams, shared_recipe)| Group {
            pieces: streams.iter().map(piece).collect(),
            shared_recipe,
        })
        .collect();
    let pieces = || groups.iter().flat_map(|group| &group.pieces);
    let (list, kept) = (list::write(&groups), kept_bytes(block, pieces()));
    let totals = Totals {
        groups: groups.len(),
        pieces: count,
        rows_len: pieces().map(Piece::rows_len).sum(),
        list_len: list.len(),
        kept_len: kept.len(),
    };
    let (params, data) = (totals.write(), [list, kept, pixels].concat());
    if params.len() + data.len() > input.room {
        return Err(input.decline("it would grow too much"));
    }
    let first_pixel = totals.list_len + totals.kept_len;
    let mut cuts = vec![first_pixel, first_pixel + pictures_len];
    cuts.dedup();
    cuts.retain(|&cut| cut < data.len());
    Ok(Encoded::new(params, data).with_cuts(cuts))
}

/// The sources that overlap no earlier one and whose rows fit in `room`, in groups.
fn grouped(mut sources: Vec<Source>, room: usize) -> Vec<Vec<Source>> {
    sources.sort_by_key(|source| source.bytes.start);
    let (mut end, mut room) = (0, room as u64);
    sources.retain(|source| {
        let growth = growth(source.rows_len as u64, source.bytes.len() as u64);
        let is_taken = source.bytes.start >= end && (1..=room).contains(&growth);
        if is_taken {
            (end, room) = (source.bytes.end, room - growth);
        }
        is_taken
    });
    let total: usize = sources.iter().map(|source| source.rows_len).sum();
    let group_len = GROUP_LEN.max(total.div_ceil(MAX_GROUPS));
    let (mut groups, mut group, mut len) = (Vec::new(), Vec::new(), 0);
    for source in sources {
        if len >= group_len {
            groups.push(std::mem::take(&mut group));
            len = 0;
        }
        len += source.rows_len;
        group.push(source);
    }
    groups.push(group);
    groups
}

/// The streams of a group that can be made again, and the recipe that they share.
fn unpack(block: &[u8], group: Vec<Source>) -> (Vec<Unpacked>, Vec<u8>) {
    let (mut unpacker, mut streams) = (Unpacker::default(), Vec::with_capacity(group.len()));
    for source in group {
        let stream = &block[source.bytes.clone()];
        if let Some((pixels, recipe)) = unpacker.unpack(stream, source.form, source.rows_len) {
            let rows = pixels.len() / source.form.row_len;
            streams.push(Unpacked { source, pixels, rows, recipe, start: 0, planes: 1 });
        }
    }
    (streams, unpacker.finish())
}

fn piece(stream: &Unpacked) -> Piece<'_> {
    let Unpacked { ref source, rows, ref recipe, start, planes, .. } = *stream;
    Piece { bytes: source.bytes.clone(), form: source.form, rows, start, planes, recipe }
}

fn kept_bytes<'a>(block: &[u8], pieces: impl Iterator<Item = &'a Piece<'a>>) -> Vec<u8> {
    let (mut kept, mut end) = (Vec::new(), 0);
    for piece in pieces {
        kept.extend(&block[end..piece.bytes.start]);
        end = piece.bytes.end;
    }
    kept.extend(&block[end..]);
    kept
}
