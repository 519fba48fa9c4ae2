//! Sharing entries out among tables.

use arc_format::{Entry, Kind, limits};

use crate::{Error, Result};

/// Tables stop growing at this many bytes. Larger ones compress no better, and take longer to.
const TARGET_LEN: u64 = 8 << 20;

/// The most bytes that `entry` adds to a table.
fn table_len(entry: &Entry) -> u64 {
    const FIXED_FIELDS: usize = 80;
    const EXTENT: usize = 19;
    const ATTRIBUTE: usize = 10;
    let target = if let Kind::Symlink(target) = &entry.kind { target.len() } else { 0 };
    let attributes: usize =
        entry.attributes.iter().map(|it| ATTRIBUTE + it.name.len() + it.value.len()).sum();
    let owner = entry.owner.user.len() + entry.owner.group.len();
    (FIXED_FIELDS + entry.path.len() + target + owner + attributes + entry.extents().len() * EXTENT)
        as u64
}

/// Cuts `entries` into runs that each fit a table.
pub fn split_for_tables(mut entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    std::iter::from_fn(move || {
        let mut len = 0;
        let fitting = entries.iter().take(limits::TABLE_ROWS as usize).take_while(|entry| {
            len += table_len(entry);
            len <= TARGET_LEN
        });
        let count = fitting.count().max(1);
        entries.split_off(..count)
    })
}

/// Refuses an entry that no table could hold.
pub fn check_fits(entry: &Entry) -> Result<()> {
    if entry.path.len() as u64 > limits::PATH_LEN || table_len(entry) > limits::TABLE_LEN / 4 {
        return Err(Error::invalid(
            "its path or its attributes are longer than an archive can hold",
        ));
    }
    Ok(())
}
