//! The compiler's module, taken apart into functions, data segments and the links between them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use wasmparser::{
    CustomSectionReader, ExternalKind, FunctionBody, KnownCustom, Name, Parser, Payload, TypeRef,
};

use super::error::{PortError, Result};
use super::part::{Form, Link, Part, Target, targets};
use super::symbols::Symbols;

/// The static whose address the methods give that mark the encoder in a codec's vtable.
const ENCODER_MARK: &str = "ARC_ENCODER_MARK";

/// Takes the place of addresses that are never followed. It is not null, which means `None`.
const NOWHERE: Target = Target::Fixed(16);

#[derive(Default)]
pub(super) struct Object<'a> {
    pub(super) bytes: &'a [u8],
    /// Each as it is written in the module.
    pub(super) signatures: Vec<&'a [u8]>,
    pub(super) functions: Vec<Function<'a>>,
    /// Where the content of each data segment lies in `bytes`.
    pub(super) segments: Vec<Range<usize>>,
    pub(super) symbols: Symbols<'a>,
    exports: HashMap<&'a str, u32>,
    /// By their offsets in `bytes`.
    links: BTreeMap<usize, Link>,
}

pub(super) struct Function<'a> {
    pub(super) name: &'a str,
    pub(super) signature: u32,
    /// An imported function has none.
    pub(super) body: Option<FunctionBody<'a>>,
}

impl<'a> Object<'a> {
    /// Reads a module, and cuts the links to its encoders and to the names of its source files.
    pub(super) fn read(bytes: &'a [u8]) -> Result<Self> {
        let mut object = Self { bytes, ..Self::default() };
        object.read_sections()?;
        let mark = object.symbols.data(ENCODER_MARK).ok_or(PortError::Missing(ENCODER_MARK))?;
        if object.symbols.alignments.len() != object.segments.len() {
            return Err(PortError::Unsupported("data that its linker has left out"));
        }
        object.cut_encoders(Target::Data { segment: mark.index, offset: mark.offset.into() });
        object.cut_source_locations();
        Ok(object)
    }

    pub(super) fn export(&self, name: &'static str) -> Result<u32> {
        self.exports.get(name).copied().ok_or(PortError::Missing(name))
    }

    /// Gives the static `name`, of four bytes, another value.
    pub(super) fn set(&mut self, name: &'static str, value: u32) -> Result<()> {
        let symbol = self.symbols.data(name).ok_or(PortError::Missing(name))?;
        let at = self.segments[symbol.index as usize].start + symbol.offset as usize;
        self.links.insert(at, Link { target: Target::Fixed(value), form: Form::Word });
        Ok(())
    }

