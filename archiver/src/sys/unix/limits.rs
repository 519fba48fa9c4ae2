//! How much memory and how many open files this process may have.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use rustix::mm::{self, MapFlags, ProtFlags};
use rustix::process::{Resource, getrlimit};

#[cfg(target_os = "macos")]
pub use super::macos::physical_memory;

/// Bytes of memory in the machine.
#[cfg(target_os = "linux")]
pub fn physical_memory() -> u64 {
    let info = rustix::system::sysinfo();
    (info.totalram as u64).saturating_mul(info.mem_unit.into())
}

/// The bytes that work may be planned for, if a container or `ulimit` sets a limit.
pub fn memory_limit() -> Option<u64> {
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        // A container also pays for the kernel's buffers, and for the shell that started us.
        let container = container_limit().map(|limit| limit - limit / 8);
        // Addresses are also spent on stacks, and on memory that is reserved and never touched.
        let addresses = address_limit().map(|limit| limit - limit / 4);
        container.into_iter().chain(addresses).min().filter(|&limit| limit < physical_memory())
    })
}

/// What `ulimit -v` and `ulimit -d` leave of the address space.
fn address_limit() -> Option<u64> {
    let left = |resource, field: &str| {
        let limit = getrlimit(resource).current?;
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix(field));
        let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
        Some(limit.saturating_sub(kibibytes.unwrap_or(0) << 10))
    };
    left(Resource::As, "VmSize:").into_iter().chain(left(Resource::Data, "VmData:")).min()
}

/// The least limit of this process's control groups and those above them, in either version.
fn container_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let mut limits = Vec::new();
    for line in groups.lines() {
        let mut fields = line.splitn(3, ':').skip(1);
        let (Some(controllers), Some(group)) = (fields.next(), fields.next()) else { continue };
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = fs::read_to_string(Path::new(mount).join(group).join(file));
            limits.extend(text.ok().and_then(|text| text.trim().parse::<u64>().ok()));
        }
    }
    limits.into_iter().min()
}

/// Whether the system would give `len` more bytes now. The allocator is not asked, since a program's
/// own may take a refusal for the end.
#[expect(unsafe_code, reason = "mapping memory has no safe form")]
pub fn can_allocate(len: usize) -> bool {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the mapping is new, lies where the system chooses, and is removed untouched.
    unsafe {
        mm::mmap_anonymous(std::ptr::null_mut(), len, access, MapFlags::PRIVATE)
            .and_then(|start| mm::munmap(start, len))
            .is_ok()
    }
}

pub fn max_open_files() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}
