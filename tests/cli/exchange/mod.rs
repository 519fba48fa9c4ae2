//! `arc import` and `arc export`.
