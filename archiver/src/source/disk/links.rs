//! Finding the names that belong to one file.

use std::collections::HashMap;
use std::io;

use super::files::Disk;
use crate::source::file::Opener;
use crate::source::item::{Item, link_group};
use crate::sys;

/// Different files with one inode number that a further name is compared with.
const MAX_NAMESAKES: usize = 16;

/// Gives the names of each file a link group.
///
/// A mount that merges file systems can show one inode number for several files, so unless the file
/// system is known not to, names count as one file only if they have the same bytes.
pub fn group(items: &mut [Item], disk: &Disk) {
    let mut firsts = HashMap::<_, Vec<usize>>::new();
    let mut unique_inodes = HashMap::new();
    for index in 0..items.len() {
        let item = &items[index];
        if !item.traits.linked {
            continue;
        }
        let device = item.traits.device;
        let namesakes = firsts.entry((device, item.inode, item.size, item.version)).or_default();
        let mut is_same = |first: &Item| {
            let trusted = || sys::has_unique_inodes(&disk.locate(item));
            first.traits.kind == item.traits.kind
                && (item.size == 0
                    || *unique_inodes.entry(device).or_insert_with(trusted)
                    || have_same_bytes(first, item, disk).unwrap_or(false))
        };
        match namesakes.iter().take(MAX_NAMESAKES).find(|&&first| is_same(&items[first])) {
            Some(&first) => {
                let group = link_group(&items[first].path);
                items[first].set_link_group(group);
                items[index].set_link_group(group);
            }
            None => namesakes.push(index),
        }
    }
}

fn have_same_bytes(first: &Item, second: &Item, disk: &Disk) -> io::Result<bool> {
    const BUFFER_LEN: u64 = 256 << 10;
    let files = [disk.open(first)?, disk.open(second)?];
    let mut buffers = [(); 2].map(|()| vec![0; first.size.min(BUFFER_LEN) as usize]);
    let mut offset = 0;
    while offset < first.size {
        let len = files[0].read_at(&mut buffers[0], offset)?;
        if files[1].read_at(&mut buffers[1], offset)? != len || buffers[0] != buffers[1] {
            return Ok(false);
        }
        offset += BUFFER_LEN;
    }
    Ok(true)
}
