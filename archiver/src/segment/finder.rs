//! The codecs that a level asks about files, and what one says of a file as a whole.

use arc_plugin_api::{Fit, Input, Origin, Search, Stretch};

use super::signatures::Signatures;
use super::sniff::{self, SNIFF_LEN};
use crate::codecs::{Class, Policy, Registered};

/// A smaller file gains less from a specialist than a block of its own costs.
pub const MIN_LEN_ALONE: u64 = 2048;
/// Files from this length on stand trial by themselves, or with others of their family.
const LARGE_LEN: u64 = 4 << 20;
/// The most that a stretch should unpack to. More finds longer photographs and loses fewer matches
/// between the stretches of a stream; it takes more memory and shares out worse.
const MAX_ROOM: usize = 32 << 20;

/// What cutting files needs of a policy. One serves all threads.
pub struct Segmenter<'a> {
    policy: &'a Policy,
    /// The first to recognise some data gets it.
    pub(super) specialists: Vec<Specialist<'a>>,
    pub(super) signatures: Signatures,
    pub(super) room: usize,
}

pub struct Specialist<'a> {
    pub class: Class,
    pub codec: &'a Registered,
    /// It has signatures, and this level looks for them.
    pub finds: bool,
    /// The data is its own output, in which it would know its headers again. So only content that
    /// unpacks further counts.
    is_parent: bool,
}

impl<'a> Segmenter<'a> {
    /// For files. With a pipeline of the user's, only its own content is looked for.
    pub fn new(policy: &'a Policy) -> Self {
        Self::with(policy, policy.forced.is_some(), None)
    }

    /// For the output of the transform `parent`, which stands trial whatever pipeline the user has chosen.
    pub fn for_parts(policy: &'a Policy, parent: Option<Class>) -> Self {
        Self::with(policy, false, parent)
    }

    fn with(policy: &'a Policy, forced: bool, parent: Option<Class>) -> Self {
        let classes = (0..policy.candidates.len()).map(Class::Recognised);
        let specialist = |class: Class| {
            let codec = class.specialist(policy)?.0.first();
            let searched = if forced {
                class == Class::Forced && !codec.descriptor.lossy
            } else {
                policy.level.searches() || codec.is_third_party()
            };
            let finds = searched && !codec.descriptor.signatures.is_empty();
            Some(Specialist { class, codec, finds, is_parent: parent == Some(class) })
        };
        let specialists: Vec<_> = forced
            .then_some(Class::Forced)
            .into_iter()
            .chain(classes)
            .filter_map(specialist)
            .collect();
        let finders = specialists.iter().enumerate().filter(|(_, it)| it.finds);
        let signatures = Signatures::new(finders.flat_map(|(index, specialist)| {
            specialist.codec.descriptor.signatures.iter().map(move |signature| (signature, index))
        }));
        Self { policy, specialists, signatures, room: policy.level.block_len.min(MAX_ROOM) }
    }

    pub fn policy(&self) -> &'a Policy {
        self.policy
    }

    /// Whether a file may become more than one segment.
    pub fn searches(&self) -> bool {
        self.signatures.reach > 0
    }

    /// The most bytes that cutting a file of `len` bytes holds, unless the file lies in memory.
    pub fn memory(&self, len: u64) -> u64 {
        len.min(self.window_len() as u64) + len.min(self.end_len())
    }

    /// Twice what a search sees, so that each byte is moved once.
    pub(super) fn window_len(&self) -> usize {
        if self.searches() { 2 * self.room } else { self.end_len() as usize }
    }

    /// The bytes at each end of a file that tell its class.
    pub(super) fn end_len(&self) -> u64 {
        if self.specialists.is_empty() { SNIFF_LEN as u64 } else { Origin::END_LEN as u64 }
    }

    /// The class of a file that starts as `input` does, and the specialist that recognises it.
    pub(super) fn classify(&self, input: &Input<'_>) -> (Class, Option<usize>) {
        for (index, Specialist { class, codec, is_parent, .. }) in
            self.specialists.iter().enumerate()
        {
            let forced = *class == Class::Forced;
            let too_short = codec.descriptor.per_file && input.origin.len < MIN_LEN_ALONE;
            if *is_parent || (too_short && !forced) {
                continue;
            }
            match codec.probe(input) {
                Fit::Recognised => return (*class, Some(index)),
                // The user's pipeline takes it, as it takes any data.
                Fit::Possible if forced => break,
                _ => {}
            }
        }
        let large = input.origin.len >= LARGE_LEN;
        (if large { Class::Large } else { sniff::class(input.data) }, None)
    }
}

impl Specialist<'_> {
    /// Whether a file that its probe recognises is its own to the end, with no need of a signature.
    /// Other probes go by statistics, which also fit a disk image or a tar that starts that way.
    pub fn is_sure(&self) -> bool {
        let chosen_by_user = self.codec.is_third_party() || self.class == Class::Forced;
        !self.finds && (self.codec.descriptor.per_file || chosen_by_user)
    }

    /// The length of its longest signature in content that starts with `data`, or 0.
    pub fn signature_len(&self, data: &[u8]) -> usize {
        let signatures = self.codec.descriptor.signatures.iter();
        let present = signatures.filter(|it| self.finds && it.is_valid() && it.is_in(data));
        present.map(|signature| signature.bytes.len()).max().unwrap_or(0)
    }

    /// What it finds, held to the `left` bytes that the file has from there on.
    pub fn find(&self, search: &Search<'_>, left: u64) -> Option<Stretch> {
        let mut stretch = self.codec.find(search)?;
        if stretch.len > left {
            stretch.unpacked_len = stretch.unpacked_len.saturating_sub(stretch.len - left);
            stretch.len = left;
        }
        stretch.member_len = stretch.member_len.min(left - stretch.len);
        let advances = stretch.len + stretch.member_len > 0;
        let modest = stretch.note.len().max(stretch.next.len()) <= Stretch::MAX_STATE_LEN;
        let is_news = !self.is_parent
            || stretch.unpacked_len > stretch.len
            || !search.state.is_empty()
            || stretch.declined.is_some();
        (advances && modest && is_news).then_some(stretch)
    }
}
