//! One source file as HTML, with its marks. All text that is not ours goes through [`Escaped`].

use crate::cli::table::{self, bytes, count};
use std::fmt::{self, Display, Formatter, Write};
use untag::ir::{FileId, SourceFile, Span};
use untag::measure::{Fate, Finding, Subject, Typed};

/// The browser lays out only the groups of lines that are in view. `style.css` knows this number.
const LINES_IN_GROUP: usize = 50;

/// Text, fit for an element or a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            // A browser would drop these or break the line, so they appear as their pictures.
            '\0'..' ' if c != '\t' => f.write_char(char::from_u32(0x2400 + c as u32).unwrap_or(c)),
            _ => f.write_char(c),
        })
    }
}

/// `findings` and `types` are those of all files, in the order of the source.
pub fn write(
    f: &mut Formatter<'_>,
    id: FileId,
    file: &SourceFile,
    mut findings: &[Finding],
    mut types: &[Typed],
) -> fmt::Result {
    let before = |offset: usize| move |span: Span| (span.file, span.start as usize) < (id, offset);
    take_while(&mut findings, |finding| before(0)(finding.span));
    take_while(&mut types, |typed| before(0)(typed.span));
    writeln!(f, r#"<h2>{}</h2><div class="source"><div class="group">"#, Escaped(&file.name))?;
    let mut start = 0;
    for (number, text) in (1..).zip(file.text().split_inclusive('\n')) {
        let is_here = before(start + text.len());
        let text_alone = text.strip_suffix('\n').unwrap_or(text);
        let indent = &text_alone[..text_alone.len() - text_alone.trim_start().len()];
        for Typed { name, ty, .. } in take_while(&mut types, |typed| is_here(typed.span)) {
            let (indent, name, ty) = (Escaped(indent), Escaped(name), Escaped(ty));
            writeln!(f, r#"<div class="type">{indent}{name} : {ty}</div>"#)?;
        }
        let findings = take_while(&mut findings, |finding| is_here(finding.span));
        Line { file: id, number, start, text: text_alone, findings }.write(f)?;
        if number % LINES_IN_GROUP == 0 {
            writeln!(f, r#"</div><div class="group">"#)?;
        }
        start += text.len();
    }
    writeln!(f, "</div></div>")
}

fn take_while<'a, T>(items: &mut &'a [T], holds: impl FnMut(&T) -> bool) -> &'a [T] {
    let (taken, rest) = items.split_at(items.partition_point(holds));
    *items = rest;
    taken
}

struct Line<'a> {
    file: FileId,
    number: usize,
    /// The offset of `text` in its file.
    start: usize,
    text: &'a str,
    findings: &'a [Finding],
}

impl Line<'_> {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Line { file, number, .. } = self;
        let attributes = format!(r#"class="line" id="{file}-{number}" data-line="{number}""#);
        if self.findings.is_empty() {
            return writeln!(f, "<div {attributes}><code>{}</code></div>", Escaped(self.text));
        }
        write!(f, "<details><summary {attributes}><code>")?;
        self.marked_text(f)?;
        write!(f, "</code><span>")?;
        self.margin(f)?;
        write!(f, "</span></summary><ul>")?;
        self.findings.iter().try_for_each(|finding| self.explain(f, finding))?;
        writeln!(f, "</ul></details>")
    }

    fn offset(&self, position: u32) -> usize {
        self.text.floor_char_boundary(position as usize - self.start)
    }

    /// Expressions nest, so only the operator of each is marked, by its dearest finding.
    fn marked_text(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut places = self.findings.chunk_by(|a, b| a.span.start == b.span.start).peekable();
        let mut written = 0;
        while let Some(place) = places.next() {
            let start = self.offset(place[0].span.start);
            let limit = places.peek().map_or(self.text.len(), |at| self.offset(at[0].span.start));
            let operator = first_token(&self.text[start..limit]);
            let dearest = place.iter().map(|finding| (finding.fate == Fate::Kept, finding.fate));
            let fate = dearest.max().map_or("", |(_, fate)| fate.name());
            let plain = Escaped(&self.text[written..start]);
            write!(f, r#"{plain}<mark class="{fate}">{}</mark>"#, Escaped(operator))?;
            written = start + operator.len();
        }
        write!(f, "{}", Escaped(&self.text[written..]))
    }

    fn margin(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for &fate in Fate::ALL {
            let alike = || self.findings.iter().filter(|finding| finding.fate == fate);
            let (name, total) = (fate.name(), alike().map(|finding| finding.counts[1]).sum());
            let places = match alike().count() {
                0 => continue,
                1 => String::new(),
                several => format!("{several} "),
            };
            let ran = match fate {
                Fate::Kept => format!(" {}×", count(total)),
                Fate::Region | Fate::Collected => format!(" {}", bytes(total)),
                _ => String::new(),
            };
            write!(f, r#"<b class="{name}">{places}{name}{ran}</b> "#)?;
        }
        Ok(())
    }

    fn explain(&self, f: &mut Formatter<'_>, finding: &Finding) -> fmt::Result {
        let text = &self.text[self.offset(finding.span.start)..self.offset(finding.span.end)];
        let (fate, subject) = (finding.fate.name(), finding.subject.name());
        write!(
            f,
            r#"<li><samp>{}</samp> {subject} <b class="{fate}">{fate}</b> {} <small>{} at -O1, {} at -O2</small>"#,
            Escaped(&table::excerpt(text, 32)),
            Escaped(&finding.explanation),
            amount(finding, 0),
            amount(finding, 1),
        )
    }
}

/// The first character, and what follows it up to a delimiter.
fn first_token(text: &str) -> &str {
    let mut delimiters =
        text.char_indices().skip(1).filter(|(_, c)| c.is_whitespace() || "()".contains(*c));
    &text[..delimiters.next().map_or(text.len(), |(at, _)| at)]
}

/// What the run with this index counted.
pub fn amount(finding: &Finding, run: usize) -> String {
    match finding.subject {
        Subject::Allocation => bytes(finding.counts[run]),
        _ => count(finding.counts[run]) + "×",
    }
}
