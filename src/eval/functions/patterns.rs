//! `matches`, `replace` and `tokenize`.

use std::sync::Arc;

use super::call::{Call, Row};
use super::function::Param::Text;
use super::function::{Function, function, returns};
use super::strings::{MOST_ADDED, too_long, words};
use crate::eval::failure::Result;
use crate::eval::matcher::Condition;
use crate::eval::pattern::{Pattern, Purpose};
use crate::eval::value::ValueRef;

pub(super) static FUNCTIONS: &[Function] = &[
    function("matches", &[Text, Text, Text], returns::boolean, |call| {
        let mut patterns = Compiler::new(call, Purpose::Matches);
        call.try_booleans(|row| Ok(patterns.of(row)?.regex.is_match(row.text(0))))
    })
    .optional(1)
    .with_pattern(Purpose::Matches)
    .scanning(|call| {
        let mut patterns = Compiler::new(call, Purpose::Matches);
        let pattern = call.each().next().map(|row| patterns.of(row).cloned()).transpose()?;
        Ok(pattern.map(|pattern| (Condition::Matches(pattern), None)))
    }),
    function("replace", &[Text, Text, Text, Text], returns::text, |call| {
        let mut patterns = Compiler::new(call, Purpose::Replace);
        call.texts(|row, out| match patterns.of(row)?.replace(row.text(0), MOST_ADDED) {
            Some(replaced) => {
                out.push_str(&replaced);
                Ok(())
            }
            None => too_long("replace"),
        })
    })
    .optional(1)
    .with_pattern(Purpose::Replace),
    function("tokenize", &[Text, Text, Text], returns::texts, |call| {
        let mut patterns = Compiler::new(call, Purpose::Tokenize);
        call.build(|row, out| {
            let (text, push) = (row.text(0), |token| out.push(ValueRef::String(token)));
            match row.has(1) {
                true => {
                    patterns.of(row)?.regex.split(text).filter(|_| !text.is_empty()).for_each(push)
                }
                false => words(text).for_each(push),
            }
            Ok(())
        })
    })
    .optional(2)
    .with_pattern(Purpose::Tokenize),
];

/// Finds each row's pattern, at no cost if it is that of the row before.
pub(super) struct Compiler<'a> {
    call: &'a Call<'a>,
    purpose: Purpose,
    is_constant: bool,
    latest: Option<(Vec<&'a str>, Arc<Pattern>)>,
}

impl<'a> Compiler<'a> {
    pub fn new(call: &'a Call<'a>, purpose: Purpose) -> Compiler<'a> {
        let is_constant = call.args[1..].iter().all(|arg| arg.is_constant());
        Compiler { call, purpose, is_constant, latest: None }
    }

    fn of(&mut self, row: Row<'a>) -> Result<&Arc<Pattern>> {
        self.get((1..self.call.args.len()).map(|arg| row.text(arg)))
    }

    pub fn get(&mut self, source: impl Iterator<Item = &'a str> + Clone) -> Result<&Arc<Pattern>> {
        let is_known = |latest: &(Vec<&str>, _)| {
            self.is_constant || source.clone().eq(latest.0.iter().copied())
        };
        let latest = match self.latest.take().filter(is_known) {
            Some(latest) => latest,
            None => {
                let (source, options) = (Vec::from_iter(source), self.call.env.options);
                let pattern = options.patterns.get(self.purpose, &source, options.strict)?;
                (source, pattern)
            }
        };
        Ok(&self.latest.insert(latest).1)
    }
}
