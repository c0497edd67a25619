//! The run-time system linked into each program that untag builds.
