//! Linux and macOS. What only one of them has is marked.

mod acl;
mod attributes;
mod files;
mod folder;
mod inspect;
mod limits;
#[cfg(target_os = "macos")]
mod macos;
mod metadata;
mod owners;
mod paths;

pub use attributes::{attributes, keeps_attribute};
pub use files::{
    allow_holes, close, create_new, inherit_access, lock, next_data, open_input, prefetch, read_at,
    read_within, standard_input, start_writeback, sync, write_at,
};
pub use folder::{Folder, rename};
pub use inspect::{
    Status, has_unique_inodes, is_unsupported, leads_nowhere, list_folder, read_link,
};
pub use limits::{can_allocate, max_open_files, memory_limit, physical_memory};
pub use metadata::{MetadataWriter, kept_mode, kept_time};
pub use owners::{OwnerNames, current_owner};
pub use paths::{
    bytes_path, held_name, locate, locate_input, native_path, path_bytes, pattern, portable_path,
    readings, real_path, stored,
};
