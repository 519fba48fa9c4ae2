//! The steps of `add`.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use arc_format::{Chunk, Entry, Indexed};

use super::changes;
use super::ending::Ending;
use super::removals::{self, Removals};
use super::reuse::{Findings, Reuse};
use super::scatter;
use super::stamps::Stamps;
use super::summaries::Summaries;
use crate::codecs::Policy;
use crate::container::{self, Catalog, Key, Purpose, Records, Sequel};
use crate::error::Doing;
use crate::inputs::{Inputs, Supply};
use crate::named::Named;
use crate::options::CreateOptions;
use crate::place::Earlier;
use crate::read::{Archive, OpenOptions, Tree};
use crate::report::Reporter;
use crate::source::disk::{OwnFile, Root};
use crate::source::{Item, Listing, Opener, Scope, stored_time};
use crate::store::{Store, Tail, warn_unsynced};
use crate::sys::Status;
use crate::text::show;
use crate::write::{Extras, Flow, Run, Summary, TablePacker};
use crate::{Archiver, Error, Result};

impl Archiver {
    /// Appends a generation in which `inputs` are as they are on disk, deletions included, and
    /// everything else is as it was. An encrypted archive needs its `key`.
    ///
    /// If this fails or is killed at any point, the earlier generations are untouched. What an
    /// earlier attempt left whole becomes a partial generation, and this one builds on it.
    pub fn add(
        &self,
        archive: impl AsRef<Path>,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
        key: Option<&Key>,
    ) -> Result<Summary> {
        let (name, reporter) = (&show(archive.as_ref()), &self.reporter());
        let add = || {
            let supply = Supply::of_paths(inputs, options)?;
            let named = Named::open_locked(archive.as_ref(), options.volume_size, reporter)?;
            let own = OwnFile::staying(named.files.iter().map(|(_, status)| status.clone()));
            Addition { archiver: self, options, reporter, name }.run(&named, key, supply, own)
        };
        add().doing(|| format!("cannot add to {name}"))
    }

    /// [`add`](Self::add) for the archive in `store`, which messages call `name`. It is for the
    /// caller to see that one writer at a time has the store.
    pub fn add_in(
        &self,
        store: Arc<dyn Store>,
        name: &str,
        inputs: Inputs<'_>,
        options: &CreateOptions,
        key: Option<&Key>,
    ) -> Result<Summary> {
        let addition = Addition { archiver: self, options, reporter: &self.reporter(), name };
        Supply::new(inputs, options)
            .and_then(|supply| addition.run(&Named::of_store(store), key, supply, None))
            .doing(|| format!("cannot add to {name}"))
    }
}

#[derive(Clone, Copy)]
struct Addition<'a> {
    archiver: &'a Archiver,
    options: &'a CreateOptions,
    reporter: &'a Reporter<'a>,
    name: &'a str,
}

