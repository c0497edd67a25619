//! The data section. Its address is fixed, so what is in it needs no relocation.

use untag_abi::memory::DATA;
use untag_abi::value::WORD_BYTES;

#[derive(Default)]
pub(crate) struct Data {
    pub bytes: Vec<u8>,
}

impl Data {
    /// The address of whatever is added next. It is aligned to a word.
    pub fn end(&self) -> u64 {
        DATA + self.bytes.len() as u64
    }

    pub fn add(&mut self, bytes: impl IntoIterator<Item = u8>) -> u64 {
        let address = self.end();
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(WORD_BYTES), 0);
        address
    }

    pub fn add_zeros(&mut self, words: usize) -> u64 {
        self.add(std::iter::repeat_n(0, words * WORD_BYTES))
    }

    pub fn add_word(&mut self, word: u64) -> u64 {
        self.add(word.to_le_bytes())
    }

    /// A table of `count` items, as the runtime reads one.
    pub fn add_table(&mut self, count: usize, bytes: impl IntoIterator<Item = u8>) -> u64 {
        self.add_word(count as u64);
        self.add(bytes)
    }

    pub fn add_table_of_zeros(&mut self, words: usize) -> u64 {
        self.add_word(words as u64);
        self.add_zeros(words)
    }

    pub fn set_word(&mut self, address: u64, word: u64) {
        let at = (address - DATA) as usize;
        self.bytes[at..at + WORD_BYTES].copy_from_slice(&word.to_le_bytes());
    }
}
