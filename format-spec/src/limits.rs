//! What a reader may refuse and a writer may not exceed.

/// Bytes in a record's payload.
pub const PAYLOAD_LEN: u64 = 512 << 20;
/// Decoded bytes in a block of file content.
pub const BLOCK_LEN: u64 = 256 << 20;
/// Decoded bytes in a table or a carried decoder.
pub const TABLE_LEN: u64 = 64 << 20;
/// Decoded bytes of all the stages of one block together, which bounds the work of decoding it.
pub const STAGE_BYTES: u64 = 8 << 30;
/// Stages in one block.
pub const STAGES: u64 = 1 << 16;
/// Stages between a block's original bytes and any of its stored ones.
pub const PIPELINE_DEPTH: u64 = 16;
/// Bytes in a codec's name.
pub const CODEC_NAME_LEN: u64 = 64;
/// Bytes of memory that decoding one block takes.
pub const DECODE_MEMORY: u64 = 8 << 30;
/// Rows of one kind (entries, owners or blocks) in a table.
pub const TABLE_ROWS: u64 = 1 << 16;
/// Entries in one generation.
pub const ENTRIES: u64 = 1 << 32;
/// Bytes in a path, a link's target or the name of an owner or attribute.
pub const PATH_LEN: u64 = 256 << 10;
/// Extents in one table, and so in one file.
pub const EXTENTS: u64 = 1 << 21;
/// Extended attributes in one table, and so of one entry.
pub const ATTRIBUTES: u64 = 1 << 20;
/// Bytes in a file.
pub const FILE_LEN: u64 = i64::MAX as u64;
/// Bytes in a generation's comment.
pub const COMMENT_LEN: u64 = 64 << 10;
