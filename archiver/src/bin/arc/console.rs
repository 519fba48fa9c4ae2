//! Standard error: messages, and a progress bar if it is a terminal.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use arc_archiver::{Error, Observer, escape};
use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::global::Global;
use crate::repeats::Repeats;
use crate::{os, units, words};

/// The bar is redrawn this often, also while a slow block shows no progress.
const TICK: Duration = Duration::from_millis(200);
const RED: u8 = 31;
const YELLOW: u8 = 33;

pub struct Console {
    quiet: bool,
    verbose: bool,
    colour: bool,
    wants_bar: bool,
    bar: OnceLock<ProgressBar>,
    /// Somebody is watching, who gains nothing from one message a thousand times.
    abridges: bool,
    errors: Mutex<Repeats>,
    warnings: Mutex<Repeats>,
}

impl Console {
    pub fn new(global: &Global) -> Arc<Self> {
        let capable = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let colour = capable
            && os::takes_escapes()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let (quiet, verbose) = (global.quiet, global.verbose);
        Arc::new(Self {
            quiet,
            verbose,
            colour,
            wants_bar: capable && !quiet,
            bar: OnceLock::new(),
            abridges: io::stderr().is_terminal() && !verbose,
            errors: Mutex::default(),
            warnings: Mutex::default(),
        })
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub fn error(&self, message: &dyn Display) {
        self.labelled("error", RED, message);
    }

    pub fn warn(&self, message: &dyn Display) {
        if !self.quiet {
            self.labelled("warning", YELLOW, message);
        }
    }

    /// A closing word, which `-q` silences.
    pub fn note(&self, message: &dyn Display) {
        self.conclude();
        if !self.quiet {
            self.print(format_args!("{message}"));
        }
    }

    /// Starts the bar afresh, for a further pass over the data.
    pub fn restart_progress(&self) {
        if let Some(bar) = self.bar.get() {
            bar.reset();
        }
    }

    pub fn clear_progress(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }

    /// Ends the work's messages, with the number of those that were not shown.
    pub fn conclude(&self) {
        self.clear_progress();
        let summaries = |repeats: &Mutex<Repeats>| {
            repeats.lock().unwrap_or_else(PoisonError::into_inner).take_summaries()
        };
        summaries(&self.warnings).iter().for_each(|summary| self.warn(summary));
        summaries(&self.errors).iter().for_each(|summary| self.error(summary));
    }

    /// The words for `error`, unless a terminal has had enough of its kind.
    fn admit(&self, repeats: &Mutex<Repeats>, error: &Error) -> Option<String> {
        if self.abridges {
            repeats.lock().unwrap_or_else(PoisonError::into_inner).admit(error)
        } else {
            Some(words::error(error))
        }
    }

    fn labelled(&self, label: &str, colour: u8, message: &dyn Display) {
        if self.colour {
            self.print(format_args!("\x1b[1;{colour}m{label}:\x1b[0m {message}"));
        } else {
            self.print(format_args!("{label}: {message}"));
        }
    }

    /// A standard error that is closed or full is no reason to stop the work.
    fn print(&self, message: std::fmt::Arguments<'_>) {
        let print = || drop(io::stderr().write_all(format!("{message}\n").as_bytes()));
        match self.bar.get().filter(|bar| !bar.is_finished()) {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Observer for Console {
    fn progress(&self, done: u64, total: u64) {
        if !self.wants_bar {
            return;
        }
        let bar = self.bar.get_or_init(new_bar);
        let is_start = bar.length().is_none_or(|before| before == 0 && total > 0);
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done.max(state.pos()));
        });
        if is_start {
            // The time that listing took says nothing of the speed.
            bar.reset_elapsed();
            bar.force_draw();
        }
    }

    fn entry(&self, path: &[u8]) {
        if self.verbose {
            self.print(format_args!("{}", escape(path)));
        }
    }

    fn warning(&self, warning: &Error) {
        if let Some(message) = self.admit(&self.warnings, warning) {
            self.warn(&message);
        }
    }

    fn problem(&self, problem: &Error) {
        if let Some(message) = self.admit(&self.errors, problem) {
            self.error(&message);
        }
    }
}

/// Progress comes a block at a time, so speed and time left are averages since the start.
fn new_bar() -> ProgressBar {
    let figures = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let (done, total, seconds) =
            (state.pos(), state.len().unwrap_or(0), state.elapsed().as_secs_f64());
        let mut text = match total {
            0 => "looking at the files".into(),
            _ => format!("{} of {}", units::size(done), units::size(total)),
        };
        if done > 0 {
            let left = (seconds * total.saturating_sub(done) as f64 / done as f64).ceil() as u64;
            text += &format!(
                ", {}/s, {}:{:02} left",
                units::size((done as f64 / seconds) as u64),
                left / 60,
                left % 60
            );
        }
        let _ = out.write_str(&text);
    };
    let columns = os::terminal_width().unwrap_or(80);
    let template = match columns {
        1..52 => "{spinner} {percent}% {elapsed}",
        52..68 => "{spinner} {elapsed} {figures}",
        _ => "{spinner} {elapsed:>3} [{wide_bar}] {figures:44}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = ProgressBar::no_length()
        .with_style(style.with_key("figures", figures).progress_chars("=> ").tick_chars(r"-\|/ "));
    bar.enable_steady_tick(TICK);
    bar
}
