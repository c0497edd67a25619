//! Finds and reads source files, for `include`, `load` and libraries.

use super::keyword::{Form, Keyword};
use super::{Expander, error_at};
use crate::syntax::{Datum, Syntax};
use crate::{Options, Result, decode, reader};
use std::path::{Path, PathBuf};
use untag_ir::{Diagnostic, FileId, HashMap, HashSet};

pub struct Files {
    /// Where libraries are looked for, in order.
    pub search_path: Vec<PathBuf>,
    origins: HashMap<FileId, Origin>,
    /// The canonical paths of the files that have added to the budget.
    counted: HashSet<PathBuf>,
}

struct Origin {
    folder: PathBuf,
    canonical: PathBuf,
    included_by: Option<FileId>,
}

impl Files {
    pub fn new(options: &Options) -> Self {
        let (origins, counted) = Default::default();
        Self { search_path: options.library_paths.clone(), origins, counted }
    }

    /// The files that `relative` could be, in order: first beside the file `beside`.
    pub fn candidates(&self, relative: &Path, beside: Option<FileId>) -> Vec<PathBuf> {
        let own = beside.and_then(|file| self.origins.get(&file)).map(|origin| &origin.folder);
        let mut paths: Vec<_> =
            own.into_iter().chain(&self.search_path).map(|folder| folder.join(relative)).collect();
        paths.dedup();
        paths
    }

    fn is_open(&self, path: &Path, from: FileId) -> bool {
        let canonical = canonical(path);
        let includer = |origin: &&Origin| self.origins.get(&origin.included_by?);
        std::iter::successors(self.origins.get(&from), includer)
            .any(|open| open.canonical == canonical)
    }
}

pub fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn folder_of(path: &Path) -> PathBuf {
    path.parent().unwrap_or(path).into()
}

pub fn looked_for(paths: &[PathBuf]) -> String {
    let paths: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    format!("looked for {}; -I adds a folder to search", paths.join(", "))
}

impl<'a> Expander<'a> {
    pub fn read_main_file(&mut self, path: &Path, bytes: &[u8]) -> Result<Vec<Syntax<'a>>> {
        self.files.search_path.insert(0, folder_of(path));
        self.read_bytes(path, bytes, None, false)
    }

    /// Reads the file that `request` asks for.
    pub fn read_file(
        &mut self,
        path: &Path,
        request: Syntax<'a>,
        included_by: Option<FileId>,
        fold_case: bool,
    ) -> Result<Vec<Syntax<'a>>> {
        const STEPS_TO_OPEN: usize = 500;
        let bytes = decode::read_file(path).map_err(|error| error.at(request.span, ""))?;
        let forms = self.read_bytes(path, &bytes, included_by, fold_case)?;
        self.budget.spend(STEPS_TO_OPEN + bytes.len(), request.span)?;
        Ok(forms)
    }

    fn read_bytes(
        &mut self,
        path: &Path,
        bytes: &[u8],
        included_by: Option<FileId>,
        fold_case: bool,
    ) -> Result<Vec<Syntax<'a>>> {
        let (file, warning) =
            decode::add_source(&mut self.program.sources, &path.to_string_lossy(), bytes)?;
        self.diagnostics.extend(warning);
        let origin = Origin { folder: folder_of(path), canonical: canonical(path), included_by };
        if self.files.counted.insert(origin.canonical.clone()) {
            self.budget.allow_for_source(bytes.len());
        }
        self.files.origins.insert(file, origin);
        reader::read(self.heap, &mut self.program, file, fold_case)
    }

    /// The forms in the files that an `include` names.
    pub fn include(&mut self, form: Form<'a>) -> Result<Vec<Syntax<'a>>> {
        if form.operands.is_empty() {
            return Err(form.malformed("it names no file"));
        }
        let mut forms = Vec::new();
        for name in form.operands {
            let Datum::String(relative) = name.datum else {
                return Err(form.malformed_at(name, "the name of a file must be a string"));
            };
            let candidates = self.files.candidates(Path::new(relative), Some(name.span.file));
            let path = self.find_file(&candidates, name, "include")?;
            let fold_case = form.keyword == Keyword::IncludeCi;
            forms.extend(self.read_file(&path, name, Some(name.span.file), fold_case)?);
        }
        Ok(forms)
    }

    /// The first of `candidates` that exists, for an `include` or a `load` of `name`.
    pub fn find_file(
        &self,
        candidates: &[PathBuf],
        name: Syntax<'a>,
        verb: &str,
    ) -> Result<PathBuf> {
        let Some(path) = candidates.iter().find(|path| path.is_file()) else {
            let error =
                error_at(name, format!("cannot find the file {} to {verb}", self.show(name)));
            return Err(error.with_help(looked_for(candidates)).into());
        };
        if self.files.is_open(path, name.span.file) {
            let error = Diagnostic::error(format!("{} {verb}s itself", path.display()));
            return Err(error.at(name.span, "this closes the cycle").into());
        }
        Ok(path.clone())
    }
}
