//! `load` of a constant name at a top level, which is compiled in place.

use crate::Result;
use crate::expand::Expander;
use crate::expand::scope::Meaning;
use crate::syntax::{Datum, Syntax};
use std::path::{Path, PathBuf};

impl<'a> Expander<'a> {
    /// The forms that `whole` stands for, if it is such a `load`. Its first element means `head`.
    pub fn loaded_forms(
        &mut self,
        whole: Syntax<'a>,
        head: Option<Meaning>,
    ) -> Result<Option<Vec<Syntax<'a>>>> {
        let (Some(Meaning::Unsupported(procedure)), Some(&[_, name])) =
            (head, self.heap.items(whole))
        else {
            return Ok(None);
        };
        let (Datum::String(relative), "load") = (name.datum, &self.program.names[procedure]) else {
            return Ok(None);
        };
        let mut places = self.files.candidates(Path::new(relative), Some(name.span.file));
        if !places.iter().any(|place| place == Path::new(relative)) {
            places.push(relative.into());
        }
        let with_extension = |place: &PathBuf| {
            let mut longer = place.clone().into_os_string();
            longer.push(".scm");
            [place.clone(), longer.into()]
        };
        let candidates: Vec<_> = places.iter().flat_map(with_extension).collect();
        let path = self.find_file(&candidates, name, "load")?;
        let mut forms = self.read_file(&path, name, Some(name.span.file), false)?;
        // The value of the file's last form is not that of the `load`.
        forms.push(self.standard_form("%unspecified", &[], whole.span));
        Ok(Some(forms))
    }
}
