//! A temporary file for bytes that are needed later.
//!
//! It has no name, so nothing stays behind however the process ends. Its pieces are compressed, so
//! that an input which unpacks to a thousand times its size does not fill the disk. Those of an
//! encrypted archive are encrypted, with a key that is never written down.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use arc_archiver::{Error, Scratch, SourceFile};
use chacha20poly1305::aead::{AeadInOut, KeyInit};
use chacha20poly1305::{ChaCha20Poly1305, Nonce};
use clap::Args;
use zstd::bulk::{Compressor, Decompressor};

use crate::words::show;

/// The fastest level of zstd that still codes its literals.
const LEVEL: i32 = 1;
/// Before each piece: the bytes that it takes in the file, and those that it unpacks to.
const HEAD_LEN: usize = 8;
const TAG_LEN: usize = 16;

thread_local! {
    // Setting one up takes longer than a small file does.
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::default();
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

#[derive(Args)]
pub struct SpoolArgs {
    /// Put the temporary file, if one is needed, in DIR [default: beside the output]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl SpoolArgs {
    /// The folder for the spool, given the `output` if that is a file on this machine.
    pub fn folder(&self, output: Option<&Path>) -> PathBuf {
        /// Unlike `/tmp`, this is on a disk.
        const LARGE_FILES: &str = "/var/tmp";
        let prefers_it = cfg!(unix) && std::env::var_os("TMPDIR").is_none();
        match (&self.temp_dir, output.and_then(Path::parent)) {
            (Some(folder), _) => folder.clone(),
            (_, Some(folder)) if folder.as_os_str().is_empty() => ".".into(),
            (_, Some(folder)) => folder.into(),
            _ if prefers_it && Path::new(LARGE_FILES).is_dir() => LARGE_FILES.into(),
            _ => std::env::temp_dir(),
        }
    }
}

/// The file is made when the first piece comes. A piece's key is its offset.
pub struct Spool {
    folder: PathBuf,
    cipher: Option<ChaCha20Poly1305>,
    file: OnceLock<File>,
    len: Mutex<u64>,
}

impl Spool {
    pub fn new(folder: &Path, is_secret: bool) -> io::Result<Self> {
        let mut cipher = None;
        if is_secret {
            let mut key = [0; 32];
            getrandom::fill(&mut key).map_err(|error| io::Error::other(error.to_string()))?;
            cipher = Some(ChaCha20Poly1305::new(&key.into()));
        }
        Ok(Self { folder: folder.into(), cipher, file: OnceLock::new(), len: Mutex::new(0) })
    }

    fn append(&self, bytes: &[u8]) -> io::Result<u64> {
        let mut packed = COMPRESSOR.with_borrow_mut(|compressor| {
            compressor.set_compression_level(LEVEL)?;
            compressor.compress(bytes)
        })?;
        let mut len = self.len.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = *len;
        if let Some(cipher) = &self.cipher {
            let tag =
                cipher.encrypt_inout_detached(&nonce(offset), &[], packed[..].as_mut().into());
            packed.extend_from_slice(&tag.map_err(|_| altered())?);
        }
        let head = [packed.len(), bytes.len()].map(|len| (len as u32).to_le_bytes());
        // Also after a failure, no nonce is used twice.
        *len += (HEAD_LEN + packed.len()) as u64;

        let mut file = match self.file.get() {
            Some(file) => file,
            None => tempfile::tempfile_in(&self.folder).map(|it| self.file.get_or_init(|| it))?,
        };
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(&[head.as_flattened(), &packed].concat())?;
        Ok(offset)
    }

    fn fetch(&self, offset: u64) -> io::Result<Vec<u8>> {
        let file = self.file.get().ok_or_else(altered)?;
        let fill = |buffer: &mut [u8], offset| {
            let is_whole = file.read_at(buffer, offset)? == buffer.len();
            is_whole.then_some(()).ok_or_else(altered)
        };
        let mut head = [[0; 4]; 2];
        fill(head.as_flattened_mut(), offset)?;
        let [packed_len, len] = head.map(|len| u32::from_le_bytes(len) as usize);
        let mut packed = vec![0; packed_len];
        fill(&mut packed, offset + HEAD_LEN as u64)?;

        if let Some(cipher) = &self.cipher {
            let (text, &mut tag) = packed.split_last_chunk_mut::<TAG_LEN>().ok_or_else(altered)?;
            let opened =
                cipher.decrypt_inout_detached(&nonce(offset), &[], text.into(), &tag.into());
            opened.map_err(|_| altered())?;
            packed.truncate(packed_len - TAG_LEN);
        }
        let bytes = DECOMPRESSOR.with_borrow_mut(|it| it.decompress(&packed, len))?;
        (bytes.len() == len).then_some(bytes).ok_or_else(altered)
    }

    fn blame(&self, error: io::Error) -> io::Error {
        let (folder, cause) = (show(&self.folder), Error::from(error));
        io::Error::other(format!(
            "the temporary file in {folder} fails: {cause}; --temp-dir puts it elsewhere"
        ))
    }
}

impl Scratch for Spool {
    fn put(&self, bytes: &[u8]) -> io::Result<u64> {
        self.append(bytes).map_err(|error| self.blame(error))
    }

    fn get(&self, key: u64) -> io::Result<Vec<u8>> {
        self.fetch(key).map_err(|error| self.blame(error))
    }
}

fn nonce(offset: u64) -> Nonce {
    let mut nonce = Nonce::default();
    nonce[..8].copy_from_slice(&offset.to_le_bytes());
    nonce
}

fn altered() -> io::Error {
    io::Error::other("it does not give back what was written")
}
