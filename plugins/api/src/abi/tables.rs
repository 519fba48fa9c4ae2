//! The tables of a plugin, its codecs and their calls.

use std::ffi::{CStr, c_char, c_void};

/// `ARC_ABI_VERSION`.
pub const VERSION: u64 = 1;

/// The name of the one exported function, an [`Entry`].
pub const ENTRY: &CStr = c"arc_plugin_entry";
pub type Entry = unsafe extern "C" fn(host_abi_version: u64) -> *const Plugin;

/// `arc_status`.
pub type Status = i32;
pub const OK: Status = 0;
pub const DECLINED: Status = 1;
pub const CORRUPT: Status = 2;
pub const BAD_OPTION: Status = 3;
pub const FAILED: Status = 4;
pub const PANICKED: Status = 5;

/// `arc_fit`.
pub type Fit = i32;
pub const FIT_NO: Fit = 0;
pub const FIT_POSSIBLE: Fit = 1;
pub const FIT_RECOGNISED: Fit = 2;

pub const TRANSFORM: u32 = 1;
pub const PER_FILE: u32 = 2;
pub const LOSSY: u32 = 4;

/// Names an [`OptionSpecs`].
pub const EXTENSION_OPTIONS: &CStr = c"arc.options";
/// Names a [`PortableDecoder`].
pub const EXTENSION_PORTABLE_DECODER: &CStr = c"arc.portable-decoder";

/// The `size` field of a table of type `T`.
pub const fn size<T>() -> u64 {
    size_of::<T>() as u64
}

/// Borrows an array from the other side, where an empty one may be null.
///
/// # Safety
///
/// Unless `ptr` is null or `len` is 0, they must describe values that stay unchanged for `'a`.
pub unsafe fn slice<'a, T>(ptr: *const T, len: u64) -> &'a [T] {
    if ptr.is_null() || len == 0 {
        return &[];
    }
    // SAFETY: the caller vouches for the array.
    unsafe { std::slice::from_raw_parts(ptr, len as usize) }
}

/// Copies a string from the other side. Null reads as empty.
///
/// # Safety
///
/// Unless `ptr` is null, it must point to bytes that end in a zero.
pub unsafe fn string(ptr: *const c_char) -> String {
    if ptr.is_null() {
        return String::new();
    }
    // SAFETY: the caller vouches for the string.
    unsafe { CStr::from_ptr(ptr) }.to_string_lossy().into_owned()
}

/// `arc_bytes`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Bytes {
    pub ptr: *const u8,
    pub len: u64,
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self { ptr: bytes.as_ptr(), len: bytes.len() as u64 }
    }
}

/// `arc_option`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct KeyValue {
    pub key: *const c_char,
    pub value: *const c_char,
}

/// `arc_call`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub size: u64,
    pub context: *mut c_void,
    pub options: *const KeyValue,
    pub option_count: u64,
    pub explain: unsafe extern "C" fn(*const Call, *const c_char),
}

/// `arc_input`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub size: u64,
    pub data: Bytes,
    pub offset: u64,
    pub file_len: u64,
    pub head: Bytes,
    pub tail: Bytes,
}

/// `arc_output`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub size: u64,
    pub write_params: unsafe extern "C" fn(*const Output, *const u8, u64) -> Status,
    pub write_data: unsafe extern "C" fn(*const Output, *const u8, u64) -> Status,
    pub cut: unsafe extern "C" fn(*const Output, u64) -> Status,
}

/// `arc_cost`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub size: u64,
    pub time: u64,
    pub encode_memory: u64,
    pub decode_memory: u64,
}

/// `arc_codec`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Codec {
    pub size: u64,
    pub name: *const c_char,
    pub summary: *const c_char,
    pub version: u32,
    pub flags: u32,
    pub context: *mut c_void,
    pub decode: Option<unsafe extern "C" fn(*const Call, Bytes, Bytes, *mut u8, u64) -> Status>,
    pub encode: Option<unsafe extern "C" fn(*const Call, *const Input, *const Output) -> Status>,
    pub probe: Option<unsafe extern "C" fn(*const Call, *const Input, *mut Fit) -> Status>,
    pub cost: Option<unsafe extern "C" fn(*const Call, u64, *mut Cost) -> Status>,
    pub decode_memory: Option<unsafe extern "C" fn(*const Call, Bytes, u64, *mut u64) -> Status>,
    pub extension: Option<unsafe extern "C" fn(*const Call, *const c_char) -> *const c_void>,
}

/// `arc_option_spec`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct OptionSpec {
    pub key: *const c_char,
    pub default_value: *const c_char,
    pub help: *const c_char,
}

/// `arc_option_specs`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct OptionSpecs {
    pub size: u64,
    pub specs: *const OptionSpec,
    pub count: u64,
}

/// `arc_portable_decoder`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct PortableDecoder {
    pub size: u64,
    pub module: Bytes,
}

/// `arc_plugin`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Plugin {
    pub size: u64,
    pub abi_version: u64,
    pub codecs: *const *const Codec,
    pub codec_count: u64,
}
