//! Which columns a block of a database has.

use crate::recipe::Column;

/// For each page, the first column of its tree. 0 says that plain bytes come instead.
pub const TREE: Column = 0;
/// Bytes outside the pages of trees.
pub const BYTES: Column = 1;
/// The first byte of a page's header.
pub const KIND: Column = 2;
/// Twice the usable bytes of the page, and one more if it is the first of its file.
pub const PAGE_LEN: Column = 3;
/// The other fields of the header: the first free block, the bytes between the start of the content
/// area and the lowest cell, and the bytes in fragments.
pub const FIRST_FREE: Column = 4;
pub const SLACK: Column = 5;
pub const FRAGMENTS: Column = 6;
/// Whether the cells fill the end of the page with no gaps, the first one last.
pub const IS_PACKED: Column = 7;
/// If they do not: for each cell from the end of the page on, how far its index is from that of the
/// one before, and the length of the gap after it.
pub const STEP: Column = 8;
pub const GAP_LEN: Column = 9;
/// What a gap holds, or the space before the cells. NULL if that is all zeros.
pub const GAP: Column = 10;
pub const FIRST_TREE: Column = 11;

pub const NAMES: [&str; FIRST_TREE as usize] = [
    "tree",
    "other pages",
    "page type",
    "page length",
    "first free block",
    "slack",
    "fragments",
    "packed",
    "cell order",
    "gap length",
    "free space",
];

/// The columns of a tree, counted from its first. The number of cells in a page.
pub const CELLS: Column = 0;
/// The number of a child page.
pub const CHILD: Column = 1;
pub const ROWID: Column = 2;
/// The number of fields in a record, or the bytes of a cell's payload if it is not taken apart.
pub const FIELD_COUNT: Column = 3;
pub const FIRST_FIELD: Column = 4;

pub const TREE_NAMES: [&str; FIRST_FIELD as usize] = ["cells", "child", "rowid", "fields"];
