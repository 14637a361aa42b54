//! Lowers XPath: binds variables and prefixes, checks types, and joins steps that are one.

use super::lower::Lowering;
use super::{Expr, NameTest, Op, Pattern, Predicates, RegexCall, Space, Start, Step, Test, Type};
use crate::eval::scalar::Value;
use crate::index::XML_NAMESPACE;
use crate::query::xpath::{self as ast, Axis, Comparison, ExprKind, Function, NodeTest};
use crate::query::{QueryError, Span, nearest};

type Result<T> = std::result::Result<T, QueryError>;

impl Lowering<'_> {
    pub fn xpath(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let span = expr.span;
        let (op, ty) = match &expr.kind {
            ExprKind::Number(number) => return Ok(Expr::constant(Value::Number(*number), span)),
            ExprKind::Literal(text) => {
                return Ok(Expr::constant(Value::String(text[..].into()), span));
            }
            ExprKind::Variable(name) => return self.variable(name, span),
            ExprKind::Call(function, arguments) => return self.call(*function, arguments, span),
            ExprKind::Path(start, steps) => return self.path(start, steps, span),
            ExprKind::Filter(base, predicates) => return self.filtered(base, predicates, span),
            ExprKind::Or(all) => (Op::Or(self.all(all)?), Type::Boolean),
            ExprKind::And(all) => (Op::And(self.all(all)?), Type::Boolean),
            ExprKind::Compare(first, rest) => {
                (Op::Compare(Box::new(self.xpath(first)?), self.chain(rest)?), Type::Boolean)
            }
            ExprKind::Arithmetic(first, rest) => {
                (Op::Arithmetic(Box::new(self.xpath(first)?), self.chain(rest)?), Type::Number)
            }
            ExprKind::Negate(operand) => match self.xpath(operand)? {
                Expr { op: Op::Constant(Value::Number(number)), .. } => {
                    return Ok(Expr::constant(Value::Number(-number), span));
                }
                operand => (Op::Negate(Box::new(operand)), Type::Number),
            },
            ExprKind::Union(all) => {
                let all = all.iter().map(|operand| self.nodes(operand, "`|`"));
                (Op::Union(all.collect::<Result<_>>()?), Type::Nodes)
            }
            ExprKind::Sequence(all) => {
                let all = self.all(all)?;
                let ty = all.iter().fold(Type::NodeList, |ty, item| common_type(ty, item.ty));
                (Op::Sequence(all), ty)
            }
            ExprKind::If { condition, then, otherwise } => {
                let parts = vec![self.xpath(condition)?, self.xpath(then)?, self.xpath(otherwise)?];
                let ty = common_type(parts[1].ty, parts[2].ty);
                (Op::If(parts), ty)
            }
            ExprKind::Map(nodes, call) => {
                let nodes = self.nodes(nodes, "`/`")?;
                let (call, mark) = self.in_context(true, call)?;
                let ty = if call.ty == Type::Nodes { Type::Nodes } else { Type::Any };
                (Op::Map(Box::new(nodes), Box::new(self.loop_body(call, mark))), ty)
            }
        };
        Ok(Expr::new(op, ty, span))
    }

    fn all(&mut self, exprs: &[ast::Expr]) -> Result<Vec<Expr>> {
        exprs.iter().map(|expr| self.xpath(expr)).collect()
    }

    fn chain<O: Copy>(&mut self, rest: &[(O, ast::Expr)]) -> Result<Vec<(O, Expr)>> {
        rest.iter().map(|(operator, expr)| Ok((*operator, self.xpath(expr)?))).collect()
    }

    /// Lowers what has a context of its own; also gives its [`loop_mark`](Self::loop_mark).
    fn in_context(&mut self, is_node: bool, expr: &ast::Expr) -> Result<(Expr, usize)> {
        let (mark, outer) =
            (self.loop_mark(), std::mem::replace(&mut self.context_is_node, is_node));
        let lowered = self.xpath(expr);
        self.context_is_node = outer;
        Ok((lowered?, mark))
    }

    /// Lowers an operand of `user`, which takes nodes.
    fn nodes(&mut self, expr: &ast::Expr, user: &str) -> Result<Expr> {
        let expr = self.xpath(expr)?;
        self.require_nodes(&expr, user)?;
        Ok(expr)
    }

    fn require_nodes(&self, expr: &Expr, user: &str) -> Result<()> {
        let found = match expr.ty {
            Type::Number => "a number",
            Type::String => "a string",
            Type::Boolean => "a boolean",
            Type::Nodes | Type::NodeList | Type::Any => return Ok(()),
        };
        Err(self.error(expr.span, format!("{user} needs nodes, but this is {found}")))
    }

    fn variable(&self, name: &str, span: Span) -> Result<Expr> {
        let variables = &self.bindings.variables;
        let Some((_, items)) = variables.iter().rfind(|(bound, _)| bound == name) else {
            let remedy = match nearest(name, variables.iter().map(|(bound, _)| bound.as_str())) {
                Some(bound) => format!("did you mean `${bound}`?"),
                None => format!("bind it with --var {name}=VALUE"),
            };
            return Err(self.error(span, format!("the variable `${name}` is not bound; {remedy}")));
        };
        let value =
            if let [item] = &items[..] { item.clone().into() } else { Value::List(items.clone()) };
        Ok(Expr::constant(value, span))
    }

    fn context(&self, span: Span) -> Expr {
        if self.context_is_node {
            Expr::path(Start::Context, Vec::new(), span)
        } else {
            Expr::new(Op::Item, Type::Any, span)
        }
    }

    fn call(&mut self, function: Function, arguments: &[ast::Expr], span: Span) -> Result<Expr> {
        use Function::*;
        let mut arguments = self.all(arguments)?;
        let takes_node = matches!(function, Name | LocalName | NamespaceUri | JsonType);
        let takes_text = matches!(function, String | StringLength | NormalizeSpace | Number);
        if arguments.is_empty() && (takes_node || takes_text) {
            arguments.push(self.context(span));
        }
        if takes_node || self.bindings.strict && matches!(function, Count | Sum) {
            self.require_nodes(&arguments[0], &format!("{}()", function.name()))?;
        }
        let op = match function {
            Lang => return Ok(self.lang(arguments.remove(0), span)),
            Matches | Replace | Tokenize => {
                let constants: Option<Vec<&str>> =
                    arguments[1..].iter().map(Expr::as_string).collect();
                let compiled =
                    constants.map(|texts| Pattern::compile(function, &texts)).transpose();
                let compiled = compiled.map_err(|cause| self.error(arguments[1].span, cause))?;
                Op::Regex(RegexCall { function, arguments, compiled })
            }
            _ => Op::Call(function, arguments),
        };
        Ok(Expr::new(op, result_type(function), span))
    }

    /// `lang(wanted)` finds the nearest `xml:lang` as a path, so that it too can work on a set.
    fn lang(&mut self, wanted: Expr, span: Span) -> Expr {
        let declared = self.nearest_language(span);
        let matches = Op::Call(Function::Lang, vec![self.nearest_language(span), wanted]);
        Expr::new(
            Op::And(vec![declared, Expr::new(matches, Type::Boolean, span)]),
            Type::Boolean,
            span,
        )
    }

    /// `ancestor-or-self::*[@xml:lang][1]/@xml:lang`
    fn nearest_language(&mut self, span: Span) -> Expr {
        let mut attribute = || {
            let space = Space::Uri(XML_NAMESPACE.uri.into());
            let name = NameTest { local: Some("lang".into()), space, written: "xml:lang".into() };
            self.step(Axis::Attribute, Test::Name(name), Predicates::default())
        };
        let (tested, taken) = (attribute(), attribute());
        let mark = self.loop_mark();
        let has_one = (Expr::path(Start::Context, vec![tested], span), mark);
        let predicates =
            self.predicates(vec![has_one, (Expr::constant(Value::Number(1.0), span), mark)]);
        let holder = self.step(Axis::AncestorOrSelf, Test::Any, predicates);
        Expr::path(self.context_start(span), vec![holder, taken], span)
    }

    fn context_start(&self, span: Span) -> Start {
        if self.context_is_node {
            Start::Context
        } else {
            Start::Expr(Box::new(self.context(span)))
        }
    }

    fn filtered(&mut self, base: &ast::Expr, predicates: &[ast::Expr], span: Span) -> Result<Expr> {
        let mut base = self.xpath(base)?;
        if self.bindings.strict {
            self.require_nodes(&base, "a predicate")?;
        }
        let has_nodes = matches!(base.ty, Type::Nodes | Type::NodeList);
        let lowered = predicates.iter().map(|predicate| self.in_context(has_nodes, predicate));
        let lowered = lowered.collect::<Result<Vec<_>>>()?;
        if base.ty != Type::Nodes {
            let bodies =
                lowered.into_iter().map(|(body, mark)| self.loop_body(body, mark)).collect();
            let ty = common_type(base.ty, Type::NodeList);
            return Ok(Expr::new(Op::Sift(Box::new(base), bodies), ty, span));
        }
        let predicates = self.predicates(lowered);
        if !predicates.positional.is_empty() {
            return Ok(Expr::new(Op::Pick(Box::new(base), predicates), Type::Nodes, span));
        }
        let step = self.step(Axis::Itself, Test::Node, predicates);
        if let Op::Path(path) = &mut base.op {
            path.steps.push(step);
            return Ok(Expr { span, ..base });
        }
        Ok(Expr::path(Start::Expr(Box::new(base)), vec![step], span))
    }

    fn path(&mut self, start: &ast::Start, steps: &[ast::Step], span: Span) -> Result<Expr> {
        let mut lowered: Vec<Step> = Vec::with_capacity(steps.len());
        for step in steps {
            let step = self.xpath_step(step)?;
            push_step(&mut lowered, step);
        }
        let start = match start {
            ast::Start::Root => Start::Root,
            ast::Start::Context if lowered.is_empty() => return Ok(self.context(span)),
            ast::Start::Context => self.context_start(span),
            ast::Start::Expr(base) => Start::Expr(Box::new(self.nodes(base, "`/`")?)),
        };
        Ok(Expr::path(start, lowered, span))
    }

    fn xpath_step(&mut self, step: &ast::Step) -> Result<Step> {
        let mut test = self.test(&step.test, step.span)?;
        let lowered = step.predicates.iter().map(|predicate| self.in_context(true, predicate));
        let mut lowered = lowered.collect::<Result<Vec<_>>>()?;
        if test == Test::Any
            && step.axis != Axis::Namespace
            && let Some(name) = lowered.first().and_then(|(first, _)| name_comparison(first))
        {
            test = Test::Name(name);
            lowered.remove(0);
        }
        let predicates = self.predicates(lowered);
        Ok(self.step(step.axis, test, predicates))
    }

    fn test(&self, test: &NodeTest, span: Span) -> Result<Test> {
        let (prefix, local) = match test {
            NodeTest::Node => return Ok(Test::Node),
            NodeTest::Text => return Ok(Test::Text),
            NodeTest::Comment => return Ok(Test::Comment),
            NodeTest::Instruction(target) => {
                return Ok(Test::Instruction(target.as_deref().map(Box::from)));
            }
            NodeTest::Any => return Ok(Test::Any),
            NodeTest::Local(local) => return Ok(Test::Name(NameTest::any_space(local))),
            NodeTest::Prefix(prefix) => (prefix.as_str(), None),
            NodeTest::Name { prefix, local } => {
                (prefix.as_deref().unwrap_or(""), Some(local.as_str()))
            }
        };
        let bound = self.bindings.namespaces.iter().rfind(|(bound, _)| bound == prefix);
        let space = match bound {
            Some((_, uri)) if !prefix.is_empty() => Space::Uri(uri[..].into()),
            _ if prefix == XML_NAMESPACE.prefix => Space::Uri(XML_NAMESPACE.uri.into()),
            _ if !self.bindings.strict => Space::Prefix(prefix.into()),
            _ if prefix.is_empty() => Space::Uri("".into()),
            _ => {
                let message =
                    format!("the prefix `{prefix}` is not bound; bind it with -N {prefix}=URI");
                return Err(self.error(span, message));
            }
        };
        let name = local.unwrap_or("*");
        let written =
            if prefix.is_empty() { name.into() } else { format!("{prefix}:{name}").into() };
        Ok(Test::Name(NameTest { local: local.map(Box::from), space, written }))
    }
}

