//! Aligned tables, and figures as people read them.

use std::fmt;
use unicode_width::UnicodeWidthStr;

pub const BOLD: anstyle::Style = anstyle::Style::new().bold();

/// The first row is the heading.
pub struct Table {
    rows: Vec<Vec<String>>,
    /// Columns of text, which align left. Those of figures align right.
    text_columns: &'static [usize],
}

impl Table {
    pub fn new(heading: impl IntoIterator<Item = impl ToString>) -> Table {
        let mut table = Table { rows: Vec::new(), text_columns: &[0] };
        table.row(heading);
        table
    }

    pub fn with_text_columns(self, text_columns: &'static [usize]) -> Table {
        Table { text_columns, ..self }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max()
        };
        let widths: Vec<usize> = (0..).map_while(width).collect();
        for (index, row) in self.rows.iter().enumerate() {
            let cells = row.iter().enumerate().map(|(column, cell)| {
                let padding = " ".repeat(widths[column] - cell.width());
                if self.text_columns.contains(&column) {
                    cell.clone() + &padding
                } else {
                    padding + cell
                }
            });
            let style = if index == 0 { BOLD } else { anstyle::Style::new() };
            writeln!(f, "{style}{}{style:#}", cells.collect::<Vec<_>>().join("   ").trim_end())?;
        }
        Ok(())
    }
}

pub fn count(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

pub fn bytes(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}

pub fn seconds(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.2} s"),
        0.1.. => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{:.1} ms", seconds * 1e3),
    }
}

/// Never rounds up to the whole, so that 100% means all.
pub fn percent(part: f64, whole: f64) -> String {
    if whole == 0.0 {
        return "-".to_owned();
    }
    let share = 100.0 * part / whole;
    format!("{:.1}%", if part < whole { share.min(99.9) } else { share })
}

/// Cuts a line of someone else's text to fit a cell.
pub fn excerpt(text: &str, length: usize) -> String {
    let mut chars = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let kept: String = chars.by_ref().take(length).collect();
    if chars.next().is_some() { kept + "…" } else { kept }
}
