//! Restoring one segment: the cells locate damage in the fine table, and that in everything else.

use arc_format::{Layout, Segment};

use super::{code, protect};

/// Mends `data`, the segment's whole sectors, from `area`, its record's unmasked ones. Says whether
/// the segment is right afterwards; if not, some stripes may still have been mended.
pub fn mend(segment: &Segment, data: &mut [u8], area: &[u8]) -> bool {
    let layout = segment.layout();
    let is_right =
        |data: &[u8]| protect::hash(&data[layout.lead..][..segment.len as usize]) == segment.hash;
    if is_right(data) {
        return true;
    }
    let len = layout.sector_len;
    let (shards, body) = separate(segment, &layout, area);
    let (parity, fine) = body.split_at(layout.parity);
    let coarse = CrcTable(code::decode_table(&shards, layout.shards), layout.shard_len());

    let (data_groups, parity_groups) =
        (layout.data.div_ceil(layout.group_len), layout.parity.div_ceil(layout.group_len));
    let sound_fine = fine.iter().zip(data_groups + parity_groups..).map(|(&sector, entry)| {
        Some(sector).filter(|sector| coarse.get(entry) == Some(crc32fast::hash(sector)))
    });
    let fine = CrcTable(code::decode_table(&sound_fine.collect::<Vec<_>>(), layout.fine), len);
    let judge = Judge { fine, coarse, group_len: layout.group_len };
    let sound_data = judge.sound(&data.chunks(len).collect::<Vec<_>>(), 0, 0);
    let sound_parity = judge.sound(parity, layout.data, data_groups);

    for stripe in 0..layout.stripes {
        let places = layout.stripe(stripe, layout.data);
        let originals: Vec<_> =
            places.iter().map(|&it| sound_data[it].then(|| &data[it * len..][..len])).collect();
        let recovery: Vec<_> = layout
            .stripe(stripe, layout.parity)
            .iter()
            .map(|&it| sound_parity[it].then(|| parity[it]))
            .collect();
        for (index, sector) in code::decode(&originals, &recovery).unwrap_or_default() {
            data[places[index] * len..][..len].copy_from_slice(&sector);
        }
    }
    is_right(data)
}

/// The shard of each cell that is sound, and the other sectors.
fn separate<'a>(
    segment: &Segment,
    layout: &Layout,
    area: &'a [u8],
) -> (Vec<Option<&'a [u8]>>, Vec<&'a [u8]>) {
    let (mut shards, mut body) = (Vec::new(), Vec::new());
    for (position, sector) in area.chunks(layout.sector_len).enumerate() {
        if position == layout.cell_position(shards.len()) {
            let cell = Segment::parse_cell(
                sector,
                layout.area_offset + (position * layout.sector_len) as u64,
            );
            shards.push(cell.filter(|(found, _)| found == segment).map(|(_, shard)| shard));
        } else {
            body.push(sector);
        }
    }
    (shards, body)
}

/// The shards of a table of CRCs, some perhaps lost, and their length.
struct CrcTable(Vec<Option<Vec<u8>>>, usize);

impl CrcTable {
    fn get(&self, entry: usize) -> Option<u32> {
        let shard = self.0.get(entry * 4 / self.1)?.as_ref()?;
        Some(u32::from_le_bytes(*shard[entry * 4 % self.1..].first_chunk()?))
    }
}

struct Judge {
    fine: CrcTable,
    coarse: CrcTable,
    group_len: usize,
}

impl Judge {
    /// Which of `sectors` are known to be undamaged, given their first entry in each table.
    fn sound(&self, sectors: &[&[u8]], first_fine: usize, first_coarse: usize) -> Vec<bool> {
        let mut sound = Vec::with_capacity(sectors.len());
        for (group, entry) in sectors.chunks(self.group_len).zip(first_coarse..) {
            let whole = self.coarse.get(entry) == Some(crc32fast::hash(&group.concat()));
            for sector in group {
                sound.push(
                    whole
                        || self.fine.get(first_fine + sound.len()) == Some(crc32fast::hash(sector)),
                );
            }
        }
        sound
    }
}
