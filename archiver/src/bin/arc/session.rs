//! What every verb starts from: the codecs, the archiver, and opening an archive.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_archiver::{Archive, Archiver, Error, Observer, OpenOptions, Registry, Store};
use clap::Args;

use crate::console::Console;
use crate::failure::{Failure, Status};
use crate::global::Global;
use crate::keys::KeyArgs;
use crate::remote::{Network, Pace};
use crate::streams::{input_file, is_stream};
use crate::units::{self, Generation};
use crate::url::is_url;
use crate::words::show;

pub struct Session {
    pub archiver: Archiver,
    pub registry: Arc<Registry>,
    pub console: Arc<Console>,
    pub network: Network,
    /// The limit from `--memory`.
    pub memory: Option<u64>,
    /// The number from `-j`.
    #[allow(dead_code, reason = "only `mount` asks, and it may be left out")]
    pub threads: Option<std::num::NonZeroUsize>,
    /// Why installed plugins were skipped.
    pub skipped_plugins: Vec<Error>,
}

/// The arguments of every verb that reads an archive.
#[derive(Args)]
pub struct ArchiveArgs {
    /// The archive: a file, an http(s):// or s3:// URL, or - for standard input
    pub archive: PathBuf,
    /// Read generation N, counted from 1, or the last one made by a date [default: the latest]
    #[arg(long, value_name = "N|DATE", value_parser = units::parse_generation)]
    generation: Option<Generation>,
    /// Refuse to run decoders that the archive carries
    #[arg(long)]
    no_embedded: bool,
    #[command(flatten)]
    keys: KeyArgs,
}

impl Session {
    /// A named plugin that does not load stops a verb that `writes`. Otherwise it is skipped, and
    /// whatever needs its codecs will say so.
    pub fn new(global: &Global, console: &Arc<Console>, writes: bool) -> Result<Self, Failure> {
        let mut registry = Registry::bundled();
        for error in global.plugins.iter().filter_map(|file| registry.load(file).err()) {
            if writes {
                return Err(error.into());
            }
            console.warning(&error);
        }
        let skipped_plugins =
            if global.no_plugins { Vec::new() } else { registry.load_installed() };
        if writes {
            skipped_plugins.iter().for_each(|error| console.warning(error));
        }
        let registry = Arc::new(registry);
        let mut archiver =
            Archiver::new().with_registry(registry.clone()).with_observer(console.clone());
        if let Some(threads) = global.threads {
            archiver = archiver.with_threads(threads);
        }
        if let Some(bytes) = global.memory {
            archiver = archiver.with_memory(bytes);
        }
        Ok(Self {
            archiver,
            registry,
            console: console.clone(),
            network: Network::new(console, global.memory),
            memory: global.memory,
            threads: global.threads,
            skipped_plugins,
        })
    }

    /// Opens an archive to read one generation.
    pub fn open(&self, args: &ArchiveArgs) -> Result<Archive, Failure> {
        self.open_as(args, false, Pace::Parallel)
    }

    /// Opens an archive to read one file, which over a network takes only a few requests.
    pub fn open_for_one_file(&self, args: &ArchiveArgs) -> Result<Archive, Failure> {
        self.open_as(args, false, Pace::Sparing)
    }

    /// Opens an archive with all that it says of earlier generations.
    pub fn open_with_history(&self, args: &ArchiveArgs) -> Result<Archive, Failure> {
        self.open_as(args, true, Pace::Parallel)
    }

    fn open_as(&self, args: &ArchiveArgs, history: bool, pace: Pace) -> Result<Archive, Failure> {
        let mut options = OpenOptions::default();
        (options.history, options.embedded_decoders) = (history, !args.no_embedded);
        match args.generation {
            Some(Generation::Number(number)) => options.generation = Some(number),
            Some(Generation::At(time)) => options.time = Some(time),
            None => {}
        }
        self.open_at(&args.archive, &args.keys, options, pace)
    }

    pub fn open_with(
        &self,
        path: &Path,
        keys: &KeyArgs,
        options: OpenOptions,
    ) -> Result<Archive, Failure> {
        self.open_at(path, keys, options, Pace::Parallel)
    }

    fn open_at(
        &self,
        path: &Path,
        keys: &KeyArgs,
        mut options: OpenOptions,
        pace: Pace,
    ) -> Result<Archive, Failure> {
        if is_url(path) {
            let (store, name) = (self.network.open(path, pace)?, show(path));
            return keys.unlock(&name, |key| {
                options.key = key;
                Ok(self.archiver.open_store(store.clone(), &name, &options))
            });
        }
        if !is_stream(path) {
            return keys.unlock(&show(path), |key| {
                options.key = key;
                Ok(self.archiver.open(path, &options))
            });
        }
        let (file, name) = input_file(path)?;
        keys.unlock(&name, |key| {
            options.key = key;
            let failed =
                |error| Failure::new(format_args!("cannot open {name}"), Error::from(error));
            Ok(self.archiver.open_file(file.try_clone().map_err(failed)?, &name, &options))
        })
    }

    /// The store for a new archive, if `path` is a URL. This refuses one that is in the way, so it
    /// should come before anybody is asked for a passphrase.
    pub fn new_store(
        &self,
        path: &Path,
        overwrite: bool,
        volume_size: Option<u64>,
    ) -> Result<Option<Arc<dyn Store>>, Failure> {
        is_url(path).then(|| self.network.create(path, overwrite, volume_size)).transpose()
    }

    /// Names the damage that opening found, for the verbs that get no report.
    pub fn report_damage(&self, archive: &Archive) -> Status {
        let damage = archive.damage();
        damage.iter().for_each(|damage| self.console.problem(damage));
        Status::of(&damage)
    }
}
