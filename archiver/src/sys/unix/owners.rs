//! The names of users and groups.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::sync::{Arc, Mutex};

use arc_format::Owner;

use crate::parallel::lock;

/// Looks owners up in both directions, once each.
#[derive(Default)]
pub struct OwnerNames {
    named: Mutex<HashMap<(u32, u32), Arc<Owner>>>,
    local: Mutex<HashMap<Arc<Owner>, (u32, u32)>>,
}

impl OwnerNames {
    /// The owner with these numbers on this machine.
    pub fn named(&self, (uid, gid): (u32, u32)) -> Arc<Owner> {
        let look_up = || {
            let user = uzers::get_user_by_uid(uid).map(|user| user.name().as_bytes().into());
            let group = uzers::get_group_by_gid(gid).map(|group| group.name().as_bytes().into());
            Arc::new(Owner {
                uid,
                gid,
                user: user.unwrap_or_default(),
                group: group.unwrap_or_default(),
            })
        };
        lock(&self.named).entry((uid, gid)).or_insert_with(look_up).clone()
    }

    /// The numbers that `owner` has on this machine: by name where that is known here, as in tar.
    pub fn local(&self, owner: &Arc<Owner>) -> (u32, u32) {
        *lock(&self.local).entry(owner.clone()).or_insert_with(|| {
            let user = uzers::get_user_by_name(OsStr::from_bytes(&owner.user));
            let group = uzers::get_group_by_name(OsStr::from_bytes(&owner.group));
            (
                user.map_or(owner.uid, |user| user.uid()),
                group.map_or(owner.gid, |group| group.gid()),
            )
        })
    }
}

/// The user and group that this process makes files as.
pub fn current_owner() -> (u32, u32) {
    (rustix::process::geteuid().as_raw(), rustix::process::getegid().as_raw())
}
