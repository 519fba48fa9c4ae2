//! Opening one generation of an archive.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::blocks::Blocks;
use super::entry::Entry;
use super::figures::{self, GenerationInfo};
use super::tree::Tree;
use crate::container::{self, Catalog, Generation, Key, Purpose, Records};
use crate::error::Doing;
use crate::named::Named;
use crate::report::Reporter;
use crate::source::stored_time;
use crate::store::{FileStore, Store};
use crate::sys::Status;
use crate::text::show;
use crate::{Archiver, Error, ErrorKind, Result};

/// Options for [`Archiver::open`]. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The generation to read, counted from 1. The default is the latest that was finished.
    pub generation: Option<u32>,
    /// Unless `generation` is set, reads the last one that was made by this time.
    pub time: Option<SystemTime>,
    /// Whether earlier generations are of interest, as they are to [`info`](Archive::info),
    /// [`test`](Archive::test), [`diff`](Archive::diff) and [`history`](Archive::history). On by
    /// default. Without it, the latest of many generations opens about as fast as a single one.
    pub history: bool,
    /// What opens an encrypted archive.
    pub key: Option<Key>,
    /// Whether decoders that the archive carries may run, in their sandbox. On by default.
    pub embedded_decoders: bool,
    /// Bytes of decoded blocks that are kept for reading [ranges](Entry::reader), and for reading
    /// [in order](Archive::read_in_order). The default is 192 MiB; the latest block is always kept.
    pub cache: u64,
}

impl OpenOptions {
    fn wants_history(&self) -> bool {
        self.history || self.generation.is_some() || self.time.is_some()
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            generation: None,
            time: None,
            history: true,
            key: None,
            embedded_decoders: true,
            cache: 192 << 20,
        }
    }
}

/// One generation of an archive, open for reading.
///
/// A damaged archive opens with whatever can be found in it; [`damage`](Self::damage) says what is
/// wrong, and every [`Report`](crate::Report) repeats it.
pub struct Archive {
    pub(crate) tree: Tree,
    pub(crate) blocks: Blocks,
    /// For messages.
    pub(crate) name: String,
    /// Where the part of the file ends that the user asked about.
    pub(crate) horizon: u64,
    /// The inodes of its file or its volumes, if it lies in such.
    pub(crate) files: Vec<Status>,
    pub(crate) history: Vec<GenerationInfo>,
    pub(crate) has_history: bool,
}

impl Archiver {
    /// Opens an archive, which may be in volumes, and reads its index.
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
        let named = Named::open(archive.as_ref()).doing(|| format!("cannot open {name}"))?;
        let archive = self.open_in(&named, &name, options)?;
        if let Some(stray) = named.stray() {
            let cause =
                Error::invalid("it has the name of a volume, but does not continue the archive");
            self.reporter().warning(&cause.doing(format_args!("reading {name} without {stray}")));
        }
        Ok(Archive {
            files: named.files.into_iter().map(|(_, status)| status).collect(),
            ..archive
        })
    }

    /// Opens the archive in `file`, which messages call `name`. The index is at the end, so a pipe
    /// must be copied to a file first.
    pub fn open_file(&self, file: File, name: &str, options: &OpenOptions) -> Result<Archive> {
        let store = FileStore::new(file).doing(|| format!("cannot open {name}"))?;
        let files = vec![store.status.clone()];
        Ok(Archive { files, ..self.open_store(Arc::new(store), name, options)? })
    }

    /// Opens the archive in `store`, which messages call `name`.
    pub fn open_store(
        &self,
        store: Arc<dyn Store>,
        name: &str,
        options: &OpenOptions,
    ) -> Result<Archive> {
        self.open_in(&Named::of_store(store), name, options)
    }

    fn open_in(&self, named: &Named, name: &str, options: &OpenOptions) -> Result<Archive> {
        let purpose = if options.wants_history() { Purpose::Reading } else { Purpose::Latest };
        let open = || {
            let opened = container::open(named.store.clone(), options.key.as_ref(), self, purpose);
            let found = match &opened {
                Err(error) if error.kind() != ErrorKind::Damaged => None,
                _ => named.without_strangers(opened.as_ref().ok().map(|(_, catalog)| catalog))?,
            };
            let (records, mut catalog) = match &found {
                Some((own, news)) => {
                    let what = format!("reading {name} without its last volumes");
                    self.reporter().warning(&news.clone().doing(what));
                    container::open(own.store.clone(), options.key.as_ref(), self, purpose)?
                }
                None => opened?,
            };
            found.as_ref().map_or(named, |(own, _)| own).explain(&mut catalog);
            Archive::new(records, catalog, name, options)
        };
        let opened = open().map_err(|error| named.blame(error));
        let archive = opened.doing(|| format!("cannot open {name}"))?;
        let number = archive.blocks.generation;
        if archive.history.iter().any(|it| it.number == number && it.partial) {
            let cause = "its add did not finish, so some files are as in the generation before it";
            let what = format!("generation {number} of {name} is partial");
            self.reporter().warning(&Error::invalid(cause).doing(what));
        }
        Ok(archive)
    }
}

