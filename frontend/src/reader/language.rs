//! Racket's `#lang` line.

use super::Reader;
use crate::Result;
use crate::syntax::Syntax;

impl<'a> Reader<'a, '_> {
    /// Reads the line if it is next, and gives the `import` that it stands for, if any.
    pub fn language(&mut self) -> Result<Option<Syntax<'a>>> {
        self.skip_space()?;
        let start = self.offset;
        if !self.eat("#lang ") {
            return Ok(None);
        }
        let line = self.take_while(|character| !matches!(character, '\n' | ';')).trim();
        match line {
            "r7rs" | "r6rs" => {}
            "r5rs" => self.fold_case = true,
            _ if line == "sicp" || (line.starts_with("planet ") && line.contains("neil/sicp")) => {
                let span = self.span_from(start);
                let (import, name) =
                    (self.identifier("import", start), self.identifier("sicp", start));
                return Ok(Some(self.heap.list(&[import, self.heap.list(&[name], span)], span)));
            }
            _ => {
                let error = self.error(start, format!("untag lacks Racket's language `{line}`"));
                let help = "it has sicp, r5rs, r6rs and r7rs; with no `#lang` line, a file sees \
                            Racket's most common procedures";
                return Err(error.with_help(help).into());
            }
        }
        Ok(None)
    }
}
