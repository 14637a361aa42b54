//! XPath's paths, predicates and look-ups.

use super::scope::{Lowering, Result};
use crate::eval::plan::{Expr, Predicate, Step};
use crate::eval::tree::{NameTest, Slice, Space, Test};
use crate::eval::value::{Kinds, Type};
use crate::index::XML_NAMESPACE;
use crate::query::Span;
use crate::query::xpath::{self as ast, Axis, ExprKind, NodeTest, Suffix};

impl<'a> Lowering<'a> {
    pub(super) fn path(&mut self, operands: &'a [ast::Expr]) -> Result<Expr> {
        let links = operands[1..].iter().map(|operand| (operand, operand.span));
        self.chain(&operands[0], links, |this, nodes, operand, span| {
            this.require_nodes(&nodes, "`/`", "XPTY0019")?;
            if let ExprKind::Step(step) = &operand.kind {
                return Ok(Expr { span, ..this.step(nodes, step, operand.span)? });
            }
            let focus = this.fresh_focus();
            let body =
                this.focused(focus, node_of(&nodes, focus.item), |this| this.xpath(operand))?;
            Ok(nodes.map_in_order(focus, body, span))
        })
    }

    pub(super) fn step(&mut self, nodes: Expr, step: &'a ast::Step, span: Span) -> Result<Expr> {
        let (test, context) = (self.test(&step.test, step.axis, span)?, self.fresh_focus());
        let mut predicates = Vec::new();
        for test in &step.predicates {
            predicates.push(self.predicate(test, |var| node_of(&nodes, var))?);
        }
        Ok(nodes.stepped(Step::new(step.axis, test), predicates, context, span))
    }

    fn predicate(
        &mut self,
        test: &'a ast::Expr,
        item: impl FnOnce(u32) -> Expr,
    ) -> Result<Predicate> {
        let (items, focus) = (self.fresh(), self.fresh_focus());
        Ok(Predicate {
            focus,
            items,
            test: self.focused(focus, item(focus.item), |this| this.xpath(test))?,
        })
    }

    pub(super) fn suffix(&mut self, base: Expr, suffix: &'a Suffix, span: Span) -> Result<Expr> {
        let are_nodes = base.ty.kinds == Kinds::NODE;
        let found = match suffix {
            Suffix::Predicate(test) => {
                let predicate = self.predicate(test, |var| base.item(var))?;
                return Ok(Expr { span, ..base.filtered(predicate) });
            }
            Suffix::Lookup(Some(key)) if are_nodes && let ExprKind::Literal(key) = &key.kind => {
                let member = Step {
                    slice: Slice::index(0),
                    ..Step::new(Axis::Child, Test::Key(key[..].into()))
                };
                if base.ty.is_single() {
                    return Ok(Expr { span, ..base.then(member) });
                }
                let focus = self.fresh_focus();
                let body = base.item(focus.item).then(member);
                base.map(focus, body, span)
            }
            Suffix::Lookup(Some(key)) => Expr::call("?", vec![base, self.xpath(key)?], span),
            Suffix::Lookup(None) => Expr::call("?*", vec![base], span),
            Suffix::Argument(key) => Expr::call("get", vec![base, self.xpath(key)?], span),
        };
        // What a JSON node holds are nodes.
        Ok(if are_nodes { Expr { ty: Type::many(Kinds::NODE), ..found } } else { found })
    }