impl Addition<'_> {
    fn run(
        self,
        named: &Named,
        key: Option<&Key>,
        mut supply: Supply<'_>,
        own: Option<OwnFile>,
    ) -> Result<Summary> {
        let Self { archiver, options, reporter, name } = self;
        let (policy, started) = (&Policy::new(options, &archiver.registry)?, SystemTime::now());
        let (records, mut catalog) = self.open(named, key)?;
        if options.encryption.is_some() {
            return Err(Error::invalid(
                "only a new archive can be encrypted; a generation gets the archive's own key",
            ));
        }
        let tables = TablePacker { policy, registry: &archiver.registry };
        let ending = Ending::plan(&records, &mut catalog, tables)?;
        let recovery = options.recovery_share()?.unwrap_or(ending.sequel.recovery);
        let stamps = Stamps::new(catalog.stamps.take().unwrap_or_default());
        let summaries =
            Summaries::plan(&catalog, ending.sequel.position.offset, named.store.is_write_once());
        let (mut tail, held) = (Tail::new(named.store.clone(), records.file.len), catalog.memory);
        let archive = Archive::new(records, catalog, name, &OpenOptions::default())?;

        let gone = self.take_gone(&mut supply, &archive.tree);
        let (mut listing, opener) = supply.list(archiver, reporter, options, own)?;
        listing.scopes.extend(gone);
        let (mut earlier, chunks) = self.compare(&archive, &mut listing, &*opener, stamps)?;
        earlier.first_block = ending.next_block;
        let carried = archive.blocks.carried_names().cloned().collect();
        drop(archive);

        let mut details = options.details()?;
        details.time = Some(stored_time(options.time.or(options.mtime).unwrap_or(started)).seconds);
        details.indexed = if chunks.is_some() { Indexed::All } else { Indexed::Own };
        let has_changes = !listing.items.is_empty() || !earlier.entries.is_empty();
        let (summary, chunks) = (summaries.pack(has_changes, tables)?, chunks.unwrap_or_default());
        let extras = Extras { details, carried, wrapped_key: None, chunks, summary };

        let run = Run { archiver, policy, reporter, opener: &*opener, solid: options.solid };
        let flow = Flow::plan(run, listing.items, held, recovery)?;
        ending.write(&mut tail, name, reporter)?;
        let sequel = Sequel { recovery, ..ending.sequel };
        let summary = flow.write(&mut tail, (&sequel, earlier), extras)?;
        if !tail.finish()? {
            warn_unsynced(name, reporter);
        }
        Ok(summary)
    }

    /// Refuses an archive whose volumes cannot be added to as they are.
    fn open(&self, named: &Named, key: Option<&Key>) -> Result<(Records, Catalog)> {
        named.check_whole()?;
        let (records, catalog) =
            container::open(named.store.clone(), key, self.archiver, Purpose::Adding)?;
        if let Some((_, stranger)) = named.without_strangers(Some(&catalog))? {
            return Err(stranger.with_hint("move it away, and those after it"));
        }
        if let Some(cut_off) = catalog.cut_off.as_ref().filter(|_| named.store.is_write_once()) {
            let hint = "if no other add is finishing just now, delete the volumes of the \
                        unfinished generation, or add to a copy on disk";
            return Err(cut_off.error.clone().with_hint(hint));
        }
        Ok((records, catalog))
    }

    /// Takes out the inputs that the archive knows and that are gone from their folders. If the
    /// folder is missing too, a disk is more likely not mounted, and the input stays to be an error.
    fn take_gone(&self, supply: &mut Supply<'_>, tree: &Tree) -> Vec<Scope> {
        let Supply::Disk(roots) = supply else { return Vec::new() };
        let is_gone = |root: &mut Root| {
            let has_folder = |above: &Path| above.as_os_str().is_empty() || above.is_dir();
            Status::of_path(&root.disk).is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
                && root.disk.parent().is_some_and(has_folder)
                && !root.stored.is_empty()
                && tree.has_ever_had(&root.stored)
        };
        let gone = roots.extract_if(.., is_gone).map(|root| {
            let cause =
                Error::invalid("it is gone from the disk, so this generation is without it");
            self.reporter.warning(&cause.doing(format_args!("cannot find {}", show(&root.disk))));
            Scope { path: root.stored, origin: Vec::new() }
        });
        gone.collect()
    }

    /// Leaves in the listing what has changed, and gives what is settled without storing any
    /// file, with the chunks of old blocks that were indexed on the way.
    fn compare(
        &self,
        archive: &Archive,
        listing: &mut Listing,
        opener: &dyn Opener,
        mut stamps: Stamps,
    ) -> Result<(Earlier, Option<Vec<Chunk>>)> {
        let (tree, options) = (&archive.tree, self.options);
        let removals = Removals::find(tree, listing, &stamps, options.drop_excluded);
        if let Some(percent) = options.max_removed {
            removals.check(percent)?;
        }
        removals.warn(listing, self.reporter);
        let removal = |entry: &&Entry| Entry { path: entry.path.clone(), ..Entry::default() };
        let mut entries: Vec<Entry> = removals.entries.iter().map(removal).collect();
        entries.extend(removals::claim_top(tree, listing, &mut stamps));

        let items = &mut listing.items;
        changes::keep_link_groups(items, tree);
        let mut retired = scatter::retired_blocks(archive);
        let is_changed = |item: &Item| {
            item.size > 0 && changes::vouched(item, tree, &stamps, options.lossy).is_none()
        };
        if !retired.is_empty() && !items.iter().any(is_changed) {
            retired.clear();
        }
        if !options.reread {
            changes::vouch(items, tree, &stamps, options.lossy, &retired);
        }
        // A file that changed a moment ago could change again in the same tick, and no later run
        // would know. Once the tick is over, whatever is read holds until its version changes.
        if let Some(settles_at) = listing.settles_at {
            std::thread::sleep(settles_at.saturating_duration_since(Instant::now()));
        }
        let (reporter, reread, lossy) = (self.reporter, options.reread, options.lossy);
        let reuse = Reuse { archive, opener, reporter, retired: &retired, reread, lossy };
        let Findings { seen, chunks } = reuse.find(items, &removals.entries)?;
        changes::drop_unchanged(items, tree, &mut stamps);
        let stamps = Some(stamps.into_new());
        Ok((Earlier { entries, seen, stamps, ..Earlier::nothing() }, chunks))
    }
}
