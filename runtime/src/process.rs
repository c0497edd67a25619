//! The ways out of a program.

/// The status of a program that ends in an uncaught error.
pub const ERROR_STATUS: i32 = 70;

/// Ends the program. The caller has flushed its output.
pub fn exit(status: i32) -> ! {
    std::process::exit(status)
}