impl NameTest {
    fn any_space(local: &str) -> NameTest {
        NameTest { local: Some(local.into()), space: Space::Any, written: local.into() }
    }
}

/// The name test that `name() = '…'` or `local-name() = '…'` amounts to.
fn name_comparison(predicate: &Expr) -> Option<NameTest> {
    let Op::Compare(call, rest) = &predicate.op else { return None };
    let ([(Comparison::Equal, name)], Op::Call(function, arguments)) = (&rest[..], &call.op) else {
        return None;
    };
    arguments.first()?.as_relative().filter(|steps| steps.is_empty())?;
    let written = name.as_string().filter(|name| !name.is_empty() && !name.starts_with(':'))?;
    match function {
        Function::LocalName => Some(NameTest::any_space(written)),
        Function::Name => {
            let (prefix, local) = written.split_once(':').unwrap_or(("", written));
            let space = Space::Prefix(prefix.into());
            Some(NameTest { local: Some(local.into()), space, written: written.into() })
        }
        _ => None,
    }
}

/// Appends a step, unless it is `.`; one after `//` takes its place where that means the same.
fn push_step(steps: &mut Vec<Step>, mut step: Step) {
    let is_plain = |step: &Step, axis| {
        step.axis == axis && step.test == Test::Node && step.predicates.is_empty()
    };
    if is_plain(&step, Axis::Itself) {
        return;
    }
    if let Some(previous) = steps.last_mut().filter(|last| is_plain(last, Axis::DescendantOrSelf)) {
        let is_positional = !step.predicates.positional.is_empty();
        match step.axis {
            Axis::Child | Axis::Descendant if step.axis == Axis::Child || !is_positional => {
                (step.axis, step.among_siblings) = (Axis::Descendant, is_positional);
                steps.pop();
            }
            Axis::Descendant | Axis::Attribute | Axis::Namespace => previous.test = Test::TreeNode,
            _ => {}
        }
    }
    step.follows = steps.last().map(|previous| previous.id);
    steps.push(step);
}

fn common_type(a: Type, b: Type) -> Type {
    match (a, b) {
        _ if a == b => a,
        (Type::Nodes | Type::NodeList, Type::Nodes | Type::NodeList) => Type::NodeList,
        _ => Type::Any,
    }
}

fn result_type(function: Function) -> Type {
    use Function::*;
    match function {
        Id => Type::Nodes,
        Last | Position | Count | StringLength | Number | Sum | Floor | Ceiling | Round | Abs
        | Record => Type::Number,
        StartsWith | Contains | EndsWith | Boolean | Not | True | False | Lang | Matches
        | Exists | Empty => Type::Boolean,
        LocalName | NamespaceUri | Name | String | Concat | SubstringBefore | SubstringAfter
        | Substring | NormalizeSpace | Translate | Replace | LowerCase | UpperCase | StringJoin
        | File | JsonType => Type::String,
        Tokenize | DistinctValues | Min | Max | Avg => Type::Any,
    }
}
