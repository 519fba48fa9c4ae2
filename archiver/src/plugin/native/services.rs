//! The host's side of the extensions `arc.host` and `arc.find`.

use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::ptr;

use arc_plugin_api::{Search, Stretch, abi};

use super::callbacks::input_of;
use super::table::read_table;
use crate::parallel;

pub(super) static HOST: abi::Host =
    abi::Host { size: abi::size::<abi::Host>(), note, room, wants_remarks, remark, run };

unsafe extern "C" fn note(call: *const abi::Call) -> abi::Bytes {
    // SAFETY: the plugin hands back a call that is still running.
    unsafe { input_of(call) }.map_or(&[][..], |input| input.note).into()
}

unsafe extern "C" fn room(call: *const abi::Call) -> u64 {
    // SAFETY: as above.
    unsafe { input_of(call) }.map_or(0, |input| input.room as u64)
}

unsafe extern "C" fn wants_remarks(call: *const abi::Call) -> i32 {
    // SAFETY: as above.
    unsafe { input_of(call) }.is_some_and(|input| input.wants_remarks()).into()
}

unsafe extern "C" fn remark(call: *const abi::Call, line: *const c_char) {
    // SAFETY: as above, and the line is a string.
    unsafe {
        if let Some(input) = input_of(call) {
            input.remark(abi::string(line));
        }
    }
}

unsafe extern "C" fn run(count: u64, job: abi::Job, context: *mut c_void) {
    let address = context.expose_provenance();
    // SAFETY: the header requires that any thread may call the job with its context.
    let job = |number| unsafe { job(ptr::with_exposed_provenance_mut(address), number as u64) };
    parallel::share(count as usize, Vec::new(), &job);
}

/// An [`abi::Search`], and the stretch reported to it.
#[repr(C)]
pub(super) struct Question {
    table: abi::Search,
    pub(super) answer: Cell<Option<Stretch>>,
}

impl Question {
    pub(super) fn new(search: &Search<'_>) -> Self {
        let table = abi::Search {
            size: abi::size::<abi::Search>(),
            data: search.data.into(),
            ends_file: search.ends_file.into(),
            state: search.state.into(),
            room: search.room as u64,
            found,
        };
        Self { table, answer: Cell::new(None) }
    }

    pub(super) fn table(&self) -> *const abi::Search {
        ptr::from_ref(self).cast()
    }
}

unsafe extern "C" fn found(search: *const abi::Search, stretch: *const abi::Stretch) {
    // SAFETY: the plugin passes a table, for each of whose fields zero is valid.
    let table = unsafe { read_table(stretch) };
    let modest = |it: &abi::Stretch| it.note.len.max(it.next.len) <= Stretch::MAX_STATE_LEN as u64;
    let Some(table) = table.filter(modest) else { return };
    // SAFETY: the bytes and the string are valid or null, and `search` is from `Question::table`.
    unsafe {
        let mut stretch = Stretch::new(table.len)
            .unpacking_to(if table.unpacked_len == 0 { table.len } else { table.unpacked_len })
            .with_member(table.member_len)
            .with_note(abi::slice(table.note.ptr, table.note.len).into())
            .continued(abi::slice(table.next.ptr, table.next.len).into());
        if !table.declined.is_null() {
            stretch = stretch.declined(abi::string(table.declined));
        }
        (*search.cast::<Question>()).answer.set(Some(stretch));
    }
}
