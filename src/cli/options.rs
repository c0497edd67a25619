//! Flags that several commands share.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;
use untag::frontend;
use untag::passes::{GROUPS, Level, PASSES, Pass, RETIRED};

pub fn passes_and_groups(includes: fn(&Pass) -> bool) -> Vec<PossibleValue> {
    let passes = PASSES.iter().filter(|pass| includes(pass)).map(|pass| (pass.name, pass.summary));
    let all = passes.chain(GROUPS.iter().map(|group| (group.name, group.summary)));
    let retired = RETIRED.iter().map(|pass| PossibleValue::new(pass.name).hide(true));
    all.map(|(name, summary)| PossibleValue::new(name).help(summary)).chain(retired).collect()
}

pub fn level() -> impl TypedValueParser<Value = Level> {
    let levels = [
        PossibleValue::new("0").help("Every tag and check"),
        PossibleValue::new("1").help("The ordinary optimisations"),
        PossibleValue::new("2").help("The type-based passes too"),
    ];
    PossibleValuesParser::new(levels).map(|digit| match &*digit {
        "0" => Level::O0,
        "1" => Level::O1,
        _ => Level::O2,
    })
}

#[derive(clap::Args)]
pub struct Libraries {
    /// Also look for libraries and included files in DIR
    #[arg(short = 'I', value_name = "DIR")]
    paths: Vec<PathBuf>,
    /// Add a feature for cond-expand
    #[arg(short = 'D', value_name = "FEATURE")]
    features: Vec<String>,
}

impl Libraries {
    pub fn options(&self) -> frontend::Options {
        let mut options = frontend::Options::default();
        options.library_paths = self.paths.clone();
        options.features = self.features.clone();
        options
    }
}

#[derive(clap::Args)]
pub struct Tuning {
    /// Skip a pass or a group; repeat the flag or separate names by commas
    #[arg(long, value_name = "PASS", value_delimiter = ',')]
    #[arg(value_parser = passes_and_groups(Pass::is_optional))]
    pub disable: Vec<String>,
    /// Assert each removed check, collect very often, poison freed memory and verify each pass
    #[arg(long)]
    paranoid: bool,
    /// Prove at run time that nothing reaches the memory that the passes free or reuse
    #[arg(long)]
    audit: bool,
}

impl Tuning {
    pub fn options(&self, level: Level) -> untag::Options {
        let mut options = untag::Options::default();
        options.passes.level = level;
        options.passes.disabled = self.disable.clone();
        options.backend.paranoid = self.paranoid;
        options.backend.audit = self.audit;
        options
    }
}

/// A number of bytes, such as `4096`, `64K`, `512M` or `2GiB`.
pub fn size(text: &str) -> Result<u64, String> {
    let bytes = untag::backend::parse_size(text);
    bytes.filter(|&bytes| bytes > 0).ok_or_else(|| "expected a size such as 512M or 2G".to_owned())
}
