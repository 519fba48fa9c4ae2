//! The functions and the data that some exports can reach.
//!
//! A function whose address is taken is reached only if some indirect call has its signature. That is
//! a guess, which takes in too much. So a function that is only guessed at, and that a decoder may
//! not hold, becomes a trap instead of an error.

use std::collections::{HashMap, HashSet, VecDeque};

use super::code;
use super::error::{PortError, Result};
use super::object::Object;
use super::part::{Part, Target, targets};

/// Says that the indirect calls of one function all go through one vtable. That keeps the decoders
/// of a plugin's other codecs out, unless this one calls a codec in turn.
#[derive(Clone, Copy)]
pub(super) struct Dispatch {
    pub(super) caller: u32,
    /// A data segment.
    pub(super) vtable: u32,
}

/// Numbers things in the order in which they first come.
#[derive(Default)]
pub(super) struct Numbering {
    pub(super) order: Vec<u32>,
    numbers: HashMap<u32, u32>,
}

impl Numbering {
    /// Tells whether `item` is new.
    pub(super) fn add(&mut self, item: u32) -> bool {
        let is_new = !self.numbers.contains_key(&item);
        if is_new {
            self.numbers.insert(item, self.order.len() as u32);
            self.order.push(item);
        }
        is_new
    }

    pub(super) fn of(&self, item: u32) -> Option<u32> {
        self.numbers.get(&item).copied()
    }
}

#[derive(Default)]
pub(super) struct Reach<'a> {
    /// Each name and its function.
    pub(super) exports: Vec<(&'static str, u32)>,
    pub(super) functions: Numbering,
    /// Of each of `functions`, in their order.
    pub(super) bodies: Vec<Vec<Part<'a>>>,
    pub(super) segments: Numbering,
    pub(super) signatures: Numbering,
    /// The functions whose addresses are taken, whether they are reached or not.
    pub(super) pointers: Numbering,
    /// Why each function that has become a trap could not stay.
    pub(super) left_out: Vec<PortError>,
    /// All that is certainly reached has been.
    is_guessing: bool,
    /// The signatures of indirect calls.
    called: HashSet<u32>,
    waiting: VecDeque<Target>,
}

impl<'a> Reach<'a> {
    pub(super) fn from_exports(
        object: &Object<'a>,
        names: &[&'static str],
        dispatch: Option<Dispatch>,
    ) -> Result<Self> {
        let mut reach = Self::default();
        for &name in names {
            let function = object.export(name)?;
            reach.exports.push((name, function));
            reach.waiting.push_back(Target::Function(function));
        }
        while !reach.waiting.is_empty() {
            while let Some(target) = reach.waiting.pop_front() {
                reach.visit(object, target, dispatch)?;
            }
            reach.follow_pointers(object);
        }
        Ok(reach)
    }

    fn visit(
        &mut self,
        object: &Object<'a>,
        target: Target,
        dispatch: Option<Dispatch>,
    ) -> Result<()> {
        match target {
            Target::Function(function) if self.functions.add(function) => {
                let vtable = dispatch.filter(|it| it.caller == function).map(|it| it.vtable);
                self.add_function(object, function, vtable)?;
            }
            Target::Data { segment, .. } if self.segments.add(segment) => {
                self.waiting.extend(targets(&object.data(segment)));
            }
            Target::Pointer(function) => {
                self.pointers.add(function);
            }
            Target::Signature(signature) => {
                self.signatures.add(signature);
                self.called.insert(signature);
            }
            Target::Unsupported(what) => return Err(PortError::Unsupported(what)),
            _ => {}
        }
        Ok(())
    }

    /// If there is a `vtable`, the function's indirect calls reach only its methods.
    fn add_function(
        &mut self,
        object: &Object<'a>,
        function: u32,
        vtable: Option<u32>,
    ) -> Result<()> {
        let body = match code::of(object, function) {
            Err(reason @ (PortError::Float(_) | PortError::Import(_))) if self.is_guessing => {
                self.left_out.push(reason);
                vec![Part::Bytes(code::TRAP)]
            }
            body => body?,
        };
        self.signatures.add(object.functions[function as usize].signature);
        for target in targets(&body) {
            if let (Target::Signature(signature), Some(vtable)) = (target, vtable) {
                self.signatures.add(signature);
                self.waiting.extend(methods(object, vtable, signature));
            } else {
                self.waiting.push_back(target);
            }
        }
        self.bodies.push(body);
        Ok(())
    }

    fn follow_pointers(&mut self, object: &Object<'a>) {
        self.is_guessing = true;
        for &function in &self.pointers.order {
            let may_be_called =
                self.called.contains(&object.functions[function as usize].signature);
            if may_be_called && self.functions.of(function).is_none() {
                self.waiting.push_back(Target::Function(function));
            }
        }
    }
}

/// The functions in `vtable` that have `signature`.
fn methods(object: &Object<'_>, vtable: u32, signature: u32) -> Vec<Target> {
    let method = |target| match target {
        Target::Pointer(function) if object.functions[function as usize].signature == signature => {
            Some(Target::Function(function))
        }
        _ => None,
    };
    targets(&object.data(vtable)).filter_map(method).collect()
}
