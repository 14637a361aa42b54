//! Completion of the names that can stand where the cursor is.
//!
//! The path that is being typed is run with `*` for its last name, from the nodes that enclosing
//! predicates test. Where that is no query or takes too long, every name is offered.

use std::cell::OnceCell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use clap::CommandFactory;
use twigq::{Cancel, Collection, Query, QueryBuilder};

use super::line::{self, Line};

/// The editor takes no key while it waits for names.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Names {
    collection: Collection,
    builder: QueryBuilder,
    /// Gathered when first needed, so that the shell starts at once.
    all: OnceCell<Vec<String>>,
}

impl Names {
    pub fn new(collection: &Collection, builder: &QueryBuilder) -> Names {
        Names { collection: collection.clone(), builder: builder.clone(), all: OnceCell::new() }
    }

    /// Where the last word of `line` starts, and what it could become, in byte order.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let (word, candidates) = match line.strip_prefix(':') {
            None => self.in_query("", line),
            Some(command) => match command.split_once(char::is_whitespace) {
                None => {
                    let commands = Line::command();
                    (line, commands.get_subcommands().map(|it| format!(":{it}")).collect())
                }
                Some((command, rest)) => self.in_arguments(command, rest),
            },
        };
        let mut fitting = Vec::from_iter(candidates.into_iter().filter(|it| it.starts_with(word)));
        fitting.sort_unstable();
        fitting.dedup();
        (line.len() - word.len(), fitting)
    }

    /// The word being typed after a command, and what may stand there.
    fn in_arguments<'a>(&self, command: &str, rest: &'a str) -> (&'a str, Vec<String>) {
        match (command, &line::split(rest)[..]) {
            (
                "count" | "table" | "schema" | "export" | "explain",
                [query] | [.., "--rows", query],
            ) => self.in_query("", query),
            (_, [rows, .., "-c" | "--column" | "--by", query]) if !query.is_empty() => {
                self.in_query(line::unquote(rows.trim()), query)
            }
            _ => ("", Vec::new()),
        }
    }

    /// The same for a query whose context is the nodes of the query `rows`, if that is given.
    fn in_query<'a>(&self, rows: &str, query: &'a str) -> (&'a str, Vec<String>) {
        let is_jsonpath = query.contains("$.") || query.contains("$[");
        let in_word =
            |c: char| c.is_alphanumeric() || c == '_' || !is_jsonpath && "-.:@".contains(c);
        let word = &query[query.trim_end_matches(in_word).len()..];
        let word = word.rsplit("::").next().unwrap_or(word);
        let Some(path) = path_so_far(rows, &query[..query.len() - word.len()]) else {
            return (word, Vec::new());
        };
        let mut names = self.after(&path, !is_jsonpath).unwrap_or_else(|| self.all().to_vec());
        names.retain(|name| !name.is_empty() && name.chars().all(in_word));
        (word, names)
    }

    /// The names that `path` reaches if one more is added to it.
    fn after(&self, path: &str, with_attributes: bool) -> Option<Vec<String>> {
        if matches!(path, "//" | "$..") {
            return None;
        }
        let (cancel, name) = (Cancel::new(), Query::new("name()").ok()?);
        let collection = self.collection.cancel_with(&cancel);
        let signs: &[&str] =
            if with_attributes && !path.ends_with("::") { &["", "@"] } else { &[""] };
        thread::scope(|scope| {
            let (_working, done) = mpsc::channel::<()>();
            scope.spawn(move || {
                if done.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    cancel.cancel();
                }
            });
            let mut names = Vec::new();
            for sign in signs {
                let nodes = self.builder.build(&format!("{path}{sign}*")).ok()?;
                let counts = collection.inputs().count_by(&nodes, &name).ok()?;
                names.extend(counts.into_iter().map(|(name, _)| format!("{sign}{name}")));
            }
            Some(names)
        })
    }

    fn all(&self) -> &[String] {
        self.all.get_or_init(|| {
            // A damaged index is reported by the first query that meets the damage.
            let tags = self.collection.inputs().tags(true).unwrap_or_default();
            tags.into_iter().map(|(name, _)| name).collect()
        })
    }
}

/// The unfinished path that `text` ends with, as a path from the document. There is none in a string.
fn path_so_far(rows: &str, text: &str) -> Option<String> {
    // For the innermost bracket, and for those around it: the context, and where its last path starts.
    let (mut inner, mut outer, mut quote) = ((rows.to_owned(), 0), Vec::new(), None);
    for (at, c) in text.char_indices() {
        let (context, path) = (&inner.0, &text[inner.1..at]);
        match (quote, c) {
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '[' | '(' | '{') => {
                // The arguments of `a/f(` have `a` as their context.
                let steps = if c == '[' { path } else { &path[..path.rfind('/').unwrap_or(0)] };
                let context = if steps.is_empty() { context.clone() } else { join(context, steps) };
                outer.push(std::mem::replace(&mut inner, (context, at + 1)));
            }
            (None, ']' | ')' | '}') => inner = outer.pop()?,
            _ if c.is_whitespace() || ",=<>!|+&?".contains(c) => inner.1 = at + c.len_utf8(),
            _ => {}
        }
    }
    quote.is_none().then(|| join(&inner.0, &text[inner.1..]))
}

fn join(context: &str, path: &str) -> String {
    match path.strip_prefix('@') {
        // A JSONPath filter tests the children of what precedes it.
        Some(rest) if context.starts_with('$') => format!("{context}[*]{rest}"),
        _ if context.is_empty() || path.starts_with(['/', '$']) => path.to_owned(),
        _ => format!("{}/{path}", context.strip_suffix('/').unwrap_or(context)),
    }
}

#[cfg(test)]
mod tests {
    use twigq::Inputs;

    use super::*;

    #[test]
    fn only_names_that_can_stand_there_are_offered() {
        let xml =
            "<r><book id='1' lent='y'><title/><by><born/></by></book><book><dc:type/></book></r>";
        let json = r#"{"shelf": [{"tag": {"top": 1}, "t t": 2}]}"#;
        let collection = Inputs::new().bytes("a", xml).bytes("b", json).load().unwrap();
        let names = Names::new(&collection, &Query::builder());
        for (before, word, expected) in [
            ("", "", "r shelf"),
            ("//", "bo", "book born"),
            ("//book/", "", "@id @lent by dc:type title"),
            ("//book[not(@lent)]/", "", "dc:type"),
            ("//book[@id = ']' or count(by/", "", "born"),
            ("//book[", "@l", "@lent"),
            ("//book[/", "", "r shelf"),
            ("//by/concat(", "b", "born"),
            ("//born/ancestor::", "b", "book by"),
            ("$unknown/", "t", "tag title top"),
            ("//book[title = '", "t", ""),
            ("$.shelf[0].", "t", "tag"),
            ("$.shelf[?@.tag.", "", "top"),
            (":count /r/", "", "book"),
            (":count //book --by ", "@", "@id @lent"),
            (":table //book -c title -c n=by/", "b", "born"),
            (":table / -c ", "s", "shelf"),
            (":table //book -o ", "", ""),
            ("", ":ex", ":explain :export"),
        ] {
            let (start, found) = names.complete(&format!("{before}{word}"));
            assert_eq!((start, &*found.join(" ")), (before.len(), expected), "{before}{word}");
        }
    }
}
