//! Lays rows out in columns.

use std::collections::HashMap;

use super::{BlockInfo, Columns, tag};
use crate::wire::Writer;
use crate::{Content, Entry, Kind, Owner};

pub(super) fn table(entries: &[Entry], blocks: &[BlockInfo]) -> Vec<u8> {
    let mut table = TableWriter::default();
    entries.iter().for_each(|entry| table.entry(entry));
    blocks.iter().for_each(|block| table.block(block));

    let mut out = Writer::default();
    out.put((table.owners.len(), entries.len(), blocks.len()));
    for column in table.columns.all() {
        out.put_bytes(&column.0);
    }
    out.0
}

pub(super) fn stamps(stamps: &[u64]) -> Vec<u8> {
    let column: Vec<u8> = stamps.iter().flat_map(|stamp| stamp.to_le_bytes()).collect();
    let mut out = Writer(table(&[], &[]));
    out.put_bytes(&column);
    out.0
}

/// The columns so far, and the values that the next row is coded against.
#[derive(Default)]
struct TableWriter<'a> {
    columns: Columns<Writer>,
    owners: HashMap<&'a Owner, usize>,
    seconds: i64,
    content: Option<&'a Content>,
    block: u32,
    block_ends: HashMap<u32, u64>,
}

impl<'a> TableWriter<'a> {
    fn entry(&mut self, entry: &'a Entry) {
        self.columns.paths.put_name(&entry.path);
        let mut tag = self.kind(&entry.kind);
        if entry.kind != Kind::Removed {
            tag |= self.metadata(entry);
        }
        self.columns.tags.put(tag);
    }

    /// Writes what is particular to the type, and gives its tag.
    fn kind(&mut self, kind: &'a Kind) -> u8 {
        let extras = &mut self.columns.extras;
        match kind {
            Kind::File(content) => self.content(content),
            Kind::Directory => tag::DIRECTORY,
            Kind::Symlink(target) => {
                extras.put_name(target);
                tag::SYMLINK
            }
            Kind::Fifo => tag::FIFO,
            Kind::CharDevice(major, minor) => {
                extras.put((major, minor));
                tag::CHAR_DEVICE
            }
            Kind::BlockDevice(major, minor) => {
                extras.put((major, minor));
                tag::BLOCK_DEVICE
            }
            Kind::Removed => tag::REMOVED,
        }
    }

    fn content(&mut self, content: &'a Content) -> u8 {
        if self.content.replace(content) == Some(content) && content.extents.len() == 1 {
            return tag::COPY;
        }
        self.columns.places.put(content.extents.len());
        for extent in &content.extents {
            self.columns.places.put(i64::from(extent.block) - i64::from(self.block));
            self.block = extent.block;
            if !extent.is_hole() {
                let expected = self.block_ends.insert(extent.block, extent.end()).unwrap_or(0);
                self.columns.places.put(i64::from(extent.offset) - expected as i64);
            }
            self.columns.lengths.put(extent.len);
        }
        self.columns.crcs.put(content.crc.to_le_bytes());
        if content.lossy { tag::FILE | tag::LOSSY } else { tag::FILE }
    }

    /// Writes what all types have, and gives the flags for the tag.
    fn metadata(&mut self, entry: &'a Entry) -> u8 {
        let owner = self.owner(&entry.owner);
        self.columns.access.put((entry.mode, owner));
        self.columns.times.put((entry.mtime.seconds.wrapping_sub(self.seconds), entry.mtime.nanos));
        self.seconds = entry.mtime.seconds;

        let (extras, mut flags) = (&mut self.columns.extras, 0);
        if entry.link_group != 0 {
            flags |= tag::LINKED;
            extras.put(entry.link_group);
        }
        if !entry.attributes.is_empty() {
            flags |= tag::ATTRIBUTES;
            extras.put(entry.attributes.len());
            for attribute in &entry.attributes {
                extras.put_name(&attribute.name);
                extras.put_bytes(&attribute.value);
            }
        }
        flags
    }

    fn owner(&mut self, owner: &'a Owner) -> usize {
        let next = self.owners.len();
        *self.owners.entry(owner).or_insert_with(|| {
            self.columns.owners.put((owner.uid, owner.gid));
            self.columns.owners.put_name(&owner.user);
            self.columns.owners.put_name(&owner.group);
            next
        })
    }

    fn block(&mut self, block: &BlockInfo) {
        let column = &mut self.columns.blocks;
        column.put((block.number, block.offset, block.decoded_len));
        column.put((block.params_len, block.data_len, block.decode_memory));
        column.put_name(block.pipeline.as_bytes());
    }
}
