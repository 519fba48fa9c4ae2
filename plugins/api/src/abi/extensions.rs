//! The tables of the extensions `arc.find` and `arc.host`.

use std::ffi::{CStr, c_char, c_void};

use super::tables::{Bytes, Call, Status};

/// Names a [`Finder`].
pub const EXTENSION_FIND: &CStr = c"arc.find";
/// Names a [`Guest`].
pub const EXTENSION_HOST: &CStr = c"arc.host";

/// `arc_signature`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    pub offset: u64,
    pub bytes: Bytes,
}

/// `arc_search`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub size: u64,
    pub data: Bytes,
    pub ends_file: u64,
    pub state: Bytes,
    pub room: u64,
    pub found: unsafe extern "C" fn(*const Search, *const Stretch),
}

/// `arc_stretch`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub size: u64,
    pub len: u64,
    pub unpacked_len: u64,
    pub member_len: u64,
    pub note: Bytes,
    pub next: Bytes,
    pub declined: *const c_char,
}

/// `arc_finder`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Finder {
    pub size: u64,
    pub signatures: *const Signature,
    pub signature_count: u64,
    pub find: Option<unsafe extern "C" fn(*const Call, *const Search) -> Status>,
}

/// `arc_job`.
pub type Job = unsafe extern "C" fn(context: *mut c_void, number: u64);

/// `arc_host`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Host {
    pub size: u64,
    pub note: unsafe extern "C" fn(*const Call) -> Bytes,
    pub room: unsafe extern "C" fn(*const Call) -> u64,
    pub wants_remarks: unsafe extern "C" fn(*const Call) -> i32,
    pub remark: unsafe extern "C" fn(*const Call, *const c_char),
    pub run: unsafe extern "C" fn(u64, Job, *mut c_void),
}

/// `arc_guest`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Guest {
    pub size: u64,
    pub connect: Option<unsafe extern "C" fn(*const Host)>,
}
