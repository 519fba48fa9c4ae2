//! Windows. The rules for names and paths are beside this module, so that every system tests them.

#![expect(unsafe_code, reason = "the standard library wraps only some of the system's calls")]

mod calls;
mod files;
mod folder;
mod inspect;
mod limits;
mod links;
mod metadata;
mod owners;
mod paths;
mod rename;

pub use files::{
    allow_holes, close, create_new, inherit_access, lock, next_data, open_input, prefetch, read_at,
    read_within, standard_input, start_writeback, sync, write_at,
};
pub use folder::Folder;
pub use inspect::{
    Status, attributes, has_unique_inodes, is_unsupported, leads_nowhere, list_folder, read_link,
};
pub use limits::{can_allocate, max_open_files, memory_limit, physical_memory};
pub use metadata::{MetadataWriter, keeps_attribute, kept_mode, kept_time};
pub use owners::{OwnerNames, current_owner};
pub use paths::{
    bytes_path, held_name, locate, locate_input, native_path, path_bytes, pattern, portable_path,
    readings, real_path, stored,
};
pub use rename::rename;
