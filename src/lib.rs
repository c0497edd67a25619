//! Type-based middle-end passes, and a whole-program Scheme compiler around them.
