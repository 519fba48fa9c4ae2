//! Restoring everything but folders: one name of each file gets the content, and the others links.

use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::Mutex;

use arc_format::Entry;

use super::restore::Restorer;
use super::tally::Tally;
use super::targets::Target;
use crate::parallel::lock;
use crate::read::{Archive, Piece, Sink};
use crate::{Error, ErrorKind, Result, escape};

pub fn restore(
    archive: &Archive,
    mut targets: Vec<Target<'_>>,
    restorer: &Restorer<'_>,
    tally: &Tally<'_>,
) -> Result<()> {
    for target in targets.extract_if(.., |&mut target| restorer.check_name(target).is_err()) {
        tally.settle(target, restorer.check_name(target))?;
    }

    // The link groups whose names get a copy each.
    let mut unlinkable = HashSet::new();
    while !targets.is_empty() {
        let followers = take_followers(&mut targets, &unlinkable);
        let entries: Vec<&Entry> = targets.iter().map(|target| target.entry).collect();
        let files = Files { restorer, tally, targets: &targets, failed: Mutex::default() };
        archive.blocks.deliver(&entries, &files, tally.reporter)?;
        targets = files.link(followers, &mut unlinkable)?;
    }
    Ok(())
}

/// Takes out the further names of each file, with the index of the first name among those that stay.
fn take_followers<'t>(
    targets: &mut Vec<Target<'t>>,
    unlinkable: &HashSet<u64>,
) -> Vec<(usize, Target<'t>)> {
    /// A group has one version of its file, or a few after adds of only some of its names.
    const MAX_VERSIONS: usize = 16;
    let mut groups = HashMap::<u64, Vec<(usize, &Entry)>>::new();
    let (mut leaders, mut followers) = (0, Vec::new());
    targets.retain(|&target| {
        let entry = target.entry;
        if entry.link_group != 0 && !unlinkable.contains(&entry.link_group) {
            let group = groups.entry(entry.link_group).or_default();
            let mut versions = group.iter().rev().take(MAX_VERSIONS);
            if let Some(&(leader, _)) =
                versions.find(|(_, it)| it.kind == entry.kind && it.same_metadata(entry))
            {
                followers.push((leader, target));
                return false;
            }
            group.push((leaders, entry));
        }
        leaders += 1;
        true
    });
    followers
}

/// The sink for the first names.
struct Files<'a, 't> {
    restorer: &'a Restorer<'a>,
    tally: &'a Tally<'a>,
    targets: &'a [Target<'t>],
    failed: Mutex<HashMap<usize, Error>>,
}

impl<'t> Files<'_, 't> {
    /// Links each follower to its leader. Gives the names that are left to do.
    fn link(
        &self,
        followers: Vec<(usize, Target<'t>)>,
        unlinkable: &mut HashSet<u64>,
    ) -> Result<Vec<Target<'t>>> {
        let (failed, mut left) = (lock(&self.failed), Vec::new());
        // The leaders that have got a link, and those that can take no more.
        let (mut linked, mut full) = (HashSet::new(), HashSet::new());
        for (leader, mut target) in followers {
            let error = match failed.get(&leader) {
                // The trouble may have been with that one name, so the next one has a try. If that
                // fails too, they all have one at once.
                Some(error) if error.is_io() || error.kind() == ErrorKind::Invalid => {
                    if std::mem::replace(&mut target.retried, true) {
                        unlinkable.insert(target.entry.link_group);
                    }
                    left.push(target);
                    continue;
                }
                Some(error) => error.clone(),
                None if full.contains(&leader) => {
                    left.push(target);
                    continue;
                }
                None => match self.restorer.link(target, self.targets[leader]) {
                    Err(error) => error,
                    Ok(()) => {
                        linked.insert(leader);
                        self.tally.settle(target, Ok(()))?;
                        continue;
                    }
                },
            };
            if !error.is_io() {
                self.tally.settle(target, Err(error))?;
                continue;
            }
            if error.kind() == ErrorKind::Io(io::ErrorKind::TooManyLinks)
                && linked.contains(&leader)
            {
                full.insert(leader);
            } else {
                unlinkable.insert(target.entry.link_group);
            }
            self.report_copy(target, self.targets[leader], error);
            left.push(target);
        }
        Ok(left)
    }

    /// A file system without links is no fault of anybody's. One that fails to make one is.
    fn report_copy(&self, target: Target<'_>, leader: Target<'_>, error: Error) {
        use io::ErrorKind::{
            CrossesDevices, InvalidInput, PermissionDenied, TooManyLinks, Unsupported,
        };
        let (name, original) = (escape(target.path()), escape(leader.path()));
        let error = error.doing(format_args!("cannot link {name} to {original}, so it is a copy"));
        match error.kind() {
            ErrorKind::Io(
                CrossesDevices | InvalidInput | PermissionDenied | TooManyLinks | Unsupported,
            ) => {
                self.tally.reporter.warning(&error);
            }
            _ => self.tally.reporter.problem(error.about(&target.entry.path)),
        }
    }

    fn settle(&self, file: usize, outcome: Result<()>) -> Result<()> {
        if let Err(error) = &outcome {
            lock(&self.failed).insert(file, error.clone());
        }
        self.tally.settle(self.targets[file], outcome)
    }
}

impl Sink for Files<'_, '_> {
    fn write(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        self.restorer.write_part(file, self.targets[file], pieces)
    }

    fn finish(&self, file: usize, outcome: Result<()>) -> Result<()> {
        self.settle(file, self.restorer.finish_parts(file, self.targets[file], outcome))
    }

    fn write_checked(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        self.settle(file, self.restorer.write_whole(file, self.targets[file], pieces))
    }
}
