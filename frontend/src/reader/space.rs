//! What lies between data: white space, comments and directives.

use super::Reader;
use crate::Result;
use untag_ir::Diagnostic;

/// A byte-order mark counts, because joining files leaves one in the middle.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

impl Reader<'_, '_> {
    /// Skips a `#!` line, and the `!#` line that closes it in a script for Guile.
    pub fn skip_script_header(&mut self) {
        const MAX_HEADER_LINES: usize = 8;
        if self.eat("#!/") || self.eat("#! ") {
            self.skip_line();
            // What a script for Guile has between them are its options, or a line of shell.
            let rest = self.rest().split_inclusive('\n').take(MAX_HEADER_LINES);
            let header = &self.rest()[..rest.map(str::len).sum()];
            self.offset += header.find("\n!#").map_or(0, |end| end + "\n!#".len());
        }
    }

    fn skip_line(&mut self) {
        self.take_while(|character| character != '\n');
    }

    /// Moves to the next datum or closing bracket, and gives its first character.
    pub fn skip_space(&mut self) -> Result<Option<char>> {
        loop {
            self.take_while(is_space);
            let start = self.offset;
            match self.rest().as_bytes() {
                [b';', ..] => self.skip_line(),
                [b'#', b'|', ..] => self.skip_block_comment()?,
                [b'#', b';', ..] => {
                    self.offset += 2;
                    self.nested(|this| this.datum_after(start))?;
                }
                [b'#', b'!', ..] if self.directive() => {}
                _ => return Ok(self.peek()),
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        let start = self.offset;
        self.offset += 2;
        let opener = self.span_from(start);
        let mut depth = 1;
        while depth > 0 {
            if self.eat("|#") {
                depth -= 1;
            } else if self.eat("#|") {
                depth += 1;
            } else if self.advance().is_none() {
                let error = Diagnostic::error("the file ends before the `|#` of this comment");
                return Err(error.at(opener, "opened here").into());
            }
        }
        Ok(())
    }

    /// Obeys and skips a directive, if one is next.
    fn directive(&mut self) -> bool {
        let start = self.offset;
        match self.token().to_ascii_lowercase().as_str() {
            "#!fold-case" => self.fold_case = true,
            "#!no-fold-case" => self.fold_case = false,
            "#!r7rs" | "#!r6rs" | "#!chezscheme" => {}
            _ => self.offset = start,
        }
        self.offset > start
    }
}
