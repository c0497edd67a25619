//! Diagnostics in the style of rustc. A span that lies outside its file's text is tolerated.

use crate::ir::{Diagnostic, Severity, SourceFile, Sources, Span};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use std::ops::Range;

/// The diagnostic as plain text, with no newline at its end.
pub fn render(diagnostic: &Diagnostic, sources: &Sources) -> String {
    Renderer::plain().render(&[group(diagnostic, sources)])
}

/// As [`render`], with a terminal's colour codes.
pub fn render_in_colour(diagnostic: &Diagnostic, sources: &Sources) -> String {
    Renderer::styled().render(&[group(diagnostic, sources)])
}

fn group<'a>(diagnostic: &'a Diagnostic, sources: &'a Sources) -> Group<'a> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    let mut files = Vec::new();
    for (span, _) in &diagnostic.labels {
        if let Some(file) = sources.get(span.file).filter(|_| !files.contains(&span.file)) {
            files.push(span.file);
            let labels = diagnostic.labels.iter().enumerate().filter(|l| l.1.0.file == span.file);
            group = group.element(snippet(file, labels.collect()));
        }
    }
    group.elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))
}

/// Holds only the lines that the labels touch, so the cost is not that of the whole file.
fn snippet<'a>(
    file: &'a SourceFile,
    labels: Vec<(usize, &'a (Span, String))>,
) -> Snippet<'a, Annotation<'a>> {
    let text = file.text();
    let ranges: Vec<_> = labels.iter().map(|(_, label)| range_in(text, label.0)).collect();
    let first = ranges.iter().map(|range| range.start).min().unwrap_or(0);
    let last = ranges.iter().map(|range| range.end).max().unwrap_or(0);
    let start = text[..first].rfind('\n').map_or(0, |newline| newline + 1);
    let end = text[last..].find('\n').map_or(text.len(), |length| last + length + 1);
    let annotations = labels.into_iter().zip(ranges).map(|((index, (_, remark)), range)| {
        let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let label = Some(remark.as_str()).filter(|remark| !remark.is_empty());
        kind.span(range.start - start..range.end - start).label(label)
    });
    Snippet::source(&text[start..end])
        .line_start(file.line_and_column(start as u32).0 as usize)
        .path(&file.name)
        .annotations(annotations)
}

/// The end of the text is shown on its last line.
fn range_in(text: &str, span: Span) -> Range<usize> {
    let text = text.strip_suffix('\n').unwrap_or(text);
    let start = text.floor_char_boundary(span.start as usize);
    start..text.floor_char_boundary(span.end as usize).max(start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_and_help_are_shown_in_place() {
        let mut sources = Sources::default();
        let file = sources.alloc(SourceFile::new("a.scm", "1\n(λ x\n  y)\n4\n", false));
        let at = |start, end| Span { file, start, end };
        let error =
            Diagnostic::error("bad").at(at(6, 7), "here").at(at(10, 11), "").with_help("mend");
        let expected = "error: bad\n --> a.scm:2:4\n  |\n2 | (λ x\n  |    ^ here\n3 |   y)\n  |   -\n  \
                        |\n  = help: mend";
        assert_eq!(render(&error, &sources), expected);
        let beyond = Diagnostic::warning("far").at(at(90, 99), "");
        assert!(render(&beyond, &sources).contains("a.scm:4:2"));
    }
}
