//! Restoring one segment: the cells locate damage in the fine table, and that in everything else.

use std::collections::BTreeSet;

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
    let (judge, parity) = Judge::new(segment, &layout, area);
    let data_groups = layout.data.div_ceil(layout.group_len);
    let sound_data = judge.sound(&data.chunks(len).collect::<Vec<_>>(), 0, 0);
    let sound_parity = judge.sound(&parity, layout.data, data_groups);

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

/// The CRC of each data sector, as far as `area` tells.
pub fn sector_crcs(segment: &Segment, area: &[u8]) -> Vec<Option<u32>> {
    let layout = segment.layout();
    let (judge, _) = Judge::new(segment, &layout, area);
    let coarse = |sector| judge.coarse.get(sector).filter(|_| layout.group_len == 1);
    (0..layout.data).map(|sector| judge.fine.get(sector).or_else(|| coarse(sector))).collect()
}

/// Takes into `area` each sector of the tables or of the parity that is right in `other`, which is
/// another guess at the same. Gives the positions of those.
pub fn take_better(segment: &Segment, area: &mut [u8], other: &[u8]) -> Vec<usize> {
    let layout = segment.layout();
    let cells: BTreeSet<usize> = (0..layout.cells).map(|it| layout.cell_position(it)).collect();
    let body: Vec<usize> = (0..layout.sectors()).filter(|it| !cells.contains(it)).collect();
    let (parity, fine) = body.split_at(layout.parity);
    let mut taken = Vec::new();
    let mut take = |area: &mut [u8], positions: &[usize], table: &CrcTable, first_entry: usize| {
        for (&position, entry) in positions.iter().zip(first_entry..) {
            let sector = position * layout.sector_len..(position + 1) * layout.sector_len;
            if table.get(entry) == Some(crc32fast::hash(&other[sector.clone()])) {
                area[sector.clone()].copy_from_slice(&other[sector]);
                taken.push(position);
            }
        }
    };
    let coarse = Judge::new(segment, &layout, area).0.coarse;
    take(area, fine, &coarse, groups(&layout));
    let fine = Judge::new(segment, &layout, area).0.fine;
    take(area, parity, &fine, layout.data);
    taken
}

/// The entries of the coarse table that come before those of the fine table's sectors.
fn groups(layout: &Layout) -> usize {
    layout.data.div_ceil(layout.group_len) + layout.parity.div_ceil(layout.group_len)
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
    /// Restores the tables, and gives the parity sectors too.
    fn new<'a>(segment: &Segment, layout: &Layout, area: &'a [u8]) -> (Self, Vec<&'a [u8]>) {
        let (shards, mut parity) = separate(segment, layout, area);
        let fine = parity.split_off(layout.parity);
        let coarse = CrcTable(code::decode_table(&shards, layout.shards), layout.shard_len());

        let sound_fine = fine.iter().zip(groups(layout)..).map(|(&sector, entry)| {
            Some(sector).filter(|sector| coarse.get(entry) == Some(crc32fast::hash(sector)))
        });
        let fine = code::decode_table(&sound_fine.collect::<Vec<_>>(), layout.fine);
        let fine = CrcTable(fine, layout.sector_len);
        (Self { fine, coarse, group_len: layout.group_len }, parity)
    }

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
