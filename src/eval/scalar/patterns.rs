//! `matches`, `replace` and `tokenize`.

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

    fn apply(&self, function: Function, text: &str) -> Value {
        match function {
            Function::Matches => Value::Boolean(self.regex.is_match(text)),
            Function::Replace => self.regex.replace_all(text, &self.replacement)[..].into(),
            _ => self
                .regex
                .split(text)
                .filter(|_| !text.is_empty())
                .map(|token| Item::String(token.into()))
                .collect(),
        }
    }
}

impl Evaluator<'_> {
    pub(super) fn regex_call(&mut self, call: &RegexCall, context: &Context) -> Result<Value> {
        let text = self.string(&call.arguments[0], context)?;
        if let Some(pattern) = &call.compiled {
            return Ok(pattern.apply(call.function, &text));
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
        Ok(patterns[&key].apply(call.function, &text))
    }
}
