//! The flags that add C code to a program.

use std::path::PathBuf;
use untag::backend::LinkOptions;

#[derive(clap::Args)]
pub struct Linking {
    /// Also link an object file, a library or a C source, for foreign procedures
    #[arg(long = "link", value_name = "FILE")]
    linked_files: Vec<PathBuf>,
    /// Also link the library NAME, as cc does
    #[arg(short = 'l', value_name = "NAME")]
    linked_libraries: Vec<String>,
    /// Also look for those libraries in DIR
    #[arg(short = 'L', value_name = "DIR")]
    linked_folders: Vec<PathBuf>,
}

impl Linking {
    pub fn options(&self) -> LinkOptions {
        let mut options = LinkOptions::default();
        options.files = self.linked_files.clone();
        options.libraries = self.linked_libraries.clone();
        options.folders = self.linked_folders.clone();
        options
    }
}
