//! Linux and macOS.

mod interrupts;
mod streams;
mod terminal;

pub use interrupts::{exit_at_once, interrupt, on_interrupt};
pub use streams::{duplicate, is_device_name, is_seekable, open_stream};
pub use terminal::{
    ask_quietly, code_page, prepare_terminal, restore_terminal, takes_escapes, terminal_width,
};

/// Where a user's plugins go, as a message spells it.
pub const PLUGIN_FOLDER: &str = "~/.local/share/arc/plugins";
