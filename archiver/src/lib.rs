//! A plugin-based archiver that picks the best codec for each file.
