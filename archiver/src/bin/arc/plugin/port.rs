//! The child process of `arc plugin build`: makes each codec's decoder, and tests it.

use std::fs;

use arc_archiver::{CodecUnderTest, Registry};
use arc_plugin_api::{Codec, Descriptor, Options};

use super::args::PortArgs;
use super::event::{self, Kind, send};
use super::examine::{Sample, Setting, portable_conforms, read_samples};
use crate::failure::{Failure, Outcome};
use crate::units;

pub const VERB: &str = "port-in-this-process";

pub fn run(args: &PortArgs) -> Outcome {
    event::serve(|| port_all(args))
}

fn port_all(PortArgs { library, module, uses }: &PortArgs) -> Result<(), Failure> {
    let samples = read_samples(&uses.samples)?;
    let compiled = fs::read(module).map_err(|error| Failure::file("read", module, error))?;
    let mut registry = Registry::bundled();
    registry.load(library)?;
    let subjects = CodecUnderTest::load(library)?;
    let settings = uses.settings.iter().map(|spec| Setting::parse(spec, &subjects, &registry));
    let settings = settings.collect::<Result<Vec<_>, _>>()?;
    for subject in &subjects {
        let named = settings.iter().filter(|it| it.is_for(subject)).map(|it| it.options.clone());
        let options: Vec<Options> = [Options::default()].into_iter().chain(named).collect();
        port(subject, &compiled, &options, &samples);
    }
    Ok(())
}

fn port(subject: &CodecUnderTest, compiled: &[u8], settings: &[Options], samples: &[Sample]) {
    let Descriptor { name, version, .. } = subject.codec.describe();
    let say = |what: &str| send(Kind::Line, &format!("{name}, version {version}: {what}"));
    let conforms = |ported: &dyn Codec| {
        settings.iter().all(|options| portable_conforms(&*subject.codec, ported, options, samples))
    };
    if let Some(own) = &subject.portable {
        say("it brings its own portable decoder");
        match own {
            Ok(ported) => _ = conforms(&**ported),
            Err(error) => send(Kind::Finding, &format!("loading: {error}")),
        }
        return;
    }
    send(Kind::SlowStep, &format!("making the decoder of {name}"));
    let mut left_out = Vec::new();
    match subject.port(compiled, settings, &mut |reason| left_out.push(reason)) {
        Ok((module, ported)) => {
            say(&format!("a portable decoder of {}", units::size(module.len() as u64)));
            for reason in left_out {
                send(Kind::Line, &format!("  note: {reason}; a block that calls it will fail"));
            }
            if conforms(&*ported) {
                send(Kind::Decoder, &serde_json::json!([name, version, module]).to_string());
            }
        }
        Err(error) => {
            say("no portable decoder");
            send(Kind::Finding, error.reason());
        }
    }
}
