//! Gathers rows from untrusted columns.

use std::collections::HashMap;
use std::sync::Arc;

use super::{BlockInfo, Columns, Table, tag};
use crate::error::within;
use crate::wire::Reader;
use crate::{Attribute, Content, Entry, Error, Extent, Kind, Owner, Result, Time, limits};

const MAX_MODE: u64 = 0o7777;
const MAX_NANOS: u64 = 999_999_999;

/// Gives the rows, and the column of stamps.
pub(super) fn table(bytes: &[u8]) -> Result<(Table, &[u8])> {
    let mut input = Reader(bytes);
    let owners = input.get_within("the number of owners in a table", limits::TABLE_ROWS)?;
    let entries = input.get_within("the number of entries in a table", limits::TABLE_ROWS)?;
    let blocks = input.get_within("the number of blocks in a table", limits::TABLE_ROWS)?;
    let mut table = TableReader::default();
    for column in table.columns.all() {
        *column = Reader(input.get_bytes("a table's column")?);
    }
    // Stamps are only advice, and later versions may add columns after them.
    let stamps = input.get_bytes("a table's stamps").unwrap_or_default();
    table.owners = (0..owners).map(|_| table.owner()).collect::<Result<_>>()?;
    let entries = (0..entries).map(|_| table.entry()).collect::<Result<_>>()?;
    let blocks = (0..blocks).map(|_| table.block()).collect::<Result<_>>()?;
    if table.columns.all().iter().any(|column| !column.0.is_empty()) {
        return Err(Error::Malformed("a table's column"));
    }
    Ok((Table { entries, blocks }, stamps))
}

/// The unread columns, and the values that the next row is coded against.
#[derive(Default)]
struct TableReader<'a> {
    columns: Columns<Reader<'a>>,
    owners: Vec<Arc<Owner>>,
    seconds: i64,
    /// The previous file, if it had one extent.
    copyable: Option<(Extent, u32, bool)>,
    block: u32,
    block_ends: HashMap<u32, u64>,
    extents: u64,
    attributes: u64,
}

