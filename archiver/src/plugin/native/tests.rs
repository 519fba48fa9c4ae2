//! Rust codecs, sent through the C tables and back within this process.

use std::mem::offset_of;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arc_plugin_api::{
    Cost, Descriptor, Encoded, Error, Fit, Input, Options, Remarks, Result, Search, Stretch,
};

use super::*;

/// Uses every part of the trait, and answers with what it was given.
struct Echo;

impl Codec for Echo {
    fn describe(&self) -> Descriptor {
        Descriptor::new("test.echo", 7, "Echoes")
            .option("mode", "a", "Ways")
            .transform()
            .per_file()
            .signature(3, b"ab")
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        [Fit::No, Fit::Possible, Fit::Recognised][input.data.len()]
    }

    fn find(&self, search: &Search<'_>) -> Option<Stretch> {
        let stretch = Stretch::new(search.room as u64).unpacking_to(1 << 40).with_member(5);
        let stretch = stretch.with_note(search.data.into()).continued(search.state.into());
        (!search.data.is_empty())
            .then(|| if search.ends_file { stretch.declined("why") } else { stretch })
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Ok(Cost::new(options.number("mode", 1, 1..=9)?, 100, len << 32))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let params =
            format!("{options} {:?} {:?} {}", input.origin, input.note, input.room).into_bytes();
        let encoded = Encoded::new(params, input.data.into());
        match input.data {
            b"decline" => Err(input.decline("as asked")),
            b"fail" => Err(Error::failed("as asked")),
            b"panic" => panic!("as asked"),
            b"bloat" => Ok(Encoded::new(Vec::new(), vec![0; 2 << 20])),
            b"shred" => Ok(encoded.with_cuts(vec![1; Encoded::MAX_CUTS + 1])),
            _ => Ok(encoded.with_cuts(vec![1, 3])),
        }
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        if params.is_empty() {
            return Err(Error::corrupt("no parameters"));
        }
        output.copy_from_slice(&[params, data].concat());
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        Ok(len + params.len() as u64)
    }

    fn portable_decoder(&self) -> Option<&[u8]> {
        Some(b"module")
    }
}

fn echo_tables() -> (abi::Plugin, abi::Codec) {
    let plugin = abi::publish(|| vec![Box::new(Echo)]);
    // SAFETY: `publish` leaks its tables, here of one codec.
    unsafe { (*plugin, **(*plugin).codecs) }
}

/// Loads a plugin whose only codec has this table, or a table that starts like one.
fn load_table<T: 'static>(table: T) -> std::result::Result<Box<dyn Codec>, LoadError> {
    let codecs = [Box::into_raw(Box::new(table)).cast_const().cast()];
    let plugin = abi::Plugin { codecs: codecs.as_ptr(), ..echo_tables().0 };
    // SAFETY: the codec's table is leaked, and the others are only read during the call.
    Ok(unsafe { codecs_of(&plugin) }?.remove(0))
}

fn echo() -> Box<dyn Codec> {
    load_table(echo_tables().1).unwrap()
}

#[test]
fn the_whole_trait_crosses_the_boundary() {
    let (loaded, options) = (echo(), "mode=3".parse().unwrap());
    assert_eq!(loaded.describe(), Echo.describe());
    assert_eq!(loaded.portable_decoder(), Echo.portable_decoder());
    for data in ["", "a", "ab"].map(|text| Input::new(text.as_bytes())) {
        assert_eq!(loaded.probe(&data), Echo.probe(&data));
    }
    assert_eq!(loaded.cost(5, &options), Ok(Cost::new(3, 100 + 5, 5 << 32)));
    assert_eq!(loaded.decode_memory(b"abc", 1 << 40), Ok((1 << 40) + 3));
    let input = Input::within(b"block", 1 << 33, 1 << 34, b"head", b"tail");
    let input = input.with_note(b"note").with_room(1 << 30);
    assert_eq!(loaded.encode(&input, &options), Echo.encode(&input, &options));
    let mut output = [0; 4];
    assert_eq!((loaded.decode(b"a", b"bcd", &mut output), &output), (Ok(()), b"abcd"));
}

#[test]
fn searches_and_remarks_cross_the_boundary() {
    let loaded = echo();
    for (data, ends_file) in [(&b""[..], false), (b"data", false), (b"data", true)] {
        let search = Search::new(data, ends_file, 9).resuming(b"state");
        assert_eq!(loaded.find(&search), Echo.find(&search));
    }
    let remarks = Remarks::default();
    let outcome =
        loaded.encode(&Input::new(b"decline").with_remarks(&remarks), &Options::default());
    assert_eq!((outcome, remarks.into_lines()), (Err(Error::Declined), vec!["as asked".into()]));
}

#[test]
fn errors_keep_their_kind_and_message() {
    let (loaded, options) = (echo(), "mode=0".parse().unwrap());
    assert_eq!(loaded.cost(1, &options), Echo.cost(1, &options));
    assert_eq!(loaded.decode(&[], &[], &mut []), Echo.decode(&[], &[], &mut []));
    for input in [Input::new(b"decline"), Input::new(b"fail")] {
        assert_eq!(loaded.encode(&input, &options), Echo.encode(&input, &options));
    }
}

#[test]
fn a_panic_resumes_on_the_host_side() {
    let encode = || echo().encode(&Input::new(b"panic"), &Options::default());
    let payload = catch_unwind(AssertUnwindSafe(encode)).unwrap_err();
    assert_eq!(payload.downcast_ref::<String>().unwrap(), "as asked");
}

#[test]
fn output_beyond_the_limits_is_refused() {
    for input in [Input::new(b"bloat"), Input::new(b"shred")] {
        let outcome = echo().encode(&input, &Options::default());
        assert_eq!(outcome, Err(crate::plugin::status::too_much_output()));
    }
}

#[test]
fn a_shorter_table_lacks_its_last_abilities() {
    let size = offset_of!(abi::Codec, encode) as u64;
    let loaded = load_table(abi::Codec { size, ..echo_tables().1 }).unwrap();
    assert!(loaded.describe().decode_only && loaded.describe().options.is_empty());
    assert_eq!(loaded.portable_decoder(), None);
    assert_eq!(loaded.decode(b"a", b"", &mut [0]), Ok(()));
}

#[test]
fn a_longer_table_loads() {
    #[repr(C)]
    struct Later(abi::Codec, [u64; 4]);
    let table = abi::Codec { size: abi::size::<Later>(), ..echo_tables().1 };
    assert_eq!(load_table(Later(table, [u64::MAX; 4])).unwrap().describe(), Echo.describe());
}

#[test]
fn faulty_plugins_are_refused_with_a_reason() {
    let (plugin, codec) = echo_tables();
    // SAFETY: each table is sound, but for the field that is changed.
    let reason = |plugin: *const _| unsafe { codecs_of(plugin) }.err().unwrap().to_string();
    assert!(reason(abi::publish(|| panic!("no codecs today"))).contains("failed to start"));
    assert!(reason(&abi::Plugin { abi_version: 2, ..plugin }).contains("ABI version 2"));
    assert!(reason(&abi::Plugin { codec_count: 0, ..plugin }).contains("no codecs"));
    let size = offset_of!(abi::Codec, decode) as u64;
    assert!(load_table(abi::Codec { size, ..codec }).is_err());
}
