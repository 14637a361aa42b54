//! Lowers JSONPath. A selector becomes a child step, or after `..` a descendant step.

use super::lower::Lowering;
use super::{
    Expr, Filter, JsonOperand, Op, Ordered, Predicate, Predicates, Start, Step, Test, Type,
    ValueTest,
};
use crate::eval::scalar::{JsonScalar, Value, flipped};
use crate::query::jsonpath::{Comparable, Logical, Path, Selector};
use crate::query::xpath::{Arithmetic, Axis, Comparison, Function};
use crate::query::{QueryError, Span, pattern};

type Result<T> = std::result::Result<T, QueryError>;

impl Lowering<'_> {
    pub fn jsonpath(&mut self, path: &Path) -> Result<Expr> {
        let ordered = self.ordered(path)?;
        Ok(self.json_expr(Op::Ordered(ordered), Type::NodeList))
    }

    fn json_expr(&self, op: Op, ty: Type) -> Expr {
        Expr::new(op, ty, self.whole_query())
    }

    fn ordered(&mut self, path: &Path) -> Result<Ordered> {
        let mut ordered =
            Ordered { from_root: !path.relative, steps: Vec::new(), segments: Vec::new() };
        for segment in &path.segments {
            let first = ordered.steps.len();
            for selector in &segment.selectors {
                ordered.steps.push(self.selector(selector, segment.descendant)?);
            }
            ordered.segments.push(first..ordered.steps.len());
        }
        Ok(ordered)
    }

    fn selector(&mut self, selector: &Selector, descendant: bool) -> Result<Step> {
        let mut predicates = Predicates::default();
        let test = match *selector {
            Selector::Name(ref key) => Test::Key(key[..].into()),
            Selector::Wildcard => Test::Any,
            Selector::Filter(ref logical) => {
                predicates.before.push(self.logical(logical)?);
                Test::Any
            }
            Selector::Index(index) => {
                predicates.positional.push(self.index(index));
                Test::Item
            }
            Selector::Slice { start, end, step } => {
                predicates.positional.push(Predicate::Slice { start, end, step });
                Test::Item
            }
        };
        let among_siblings = descendant && !predicates.positional.is_empty();
        let axis = if descendant { Axis::Descendant } else { Axis::Child };
        Ok(Step { among_siblings, ..self.step(axis, test, predicates) })
    }

    /// `[index + 1]`, or for a negative index `[last() + index + 1]`.
    fn index(&self, index: i64) -> Predicate {
        let mut position = Expr::constant(Value::Number((index + 1) as f64), self.whole_query());
        if index < 0 {
            let last = Box::new(self.json_expr(Op::Call(Function::Last, Vec::new()), Type::Number));
            position = self
                .json_expr(Op::Arithmetic(last, vec![(Arithmetic::Add, position)]), Type::Number);
        }
        Predicate::Positions(vec![(Comparison::Equal, position)])
    }

    /// The steps of a singular query. Of members with one key, it takes the first.
    fn singular(&mut self, path: &Path) -> Result<Vec<Step>> {
        let mut steps = self.ordered(path)?.steps;
        for step in steps.iter_mut().filter(|step| step.predicates.is_empty()) {
            step.predicates.positional.push(self.index(0));
        }
        Ok(steps)
    }

    fn logical(&mut self, logical: &Logical) -> Result<Filter> {
        let mark = self.loop_mark();
        let mut all =
            |parts: &[Logical]| parts.iter().map(|part| self.logical(part)).collect::<Result<_>>();
        let op = match logical {
            Logical::Or(parts) => return Ok(Filter::Or(all(parts)?)),
            Logical::And(parts) => return Ok(Filter::all(all(parts)?)),
            Logical::Not(inner) => return Ok(self.logical(inner)?.negated_if(true)),
            Logical::Exists(path) => match self.ordered(path)? {
                ordered if path.relative && ordered.steps.len() == ordered.segments.len() => {
                    return Ok(Filter::Reaches(ordered.steps, None));
                }
                ordered => Op::Call(
                    Function::Exists,
                    vec![self.json_expr(Op::Ordered(ordered), Type::NodeList)],
                ),
            },
            Logical::Compare(left, comparison, right) => {
                if let Some(filter) = self.literal_comparison(left, *comparison, right)? {
                    return Ok(filter);
                }
                Op::JsonCompare(*comparison, Box::new([self.operand(left)?, self.operand(right)?]))
            }
            Logical::Regex { whole, text, pattern, span } => match (text, pattern) {
                (Comparable::Singular(path), Comparable::String(pattern)) if path.relative => {
                    return self.literal_regex(path, pattern, *whole, *span);
                }
                _ => {
                    let operands = Box::new([self.operand(text)?, self.operand(pattern)?]);
                    Op::JsonRegex { whole: *whole, operands }
                }
            },
        };
        Ok(Filter::Each(self.loop_body(self.json_expr(op, Type::Boolean), mark)))
    }

    /// The set form of a comparison between a relative query and a literal.
    fn literal_comparison(
        &mut self,
        left: &Comparable,
        comparison: Comparison,
        right: &Comparable,
    ) -> Result<Option<Filter>> {
        let (path, comparison, literal) = match (left, literal(left), right, literal(right)) {
            (Comparable::Singular(path), _, _, Some(value)) if path.relative => {
                (path, comparison, value)
            }
            (_, Some(value), Comparable::Singular(path), _) if path.relative => {
                (path, flipped(comparison), value)
            }
            _ => return Ok(None),
        };
        let negated = comparison == Comparison::NotEqual;
        let test = ValueTest::Json(if negated { Comparison::Equal } else { comparison }, literal);
        Ok(Some(Filter::Reaches(self.singular(path)?, Some(test)).negated_if(negated)))
    }

    fn literal_regex(
        &mut self,
        path: &Path,
        pattern: &str,
        whole: bool,
        span: Span,
    ) -> Result<Filter> {
        let is_plain = !whole && !pattern.is_empty() && regex::escape(pattern) == pattern;
        let test = if is_plain {
            ValueTest::contains(pattern)
        } else {
            match pattern::i_regexp(pattern, whole).map_err(|cause| self.error(span, cause))? {
                Some(regex) => ValueTest::Matches(regex),
                // RFC 9535, 2.4.6: with what is no I-Regexp, the result is false.
                None => return Ok(Filter::Or(Vec::new())),
            }
        };
        Ok(Filter::Reaches(self.singular(path)?, Some(ValueTest::JsonString(Box::new(test)))))
    }

    fn operand(&mut self, comparable: &Comparable) -> Result<JsonOperand> {
        let (op, ty) = match comparable {
            Comparable::Singular(path) => {
                let start = if path.relative { Start::Context } else { Start::Root };
                return Ok(JsonOperand::Expr(Expr::path(
                    start,
                    self.singular(path)?,
                    self.whole_query(),
                )));
            }
            Comparable::Length(inner) => {
                (Op::JsonLength(Box::new(self.operand(inner)?)), Type::Any)
            }
            Comparable::Count(path) => {
                (Op::Call(Function::Count, vec![self.jsonpath(path)?]), Type::Number)
            }
            Comparable::Value(path) => (Op::JsonValue(Box::new(self.jsonpath(path)?)), Type::Any),
            other => {
                return Ok(JsonOperand::Literal(literal(other).expect("the rest are literals")));
            }
        };
        Ok(JsonOperand::Expr(self.json_expr(op, ty)))
    }
}

fn literal(comparable: &Comparable) -> Option<JsonScalar> {
    Some(match comparable {
        Comparable::Null => JsonScalar::Null,
        Comparable::Boolean(value) => JsonScalar::Boolean(*value),
        Comparable::Number(spelling) => JsonScalar::Number(spelling[..].into()),
        Comparable::String(text) => JsonScalar::String(text[..].into()),
        _ => return None,
    })
}
