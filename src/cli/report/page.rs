//! The page: its head, the chart, the legend and the busiest places. It holds no script.

use super::source::{self, Escaped};
use crate::cli::stats::ROWS;
use crate::cli::table::{count, percent};
use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};
use untag::ir::Sources;
use untag::measure::{Comparison, Fate, Finding, Stored, Subject, Typed};

const STYLE: &str = include_str!("style.css");
/// How many of the busiest checks, and of the busiest allocations, are listed.
const BUSIEST: usize = 4;

pub struct Page<'a> {
    pub title: &'a str,
    pub sources: &'a Sources,
    pub findings: &'a [Finding],
    pub types: &'a [Typed],
    pub layouts: &'a [Stored],
    pub comparison: &'a Comparison,
}

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let title = Escaped(self.title);
        writeln!(
            f,
            r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · untag report</title>
<style>{STYLE}</style></head><body>
<h1>{title} <small>untag report</small></h1>"#
        )?;
        let status = self.comparison.optimized.output.status;
        if !status.success() {
            writeln!(f, r#"<p class="kept">The program ended with {status}.</p>"#)?;
        }
        writeln!(f, "<header>")?;
        self.chart(f)?;
        self.legend(f)?;
        self.busiest(f)?;
        writeln!(f, "</header>")?;
        for (id, file) in self.sources.iter().filter(|(_, file)| !file.is_library) {
            source::write(f, id, file, self.findings, self.types)?;
        }
        self.layouts(f)?;
        writeln!(f, "</body></html>")
    }
}

impl Page<'_> {
    fn chart(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let totals = [self.comparison.baseline.totals, self.comparison.optimized.totals];
        writeln!(
            f,
            r#"<section><h2>One run, library included</h2><table class="chart"><tr><td>
<th><i class="without"></i> without the passes, -O1 <i class="with"></i> with, -O2<th>removed"#
        )?;
        for &(name, read, show) in ROWS {
            let [before, after] = totals.each_ref().map(read);
            if before.max(after) == 0 {
                continue;
            }
            write!(f, "<tr><th>{}<td>", Escaped(name))?;
            for (class, figure) in [("without", before), ("with", after)] {
                // The rest of the cell is room for the figure.
                let width = 68.0 * figure as f64 / before.max(after) as f64;
                let figure = show(figure);
                write!(
                    f,
                    r#"<div><i class="{class}" style="width:{width:.1}%"></i> {figure}</div>"#
                )?;
            }
            writeln!(f, "<td>{}", percent(before as f64 - after as f64, before as f64))?;
        }
        writeln!(f, "</table></section>")
    }

    fn legend(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"<section><h2>Places in the source</h2><table class="legend">"#)?;
        for &fate in Fate::ALL {
            let places = self.findings.iter().filter(|finding| finding.fate == fate).count();
            let (name, places, meaning) = (fate.name(), count(places as u64), fate.meaning());
            writeln!(f, r#"<tr><td><b class="{name}">{name}</b><td>{places}<td>{meaning}"#)?;
        }
        writeln!(f, "</table><p>Click a marked line for the passes and the reasons.</p></section>")
    }

    fn layouts(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.layouts.is_empty() {
            return Ok(());
        }
        writeln!(
            f,
            r#"<h2>Layouts</h2><table class="layouts"><tr><th>layout<th>made on lines<th>wide because"#
        )?;
        for Stored { spans, layout, causes, .. } in self.layouts {
            write!(f, "<tr><td><code>{}</code><td>", Escaped(layout))?;
            for span in spans {
                let line = self.sources[span.file].line_and_column(span.start).0;
                write!(f, r##"<a href="#{}-{line}">{line}</a> "##, span.file)?;
            }
            write!(f, "<td>")?;
            causes.iter().try_for_each(|cause| writeln!(f, "<div>{}</div>", Escaped(cause)))?;
        }
        writeln!(f, "</table>")
    }

    fn busiest(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut busy: Vec<&Finding> = self.findings.iter().filter(|f| f.counts[1] > 0).collect();
        if busy.is_empty() {
            return Ok(());
        }
        busy.sort_by_key(|finding| Reverse(finding.counts[1]));
        let (allocations, checks): (Vec<_>, Vec<_>) =
            busy.into_iter().partition(|finding| finding.subject == Subject::Allocation);
        writeln!(f, r#"<section><h2>Busiest of what is left</h2><table class="legend">"#)?;
        for finding in checks.iter().take(BUSIEST).chain(allocations.iter().take(BUSIEST)) {
            let (id, file) = (finding.span.file, &self.sources[finding.span.file]);
            let (line, fate) = (file.line_and_column(finding.span.start).0, finding.fate.name());
            let (amount, subject) = (source::amount(finding, 1), finding.subject.name());
            writeln!(
                f,
                r##"<tr><td><b class="{fate}">{fate}</b><td>{amount}<td><a href="#{id}-{line}" title="{}">{subject}, line {line}</a>"##,
                Escaped(&file.name)
            )?;
        }
        writeln!(f, "</table></section>")
    }
}
