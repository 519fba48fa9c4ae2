//! Archives on web servers and in buckets. Every server is on loopback, and every key is made up.

mod rig;

mod faults;
mod reading;
mod replacing;
#[cfg(target_os = "linux")]
mod seaweed;
mod secrets;
mod settings;
mod volumes;
mod writing;
