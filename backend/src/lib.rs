//! Native code for untag, through Cranelift.
