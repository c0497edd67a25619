//! `untag [OPTIONS] FILE ARGS`, which is how a `#!` line starts a script.

use std::ffi::OsString;
use std::path::Path;

/// A missing file with such an extension is reported as a file, and any other word as a command.
const EXTENSIONS: [&str; 7] = ["scm", "core", "ssa", "ss", "sps", "sld", "rkt"];

/// Where a file comes before any command, the same as `run`. All that follows the file is its own.
pub fn spelled_out(mut args: Vec<OsString>, cli: fn() -> clap::Command) -> Vec<OsString> {
    let is_source = |arg: &OsString| {
        let path = Path::new(arg);
        let has_extension = EXTENSIONS.iter().any(|known| path.extension() == Some(known.as_ref()));
        arg == "-" || has_extension || (path.exists() && !path.is_dir())
    };
    let cli = cli();
    let is_command = |arg: &OsString| arg == "help" || cli.find_subcommand(arg).is_some();
    let mut words = args.iter().enumerate().skip(1).take_while(|(_, arg)| !is_command(arg));
    // A word that is no option or operand of one may be a mistyped command.
    let may_run = args
        .get(1)
        .is_some_and(|first| first.as_encoded_bytes().starts_with(b"-") || is_source(first));
    if let Some((file, _)) = words.find(|(_, arg)| is_source(arg)).filter(|_| may_run) {
        if args.get(file + 1).is_none_or(|next| next != "--") {
            args.insert(file + 1, "--".into());
        }
        args.insert(1, "run".into());
    }
    args
}
