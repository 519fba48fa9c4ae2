//! The kit passes a sound codec, and finds each fault planted in it.

use std::sync::atomic::{AtomicU8, Ordering};
use std::thread::{self, ThreadId};

use arc_plugin_api::conformance::{assert_conforms, check};
use arc_plugin_api::{Codec, Descriptor, Encoded, Error, Input, Options, Result};

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    CapitalName,
    LosesLastByte,
    AdmitsLoss,
    FailsOnEmpty,
    DeclinesAll,
    CountsCalls,
    NeedsOneThread,
    TrustsLength,
    TrustsParams,
    Bloats,
    CutsPastEnd,
    HidesMemory,
    DeclaresHugeMemoryForDamage,
}

/// Copies its input, with one parameter byte that is always zero.
struct Copier {
    fault: Fault,
    calls: AtomicU8,
    home: ThreadId,
}

fn copier(fault: Fault) -> Copier {
    Copier { fault, calls: AtomicU8::new(0), home: thread::current().id() }
}

impl Codec for Copier {
    fn describe(&self) -> Descriptor {
        match self.fault {
            Fault::CapitalName => Descriptor::new("Test.copy", 1, "Copies"),
            Fault::AdmitsLoss => Descriptor::new("test.copy", 1, "Copies").lossy(),
            _ => Descriptor::new("test.copy", 1, "Copies"),
        }
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let mut encoded = Encoded::new(vec![0], input.data.to_vec());
        match self.fault {
            Fault::FailsOnEmpty if input.data.is_empty() => return Err(Error::failed("empty")),
            Fault::DeclinesAll => return Err(Error::Declined),
            Fault::CountsCalls => encoded.params[0] = self.calls.fetch_add(1, Ordering::Relaxed),
            Fault::NeedsOneThread => assert!(thread::current().id() == self.home, "wrong thread"),
            Fault::Bloats => encoded.params.resize(2 << 20, 0),
            Fault::CutsPastEnd => encoded.cuts.push(input.data.len() + 1),
            _ => {}
        }
        Ok(encoded)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        if matches!(self.fault, Fault::TrustsParams | Fault::DeclaresHugeMemoryForDamage) {
            assert!(params == [0], "unchecked parameters");
        }
        if data.len() != output.len() && self.fault != Fault::TrustsLength {
            return Err(Error::corrupt("the length is wrong"));
        }
        output.copy_from_slice(data);
        if let (Fault::LosesLastByte | Fault::AdmitsLoss, [.., last]) = (self.fault, output) {
            *last = 0;
        }
        Ok(())
    }

    fn decode_memory(&self, params: &[u8], _: u64) -> Result<u64> {
        Ok(match self.fault {
            Fault::HidesMemory => 1,
            Fault::DeclaresHugeMemoryForDamage if params != [0] => 1 << 40,
            _ => 0,
        })
    }
}

#[test]
fn sound_codecs_conform() {
    for fault in [Fault::None, Fault::AdmitsLoss, Fault::DeclaresHugeMemoryForDamage] {
        assert_conforms(&copier(fault), "", &[b"", b"x", b"a longer sample"]);
    }
}

#[test]
fn each_planted_fault_is_found() {
    for (fault, expected) in [
        (Fault::CapitalName, "description: \"Test.copy\" is not"),
        (Fault::LosesLastByte, "it decodes to other bytes"),
        (Fault::FailsOnEmpty, "an empty block: encode must succeed or decline"),
        (Fault::CountsCalls, "second encoding of a short text: the same input gave other bytes"),
        (Fault::NeedsOneThread, "threads: it panicked: wrong thread"),
        (Fault::TrustsLength, "cut short: it panicked"),
        (Fault::TrustsParams, "a changed parameter: it panicked: unchecked parameters"),
        (Fault::Bloats, "and the limit is"),
        (Fault::CutsPastEnd, "cuts are not rising offsets"),
        (Fault::HidesMemory, "cost promised at most 0"),
    ] {
        let findings = check(&copier(fault), &Options::default(), &[], &mut |_| ()).findings;
        let found = findings.iter().any(|finding| finding.to_string().contains(expected));
        assert!(found, "{expected:?} is not among {findings:#?}");
    }
}

#[test]
#[should_panic(expected = "declined every block")]
fn declining_everything_is_no_pass() {
    assert_conforms(&copier(Fault::DeclinesAll), "", &[]);
}

#[test]
#[should_panic(expected = "the option \"level\" is not listed")]
fn options_must_be_described() {
    assert_conforms(&copier(Fault::None), "level=1", &[]);
}
