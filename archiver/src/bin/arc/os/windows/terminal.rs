//! The console: its width, its code page, and typing without echo.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::windows::io::AsRawHandle;
use std::ptr;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use windows_sys::Win32::Globalization::{CP_UTF8, GetACP};
use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, CONSOLE_SCREEN_BUFFER_INFO, ENABLE_LINE_INPUT, ENABLE_PROCESSED_INPUT,
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, GetConsoleOutputCP,
    GetConsoleScreenBufferInfo, ReadConsoleW, SetConsoleMode, SetConsoleOutputCP, WriteConsoleW,
};
use windows_sys::core::BOOL;

/// The keyboard and its mode, while its echo is off.
static SILENCED: Mutex<Option<(File, CONSOLE_MODE)>> = Mutex::new(None);
/// The console's own code page while it is set to UTF-8, and else 0.
static USUAL_CODE_PAGE: AtomicU32 = AtomicU32::new(0);

/// Has the console take what is written to standard output for UTF-8.
pub fn prepare_terminal() {
    if io::stdout().is_terminal() {
        // SAFETY: these calls take and give only numbers.
        unsafe {
            USUAL_CODE_PAGE.store(GetConsoleOutputCP(), SeqCst);
            SetConsoleOutputCP(CP_UTF8);
        }
    }
}

/// Whether the terminal at standard error takes the escape sequences for colours. A console does
/// once it is asked to. Other terminals, such as that of Git Bash, have no modes, and always do.
pub fn takes_escapes() -> bool {
    let Ok(mode) = mode_of(&io::stderr()) else { return true };
    set_mode(&io::stderr(), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING).is_ok()
}

/// Of the terminal at standard error, in columns.
pub fn terminal_width() -> Option<u16> {
    let mut screen = CONSOLE_SCREEN_BUFFER_INFO::default();
    // SAFETY: the call fills in `screen`, or fails.
    check(unsafe { GetConsoleScreenBufferInfo(io::stderr().as_raw_handle(), &mut screen) }).ok()?;
    u16::try_from(screen.srWindow.Right - screen.srWindow.Left + 1).ok()
}

/// The code page in which programs save text that is not Unicode, as the web names it.
pub fn code_page() -> Option<String> {
    // SAFETY: the call only gives a number.
    Some(match unsafe { GetACP() } {
        932 => "shift_jis".into(),
        936 => "gbk".into(),
        950 => "big5".into(),
        number => format!("windows-{number}"),
    })
}

/// A line typed at the console, without echo, in UTF-8.
pub fn ask_quietly(prompt: &str) -> io::Result<Vec<u8>> {
    let open = |name| File::options().read(true).write(true).open(name);
    let (keyboard, mut screen) = (open("CONIN$")?, open("CONOUT$")?);
    let usual = mode_of(&keyboard)?;
    *SILENCED.lock().unwrap_or_else(PoisonError::into_inner) = Some((keyboard.try_clone()?, usual));
    let line = set_mode(&keyboard, ENABLE_LINE_INPUT | ENABLE_PROCESSED_INPUT)
        .and_then(|()| write(&screen, prompt))
        .and_then(|()| read_line(&keyboard));
    restore_echo();
    screen.write_all(b"\r\n")?;
    line.map(String::into_bytes)
}

/// Puts back what was changed, also if Ctrl-C comes during a prompt.
pub fn restore_terminal() {
    restore_echo();
    let usual = USUAL_CODE_PAGE.swap(0, SeqCst);
    if usual != 0 {
        // SAFETY: the call only takes a number.
        unsafe { SetConsoleOutputCP(usual) };
    }
}

fn restore_echo() {
    if let Some((keyboard, usual)) = SILENCED.lock().unwrap_or_else(PoisonError::into_inner).take()
    {
        let _ = set_mode(&keyboard, usual);
    }
}

fn write(screen: &File, text: &str) -> io::Result<()> {
    let units: Vec<u16> = text.encode_utf16().collect();
    let (start, len) = (units.as_ptr(), units.len() as u32);
    // SAFETY: the call reads `len` units from `start`.
    check(unsafe { WriteConsoleW(screen.as_raw_handle(), start, len, &mut 0, ptr::null()) })
}

/// A unit at a time, so that the next line stays for the next prompt.
fn read_line(keyboard: &File) -> io::Result<String> {
    let mut line = Vec::new();
    while line.last() != Some(&b'\n'.into()) {
        let (mut unit, mut len) = (0u16, 0);
        let buffer = ptr::from_mut(&mut unit).cast();
        // SAFETY: the call writes at most one unit to `buffer`.
        check(unsafe { ReadConsoleW(keyboard.as_raw_handle(), buffer, 1, &mut len, ptr::null()) })?;
        if len == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        line.push(unit);
    }
    let line = String::from_utf16(&line).map_err(io::Error::other)?;
    Ok(line.trim_end_matches(['\r', '\n']).into())
}

fn mode_of(console: &impl AsRawHandle) -> io::Result<CONSOLE_MODE> {
    let mut mode = 0;
    // SAFETY: the call fills in `mode`, or fails.
    check(unsafe { GetConsoleMode(console.as_raw_handle(), &mut mode) }).map(|()| mode)
}

fn set_mode(console: &impl AsRawHandle, mode: CONSOLE_MODE) -> io::Result<()> {
    // SAFETY: the call fails if the handle is no console's.
    check(unsafe { SetConsoleMode(console.as_raw_handle(), mode) })
}

fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
