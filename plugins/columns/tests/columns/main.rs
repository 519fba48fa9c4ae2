//! The `columns` and `sqlite` codecs, through their public interface.

mod damage;
mod databases;
mod formats;
mod probes;
mod samples;
mod tables;

use arc_plugin_api::{Codec, Encoded, Input, Options, Remarks};

fn columns() -> Box<dyn Codec> {
    arc_codecs_columns::codecs().remove(0)
}

fn sqlite() -> Box<dyn Codec> {
    arc_codecs_columns::codecs().remove(1)
}

fn effort(effort: u8) -> Options {
    format!("effort={effort}").parse().unwrap()
}

/// What a codec made of a block that came back.
struct Packed {
    encoded: Encoded,
    remarks: String,
}

impl Packed {
    #[track_caller]
    fn new(codec: &dyn Codec, input: Input<'_>, options: &Options) -> Self {
        let remarks = Remarks::default();
        let encoded = codec.encode(&input.with_remarks(&remarks), options).unwrap();
        let mut output = vec![0; input.data.len()];
        codec.decode(&encoded.params, &encoded.data, &mut output).unwrap();
        assert!(output == input.data, "it decodes to other bytes");
        Self { encoded, remarks: remarks.into_lines().join("\n") }
    }

    #[track_caller]
    fn text(text: impl AsRef<[u8]>) -> Self {
        Self::new(&*columns(), Input::new(text.as_ref()), &effort(2))
    }

    /// With the schema and the strings as they are, before a general codec has had them.
    fn len(&self) -> usize {
        self.encoded.params.len() + self.encoded.data.len()
    }

    /// The remark on the column called `name`.
    #[track_caller]
    fn plan(&self, name: &str) -> &str {
        let line = self.remarks.lines().find(|line| line.starts_with(&format!("{name}: ")));
        line.unwrap_or_else(|| panic!("no {name} in:\n{}", self.remarks))
    }
}
