#![no_main]

arc_fuzz::fuzz!(PARSERS);