    fn test(&self, test: &NodeTest, axis: Axis, span: Span) -> Result<Test> {
        let is_attached = matches!(axis, Axis::Attribute | Axis::Namespace);
        let name = |local: Option<&str>, space, written: String| {
            Ok(Test::Name(NameTest { local: local.map(Box::from), space, written: written.into() }))
        };
        let (prefix, local) = match test {
            NodeTest::Node => return Ok(Test::Node),
            NodeTest::Text => return Ok(Test::Text),
            NodeTest::Comment => return Ok(Test::Comment),
            NodeTest::Document => return Ok(Test::Document),
            NodeTest::Instruction(target) => {
                return Ok(Test::Instruction(target.as_deref().map(|name| name.trim().into())));
            }
            NodeTest::Any => return Ok(Test::Any),
            NodeTest::Element(_) if is_attached => return Ok(Test::Nothing),
            NodeTest::Element(inner) => return self.test(inner, axis, span),
            NodeTest::Attribute(inner) if axis == Axis::Attribute => {
                return self.test(inner, axis, span);
            }
            NodeTest::Attribute(inner) => {
                return Ok(Test::Attribute(Box::new(self.test(inner, axis, span)?)));
            }
            NodeTest::Namespace => {
                return Ok(if axis == Axis::Namespace { Test::Any } else { Test::Namespace });
            }
            NodeTest::Local(local) => return name(Some(local), Space::Any, local.clone()),
            NodeTest::Expanded { uri, local } => {
                return name(
                    local.as_deref(),
                    Space::Uri(uri[..].into()),
                    local.as_deref().unwrap_or("*").to_owned(),
                );
            }
            NodeTest::Prefix(prefix) => (prefix.as_str(), None),
            NodeTest::Name { prefix, local } => {
                (prefix.as_deref().unwrap_or(""), Some(local.as_str()))
            }
        };
        let space = match self.options.namespaces.iter().rfind(|(bound, _)| bound == prefix) {
            Some((_, uri)) if !prefix.is_empty() => Space::Uri(uri[..].into()),
            _ if prefix == XML_NAMESPACE.prefix => Space::Uri(XML_NAMESPACE.uri.into()),
            _ if !self.options.strict => Space::Prefix(prefix.into()),
            _ if prefix.is_empty() => Space::Uri("".into()),
            _ => {
                return self.fail(
                    span,
                    "XPST0081",
                    format!("the prefix `{prefix}` is not bound; bind it with -N {prefix}=URI"),
                );
            }
        };
        let spelled = local.unwrap_or("*");
        name(
            local,
            space,
            if prefix.is_empty() { spelled.into() } else { format!("{prefix}:{spelled}") },
        )
    }

    /// `node/ancestor-or-self::*[@xml:lang][1]/@xml:lang`
    pub(super) fn language_of(&mut self, node: Expr) -> Expr {
        let name = NameTest {
            local: Some("lang".into()),
            space: Space::Uri(XML_NAMESPACE.uri.into()),
            written: "xml:lang".into(),
        };
        let (attribute, var) = (Step::new(Axis::Attribute, Test::Name(name)), self.fresh());
        let mut holder =
            Step { slice: Slice::index(0), ..Step::new(Axis::AncestorOrSelf, Test::Any) };
        holder.add_filter(var, node_of(&node, var).then(attribute.clone()).truth());
        node.then(holder).then(attribute)
    }

    /// The elements of a node's document that have the IDs. Of those that share one, the first has it.
    pub(super) fn elements_by_id(&mut self, ids: Expr, node: Expr, span: Span) -> Expr {
        let [text, word, id] = [(); 3].map(|()| self.fresh_focus());
        let texts = ids.through("data");
        let words = texts.item(text.item).through("tokenize");
        let words = texts.map(text, words, span);
        let elements = Lowering::root_of(node).then(Step::new(Axis::Descendant, Test::Any));
        let all = elements.then(Step::new(Axis::Attribute, Test::Id));
        let is_wanted =
            Expr::call("=", vec![all.item(id.item).through("data"), words.item(word.item)], span);
        let first = all.select(id, is_wanted).sliced(Slice::index(0));
        words.map(word, first, span).then(Step::new(Axis::Parent, Test::Node))
    }
}

/// A variable for a node that steps reach from some others.
fn node_of(nodes: &Expr, var: u32) -> Expr {
    Expr { ty: Type::NODE, ..nodes.item(var) }
}
