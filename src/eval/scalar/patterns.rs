//! `matches`, `replace` and `tokenize`.

use std::borrow::Cow;

use super::strings::{MOST_ADDED, too_long};
use super::{Context, Item, Value};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Pattern, RegexCall};
use crate::query::pattern;
use crate::query::xpath::Function;

/// Patterns that come from a document are kept compiled, up to this many.
pub(super) const MOST_PATTERNS: usize = 64;

impl Pattern {
    /// From a call's arguments after the text. The error is a one-line cause.
    pub fn compile(function: Function, arguments: &[&str]) -> Result<Pattern, String> {
        let is_replace = function == Function::Replace;
        let flags = arguments.get(1 + usize::from(is_replace)).copied().unwrap_or("");
        let regex = pattern::xpath_regex(arguments[0], flags)?;
        if function != Function::Matches && regex.is_match("") {
            return Err(format!(
                "the pattern of {}() must not match the empty string",
                function.name()
            ));
        }
        let replacement = match is_replace {
            true if flags.contains('q') => arguments[1].replace('$', "$$"),
            true => pattern::xpath_replacement(arguments[1], &regex)?,
            false => String::new(),
        };
        Ok(Pattern { regex, replacement })
    }

    /// `None` if the result is too long.
    fn apply(&self, function: Function, text: &str) -> Option<Value> {
        Some(match function {
            Function::Matches => Value::Boolean(self.regex.is_match(text)),
            Function::Replace => self.replace(text, MOST_ADDED)?[..].into(),
            _ => self
                .regex
                .split(text)
                .filter(|_| !text.is_empty())
                .map(|token| Item::String(token.into()))
                .collect(),
        })
    }

    /// `None` as soon as the text has grown by more than `room` bytes.
    fn replace<'t>(&self, text: &'t str, room: usize) -> Option<Cow<'t, str>> {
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

impl Evaluator<'_> {
    pub(super) fn regex_call(&mut self, call: &RegexCall, context: &Context) -> Result<Value> {
        let text = self.string(&call.arguments[0], context)?;
        let plan = self.plan;
        let apply = |pattern: &Pattern| {
            let value = pattern.apply(call.function, &text);
            value.ok_or_else(|| plan.error(call.arguments[0].span, too_long(call.function)))
        };
        if let Some(pattern) = &call.compiled {
            return apply(pattern);
        }
        let rest = call.arguments[1..].iter().map(|argument| self.string(argument, context));
        let key = (call.function.name(), rest.collect::<Result<Vec<_>>>()?);
        let patterns = &mut self.state.remembered.patterns;
        if !patterns.contains_key(&key) {
            let compiled = Pattern::compile(
                call.function,
                &key.1.iter().map(|text| &**text).collect::<Vec<_>>(),
            );
            if patterns.len() == MOST_PATTERNS {
                patterns.clear();
            }
            patterns.insert(
                key.clone(),
                compiled.map_err(|cause| self.plan.error(call.arguments[1].span, cause))?,
            );
        }
        apply(&patterns[&key])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replacement_may_add_just_as_much_as_there_is_room_for() {
        let pattern = Pattern::compile(Function::Replace, &["(b)c", "{$1}\\$$0"]).unwrap();
        for room in [8, 9, 999] {
            assert_eq!(pattern.replace("abc-bcd", room).as_deref(), Some("a{b}$bc-{b}$bcd"));
        }
        assert_eq!(pattern.replace("abc-bcd", 7), None);
    }
}
