//! Opening a shared library, with every symbol that it needs bound at once. One that is missing at its
//! first call would end the process.

use std::path::Path;

use libloading::{Error, Library};

/// # Safety
///
/// This runs the library's initialisers.
#[cfg(unix)]
pub(super) unsafe fn open(path: &Path) -> Result<Library, Error> {
    use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
    // SAFETY: the caller trusts the library.
    unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Into::into)
}

/// The DLLs that it needs are looked for beside it, beside the program and in the system's folder,
/// and never in the current one, where an extraction may have put anything.
///
/// # Safety
///
/// This runs the library's initialisers.
#[cfg(windows)]
pub(super) unsafe fn open(path: &Path) -> Result<Library, Error> {
    use libloading::os::windows::{
        LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR, Library,
    };
    let places = LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
    // SAFETY: the caller trusts the library.
    unsafe { Library::load_with_flags(path, places) }.map(Into::into)
}
