//! Tells the backend's build script where this crate and its sibling crates are.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let here = ("source", "CARGO_MANIFEST_DIR");
    for (key, variable) in
        [here, ("abi", "DEP_UNTAG_ABI_SOURCE"), ("numeral", "DEP_UNTAG_NUMERAL_SOURCE")]
    {
        if let Ok(directory) = env::var(variable) {
            println!("cargo::metadata={key}={directory}");
        }
    }
}
