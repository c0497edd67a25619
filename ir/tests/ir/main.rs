//! The text forms and the verifiers, tested through one another.

mod core_text;
mod fuzz;
mod ssa_text;
mod ssa_verify;

const SSA_SAMPLE: &str = include_str!("sample.ssa");
const CORE_SAMPLE: &str = include_str!("sample.core");
const FOREIGN_SSA: &str = include_str!("foreign.ssa");
const FOREIGN_CORE: &str = include_str!("foreign.core");
