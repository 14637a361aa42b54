//! XPath's functions, by their kind of argument.

use std::sync::Arc;

use foldhash::HashMap;

use super::number::round;
use super::strings::{self, words};
use super::{Context, Item, Value};
use crate::eval::axes::{Among, EVERYWHERE, Labels};
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Test};
use crate::eval::set::{Bits, NodeSet};
use crate::eval::{EvalError, Result};
use crate::index::NodeRef;
use crate::query::xpath::{Axis, Function};
use crate::read::{JsonType, NameKind};

impl Evaluator<'_> {
    pub(super) fn call(
        &mut self,
        function: Function,
        arguments: &[Expr],
        context: &Context,
    ) -> Result<Value> {
        use Function::*;
        let mut number =
            |map: fn(f64) -> f64| Ok(Value::Number(map(self.number(&arguments[0], context)?)));
        Ok(match function {
            Number => return number(|number| number),
            Floor => return number(f64::floor),
            Ceiling => return number(f64::ceil),
            Round => return number(round),
            Abs => return number(f64::abs),
            True | False => Value::Boolean(function == True),
            Boolean | Not => {
                Value::Boolean(self.boolean(&arguments[0], context)? == (function == Boolean))
            }
            Position => Value::Number(context.position as f64),
            Last => Value::Number(context.size as f64),
            Count => Value::Number(self.count(&arguments[0], context)? as f64),
            Exists | Empty => {
                Value::Boolean((self.count(&arguments[0], context)? > 0) == (function == Exists))
            }
            File | Record => self.origin(function, context.node)?,
            Id => self.id(&arguments[0], context)?.into(),
            Name | LocalName | NamespaceUri | JsonType => {
                match self.first(&arguments[0], context)? {
                    Some(item) => self.describe(function, self.require_node(item, &arguments[0])?),
                    None => "".into(),
                }
            }
            Sum | Avg | Min | Max | DistinctValues => {
                let value = self.eval(&arguments[0], context)?;
                self.aggregate(function, &value)
            }
            StringJoin => {
                let (value, separator) =
                    (self.eval(&arguments[0], context)?, self.string(&arguments[1], context)?);
                let joined = self.join(&value, &separator);
                let too_long = || self.plan.error(arguments[0].span, strings::too_long(function));
                joined.ok_or_else(too_long)?
            }
            Substring => {
                let (text, start) =
                    (self.string(&arguments[0], context)?, self.number(&arguments[1], context)?);
                let len = arguments.get(2).map(|len| self.number(len, context)).transpose()?;
                strings::substring(&text, start, len).into()
            }
            _ => {
                let texts = arguments.iter().map(|argument| self.string(argument, context));
                strings::apply(function, &texts.collect::<Result<Vec<_>>>()?)
            }
        })
    }

    /// `name`, `local-name`, `namespace-uri` or `json-type`.
    fn describe(&mut self, function: Function, node: NodeRef) -> Value {
        if function == Function::JsonType {
            return match node.as_tree().and_then(|node| self.reader.json_type(node)) {
                Some(JsonType::Object) => "object",
                Some(JsonType::Array) => "array",
                Some(JsonType::String) => "string",
                Some(JsonType::Number) => "number",
                Some(JsonType::Boolean) => "boolean",
                Some(JsonType::Null) => "null",
                None => "",
            }
            .into();
        }
        match (function, self.reader.name(node)) {
            (_, None) => "".into(),
            (Function::NamespaceUri, Some(name)) if name.kind == NameKind::Namespace => "".into(),
            (Function::NamespaceUri, Some(name)) => name.uri.into(),
            (_, Some(name)) if name.kind == NameKind::Namespace => name.prefix.into(),
            (Function::Name, Some(name)) => name.qualified()[..].into(),
            (_, Some(name)) => name.local.into(),
        }
    }

    /// `file` or `record`. The root that slurping adds has neither.
    fn origin(&mut self, function: Function, node: NodeRef) -> Result<Value> {
        let number = self.reader.document_number(node.owner());
        let origin = number
            .map(|number| self.part.files.origin(number))
            .transpose()
            .map_err(EvalError::Index)?;
        Ok(match function {
            Function::File => origin.map_or("", |origin| origin.file).into(),
            _ => Value::Number(origin.map_or(f64::NAN, |origin| origin.record as f64)),
        })
    }

    fn id(&mut self, argument: &Expr, context: &Context) -> Result<NodeSet> {
        let value = self.eval(argument, context)?;
        let texts: Vec<Arc<str>> = value.items().map(|item| self.item_string(item)).collect();
        let root = self.document_of(context.node.at()).start;
        let known = self.state.remembered.ids.take().filter(|(known, _)| *known == root);
        let ids = known.map_or_else(|| self.elements_by_id(root), |(_, ids)| ids);
        let found = texts
            .iter()
            .flat_map(|text| words(text))
            .filter_map(|id| ids.get(id))
            .copied()
            .collect();
        self.state.remembered.ids = Some((root, ids));
        Ok(found)
    }

    /// Of elements that share an ID, the first has it.
    fn elements_by_id(&mut self, root: u64) -> HashMap<Arc<str>, NodeRef> {
        let (names, mut ids) =
            (Labels::resolve(self.segment, Axis::Attribute, &Test::Id), HashMap::default());
        if !names.is_empty() {
            let elements = self.descendants(
                &Bits::List(vec![root]),
                Among::Labels(&Labels::all()),
                &EVERYWHERE,
            );
            for attribute in self.attributes(&elements, None, &names).others {
                ids.entry(self.item_string(Item::Node(attribute)))
                    .or_insert(NodeRef::tree(attribute.owner()));
            }
        }
        ids
    }
}
