//! Printing a query's results.
//!
//! Each part's results are formatted on worker threads, and reach the caller's writer in input
//! order as chunks of bounded size.

mod formatter;
mod part;

use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use super::Query;
use crate::eval::{Consumer, Pools, Settings, Shares, Usage};
use crate::index::{Locality, Needs, Part};
use crate::ncname::is_ncname;
use crate::write::{Chunk, Look};
use crate::{Error, Inputs, Result};
use part::print_part;

/// What a [`Printer`] shows of each result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// XML for an XML element or document, JSON for a JSON value, and otherwise the string value.
    #[default]
    Markup,
    /// The string value, but JSON for a JSON value that is no string.
    Text,
    /// A JSON object with `file`, `record` if the file has several documents, `kind`, `value`, and
    /// for a node `path`.
    Json,
    /// A query, in the same language, that selects just this node in its document.
    Path,
}

/// Options for [`Inputs::print`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Printer {
    style: Style,
    pretty: bool,
    look: Look,
    with_file: bool,
    line_numbers: bool,
    null_terminated: bool,
    limit: Option<u64>,
    enclosure: Option<Enclosure>,
}

/// What makes all results one document.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Enclosure {
    Element(String),
    Array,
}

impl Printer {
    /// Prints every result as [`Style::Markup`], each followed by a line break.
    pub fn new() -> Printer {
        Printer::default()
    }

    /// Sets what is shown of each result.
    pub fn style(self, style: Style) -> Printer {
        Printer { style, ..self }
    }

    /// Indents XML and JSON by two spaces, leaving mixed content alone. [`Style::Json`] stays on
    /// one line.
    pub fn pretty(self, yes: bool) -> Printer {
        Printer { pretty: yes, ..self }
    }

    /// Colours the output with ANSI escape sequences.
    pub fn color(self, yes: bool) -> Printer {
        Printer { look: Look { color: yes, ..self.look }, ..self }
    }

    /// Escapes control characters other than tab and line feed, so that no document can drive a
    /// terminal.
    pub fn escape_controls(self, yes: bool) -> Printer {
        Printer { look: Look { escape_controls: yes, ..self.look }, ..self }
    }

    /// Puts `FILE:` before each result.
    pub fn with_file(self, yes: bool) -> Printer {
        Printer { with_file: yes, ..self }
    }

    /// Puts `FILE:LINE:` before each result, or in [`Style::Json`] adds `line`. See
    /// [`Node::line`](crate::Node::line); a number, string or boolean has its document's.
    pub fn line_numbers(self, yes: bool) -> Printer {
        Printer { line_numbers: yes, ..self }
    }

    /// Ends each result with NUL, not a line break.
    pub fn null_terminated(self, yes: bool) -> Printer {
        Printer { null_terminated: yes, ..self }
    }

    /// Prints the results inside one XML element. What is no XML element becomes its text.
    ///
    /// `name` must be an XML name without a prefix, or printing fails.
    pub fn wrap(self, name: impl Into<String>) -> Printer {
        Printer { enclosure: Some(Enclosure::Element(name.into())), ..self }
    }

    /// Prints the results as one JSON array, each on a line of its own. An XML node is its text.
    pub fn array(self) -> Printer {
        Printer { enclosure: Some(Enclosure::Array), ..self }
    }

    /// What comes before and after the results.
    fn brackets(&self) -> Result<[String; 2]> {
        match &self.enclosure {
            None => Ok(Default::default()),
            Some(Enclosure::Array) => Ok(["[".into(), "\n]\n".into()]),
            Some(Enclosure::Element(name)) if is_ncname(name) => {
                Ok([format!("<{name}>\n"), format!("</{name}>\n")])
            }
            Some(Enclosure::Element(name)) => {
                Err(invalid(format!("`{name}` is no XML name without a prefix")))
            }
        }
    }

    /// Stops after this many results in all. What follows them may be left unread.
    pub fn limit(self, results: u64) -> Printer {
        Printer { limit: Some(results), ..self }
    }

    fn locality(&self, query: &Query) -> Locality {
        let shows_records = self.style == Style::Json;
        Locality { shows_records, ..query.plan.locality(Consumer::Pooling, Vec::new()) }
    }

