//! Compiled regular expressions, kept with a plan so that each is compiled once.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use regex::Regex;

use super::failure::{Failure, Result, fault};
use super::library::Fault;
use crate::parallel::lock;
use crate::query::pattern::{self, PatternError};

/// Patterns that come from documents are kept up to this many.
const MOST_PATTERNS: usize = 256;

/// The function that a pattern is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Matches,
    Replace,
    Tokenize,
    /// JSONPath's `match`.
    JsonMatch,
    /// JSONPath's `search`.
    JsonSearch,
}

pub(crate) struct Pattern {
    pub regex: Regex,
    /// For `replace`, as [`Regex::replace_all`] takes it.
    replacement: String,
}

type Source = (Purpose, Vec<String>);

#[derive(Default)]
pub(crate) struct Patterns(Mutex<HashMap<Source, Arc<Pattern>>>);

impl From<PatternError> for Failure {
    fn from(PatternError { code, message }: PatternError) -> Failure {
        Fault { code, message }.into()
    }
}

impl Patterns {
    /// From a call's arguments after the text.
    pub fn get(&self, purpose: Purpose, arguments: &[&str], strict: bool) -> Result<Arc<Pattern>> {
        let source = (purpose, arguments.iter().map(|&text| text.to_owned()).collect());
        if let Some(pattern) = lock(&self.0).get(&source) {
            return Ok(pattern.clone());
        }
        let pattern = Arc::new(Pattern::compile(purpose, arguments, strict)?);
        let mut patterns = lock(&self.0);
        if patterns.len() == MOST_PATTERNS {
            patterns.clear();
        }
        patterns.insert(source, pattern.clone());
        Ok(pattern)
    }
}

impl Pattern {
    fn compile(purpose: Purpose, arguments: &[&str], strict: bool) -> Result<Pattern> {
        let mut replacement = String::new();
        if let Purpose::JsonMatch | Purpose::JsonSearch = purpose {
            let regex = pattern::i_regexp(arguments[0], purpose == Purpose::JsonMatch);
            // RFC 9535, 2.4.6: with what is no I-Regexp, the result is false.
            let never = || Regex::new(r"[^\s\S]").expect("it is a pattern");
            let regex = regex.or_else(|cause| fault("", cause))?.unwrap_or_else(never);
            return Ok(Pattern { regex, replacement });
        }
        let flags =
            arguments.get(1 + usize::from(purpose == Purpose::Replace)).copied().unwrap_or("");
        let regex = pattern::xpath_regex(arguments[0], flags, strict)?;
        if purpose != Purpose::Matches && regex.is_match("") {
            let name = if purpose == Purpose::Replace { "replace" } else { "tokenize" };
            return fault(
                "FORX0003",
                format!("the pattern of {name}() must not match the empty string"),
            );
        }
        if purpose == Purpose::Replace {
            replacement = match flags.contains('q') {
                true => arguments[1].replace('$', "$$"),
                false => pattern::xpath_replacement(arguments[1], &regex)?,
            };
        }
        Ok(Pattern { regex, replacement })
    }

    /// `None` as soon as the text has grown by more than `room` bytes.
    pub fn replace<'t>(&self, text: &'t str, room: usize) -> Option<Cow<'t, str>> {
        if (text.len() + 1).saturating_mul(self.replacement.len()) <= room {
            return Some(self.regex.replace_all(text, &self.replacement));
        }
        let (mut replaced, mut done) = (String::new(), 0);
        for groups in self.regex.captures_iter(text) {
            let found = groups.get_match();
            replaced.push_str(&text[done..found.start()]);
            done = found.end();
            // Groups are written `${1}`, so no piece has more than one.
            for piece in self.replacement.split_inclusive('}') {
                groups.expand(piece, &mut replaced);
                (replaced.len().saturating_sub(done) <= room).then_some(())?;
            }
        }
        Some((replaced + &text[done..]).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replacement_may_add_just_as_much_as_there_is_room_for() {
        let pattern =
            Pattern::compile(Purpose::Replace, &["(b)c", "{$1}\\$$0"], false).ok().unwrap();
        for room in [8, 9, 999] {
            assert_eq!(pattern.replace("abc-bcd", room).as_deref(), Some("a{b}$bc-{b}$bcd"));
        }
        assert_eq!(pattern.replace("abc-bcd", 7), None);
    }
}
