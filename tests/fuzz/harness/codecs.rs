//! The bundled codecs, called without the host that would contain their panics.

#[path = "../../../archiver/src/codecs/bundled.rs"]
mod bundled;

use std::sync::LazyLock;

use arc_plugin_api::{Codec, Descriptor, Result};

use super::meter;

/// Inputs that declare more memory are passed over, as `--memory` would refuse them.
const MAX_MEMORY: u64 = 64 << 20;

/// Bytes that a codec may allocate without declaring them. The host's reserve covers this.
const UNDECLARED: u64 = 256 << 10;

pub struct Subject {
    pub codec: Box<dyn Codec>,
    pub descriptor: Descriptor,
    /// Stands for it in an input. It depends on no other codec, so saved inputs keep their meaning.
    pub tag: u16,
}

pub static ALL: LazyLock<Vec<Subject>> = LazyLock::new(|| {
    let all: Vec<_> = bundled::codecs().map(Subject::new).collect();
    assert!(all.iter().all(|one| all.iter().filter(|other| one.tag == other.tag).count() == 1));
    all
});

/// The codec with this tag, or the nearest to it.
pub fn tagged(tag: u16, wanted: fn(&Subject) -> bool) -> &'static Subject {
    ALL.iter().filter(|it| wanted(it)).min_by_key(|it| it.tag ^ tag).unwrap()
}

impl Subject {
    pub fn new(codec: Box<dyn Codec>) -> Self {
        let descriptor = codec.describe();
        let tag = crc32fast::hash(format!("{} {}", descriptor.name, descriptor.version).as_bytes());
        Self { codec, descriptor, tag: tag as u16 }
    }

    /// Decodes as the host does, and holds the codec to the memory that it declares. Gives nothing
    /// if that is too much to try.
    pub fn decode(&self, params: &[u8], data: &[u8], len: usize) -> Result<Option<Vec<u8>>> {
        let declared = self.codec.decode_memory(params, len as u64)?;
        if declared > MAX_MEMORY {
            return Ok(None);
        }
        let mut output = vec![0; len];
        self.within(declared, || self.codec.decode(params, data, &mut output))?;
        Ok(Some(output))
    }

    /// Runs `work`, which must allocate no more than `declared`.
    #[track_caller]
    pub fn within<T>(&self, declared: u64, mut work: impl FnMut() -> T) -> T {
        let mut outcome = None;
        let used = meter::peak(&mut || outcome = Some(work()));
        let name = &self.descriptor.name;
        assert!(used <= declared + UNDECLARED, "{name} declared {declared} bytes and took {used}");
        outcome.unwrap()
    }
}