impl Archive {
    pub(crate) fn new(
        records: Records,
        mut catalog: Catalog,
        name: &str,
        options: &OpenOptions,
    ) -> Result<Self> {
        let history: Vec<_> = catalog.generations.iter().map(GenerationInfo::of).collect();
        let number = match (options.generation, options.time) {
            (None, Some(time)) => {
                Some(figures::generation_at(&history, stored_time(time).seconds)?)
            }
            (number, _) => number,
        };
        let chosen = choose(&catalog, &history, number)?;
        let is_past = number.is_some() && chosen.committed.is_some();
        let horizon = if is_past { chosen.span.end } else { u64::MAX };
        let (generation, has_history) = (chosen.number, options.wants_history());
        let changes =
            catalog.generations.iter_mut().map(|it| (it.number, std::mem::take(&mut it.changes)));
        let tree = Tree::new(changes.filter(|&(number, _)| number <= generation));
        let blocks =
            Blocks::new(records, catalog, generation, options.embedded_decoders, options.cache);
        Ok(Self {
            tree,
            blocks,
            name: name.into(),
            horizon,
            files: Vec::new(),
            history,
            has_history,
        })
    }

    /// All entries, each folder before its content.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> {
        self.tree.entries.iter().map(|stored| Entry { stored, blocks: &self.blocks })
    }

    /// The entry with exactly this stored path.
    pub fn entry(&self, path: &[u8]) -> Option<Entry<'_>> {
        self.tree.find(path).map(|stored| Entry { stored, blocks: &self.blocks })
    }

    /// What was found wrong while opening the archive. Only [`test`](Self::test) reads all of it.
    pub fn damage(&self) -> Vec<Error> {
        let catalog = &self.blocks.catalog;
        let damage = catalog.damage.iter().chain(&catalog.cut_off);
        let damage = damage.filter(|it| it.offset < self.horizon || it.error.is_io());
        damage.map(|it| self.blame(it.error.clone())).collect()
    }

    /// A reporter that has heard of the known damage.
    pub(crate) fn reporter(&self) -> Reporter<'_> {
        let reporter = self.blocks.archiver().reporter();
        for damage in self.damage() {
            reporter.problem(damage);
        }
        reporter
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        if error.is_io() {
            error.doing(format_args!("cannot read {}", self.name))
        } else {
            error.doing(format_args!("{} is damaged", self.name))
        }
    }

    /// The blocks that interrupted runs have written since the last whole generation, and that no
    /// entry has got to.
    pub(crate) fn orphans(&self) -> Vec<u32> {
        let catalog = &self.blocks.catalog;
        let partial = catalog.generations.iter().rev().take_while(|it| it.is_partial());
        let Some(start) = partial.last().map(|it| it.span.start) else { return Vec::new() };
        let extents = self.tree.of_all_generations().flat_map(|entry| entry.extents());
        let used: BTreeSet<u32> = extents.map(|extent| extent.block).collect();
        let written = catalog.blocks.iter().filter(|(_, (place, _))| place.offset >= start);
        written.map(|(&number, _)| number).filter(|number| !used.contains(number)).collect()
    }
}

/// The generation with this number, or else the latest that was finished.
fn choose<'a>(
    catalog: &'a Catalog,
    history: &[GenerationInfo],
    number: Option<u32>,
) -> Result<&'a Generation> {
    let generations = &catalog.generations;
    let chosen = match number {
        Some(number) => generations.iter().find(|it| it.number == number),
        None => generations.iter().rfind(|it| !it.unfinished).or(generations.last()),
    };
    let damage = catalog.damage.first().or(catalog.cut_off.as_ref()).map(|it| it.error.clone());
    chosen.ok_or_else(|| match (number, damage) {
        (_, Some(error)) if error.is_io() || number.is_none() => error,
        (None, _) => Error::damaged("it has no records"),
        (Some(number), _) => figures::no_such_generation(number, history),
    })
}
