//! Running `arc` with each of its system calls put before a judge, who may fail it or kill the process.
//!
//! This uses seccomp's notifications, which need no privilege and see the calls of all threads.

#![allow(unsafe_code, reason = "seccomp has no safe interface")]

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::process::Command;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::{io, mem, ptr, thread};

use super::Run;

/// Calls that cannot fail in any way that a program could act on.
const UNJUDGED: [libc::c_long; 18] = [
    libc::SYS_sysinfo,
    libc::SYS_prlimit64,
    libc::SYS_brk,
    libc::SYS_futex,
    libc::SYS_exit,
    libc::SYS_exit_group,
    libc::SYS_munmap,
    libc::SYS_sched_yield,
    libc::SYS_rt_sigprocmask,
    libc::SYS_rt_sigaction,
    libc::SYS_rt_sigreturn,
    libc::SYS_set_robust_list,
    libc::SYS_rseq,
    libc::SYS_gettid,
    libc::SYS_getpid,
    libc::SYS_geteuid,
    libc::SYS_getegid,
    libc::SYS_clock_nanosleep,
];

pub struct Call {
    pub number: libc::c_long,
    pub arguments: [u64; 6],
    thread: u32,
}

#[derive(Clone, Copy)]
pub enum Verdict {
    Allow,
    Fail(i32),
    Kill,
}

impl Call {
    /// Whether it may change a file or a name. That is so of all but the commonest others.
    pub fn may_change_the_disk(&self) -> bool {
        let harmless =
            [libc::SYS_pread64, libc::SYS_read, libc::SYS_statx, libc::SYS_fstat, libc::SYS_close];
        let for_resources = [
            libc::SYS_mmap,
            libc::SYS_mprotect,
            libc::SYS_madvise,
            libc::SYS_clone3,
            libc::SYS_getrandom,
        ];
        let opens_to_read =
            self.number == libc::SYS_openat && self.arguments[2] as i32 & libc::O_CREAT == 0;
        !opens_to_read && !harmless.contains(&self.number) && !for_resources.contains(&self.number)
    }

    /// The path of the file whose descriptor is the first argument.
    pub fn file(&self) -> String {
        let link = format!("/proc/{}/fd/{}", self.thread, self.arguments[0]);
        std::fs::read_link(link).unwrap_or_default().to_string_lossy().into()
    }
}

/// Runs `command`, and asks `judge` about each call from the start of `main` on.
pub fn judged(command: &mut Command, mut judge: impl FnMut(&Call) -> Verdict) -> Run {
    let listener = AtomicI32::new(-1);
    thread::scope(|scope| {
        // The filter holds for this thread, and for the process that it starts.
        let runner = scope.spawn(|| {
            listener.store(install_filter(), SeqCst);
            Run::of(command)
        });
        while listener.load(SeqCst) < 0 {
            assert!(!runner.is_finished(), "seccomp is not available");
            thread::yield_now();
        }
        // SAFETY: the descriptor is new, and nothing else owns it.
        let listener = unsafe { OwnedFd::from_raw_fd(listener.load(SeqCst)) };
        let mut has_started = false;
        while let Some((id, call)) = next_call(&listener) {
            let is_ours = std::fs::exists(format!("/proc/self/task/{}", call.thread)).unwrap();
            // Rust's runtime sets a signal stack as its last step before `main`.
            let sets_stack = call.number == libc::SYS_sigaltstack;
            let verdict =
                if has_started && !is_ours && !sets_stack { judge(&call) } else { Verdict::Allow };
            has_started |= sets_stack && call.arguments[0] != 0 && !is_ours;
            answer(&listener, id, &call, verdict);
        }
        runner.join().unwrap()
    })
}

/// Fails every one of `calls` with `errno`.
pub fn failing(command: &mut Command, calls: &[libc::c_long], errno: i32) -> Run {
    judged(command, |call| {
        if calls.contains(&call.number) { Verdict::Fail(errno) } else { Verdict::Allow }
    })
}

fn install_filter() -> i32 {
    let step = |code: u32, jump: usize, k| libc::sock_filter {
        code: code as u16,
        jt: jump as u8,
        jf: 0,
        k,
    };
    let mut program = vec![step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
    for (index, number) in UNJUDGED.into_iter().enumerate() {
        program.push(step(libc::BPF_JMP | libc::BPF_JEQ, UNJUDGED.len() - index, number as u32));
    }
    program.push(step(libc::BPF_RET, 0, libc::SECCOMP_RET_USER_NOTIF));
    program.push(step(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW));
    // Freeing it might be a call, and nobody answers those yet.
    let program = program.leak();
    let filter = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
    let (mode, flags) = (libc::SECCOMP_SET_MODE_FILTER, libc::SECCOMP_FILTER_FLAG_NEW_LISTENER);
    // SAFETY: the filter outlives the call, and affects only this thread and its children.
    unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
        let listener = libc::syscall(libc::SYS_seccomp, mode, flags, ptr::from_ref(&filter));
        assert!(listener >= 0, "seccomp: {}", io::Error::last_os_error());
        listener as i32
    }
}

/// Gives nothing once no thread has the filter any more.
fn next_call(listener: &OwnedFd) -> Option<(u64, Call)> {
    loop {
        let mut waiting =
            libc::pollfd { fd: listener.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: both calls fill in the structure that they get, for which zeros are valid.
        let (received, notice) = unsafe {
            libc::poll(&mut waiting, 1, -1);
            if waiting.revents == libc::POLLHUP {
                return None;
            }
            let mut notice: libc::seccomp_notif = mem::zeroed();
            let is_waiting = waiting.revents & libc::POLLIN != 0;
            (
                is_waiting
                    && libc::ioctl(waiting.fd, libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notice) == 0,
                notice,
            )
        };
        if received {
            let call = Call {
                number: notice.data.nr.into(),
                arguments: notice.data.args,
                thread: notice.pid,
            };
            return Some((notice.id, call));
        }
    }
}

fn answer(listener: &OwnedFd, id: u64, call: &Call, verdict: Verdict) {
    let (error, flags) = match verdict {
        Verdict::Allow => (0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32),
        Verdict::Fail(errno) => (-errno, 0),
        Verdict::Kill => {
            // SAFETY: the thread is of our own child, and waits for this answer.
            unsafe { libc::kill(call.thread as i32, libc::SIGKILL) };
            return;
        }
    };
    let response = libc::seccomp_notif_resp { id, val: 0, error, flags };
    // SAFETY: the response outlives the call, which fails harmlessly if the thread is gone.
    unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &response) };
}
