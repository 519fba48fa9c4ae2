//! Unix. What only Linux has is marked, and has a portable path beside it.

mod acl;
mod files;
mod folder;
mod inspect;
mod limits;
mod metadata;
mod owners;
mod paths;

pub use files::{
    Locked, close, create_new, inherit_access, lock, next_data, open_input, prefetch, read_at,
    read_within, standard_input, start_writeback, sync, write_at,
};
pub use folder::Folder;
pub use inspect::{
    FileId, Status, Type, attributes, has_unique_inodes, is_unsupported, leads_nowhere,
    list_folder, read_link,
};
pub use limits::{can_allocate, max_open_files, memory_limit, physical_memory};
pub use metadata::{Lapse, MetadataWriter};
pub use owners::{OwnerNames, current_owner};
pub use paths::{bytes_path, path_bytes};
