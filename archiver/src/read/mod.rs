//! An open archive, and what can be done with it.

mod against;
mod blocks;
mod cat;
mod deliver;
mod extract;
mod info;
mod restore;
mod select;
mod targets;
mod test;

use std::fs::File;
use std::path::Path;
use std::sync::OnceLock;

use arc_format::Kind;

pub use against::Comparison;
pub use deliver::{Piece, Sink};
pub use extract::{Existing, ExtractOptions};
pub use info::{GenerationInfo, Info, PipelineUsage};
pub use test::TestReport;

use crate::container::{Catalog, Records};
use crate::error::Doing;
use crate::report::Reporter;
use crate::text::show;
use crate::{Archiver, Entry, Error, Key, Result, stored_path};

/// Options for [`Archiver::open`]. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The generation to read, counted from 1. The default is the latest that was finished.
    pub generation: Option<u32>,
    /// What opens an encrypted archive.
    pub key: Option<Key>,
    /// Whether decoders that the archive carries may run, in their sandbox. On by default.
    pub embedded_decoders: bool,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self { generation: None, key: None, embedded_decoders: true }
    }
}

/// One generation of an archive, open for reading.
///
/// A damaged archive opens with whatever can be found in it; [`damage`](Self::damage) says what is
/// wrong, and every [`Report`](crate::Report) repeats it.
pub struct Archive {
    pub(crate) records: Records,
    /// Its generations have given up their entries to the two lists below.
    pub(crate) catalog: Catalog,
    /// For messages.
    name: String,
    generation: u32,
    /// Where the part of the file ends that the user asked about.
    horizon: u64,
    /// Its top is all that one folder held, as after `create ARCHIVE .`.
    pub(crate) whole_folder: bool,
    /// In path order.
    entries: Vec<arc_format::Entry>,
    /// The entries of earlier generations that were replaced or removed.
    superseded: Vec<arc_format::Entry>,
    history: Vec<GenerationInfo>,
    embedded_decoders: bool,
    carried: OnceLock<blocks::CarriedSlots>,
}

impl Archiver {
    /// Opens an archive and reads its index.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::create_dir("notes")?;
    /// # std::fs::write("notes/todo.txt", "buy milk")?;
    /// # let _ = arc_archiver::Archiver::new().create("notes.arc", &["notes"], &Default::default())?;
    /// use arc_archiver::{Archiver, OpenOptions, escape};
    ///
    /// let archive = Archiver::new().open("notes.arc", &OpenOptions::default())?;
    /// for entry in archive.entries() {
    ///     println!("{:>9} {}", entry.size(), escape(entry.path_bytes()));
    /// }
    /// # assert_eq!(archive.entries().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open(&self, archive: impl AsRef<Path>, options: &OpenOptions) -> Result<Archive> {
        let name = show(archive.as_ref());
        let file = File::open(archive).doing(|| format!("cannot open {name}"))?;
        self.open_file(file, &name, options)
    }

    /// Opens the archive in `file`, which messages call `name`. The index is at the end, so a pipe
    /// must be copied to a file first.
    pub fn open_file(&self, file: File, name: &str, options: &OpenOptions) -> Result<Archive> {
        Archive::read(self, file, name.into(), options).doing(|| format!("cannot open {name}"))
    }
}

impl Archive {
    pub(crate) fn read(
        archiver: &Archiver,
        file: File,
        name: String,
        options: &OpenOptions,
    ) -> Result<Self> {
        let (records, mut catalog) = Catalog::read(file, options.key.as_ref(), archiver)?;
        let generations = &mut catalog.generations;
        let chosen = match options.generation {
            Some(number) => generations.iter().find(|it| it.number == number).ok_or_else(|| {
                let latest = generations.last().map_or(0, |it| it.number);
                Error::invalid(format_args!(
                    "it has no generation {number}; the latest is {latest}"
                ))
            })?,
            None => generations
                .iter()
                .rfind(|it| !it.unfinished)
                .or(generations.last())
                .ok_or_else(|| {
                    let damage = catalog.damage.first().or(catalog.cut_off.as_ref());
                    damage
                        .map_or_else(|| Error::damaged("it has no records"), |it| it.error.clone())
                })?,
        };
        let is_past = options.generation.is_some() && chosen.commit.is_some();
        let (generation, horizon) =
            (chosen.number, if is_past { chosen.span.end } else { u64::MAX });
        let history = generations.iter().map(GenerationInfo::of).collect();

        let changes = generations
            .iter_mut()
            .filter(|it| it.number <= generation)
            .map(|it| std::mem::take(&mut it.changes));
        let mut entries = changes
            .reduce(|mut all, more| {
                all.extend(more);
                all
            })
            .unwrap_or_default();
        // The sort is stable, so the last entry for a path is the one in force.
        entries.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
        let mut superseded = Vec::new();
        entries.dedup_by(|later, earlier| {
            let replaces = later.path == earlier.path;
            if replaces {
                superseded.push(std::mem::replace(earlier, std::mem::take(later)));
            }
            replaces
        });
        let whole_folder = entries.first().is_some_and(arc_format::Entry::is_top);
        entries.retain(|entry| entry.kind != Kind::Removed && !entry.is_top());

        let (embedded_decoders, carried) = (options.embedded_decoders, OnceLock::new());
        Ok(Self {
            records,
            catalog,
            name,
            generation,
            horizon,
            whole_folder,
            entries,
            superseded,
            history,
            embedded_decoders,
            carried,
        })
    }

    /// All entries, each folder before its content.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> {
        self.entries.iter().map(|stored| Entry { stored, archive: self })
    }

    /// What was found wrong while opening the archive. Only [`test`](Self::test) reads all of it.
    pub fn damage(&self) -> Vec<Error> {
        let damage = self.catalog.damage.iter().chain(&self.catalog.cut_off);
        damage
            .filter(|it| it.offset < self.horizon)
            .map(|it| self.blame(it.error.clone()))
            .collect()
    }

    pub(crate) fn archiver(&self) -> &Archiver {
        &self.records.archiver
    }

    pub(crate) fn size(&self) -> u64 {
        self.records.file.len
    }

    pub(crate) fn find(&self, path: &[u8]) -> Option<&arc_format::Entry> {
        self.at_or_below(path).first().filter(|entry| *entry.path == *path)
    }

    pub(crate) fn at_or_below(&self, path: &[u8]) -> &[arc_format::Entry] {
        let rest = &self.entries
            [self.entries.partition_point(|it| stored_path::compare(&it.path, path).is_lt())..];
        &rest[..rest.partition_point(|it| stored_path::below(&it.path, path).is_some())]
    }

    pub(crate) fn all_generations_entries(&self) -> impl Iterator<Item = &arc_format::Entry> {
        self.superseded.iter().chain(&self.entries)
    }

    /// A reporter that has heard of the known damage.
    fn reporter(&self) -> Reporter<'_> {
        let reporter = self.archiver().reporter();
        self.damage().into_iter().for_each(|damage| reporter.problem(damage));
        reporter
    }

    fn blame(&self, damage: Error) -> Error {
        damage.doing(format_args!("{} is damaged", self.name))
    }
}
