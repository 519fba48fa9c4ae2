//! The container format of the arc archiver.
