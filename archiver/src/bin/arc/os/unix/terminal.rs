//! The terminal: its width, its code page, and typing without echo.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::{Mutex, PoisonError};

use rustix::termios::{self, LocalModes, OptionalActions, Termios};

/// The terminal and its settings, while its echo is off.
static SILENCED: Mutex<Option<(File, Termios)>> = Mutex::new(None);

/// A terminal takes UTF-8 and escape sequences as it is.
pub fn prepare_terminal() {}

/// Whether the terminal at standard error takes the escape sequences for colours.
pub fn takes_escapes() -> bool {
    true
}

/// Of the terminal at standard error, in columns.
pub fn terminal_width() -> Option<u16> {
    termios::tcgetwinsize(io::stderr()).ok().map(|size| size.ws_col)
}

/// The locale's character set, as the web names it.
pub fn code_page() -> Option<String> {
    let variables =
        ["LC_ALL", "LC_CTYPE", "LANG"].map(|name| std::env::var(name).unwrap_or_default());
    let locale = variables.into_iter().find(|value| !value.is_empty())?;
    let charset = locale.split('@').next()?.split_once('.')?.1.to_ascii_lowercase();
    let label =
        charset.strip_prefix("euc").map(|rest| format!("euc-{}", rest.trim_start_matches('-')));
    Some(label.unwrap_or(charset))
}

/// The bytes of a line typed at the terminal, without echo.
pub fn ask_quietly(prompt: &str) -> io::Result<Vec<u8>> {
    let mut terminal = File::options().read(true).write(true).open("/dev/tty")?;
    let usual = termios::tcgetattr(&terminal)?;
    let mut silent = usual.clone();
    silent.local_modes.remove(LocalModes::ECHO);
    silent.local_modes.insert(LocalModes::ECHONL | LocalModes::ICANON);
    *SILENCED.lock().unwrap_or_else(PoisonError::into_inner) = Some((terminal.try_clone()?, usual));
    let line = termios::tcsetattr(&terminal, OptionalActions::Now, &silent)
        .map_err(io::Error::from)
        .and_then(|()| terminal.write_all(prompt.as_bytes()))
        .and_then(|()| read_line(&terminal));
    restore_terminal();
    line
}

/// Puts back what was changed, also if a signal comes during a prompt.
pub fn restore_terminal() {
    if let Some((terminal, usual)) = SILENCED.lock().unwrap_or_else(PoisonError::into_inner).take()
    {
        let _ = termios::tcsetattr(terminal, OptionalActions::Now, &usual);
    }
}

/// A byte at a time, so that the next line stays for the next prompt.
fn read_line(mut terminal: &File) -> io::Result<Vec<u8>> {
    let (mut line, mut byte) = (Vec::new(), [0]);
    loop {
        terminal.read_exact(&mut byte)?;
        match byte {
            [b'\n' | b'\r'] => return Ok(line),
            [byte] => line.push(byte),
        }
    }
}
