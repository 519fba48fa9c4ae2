//! `arc mount`.
