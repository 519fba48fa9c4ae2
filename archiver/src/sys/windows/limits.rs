//! How much memory and how many open files this process may have.

use std::ptr;
use std::sync::OnceLock;

use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    QueryInformationJobObject,
};
use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc, VirtualFree,
};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

use super::calls::check;

/// Bytes of memory in the machine.
pub fn physical_memory() -> u64 {
    /// What is taken for granted if the system does not say.
    const LEAST: u64 = 2 << 30;
    let mut status =
        MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the structure says how long it is.
    let answer = check(unsafe { GlobalMemoryStatusEx(&mut status) });
    // Wine says 0 to one of two threads that ask at once.
    if answer.is_ok() && status.ullTotalPhys > 0 { status.ullTotalPhys } else { LEAST }
}

/// The bytes that work may be planned for, if a job, such as a container's, sets a limit.
pub fn memory_limit() -> Option<u64> {
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    // A job also pays for stacks, and for memory that is never touched.
    let usable = || job_limit().map(|limit| limit - limit / 4);
    *LIMIT.get_or_init(|| usable().filter(|&limit| limit < physical_memory()))
}

fn job_limit() -> Option<u64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let (class, len) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    let answer = ptr::from_mut(&mut job).cast();
    // SAFETY: the answer has the type and the length of its class. No handle means our own job.
    check(unsafe { QueryInformationJobObject(ptr::null_mut(), class, answer, len, &mut 0) })
        .ok()?;
    let limits = [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ];
    let in_force =
        limits.iter().filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0);
    in_force.map(|&(_, limit)| limit as u64).min()
}

/// Whether the system would give `len` more bytes now. The allocator is not asked, since a program's
/// own may take a refusal for the end.
pub fn can_allocate(len: usize) -> bool {
    // SAFETY: the memory is new, lies where the system chooses, and is given back untouched.
    unsafe {
        let start = VirtualAlloc(ptr::null(), len, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
        !start.is_null() && VirtualFree(start, 0, MEM_RELEASE) != 0
    }
}

/// Windows allows millions. This many leave a file server room for its other users.
pub fn max_open_files() -> u64 {
    1024
}
