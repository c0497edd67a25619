//! Keeps the programs and the output in the README and the tour true.
//! `UNTAG_BLESS=1 cargo test --test suite docs` rewrites them.
//!
//! A block that opens with `scheme PATH` holds that file. In one that opens with `console`, each line
//! after `$ ` is run by the shell, and what it prints follows it. A page's commands share one folder.

use super::Workplace;
use crate::support::{finish, same_text};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

fn run(line: &str, place: &Workplace) -> String {
    let folder = Path::new(env!("CARGO_BIN_EXE_untag")).parent().unwrap();
    let mut shell = Command::new("bash");
    shell.args(["-o", "pipefail", "-c", line]).current_dir(&place.home);
    shell.env("PATH", format!("{}:{}", folder.display(), env::var("PATH").unwrap()));
    shell.env_remove("CLICOLOR_FORCE").env_remove("COLUMNS");
    let ending = finish(&mut shell, b"").unwrap();
    assert!(ending.status.success(), "`{line}` failed:\n{}", ending.stderr);
    let printed = ending.stdout + &ending.stderr;
    printed.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// The page as it should be.
fn refreshed(page: &str) -> String {
    let (place, mut lines, mut fresh) = (Workplace::with(&[]), page.lines(), String::new());
    while let Some(line) = lines.next() {
        fresh += &format!("{line}\n");
        let file = line.strip_prefix("```scheme ");
        if file.is_none() && line != "```console" {
            continue;
        }
        let block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
        if let Some(file) = file {
            fs::create_dir_all(place.path(file).parent().unwrap()).unwrap();
            fs::copy(file, place.path(file)).unwrap();
            fresh += &place.read(file);
        }
        for command in block.iter().filter_map(|line| line.strip_prefix("$ ")) {
            fresh += &format!("$ {command}\n{}", run(command, &place));
        }
        fresh += "```\n";
    }
    fresh
}

fn check(path: &str) {
    let page = fs::read_to_string(path).unwrap();
    assert!(page.contains("```console\n$ untag"), "{path} shows no command");
    let fresh = refreshed(&page);
    if env::var_os("UNTAG_BLESS").is_some() {
        fs::write(path, fresh).unwrap();
    } else if let Err(difference) = same_text(path, &page, &fresh) {
        panic!("{difference}\n`UNTAG_BLESS=1 cargo test --test suite docs` rewrites the page");
    }
}

#[test]
fn the_readme_shows_real_output() {
    check("README.md");
}

#[test]
fn the_tour_shows_real_output() {
    check("docs/tour.md");
}