impl TableReader<'_> {
    fn owner(&mut self) -> Result<Arc<Owner>> {
        let column = &mut self.columns.owners;
        let (uid, gid) = column.get("an owner")?;
        let user = column.get_name("a user's name")?.into();
        let group = column.get_name("a group's name")?.into();
        Ok(Arc::new(Owner { uid, gid, user, group }))
    }

    fn entry(&mut self) -> Result<Entry> {
        let tag: u8 = self.columns.tags.get("an entry's tag")?;
        let path = self.columns.paths.get_name("a path")?.into();
        let kind = self.kind(tag)?;
        if kind == Kind::Removed {
            return Ok(Entry { path, ..Entry::default() });
        }
        let mode = self.columns.access.get_within("a mode", MAX_MODE)? as u16;
        let owner = self.owners.get(self.columns.access.get::<usize>("an entry's owner")?);
        let owner = owner.ok_or(Error::Malformed("an entry's owner"))?.clone();
        self.seconds = self.seconds.wrapping_add(self.columns.times.get("a time")?);
        let nanos = self.columns.times.get_within("a time's nanoseconds", MAX_NANOS)? as u32;
        let mtime = Time { seconds: self.seconds, nanos };
        let link_group =
            if tag & tag::LINKED == 0 { 0 } else { self.columns.extras.get("a link group")? };
        let attributes =
            if tag & tag::ATTRIBUTES == 0 { Box::default() } else { self.attributes()? };
        Ok(Entry { path, kind, mode, owner, mtime, link_group, attributes })
    }

    fn kind(&mut self, tag: u8) -> Result<Kind> {
        let extras = &mut self.columns.extras;
        Ok(match tag & tag::TYPE_MASK {
            tag::FILE => Kind::File(self.content(tag & tag::LOSSY != 0)?),
            tag::COPY => {
                let (extent, crc, lossy) =
                    self.copyable.ok_or(Error::Malformed("a copied file"))?;
                Kind::File(Content { extents: vec![extent], crc, lossy })
            }
            tag::DIRECTORY => Kind::Directory,
            tag::SYMLINK => Kind::Symlink(extras.get_name("a link's target")?.into()),
            tag::FIFO => Kind::Fifo,
            tag::CHAR_DEVICE => Kind::CharDevice(extras.get("a device")?, extras.get("a device")?),
            tag::BLOCK_DEVICE => {
                Kind::BlockDevice(extras.get("a device")?, extras.get("a device")?)
            }
            tag::REMOVED => Kind::Removed,
            _ => return Err(Error::Malformed("an entry's type")),
        })
    }

    fn content(&mut self, lossy: bool) -> Result<Content> {
        const FIELD: &str = "the number of extents in a table";
        let count = self.columns.places.get_within(FIELD, limits::EXTENTS)?;
        self.extents = within(FIELD, self.extents + count, limits::EXTENTS)?;
        let mut extents = Vec::with_capacity(count as usize);
        let mut size = 0;
        for _ in 0..count {
            let extent = self.extent()?;
            size = within("a file's length", size + extent.len, limits::FILE_LEN)?;
            extents.push(extent);
        }
        let crc = u32::from_le_bytes(self.columns.crcs.get("a file's checksum")?);
        self.copyable = if let [only] = extents[..] { Some((only, crc, lossy)) } else { None };
        Ok(Content { extents, crc, lossy })
    }

    fn extent(&mut self) -> Result<Extent> {
        let len = self.columns.lengths.get_within("an extent's length", limits::FILE_LEN)?;
        self.block = self.place(self.block.into(), "an extent's block")?;
        if self.block == Extent::HOLE {
            return Ok(Extent::hole(len));
        }
        let expected = self.block_ends.get(&self.block).copied().unwrap_or(0);
        let extent =
            Extent { block: self.block, offset: self.place(expected, "an extent's offset")?, len };
        self.block_ends
            .insert(self.block, within("an extent's end", extent.end(), limits::BLOCK_LEN)?);
        Ok(extent)
    }

    /// Reads a number that is stored as its difference from `expected`.
    fn place(&mut self, expected: u64, field: &'static str) -> Result<u32> {
        let place = expected.checked_add_signed(self.columns.places.get(field)?);
        place.and_then(|place| place.try_into().ok()).ok_or(Error::Malformed(field))
    }

    fn attributes(&mut self) -> Result<Box<[Attribute]>> {
        const FIELD: &str = "the number of attributes in a table";
        let extras = &mut self.columns.extras;
        let count = extras.get_within(FIELD, limits::ATTRIBUTES)?;
        self.attributes = within(FIELD, self.attributes + count, limits::ATTRIBUTES)?;
        (0..count)
            .map(|_| {
                let name = extras.get_name("an attribute's name")?.into();
                Ok(Attribute { name, value: extras.get_bytes("an attribute's value")?.into() })
            })
            .collect()
    }

    fn block(&mut self) -> Result<BlockInfo> {
        let column = &mut self.columns.blocks;
        let (number, offset) = column.get("a block's place")?;
        Ok(BlockInfo {
            number,
            offset,
            decoded_len: column.get_within("a block's length", limits::BLOCK_LEN)?,
            params_len: column
                .get_within("the length of a block's parameters", limits::PAYLOAD_LEN)?,
            data_len: column.get_within("the length of a block's data", limits::PAYLOAD_LEN)?,
            decode_memory: column.get_within("a block's decode memory", limits::DECODE_MEMORY)?,
            pipeline: str::from_utf8(column.get_name("a block's pipeline")?)
                .ok()
                .filter(|text| text.bytes().all(|byte| byte.is_ascii_graphic()))
                .ok_or(Error::Malformed("a block's pipeline"))?
                .into(),
        })
    }
}