    pub(super) fn data(&self, segment: u32) -> Vec<Part<'a>> {
        self.parts(self.segments[segment as usize].clone())
    }

    /// A stretch of the module, split at its links.
    pub(super) fn parts(&self, Range { mut start, end }: Range<usize>) -> Vec<Part<'a>> {
        let mut parts = Vec::new();
        for (&at, &link) in self.links.range(start..end) {
            parts.extend([Part::Bytes(&self.bytes[start.min(at)..at]), Part::Link(link)]);
            start = end.min(at + link.form.padded_len());
        }
        parts.push(Part::Bytes(&self.bytes[start..end]));
        parts
    }

    fn read_sections(&mut self) -> Result<()> {
        let (mut code_start, mut data_start, mut next_body) = (0, 0, 0);
        for payload in Parser::new(0).parse_all(self.bytes) {
            match payload? {
                Payload::TypeSection(section) => {
                    let end = section.range().end;
                    let starts = section.into_iter_with_offsets().map(|entry| Ok(entry?.0));
                    let bounds = starts.chain([Ok(end)]).collect::<Result<Vec<_>>>()?;
                    self.signatures =
                        bounds.windows(2).map(|at| &self.bytes[at[0]..at[1]]).collect();
                }
                Payload::ImportSection(section) => {
                    for import in section {
                        let import = import?;
                        if let TypeRef::Func(signature) = import.ty {
                            self.functions.push(Function {
                                name: import.name,
                                signature,
                                body: None,
                            });
                        }
                    }
                }
                Payload::FunctionSection(section) => {
                    next_body = self.functions.len();
                    for signature in section {
                        let name = "a function without a name";
                        self.functions.push(Function { name, signature: signature?, body: None });
                    }
                }
                Payload::ExportSection(section) => {
                    for export in section {
                        let export = export?;
                        if export.kind == ExternalKind::Func {
                            self.exports.insert(export.name, export.index);
                        }
                    }
                }
                Payload::CodeSectionStart { range, .. } => code_start = range.start,
                Payload::CodeSectionEntry(body) => {
                    self.functions[next_body].body = Some(body);
                    next_body += 1;
                }
                Payload::DataSection(section) => {
                    data_start = section.range().start;
                    for segment in section {
                        let segment = segment?;
                        let end = segment.range.end;
                        self.segments.push(end - segment.data.len()..end);
                    }
                }
                Payload::CustomSection(section) => {
                    self.read_custom(&section, code_start, data_start)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The symbols come before the relocations, whose offsets count from the start of a section.
    fn read_custom(
        &mut self,
        section: &CustomSectionReader<'a>,
        code_start: usize,
        data_start: usize,
    ) -> Result<()> {
        match (section.name(), section.as_known()) {
            (_, KnownCustom::Linking(symbols)) => self.symbols = Symbols::read(symbols)?,
            (name @ ("reloc.CODE" | "reloc.DATA"), KnownCustom::Reloc(relocations)) => {
                let start = if name == "reloc.CODE" { code_start } else { data_start };
                for entry in relocations.entries() {
                    let entry = entry?;
                    self.links.insert(start + entry.offset as usize, self.symbols.link(entry));
                }
            }
            (_, KnownCustom::Name(subsections)) => {
                for subsection in subsections {
                    let Name::Function(names) = subsection? else { continue };
                    for naming in names {
                        let naming = naming?;
                        self.functions[naming.index as usize].name = naming.name;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Clears each vtable from one mark to the next. A decoder may still call such a method directly.
    fn cut_encoders(&mut self, mark: Target) {
        let gives_mark = |body: &FunctionBody<'_>| {
            self.links.range(body.range()).any(|(_, link)| link.target == mark)
        };
        let marks: Vec<Target> = (0..)
            .zip(&self.functions)
            .filter(|(_, function)| function.body.as_ref().is_some_and(gives_mark))
            .map(|(index, _)| Target::Pointer(index))
            .collect();
        for segment in &self.segments {
            let links = self.links.range(segment.clone());
            let places: Vec<usize> =
                links.filter(|(_, link)| marks.contains(&link.target)).map(|(&at, _)| at).collect();
            for &[first, last] in places.as_chunks().0 {
                self.links
                    .range_mut(first..=last)
                    .for_each(|(_, link)| link.target = Target::Fixed(0));
            }
        }
    }

    /// Only the message of a panic would show them, and a decoder has nowhere to print it.
    fn cut_source_locations(&mut self) {
        let segments = 0..self.segments.len() as u32;
        let locations: HashSet<u32> = segments.filter(|&it| self.is_source_location(it)).collect();
        for link in self.links.values_mut() {
            if matches!(link.target, Target::Data { segment, .. } if locations.contains(&segment)) {
                link.target = NOWHERE;
            }
        }
    }

    /// Whether a segment is a `panic::Location`: the address of a file's name, its length without
    /// the zero that ends it, a line and a column.
    fn is_source_location(&self, segment: u32) -> bool {
        let content = |segment: u32| &self.bytes[self.segments[segment as usize].clone()];
        let ([_, name_len, _line, _column], []) = content(segment).as_chunks() else {
            return false;
        };
        let targets: Vec<Target> = targets(&self.data(segment)).collect();
        let [Target::Data { segment: name, offset: 0 }] = targets[..] else { return false };
        let name = content(name);
        name.ends_with(b".rs\0") && name.len() - 1 == u32::from_le_bytes(*name_len) as usize
    }
}
