//! Lists of counts: `COUNT<TAB>TEXT` for programs, and aligned with bars for people.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use anstyle::AnsiColor;
use indicatif::HumanCount;

use crate::console::Console;

const BAR_WIDTH: usize = 10;

pub fn print<T: AsRef<str>>(
    console: &Console,
    rows: impl Iterator<Item = (T, u64)> + Clone,
) -> io::Result<()> {
    print_fields(console, rows.map(|(text, count)| ([text], count)))
}

pub fn print_fields<T: IntoIterator<Item: AsRef<str>>>(
    console: &Console,
    rows: impl Iterator<Item = (T, u64)> + Clone,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, console.out());
    if console.is_terminal {
        let most = rows.clone().map(|(_, count)| count).max().unwrap_or(0);
        let width = HumanCount(most).to_string().len();
        let style = console.style(AnsiColor::Cyan.on_default());
        for (fields, count) in rows {
            let (number, bar) = (HumanCount(count).to_string(), bar(count, most));
            write!(out, "{number:>width$} {style}{bar:BAR_WIDTH$}{style:#}")?;
            for (at, text) in fields.into_iter().enumerate() {
                let gap = if at == 0 { ' ' } else { '\t' };
                write!(out, "{gap}{}", console.safe(&field(text.as_ref())))?;
            }
            writeln!(out)?;
        }
    } else {
        for (fields, count) in rows {
            write!(out, "{count}")?;
            fields.into_iter().try_for_each(|text| write!(out, "\t{}", field(text.as_ref())))?;
            writeln!(out)?;
        }
    }
    out.flush()
}

/// A count with its noun: `1 cell`, `2,048 cells`.
pub fn plural(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// Text as a field of tab-separated output.
pub fn field(text: &str) -> Cow<'_, str> {
    if !text.bytes().fold(false, |found, byte| found | (byte == b'\\') | (byte < b' ')) {
        return text.into();
    }
    text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r").into()
}

/// A bar in eighths of a character, rounded up so that only 0 has none.
fn bar(count: u64, most: u64) -> String {
    let eighths = (u128::from(count) * 8 * BAR_WIDTH as u128).div_ceil(most.max(1).into()) as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_are_in_proportion() {
        let bars = [0, 1, 450, 1000].map(|count| bar(count, 1000));
        assert_eq!(bars, ["", "▏", "████▌", "██████████"]);
    }
}
