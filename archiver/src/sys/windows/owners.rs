//! Windows has no owners that mean anything elsewhere, so every file is stored as that of user 0.

use std::sync::Arc;

use arc_format::Owner;

#[derive(Default)]
pub struct OwnerNames(Arc<Owner>);

impl OwnerNames {
    pub fn named(&self, _: (u32, u32)) -> Arc<Owner> {
        self.0.clone()
    }
}

pub fn current_owner() -> (u32, u32) {
    (0, 0)
}
