//! The models, and the choice among them that `arith` and `huffman` offer.

mod adaptive;
mod bitwise;
mod ctw;
mod dmc;
mod english;
mod fitting;
mod fsm;
mod hmm;
mod markov;
mod ppm;
mod table;
#[cfg(test)]
mod tests;
mod tree;

use arc_coding::model::{Coder, Model, ModelCodec};
use arc_plugin_api::{Codec, Cost, Descriptor, Error, Options, Result};

pub use {ctw::Ctw, dmc::Dmc, ppm::Ppm};

/// A model that has a name and options.
pub trait Bundled: Model + 'static {
    fn describe() -> Descriptor;

    fn codec(coder: Coder) -> Box<dyn Codec> {
        Box::new(ModelCodec::<Self>::new(Self::describe(), coder))
    }
}

/// The cost of a model whose parameters do not depend on the data.
fn one_pass_cost<M: Model>(time: u32, len: u64, options: &Options) -> Result<Cost> {
    let memory = M::memory(&M::fit(&[], options)?, len)?;
    Ok(Cost::new(time, memory, memory))
}

/// A model's place here is its number in archives. The first is the default.
const MODELS: [fn(Coder) -> Box<dyn Codec>; 10] = [
    markov::Markov::codec,
    english::English::codec,
    adaptive::Adaptive::codec,
    adaptive::Window::codec,
    fsm::Fsm::codec,
    hmm::Hmm::codec,
    tree::Tree::codec,
    Ctw::codec,
    Ppm::codec,
    Dmc::codec,
];

fn descriptors() -> [Descriptor; MODELS.len()] {
    MODELS.map(|codec| codec(Coder::Arithmetic).describe())
}

pub fn names() -> [String; MODELS.len()] {
    descriptors().map(|model| model.name)
}

/// Adds the options of all models that `descriptor` lacks, each with the models that take it.
pub fn with_options(mut descriptor: Descriptor) -> Descriptor {
    let models = descriptors();
    let options = || models.iter().flat_map(|model| model.options.iter().map(move |o| (model, o)));
    for (_, option) in options() {
        if descriptor.options.iter().all(|known| known.key != option.key) {
            let uses: Vec<String> = options()
                .filter(|(_, other)| other.key == option.key)
                .map(|(model, it)| format!("{}: {} (default {})", model.name, it.help, it.default))
                .collect();
            let default = if uses.len() == 1 { &option.default } else { "by model" };
            descriptor = descriptor.option(&option.key, default, &uses.join("; "));
        }
    }
    descriptor
}

/// One of the models, joined to a coder.
pub struct Choice {
    pub id: u8,
    pub codec: Box<dyn Codec>,
}

impl Choice {
    /// The model that `options` name, provided that it takes all the others.
    pub fn from_options(options: &Options, coder: Coder) -> Result<Self> {
        let models = descriptors();
        let ids: Vec<(&str, u8)> = models.iter().map(|model| &*model.name).zip(0..).collect();
        let id = options.choice("model", &ids)?;
        let model = &models[usize::from(id)];
        let applies = |key| key == "model" || model.options.iter().any(|option| option.key == key);
        match options.iter().find(|&(key, _)| !applies(key)) {
            Some((key, _)) => Err(Error::BadOption(format!("model={} takes no {key}", model.name))),
            None => Self::from_id(id, coder),
        }
    }

    pub fn from_id(id: u8, coder: Coder) -> Result<Self> {
        let codec =
            MODELS.get(usize::from(id)).ok_or_else(|| Error::corrupt("the model is unknown"))?;
        Ok(Self { id, codec: codec(coder) })
    }
}
