//! Tests of the whole compiler. `docs/testing.md` says how to add to them and how to run them longer.

mod benches;
mod builder;
mod cli;
mod gains;
mod library;
mod measure;
mod programs;
mod round_trip;
mod soundness;
mod support;
mod types;

/// As the command does: these tests are mostly compiling.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
