//! Any file into the encoders that look for structure, and back.
//!
//! An input is four `u16` (the codec's tag, its effort, and the bytes to leave out at the start and
//! at the end of the file) and the file.

use std::path::Path;

use arc_format::RecordKind;
use arc_plugin_api::{Error, Fit, Input, Options};

use super::codecs::{self, Subject};
use super::{Meter, Target, compat, take_u16};

/// The probe and encoder of every specialist and transform, on hostile files.
pub const PARSERS: Target = Target { name: "parsers", run, seeds };

/// The highest effort that any codec takes.
const MAX_EFFORT: u16 = 4;

/// Larger seeds reach a little more code, and slow every run down.
const MAX_SEED_LEN: usize = 32 << 10;

/// Codecs with an effort are among them, because they study a block in order to plan for it.
fn parses(subject: &Subject) -> bool {
    let Subject { codec, descriptor, .. } = subject;
    let is_specialist = descriptor.per_file || codec.probe(&Input::new(&[])) == Fit::No;
    !descriptor.decode_only && (is_specialist || descriptor.transform || has_effort(subject))
}

fn has_effort(subject: &Subject) -> bool {
    subject.descriptor.options.iter().any(|option| option.key == "effort")
}

fn run(mut file: &[u8], meter: Meter) {
    let [Some(tag), Some(effort), Some(before), Some(after)] =
        [(); 4].map(|()| take_u16(&mut file))
    else {
        return;
    };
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
    round_trip(subject, &input, &options, meter);
}

fn round_trip(subject: &Subject, input: &Input<'_>, options: &Options, meter: Meter) {
    let Subject { codec, descriptor, .. } = subject;
    let (name, len) = (&descriptor.name, input.data.len());
    let Ok(cost) = codec.cost(len as u64, options) else { return };
    let encoded = match subject.within(cost.encode_memory, meter, || codec.encode(input, options)) {
        Err(Error::Declined) => return,
        encoded => encoded.expect(name),
    };
    let needed = codec.decode_memory(&encoded.params, len as u64).expect(name);
    assert!(needed <= cost.decode_memory, "{name} needs more memory than its cost says");
    if let Some(output) = subject.decode(&encoded.params, &encoded.data, len, meter).expect(name) {
        assert!(descriptor.lossy || output == input.data, "{name} decodes to other bytes");
    }
}

fn seeds(folder: &Path) -> Vec<Vec<u8>> {
    let calls = compat::calls(folder, RecordKind::DATA, MAX_SEED_LEN);
    let seed = |(call, effort): (&compat::Call, u16)| {
        let fields = [call.subject.tag, effort, 0, 0];
        [fields.map(u16::to_le_bytes).as_flattened(), &call.output].concat()
    };
    calls.iter().filter(|call| parses(call.subject)).zip(0..).map(seed).collect()
}
