//! Programs that are not those under test. Wine can start a program of its host, but cannot wait for
//! it, so what the program leaves behind is waited for instead.

use std::process::Command;
use std::time::{Duration, Instant};

use super::{Run, Sandbox};

fn is_wine() -> bool {
    cfg!(windows) && std::env::var_os("WINECONFIGDIR").is_some()
}

impl Sandbox {
    /// Runs a program of the machine that the tests were built on, and expects it to succeed.
    #[track_caller]
    pub fn on_host(&self, command: &mut Command) {
        const PATIENCE: Duration = Duration::from_secs(1200);
        const SCRIPT: &str = r#""$@" >host.log 2>&1; echo $? >host.tmp; mv host.tmp host.status"#;
        if !is_wine() {
            Run::of(command).ok();
            return;
        }
        let words = [command.get_program()].into_iter().chain(command.get_args());
        let words = words.map(|word| word.to_str().unwrap().replace('\\', "/"));
        let mut shell = self.command(r"Z:\bin\sh");
        drop(shell.args(["-c", SCRIPT, "sh"]).args(words).spawn().unwrap());
        let start = Instant::now();
        while !self.exists("host.status") {
            assert!(start.elapsed() < PATIENCE, "{command:?} has not ended");
            std::thread::sleep(Duration::from_millis(20));
        }
        let log = String::from_utf8_lossy(&self.read("host.log")).into_owned();
        assert_eq!(self.read("host.status"), b"0\n", "{command:?} said:\n{log}");
        self.remove("host.status");
        self.remove("host.log");
    }

    /// The C compiler that makes libraries for the binary under test. It is for [`Self::on_host`].
    pub fn c_compiler(&self) -> Command {
        self.command(if cfg!(windows) { "x86_64-w64-mingw32-gcc" } else { "cc" })
    }
}
