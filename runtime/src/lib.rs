//! The run-time system linked into each program that untag builds.

pub mod backtrace;
mod heap;
mod objects;
pub mod process;
pub mod program;
pub mod services;
pub mod word;
