//! The plugin's side of `arc.host`: notes, room, remarks and jobs for a Rust codec.
//!
//! Each `unsafe` here rests on the host keeping the rules of the header.

use std::ffi::{CString, c_void};
use std::ptr;
use std::sync::OnceLock;

use super::extensions::{Guest, Host};
use super::tables::{self, Call};
use crate::{Input, Remarks, jobs};

pub(super) static GUEST: Guest = Guest { size: tables::size::<Guest>(), connect: Some(connect) };

/// A host that does not know the extension leaves this empty.
static HOST: OnceLock<Host> = OnceLock::new();

type Job<'a> = &'a (dyn Fn(usize) + Sync);

unsafe extern "C" fn connect(host: *const Host) {
    // SAFETY: the host's table has at least these fields.
    HOST.get_or_init(|| unsafe { *host });
    jobs::install(run);
}

fn run(count: usize, job: Job<'_>) {
    unsafe extern "C" fn run_one(context: *mut c_void, number: u64) {
        // SAFETY: the context is the job below, which outlives the host's function.
        unsafe { (*context.cast::<Job<'_>>())(number as usize) }
    }
    match HOST.get() {
        // SAFETY: any thread may call the job, and `jobs::map` lets no panic leave it.
        Some(host) => unsafe {
            (host.run)(count as u64, run_one, ptr::from_ref(&job).cast_mut().cast())
        },
        None => (0..count).for_each(job),
    }
}

/// Runs `work` on `input` with all that the host has to add to it, and passes its remarks on.
///
/// # Safety
///
/// `call` is the live call of a probe or an encoder.
pub(super) unsafe fn with_extras<T>(
    call: *const Call,
    input: Input<'_>,
    work: impl FnOnce(&Input<'_>) -> T,
) -> T {
    let Some(host) = HOST.get() else { return work(&input) };
    let remarks = Remarks::default();
    // SAFETY: each function gets a live call, and the note lives as long as that.
    let input = unsafe {
        let (note, room) = ((host.note)(call), (host.room)(call));
        let input = input.with_note(tables::slice(note.ptr, note.len)).with_room(room as usize);
        if (host.wants_remarks)(call) == 0 { input } else { input.with_remarks(&remarks) }
    };
    let result = work(&input);
    for line in remarks.into_lines() {
        // SAFETY: the host copies the line.
        unsafe { (host.remark)(call, c_string(&line).as_ptr()) };
    }
    result
}

pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}
