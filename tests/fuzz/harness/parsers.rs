//! Any file into the encoders that look for structure, and back.
//!
//! An input is four `u16` (the codec's tag, its effort, and the bytes to leave out at the start and
//! at the end of the file) and the file.

use std::path::Path;

use arc_format::RecordKind;
use arc_plugin_api::{Encoded, Error, Fit, Input, Options, Search, Stretch};

use super::codecs::{self, Subject};
use super::{Target, compat, take_fields};

/// The probe, the search and the encoder of every specialist and transform, on hostile files.
pub const PARSERS: Target = Target { name: "parsers", run, seeds };

/// The highest effort that any codec takes.
const MAX_EFFORT: u16 = 4;

/// Larger seeds reach a little more code, and slow every run down.
const MAX_SEED_LEN: usize = 32 << 10;

/// The room of a search: so little that even a seed is found in several stretches.
const SEARCH_ROOM: usize = 4 << 10;
const MAX_STRETCHES: usize = 3;
/// No more room is given for a stretch that says that it unpacks to more.
const MAX_UNPACKED_LEN: u64 = 4 << 20;

/// Codecs with an effort are among them, because they study a block in order to plan for it.
fn parses(subject: &Subject) -> bool {
    let Subject { codec, descriptor, .. } = subject;
    let is_specialist = descriptor.per_file || codec.probe(&Input::new(&[])) == Fit::No;
    !descriptor.decode_only && (is_specialist || descriptor.transform || has_effort(subject))
}

fn has_effort(subject: &Subject) -> bool {
    subject.descriptor.options.iter().any(|option| option.key == "effort")
}

fn run(mut file: &[u8]) {
    let Some([tag, effort, before, after]) = take_fields(&mut file) else { return };
    let start = usize::from(before) % (file.len() + 1);
    let end = file.len() - usize::from(after) % (file.len() - start + 1);
    let input = Input::within(&file[start..end], start as u64, file.len() as u64, file, file);
    for subject in codecs::ALL.iter() {
        subject.codec.probe(&input);
    }
    let subject = codecs::tagged(tag, parses);
    let mut options = Options::default();
    if has_effort(subject) {
        options = format!("effort={}", effort % MAX_EFFORT + 1).parse().unwrap();
    }
    round_trip(subject, &input, &options);
    if subject.descriptor.signatures.iter().any(|signature| signature.is_in(input.data)) {
        follow_stretches(subject, input.data, &options);
    }
}

/// Encodes the first stretches that the codec finds at the start of `file`, as the host would.
fn follow_stretches(subject: &Subject, file: &[u8], options: &Options) {
    let (mut rest, mut state) = (file, Vec::new());
    for _ in 0..MAX_STRETCHES {
        let search = Search::new(rest, true, SEARCH_ROOM).resuming(&state);
        let Some(stretch) = subject.codec.find(&search) else { return };
        let longest_state = stretch.note.len().max(stretch.next.len());
        assert!(
            longest_state <= Stretch::MAX_STATE_LEN,
            "{} notes too much",
            subject.descriptor.name
        );
        let (block, after) = rest.split_at(stretch.len.min(rest.len() as u64) as usize);
        // A stretch that is the whole file has been through already.
        let is_new = block.len() < file.len() || !stretch.note.is_empty();
        if is_new && stretch.declined.is_none() {
            let room = stretch.unpacked_len.min(MAX_UNPACKED_LEN) as usize * 2;
            round_trip(
                subject,
                &Input::new(block).with_note(&stretch.note).with_room(room),
                options,
            );
        }
        rest = &after[stretch.member_len.min(after.len() as u64) as usize..];
        state = stretch.next;
        if state.is_empty() || rest.is_empty() {
            return;
        }
    }
}

fn round_trip(subject: &Subject, input: &Input<'_>, options: &Options) {
    let Subject { codec, descriptor, .. } = subject;
    let (name, len) = (&descriptor.name, input.data.len());
    let has_more_room = input.room > Encoded::max_len(len);
    let costed_len = if has_more_room { input.room / 8 } else { len };
    let Ok(cost) = codec.cost(costed_len as u64, options) else { return };
    let encoded = match subject.within(cost.encode_memory, || codec.encode(input, options)) {
        Err(Error::Declined) => return,
        encoded => encoded.expect(name),
    };
    let needed = codec.decode_memory(&encoded.params, len as u64).expect(name);
    assert!(needed <= cost.decode_memory, "{name} needs more memory than its cost says");
    if let Some(output) = subject.decode(&encoded.params, &encoded.data, len).expect(name) {
        assert!(descriptor.lossy || output == input.data, "{name} decodes to other bytes");
    }
}

/// The files that the fixtures hold, each for the version of its codec that encodes.
fn seeds(folder: &Path) -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for call in compat::calls(folder, RecordKind::DATA, MAX_SEED_LEN) {
        let has_its_name = |it: &&Subject| it.descriptor.name == call.subject.descriptor.name;
        if let Some(subject) = codecs::ALL.iter().filter(has_its_name).find(|it| parses(it)) {
            let effort = seeds.len() as u16;
            let fields = [subject.tag, effort, 0, 0].map(u16::to_le_bytes);
            seeds.push([fields.as_flattened(), &call.output].concat());
        }
    }
    seeds
}
