//! The run-time system linked into each program that untag builds.
//!
//! Compiled code calls it through the C symbols that start with `untag_`, and it never calls back
//! but to start `main` and to report a failed check. It has no interface for other crates.

mod backtrace;
mod failure;
mod foreign;
mod global;
mod heap;
mod limits;
mod objects;
mod pages;
mod process;
mod processor;
mod program;
mod services;
mod stack;
mod word;
