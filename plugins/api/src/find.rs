//! Finding content inside files: a photograph in a disk image, the members of a tar.
//!
//! A codec lists its [`Signature`]s. The host looks for those of all codecs in one pass, and asks
//! [`Codec::find`](crate::Codec::find) about each place where one occurs. None of this reaches the
//! decoder, so a wrong answer costs compression and never data.

/// Bytes that content of some format has at a fixed distance from its start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// How far into the content they lie: at most [`MAX_REACH`](Self::MAX_REACH), less their length.
    pub offset: usize,
    /// At least two bytes. The longer they are, the less often the codec is asked in vain. With
    /// fewer than four, the host may ask with a room of 1 MiB, and with more only if that finds something.
    /// It does the same with 16 KiB at any signature, in a file where it has often asked in vain.
    pub bytes: Vec<u8>,
}

impl Signature {
    /// A signature ends within this many bytes of the content's start.
    pub const MAX_REACH: usize = 64 << 10;

    /// Whether a host looks for it: it is long enough, and not too far in.
    pub fn is_valid(&self) -> bool {
        self.bytes.len() >= 2 && self.offset.saturating_add(self.bytes.len()) <= Self::MAX_REACH
    }

    /// Whether content that starts with `data` has it.
    pub fn is_in(&self, data: &[u8]) -> bool {
        data.get(self.offset..).is_some_and(|rest| rest.starts_with(&self.bytes))
    }
}

/// A place at which content may start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Search<'a> {
    /// The bytes from that place on, as far as the host has read: to the end of the file, or at
    /// least [`room`](Self::room) bytes.
    pub data: &'a [u8],
    /// The file ends where `data` does.
    pub ends_file: bool,
    /// What the previous stretch left in [`Stretch::next`]. Empty at a signature.
    pub state: &'a [u8],
    /// The most that a stretch should unpack to. Longer content is best found in several.
    pub room: usize,
}

impl<'a> Search<'a> {
    /// A search at a signature.
    pub fn new(data: &'a [u8], ends_file: bool, room: usize) -> Self {
        Self { data, ends_file, state: &[], room }
    }

    /// A search where a stretch said that more follows.
    #[must_use]
    pub fn resuming(self, state: &'a [u8]) -> Self {
        Self { state, ..self }
    }
}

/// Content that a codec knows, from the start of a [`Search`]. The host treats it as a file of its
/// own that the codec has recognised.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stretch {
    /// Its length. That may reach beyond the data searched, and ends with the file at the latest.
    pub len: u64,
    /// The bytes that a transform makes of it. The host fills blocks by this measure, and
    /// [allows](crate::Input::room) that much output however much it is.
    pub unpacked_len: u64,
    /// What the encoder must know of the bytes before it, such as the window of a stream. A stretch
    /// with a note gets a block of its own, and the note comes back as [`Input::note`](crate::Input::note).
    pub note: Vec<u8>,
    /// So many bytes after it are a file that it holds, as a tar's header does. The host looks at
    /// them as at any other file.
    pub member_len: u64,
    /// Unless this is empty, the host asks again after the stretch and its member, with this state.
    pub next: Vec<u8>,
    /// Why the codec leaves these bytes alone after all. The host treats them as any others, does
    /// not ask this codec again within them, and shows the reason in `arc explain`. A search that
    /// has read far should end so and not with `None`, or a hostile file has it read the same bytes
    /// from every signature.
    pub declined: Option<String>,
}

impl Stretch {
    /// The most bytes in a [`note`](Self::note), and in [`next`](Self::next).
    pub const MAX_STATE_LEN: usize = 1 << 20;

    /// A stretch of `len` bytes that does not grow, and stands alone.
    pub fn new(len: u64) -> Self {
        Self {
            len,
            unpacked_len: len,
            note: Vec::new(),
            member_len: 0,
            next: Vec::new(),
            declined: None,
        }
    }

    /// Sets [`unpacked_len`](Self::unpacked_len).
    #[must_use]
    pub fn unpacking_to(self, unpacked_len: u64) -> Self {
        Self { unpacked_len, ..self }
    }

    /// Sets [`note`](Self::note).
    #[must_use]
    pub fn with_note(self, note: Vec<u8>) -> Self {
        Self { note, ..self }
    }

    /// Sets [`member_len`](Self::member_len).
    #[must_use]
    pub fn with_member(self, member_len: u64) -> Self {
        Self { member_len, ..self }
    }

    /// Sets [`next`](Self::next).
    #[must_use]
    pub fn continued(self, next: Vec<u8>) -> Self {
        Self { next, ..self }
    }

    /// Sets [`declined`](#structfield.declined).
    #[must_use]
    pub fn declined(self, why: impl std::fmt::Display) -> Self {
        Self { declined: Some(why.to_string()), ..self }
    }
}
