//! The C header and the Rust tables say the same thing, in the judgement of the C compiler.

use std::collections::BTreeSet;
use std::io::Write;
use std::mem::offset_of;
use std::process::{Command, Stdio};

use arc_plugin_api::abi;

const HEADER: &str = include_str!("../../include/arc_plugin.h");

/// C expressions that are true if the header agrees with Rust, and the names that they cover.
#[derive(Default)]
struct Claims {
    expressions: Vec<String>,
    names: BTreeSet<String>,
}

fn field_size<T, F>(_: fn(&T) -> &F) -> usize {
    size_of::<F>()
}

fn claims() -> Claims {
    let mut claims = Claims::default();
    macro_rules! tables {
        ($($c:ident = $rust:ident { $($field:ident)* })*) => {$(
            // The pattern fails to compile if a field is left out.
            let _ = |abi::$rust { $($field: _),* }| ();
            let name = stringify!($c);
            claims.names.insert(name.into());
            claims.expressions.push(format!("sizeof({name}) == {}", size_of::<abi::$rust>()));
            $(claims.expressions.push(format!(
                "offsetof({name}, {0}) == {1} && sizeof((({name} *)0)->{0}) == {2}",
                stringify!($field),
                offset_of!(abi::$rust, $field),
                field_size(|table: &abi::$rust| &table.$field),
            ));)*
        )*};
    }
    macro_rules! constants {
        ($($name:ident)*) => {$(
            claims.expressions.push(format!("ARC_{} == {}", stringify!($name), abi::$name));
        )*};
    }
    tables! {
        arc_bytes = Bytes { ptr len }
        arc_option = KeyValue { key value }
        arc_call = Call { size context options option_count explain }
        arc_input = Input { size data offset file_len head tail }
        arc_output = Output { size write_params write_data cut }
        arc_cost = Cost { size time encode_memory decode_memory }
        arc_codec = Codec {
            size name summary version flags context decode encode probe cost decode_memory extension
        }
        arc_option_spec = OptionSpec { key default_value help }
        arc_option_specs = OptionSpecs { size specs count }
        arc_portable_decoder = PortableDecoder { size module }
        arc_signature = Signature { offset bytes }
        arc_stretch = Stretch { size len unpacked_len member_len note next declined }
        arc_search = Search { size data ends_file state room found }
        arc_finder = Finder { size signatures signature_count find }
        arc_host = Host { size note room wants_remarks remark run }
        arc_guest = Guest { size connect }
        arc_plugin = Plugin { size abi_version codecs codec_count }
    }
    constants!(OK DECLINED CORRUPT BAD_OPTION FAILED PANICKED);
    constants!(FIT_NO FIT_POSSIBLE FIT_RECOGNISED TRANSFORM PER_FILE LOSSY);
    claims.expressions.push(format!("ARC_ABI_VERSION == {}", abi::VERSION));
    claims
}

#[test]
fn layouts_and_constants_agree() {
    let mut source = format!("#include <stddef.h>\n{HEADER}");
    for claim in claims().expressions {
        source += &format!("_Static_assert({claim}, \"{claim}\");\n");
    }
    let mut compiler = Command::new("cc")
        .args(["-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", "-xc", "-"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("a C compiler named cc");
    compiler.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let output = compiler.wait_with_output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn every_table_of_the_header_is_compared() {
    let declared = HEADER.lines().filter_map(|line| line.strip_prefix("typedef struct "));
    let declared: BTreeSet<String> = declared.map(|rest| rest.replace(" {", "")).collect();
    assert_eq!(declared, claims().names);
}

#[test]
fn names_agree() {
    for line in [
        format!("#define ARC_EXTENSION_OPTIONS {:?}", abi::EXTENSION_OPTIONS),
        format!("#define ARC_EXTENSION_PORTABLE_DECODER {:?}", abi::EXTENSION_PORTABLE_DECODER),
        format!("#define ARC_EXTENSION_FIND {:?}", abi::EXTENSION_FIND),
        format!("#define ARC_EXTENSION_HOST {:?}", abi::EXTENSION_HOST),
        format!("*{}(uint64_t", abi::ENTRY.to_str().unwrap()),
    ] {
        assert!(HEADER.contains(&line), "the header lacks {line}");
    }
}
