//! The top level of a program or a library.
//!
//! The first pass over its forms runs imports, which expands those libraries whole, so their items
//! come before those of whoever imports them. An error ends only the form that it is in.

use super::Expander;
use super::body::{Entry, Scan, Value};
use super::keyword::Keyword;
use super::scope::{Imported, Meaning};
use crate::syntax::Syntax;
use crate::{Options, Result};
use std::path::Path;
use untag_ir::HashSet;

impl<'a> Expander<'a> {
    pub fn main_file(&mut self, path: &Path, bytes: &[u8], options: &Options) -> Result<()> {
        self.bind_standard_names();
        let forms = self.read_main_file(path, bytes)?;
        let (libraries, forms): (Vec<_>, Vec<_>) = forms.into_iter().partition(|form| {
            self.starts_with(form, "define-library") || self.is_r6rs_library(form)
        });
        for library in libraries {
            self.register_library(library)?;
            self.search_above(path, library)?;
        }
        let defined = self.libraries.registered();
        let top = self.scopes.tops.alloc(Default::default());
        self.within(top, |this| this.main_forms(&forms, options.print_values))?;
        if options.import_defined_libraries {
            for name in defined {
                let result = self.library_exports(name);
                self.report(result);
            }
        }
        if self.error_count == 0 { self.link() } else { Ok(()) }
    }

    fn main_forms(&mut self, forms: &[Syntax<'a>], prints_values: bool) -> Result<()> {
        if self.sees_defaults(forms) {
            self.import_defaults()?;
        }
        for keyword in [Keyword::Import, Keyword::DefineLibrary] {
            let name = self.program.names.intern(keyword.name());
            self.scopes.top().imports.insert(name, (Meaning::Keyword(keyword), Imported::AsExtra));
        }
        self.top_level(forms, prints_values);
        Ok(())
    }

    /// Expands `forms` in the current top level, and adds them to the program's items.
    pub fn top_level(&mut self, forms: &[Syntax<'a>], prints_values: bool) {
        let errors_before = self.error_count;
        let mut scan = Scan::new(forms);
        let mut unstarted = forms.len();
        while let Some(form) = scan.next_form().filter(|_| !self.should_stop()) {
            unstarted = unstarted.min(scan.remaining());
            let known = scan.entries_mut().len();
            let result = self.scan_form(form, &mut scan);
            // Of the forms that one form stands for, only the last gives its value.
            if prints_values
                && scan.remaining() == unstarted
                && let [Entry { var: None, value: Value::Expression(value), span, .. }] =
                    &mut scan.entries_mut()[known..]
            {
                *value = self.standard_form("%echo", &[value], *span);
            }
            // Every form after a failed import could be misread.
            if self.report(result).is_none() && self.starts_with(form, "import") {
                break;
            }
        }
        let entries = self.finish_scan(scan);
        // With definitions missing, the second pass would report names that are not at fault.
        if self.error_count == errors_before {
            let mut items = self.copy_imports(forms);
            let mut defined: HashSet<_> = items.iter().filter_map(|item| item.var).collect();
            for entry in &entries {
                if self.should_stop() {
                    break;
                }
                self.scopes.top().position = entry.position;
                let item = self.expand_entry(entry, &mut defined);
                items.extend(self.report(item));
            }
            self.find_early_uses(&items);
            self.program.items.extend(items);
        }
        self.scopes.top().position = u32::MAX;
    }
}
