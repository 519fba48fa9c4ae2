//! Changes to the files in a sandbox that need no shell, and so work on every system.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::Sandbox;

/// A time in whole seconds after the start of 1970.
pub fn time(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)
}

/// The path that extraction gives for a stored one.
#[cfg(unix)]
pub fn on_disk(stored: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(stored).into()
}

/// This is the part of the rule that is about single bytes and a last space, as the manual gives it.
#[cfg(windows)]
pub fn on_disk(stored: &[u8]) -> PathBuf {
    let mark = |byte: u8| char::from_u32(0xf000 + u32::from(byte)).unwrap();
    let is_forbidden = |it: char| it < ' ' || r#""*:<>?\|"#.contains(it);
    let mut path = String::new();
    for chunk in stored.utf8_chunks() {
        path.extend(
            chunk.valid().chars().map(|it| if is_forbidden(it) { mark(it as u8) } else { it }),
        );
        path.extend(chunk.invalid().iter().copied().map(mark));
    }
    if let Some(start) = path.strip_suffix(' ') {
        return format!("{start}{}", mark(b' ')).into();
    }
    path.into()
}

impl Sandbox {
    /// The names in a folder, in order.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn make_folder(&self, folder: &str) {
        fs::create_dir_all(self.path(folder)).unwrap();
    }

    /// Removes a file, or a folder with all that is in it, if it is there.
    pub fn remove(&self, relative: impl AsRef<Path>) {
        let path = self.path(relative);
        #[cfg(windows)]
        for entry in walkdir::WalkDir::new(&path).into_iter().flatten() {
            self.set_read_only(entry.path(), false);
        }
        match path.symlink_metadata() {
            Ok(status) if status.is_dir() => fs::remove_dir_all(path).unwrap(),
            Ok(_) => fs::remove_file(path).unwrap(),
            Err(_) => {}
        }
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn hard_link(&self, original: &str, link: &str) {
        fs::hard_link(self.path(original), self.path(link)).unwrap();
    }

    /// Copies a file, or a folder of files and folders, with their times.
    pub fn copy(&self, from: &str, to: &str) {
        if self.path(from).is_dir() {
            self.make_folder(to);
            for name in self.names(from) {
                self.copy(&format!("{from}/{name}"), &format!("{to}/{name}"));
            }
        } else {
            fs::copy(self.path(from), self.path(to)).unwrap();
        }
        self.set_time(to, self.time(from));
    }

    /// Cuts a file short, or lengthens it by a hole.
    pub fn set_len(&self, file: &str, len: u64) {
        self.open_to_write(file).set_len(len).unwrap();
    }

    /// Writes into a file that is there already.
    pub fn write_at(&self, file: &str, offset: u64, bytes: impl AsRef<[u8]>) {
        let mut file = self.open_to_write(file);
        file.seek(SeekFrom::Start(offset)).unwrap();
        file.write_all(bytes.as_ref()).unwrap();
    }

    /// Writes over the start of a file, and puts its time back.
    pub fn edit_secretly(&self, file: &str, bytes: &str) {
        let time = self.time(file);
        self.write_at(file, 0, bytes);
        self.set_time(file, time);
    }

    pub fn time(&self, relative: &str) -> SystemTime {
        self.path(relative).metadata().unwrap().modified().unwrap()
    }

    pub fn set_time(&self, relative: &str, time: SystemTime) {
        let mut options = File::options();
        #[cfg(windows)]
        {
            use std::os::windows::fs::OpenOptionsExt;

            use windows_sys::Win32::Storage::FileSystem::{
                FILE_FLAG_BACKUP_SEMANTICS, FILE_WRITE_ATTRIBUTES,
            };
            options.access_mode(FILE_WRITE_ATTRIBUTES).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        }
        options.read(true).open(self.path(relative)).unwrap().set_modified(time).unwrap();
    }

    pub fn set_read_only(&self, relative: impl AsRef<Path>, read_only: bool) {
        let path = self.path(relative);
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(read_only);
        fs::set_permissions(path, permissions).unwrap();
    }

    /// Whether both are names of one file.
    pub fn are_linked(&self, first: &str, second: &str) -> bool {
        super::tree::file_number(&self.path(first)) == super::tree::file_number(&self.path(second))
    }

    fn open_to_write(&self, file: &str) -> File {
        File::options().write(true).open(self.path(file)).unwrap()
    }
}
