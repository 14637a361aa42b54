//! A value test, made ready to run on bytes, on any thread.

use std::cmp::Ordering;
use std::sync::Arc;

use memchr::memmem::Finder;
use regex::Regex;

use crate::eval::evaluator::{Evaluator, State};
use crate::eval::plan::{Expr, ValueTest};
use crate::eval::scalar::{
    Atom, Comparand, Context, Item, JsonScalar, as_text, compare_numerals, holds,
};
use crate::index::{NodeRef, TextTest};
use crate::query::xpath::Comparison;
use crate::succinct::NodeId;

pub(crate) enum Matcher<'p> {
    Compare(Arc<Comparand>),
    NotEmpty,
    Equals(Box<Finder<'static>>),
    Contains(&'p Finder<'static>),
    StartsWith(&'p Finder<'static>),
    Matches(&'p Regex),
    Expr(&'p Expr),
    /// For values of the literal's type.
    Json(Comparison, &'p JsonScalar),
}

impl<'p> Matcher<'p> {
    pub fn comparing(comparand: Arc<Comparand>) -> Matcher<'p> {
        comparand.sole_string().and_then(Matcher::equals).unwrap_or(Matcher::Compare(comparand))
    }

    fn equals(text: &str) -> Option<Matcher<'p>> {
        (!text.is_empty()).then(|| Matcher::Equals(Box::new(Finder::new(text).into_owned())))
    }

    /// `None` for an XPath comparison, whose operand must be evaluated first.
    pub fn of(test: &'p ValueTest) -> Option<Matcher<'p>> {
        Some(match test {
            ValueTest::Compare(..) => return None,
            ValueTest::Contains(finder) => Matcher::Contains(finder),
            ValueTest::StartsWith(finder) => Matcher::StartsWith(finder),
            ValueTest::Matches(regex) => Matcher::Matches(regex),
            ValueTest::Expr(expr) => Matcher::Expr(expr),
            ValueTest::JsonString(test) => Matcher::of(test)?,
            ValueTest::Json(Comparison::Equal, JsonScalar::String(text)) if !text.is_empty() => {
                Matcher::equals(text)?
            }
            ValueTest::Json(comparison, literal) => Matcher::Json(*comparison, literal),
        })
    }
}

/// A matcher, and an evaluator of its own for one that is an expression.
pub(super) struct Tester<'a> {
    matcher: &'a Matcher<'a>,
    evaluator: Evaluator<'a>,
}

impl<'a> Tester<'a> {
    pub fn new(matcher: &'a Matcher<'a>, outer: &Evaluator<'a>) -> Tester<'a> {
        let (part, plan, settings) = (outer.part, outer.plan, outer.settings);
        Tester { matcher, evaluator: Evaluator::new(part, plan, settings, State::default()) }
    }
}

impl TextTest for Tester<'_> {
    #[inline]
    fn passes(&mut self, value: &[u8]) -> bool {
        match self.matcher {
            Matcher::NotEmpty => !value.is_empty(),
            Matcher::Equals(finder) => value == finder.needle(),
            Matcher::Contains(finder) => finder.find(value).is_some(),
            Matcher::StartsWith(finder) => value.starts_with(finder.needle()),
            Matcher::Compare(comparand) => comparand.holds_for(Atom::Text(value)),
            Matcher::Matches(regex) => regex.is_match(as_text(value)),
            Matcher::Json(comparison, literal) => {
                let order = match literal {
                    JsonScalar::String(text) => Some(value.cmp(text.as_bytes())),
                    JsonScalar::Number(spelling) => compare_numerals(as_text(value), spelling),
                    JsonScalar::Boolean(literal) => {
                        ((value == b"true") == *literal).then_some(Ordering::Equal)
                    }
                    JsonScalar::Null => Some(Ordering::Equal),
                };
                holds(*comparison, order)
            }
            Matcher::Expr(expr) => {
                let context = Context {
                    item: Item::String(as_text(value).into()),
                    ..Context::at(NodeRef::tree(NodeId(0)))
                };
                // It has only constants and functions that cannot fail.
                self.evaluator.boolean(expr, &context).unwrap_or(false)
            }
        }
    }

    fn needle(&self) -> Option<&Finder<'static>> {
        match self.matcher {
            Matcher::Equals(finder) => Some(finder),
            Matcher::Contains(finder) | Matcher::StartsWith(finder) => Some(finder),
            _ => None,
        }
    }
}