    fn needs(&self, query: &Query) -> Needs {
        let needs = |usage| query.plan.needs(usage, &[]);
        let needs = match self.style {
            Style::Markup => needs(Usage::Markup),
            Style::Text => needs(Usage::Text),
            Style::Path => needs(Usage::Path),
            Style::Json => Needs { names: true, paths: true, ..needs(Usage::Text) },
        };
        Needs { lines: needs.lines || self.line_numbers, ..needs }
    }
}

/// What a part gives.
enum Printed {
    Chunk(Chunk),
    /// A fragment's shares of the query's aggregates; and the fragment itself, if it is the last.
    Shares(Shares, Option<(Arc<Part>, Settings)>),
}

fn invalid(message: String) -> Error {
    Error::Output(std::io::Error::new(std::io::ErrorKind::InvalidInput, message))
}

impl Inputs {
    /// Writes a query's results to `out` as they are found, and gives their number.
    ///
    /// `out` gets large writes, so it needs no buffer. It is flushed at the end, and whenever a
    /// stream pauses.
    ///
    /// ```
    /// use twigq::{Inputs, Printer, Query, Style};
    ///
    /// let input = Inputs::new().bytes("menu", "<menu><dish>Tea</dish><dish>Pie</dish></menu>");
    /// let mut out = Vec::new();
    /// input.print(&Query::new("//dish")?, &Printer::new().style(Style::Text), &mut out)?;
    /// assert_eq!(out, b"Tea\nPie\n");
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn print(self, query: &Query, printer: &Printer, mut out: impl Write) -> Result<u64> {
        let limit = printer.limit.unwrap_or(u64::MAX);
        let mut printed = 0;
        // The opener waits for the first result, so that an unreadable input leaves no output.
        let [mut opener, closer] = printer.brackets()?;
        if limit == 0 {
            return out.write_all((opener + &closer).as_bytes()).map(|()| 0).map_err(Error::Output);
        }
        let mut write = |out: &mut dyn Write, Chunk { bytes, ends }| {
            let results = (limit - printed).min(ends.len() as u64);
            printed += results;
            let end = if printed == limit { ends[results as usize - 1] } else { bytes.len() };
            // Each item of an array comes after a comma, which the first must lose.
            let start = usize::from(opener == "[");
            out.write_all(std::mem::take(&mut opener).as_bytes()).map_err(Error::Output)?;
            out.write_all(&bytes[start..end]).map_err(Error::Output)?;
            Ok(if printed == limit { Break(()) } else { Continue(()) })
        };
        let (plan, mut pools) = (&query.plan, Pools::default());
        let outcome = self.in_fragments(printer.locality(query)).answer(
            &[query],
            printer.needs(query),
            |part, settings, emit| {
                let Some(fragment) =
                    part.segment.fragment.as_ref().filter(|_| plan.has_aggregates())
                else {
                    let run = (query, query.run(part, settings));
                    return print_part(part, settings, run, printer, &mut |chunk| {
                        emit(Printed::Chunk(chunk))
                    });
                };
                let last = fragment.is_last.then(|| (part.clone(), settings.clone()));
                _ = emit(Printed::Shares(Shares::of(part, plan, settings)?, last));
                Ok(())
            },
            |printed| match printed {
                None => out.flush().map(Continue).map_err(Error::Output),
                Some(Printed::Chunk(chunk)) => write(&mut out, chunk),
                Some(Printed::Shares(shares, last)) => {
                    pools.add(plan, shares)?;
                    let Some((part, settings)) = last else { return Ok(Continue(())) };
                    let (run, mut flow) = (
                        std::mem::take(&mut pools).finish(&part, plan, &settings),
                        Ok(Continue(())),
                    );
                    print_part(&part, &settings, (query, run), printer, &mut |chunk| {
                        flow = write(&mut out, chunk);
                        *flow.as_ref().unwrap_or(&Break(()))
                    })?;
                    flow
                }
            },
        );
        let close = |()| out.write_all((opener + &closer).as_bytes()).map_err(Error::Output);
        outcome.and_then(close).and(out.flush().map_err(Error::Output))?;
        Ok(printed)
    }
}
