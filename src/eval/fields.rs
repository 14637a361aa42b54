//! Items as the text of a table's cells, which no longer needs their segment.

use crate::eval::environment::{Environment, Reading};
use crate::eval::failure::{Budget, Result};
use crate::eval::functions::Serializer;
use crate::eval::value::{Buckets, Builder, Column, Texts, ValueRef, Vector};
use crate::read::JsonType;

/// What a field's text was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// A JSON value, or a value of the query that is no number or time.
    Json(JsonType),
    Xml,
    /// A number of the query, which may be NaN or infinite.
    Number,
    /// A date, a timestamp or a duration.
    Time,
}

/// For each row, some fields.
pub(crate) struct Fields {
    /// Only its spans count: they say which fields each row has.
    pub(super) rows: Vector,
    /// A row for each field. Fields may share a text.
    pub(super) texts: Vector,
    pub(super) forms: Vec<Form>,
}

impl Fields {
    pub(super) fn of(env: &Environment<'_>, items: &Vector) -> Result<Fields> {
        env.budget.check(items.total())?;
        let rows = items.compact(env.budget)?;
        let column = rows.column();
        let mut forms: Vec<Form> = column.iter().map(form).collect();
        let (mut nodes, mut json_types) = (Vec::new(), Vec::new());
        let mut texts = env.map_nodes(&rows.items_as_rows(), |of| {
            let (texts, own) = env.texts(&of, Reading::Scalar)?;
            if !own.is_empty() {
                nodes.extend(of.nodes.iter().map(|node| node.in_source(of.source)));
                json_types.extend(own);
            }
            Ok(texts)
        })?;
        for (at, node) in
            column.iter().enumerate().filter_map(|(at, item)| Some((at, item.node()?)))
        {
            // Most columns hold nodes in order, each once.
            let place =
                if nodes.get(at) == Some(&node) { Ok(at) } else { nodes.binary_search(&node) };
            forms[at] =
                place.ok().and_then(|place| json_types[place]).map_or(Form::Xml, Form::Json);
        }
        let is_container =
            |at: usize| matches!(forms[at], Form::Json(JsonType::Object | JsonType::Array));
        if let Column::Numbers(_) = column {
            // Spelling a number costs far more than hashing it.
            let Buckets { codes, firsts, .. } =
                Buckets::new(column.len(), |at| column.get(at).key());
            let mut spelled = Texts::default();
            firsts.into_iter().for_each(|at| spelled.push(&column.get(at as usize).string()));
            texts = Vector::from(Column::Texts(spelled)).take(&codes.into());
        } else if !matches!(texts.column(), Column::Texts(_)) || (0..column.len()).any(is_container)
        {
            let (mut serializer, mut spelled) = (Serializer::new(env), Texts::default());
            for at in 0..column.len() {
                match texts.first(at) {
                    Some(atom) if !is_container(at) => spelled.push(&atom.string()),
                    _ => spelled.push(&serializer.printed(column.get(at))?),
                }
                env.budget.check_text(spelled.text.len())?;
            }
            texts = Column::Texts(spelled).into();
        }
        Ok(Fields { rows, texts, forms })
    }

    #[inline]
    pub(super) fn text(&self, field: usize) -> &str {
        self.texts.first(field).and_then(ValueRef::text).unwrap_or_default()
    }

    pub fn rows(&self) -> usize {
        self.rows.rows()
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (Form, &str)> {
        self.rows.span(row).map(|field| (self.forms[field], self.text(field)))
    }

    /// The value of each field, in a row of its own. Null has none.
    pub(super) fn atoms(&self) -> Vector {
        let mut out = Builder::new(Budget::LIMIT);
        for (field, form) in self.forms.iter().enumerate() {
            match (form, self.text(field)) {
                (Form::Json(JsonType::Null), _) => {}
                (Form::Json(JsonType::Boolean), text) => {
                    out.push(ValueRef::Boolean(text == "true"))
                }
                (Form::Number, text) => {
                    out.push(ValueRef::Number(text.parse().expect("a number was spelled")))
                }
                (_, text) => out.push(ValueRef::Untyped(text)),
            }
            out.end_row();
        }
        out.finish()
    }
}

/// Of a node, only if it is XML.
fn form(item: ValueRef<'_>) -> Form {
    match item {
        ValueRef::Node(_) => Form::Xml,
        ValueRef::Number(_) | ValueRef::Whole(_) => Form::Number,
        ValueRef::Boolean(_) => Form::Json(JsonType::Boolean),
        ValueRef::Moment(_) | ValueRef::Duration(_) => Form::Time,
        ValueRef::Map(_) => Form::Json(JsonType::Object),
        ValueRef::Array(_) => Form::Json(JsonType::Array),
        _ => Form::Json(JsonType::String),
    }
}
