//! Frees the symbols and closes the files that the program can no longer name.
//!
//! Neither is a pointer, so the passes may keep one in any word: a raw field, a register, a frame.
//! After marking, every live word is therefore searched for them. A word that only looks like one
//! keeps it a little longer.

use super::{handles, symbols};

pub(crate) struct Sweep {
    symbols: symbols::Sweep,
    handles: Option<handles::Sweep>,
}

/// What symbols add to the size of the heap.
pub(crate) fn bytes() -> usize {
    symbols::bytes()
}

impl Sweep {
    /// `None` if too little could be gained for searching `live_bytes`.
    pub fn if_worthwhile(live_bytes: usize) -> Option<Sweep> {
        let handles = handles::Sweep::if_requested();
        (handles.is_some() || bytes() > live_bytes / 64)
            .then(|| Sweep { symbols: symbols::Sweep::new(), handles })
    }

    pub fn keep(&mut self, words: &[u64]) {
        words.iter().for_each(|&word| self.symbols.keep(word));
        if let Some(handles) = &mut self.handles {
            words.iter().for_each(|&word| handles.keep(word));
        }
    }

    pub fn finish(self) {
        self.symbols.finish();
        if let Some(handles) = self.handles {
            handles.finish();
        }
    }
}
