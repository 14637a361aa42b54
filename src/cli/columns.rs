//! Columns as the command line spells them.

use twigq::{QueryBuilder, Table};

use crate::console::Console;
use crate::doubts;
use crate::failure::{Failure, Result};

#[derive(Debug, PartialEq)]
pub struct Column<'a> {
    pub name: &'a str,
    pub expression: &'a str,
    pub is_list: bool,
}

pub fn add(mut table: Table, columns: &[Column], builder: &QueryBuilder) -> Result<Table> {
    for &Column { name, expression, is_list } in columns {
        let add = if is_list { Table::list_column } else { Table::column };
        table = add(table, name, builder.build(expression)?);
    }
    Ok(table)
}

impl Column<'_> {
    /// Also says which of them may not mean what they seem to.
    pub fn parse_all<'a>(
        option: &str,
        texts: &'a [String],
        console: &Console,
    ) -> Result<Vec<Column<'a>>> {
        let columns = texts.iter().map(|text| Column::parse(text)).collect::<Result<Vec<_>>>()?;
        for Column { expression, .. } in &columns {
            doubts::review(expression, console);
        }
        for column in columns.iter().filter(|it| it.name == it.expression) {
            doubts::review_list(option, column.expression, console);
        }
        for (name, value) in columns.iter().filter_map(Column::seeming_name) {
            console.say(format_args!(
                "the column `{name}={value}` is a comparison; to name a column `{name}`, write \
                 '{value} as \"{name}\"'"
            ));
        }
        Ok(columns)
    }

    /// The sides of a comparison whose left one reads like a name.
    fn seeming_name(&self) -> Option<(&str, &str)> {
        let (left, right) = self.expression.split_once('=')?;
        let is_unnamed = self.name == self.expression;
        (is_unnamed && is_made_of(left, "_-.: ")).then_some((left, right))
    }

    fn parse(text: &str) -> Result<Column<'_>> {
        if let Some((expression, name)) = named_freely(text) {
            return Ok(Column { name, expression, is_list: false });
        }
        let (head, expression) = text.split_once('=').unwrap_or_default();
        let name = head.strip_suffix("[]").unwrap_or(head);
        if !is_made_of(name, "_-") {
            let attribute = text.strip_prefix('@').filter(|name| is_made_of(name, "_-.:"));
            return Ok(Column {
                name: attribute.unwrap_or(text),
                expression: text,
                is_list: false,
            });
        }
        if name == head && is_literal(expression.trim()) {
            return Err(Failure::Usage(format!(
                "the column `{text}` is ambiguous: for a test of {name}, write `({text})`; \
                 for a constant, write `{name}=({expression})`"
            )));
        }
        Ok(Column { name, expression, is_list: name != head })
    }
}

/// The parts of `EXPR as "name"`, with either kind of quotes or, for one word, with none.
fn named_freely(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_end();
    let (before, name) = match text.chars().next_back()? {
        quote @ ('"' | '\'') => text.strip_suffix(quote)?.rsplit_once(quote)?,
        _ => text.rsplit_once(' ').filter(|(before, name)| {
            let is_type = before.ends_with(" cast as") || before.ends_with(" castable as");
            !is_type && name.starts_with(char::is_alphabetic) && is_made_of(name, "_-")
        })?,
    };
    let expression = before.trim_end().strip_suffix("as")?;
    // An open quote would make `as` the end of a string.
    let open = expression.chars().fold(None, |open, c| match open {
        None => Some(c).filter(|c| matches!(c, '"' | '\'')),
        Some(_) => open.filter(|&quote| quote != c),
    });
    let is_keyword = expression.ends_with(char::is_whitespace) && open.is_none();
    is_keyword.then_some((expression.trim_end(), name))
}

/// Whether `name` is one or more letters, digits and `signs`.
fn is_made_of(name: &str, signs: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || signs.contains(c))
}

fn is_literal(text: &str) -> bool {
    let is_quoted = |quote| {
        let inside = text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote));
        inside.is_some_and(|inside| !inside.contains(quote))
    };
    // The digit rules out `inf` and `NaN`, which are names here.
    let is_number = text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    is_quoted('\'') || is_quoted('"') || is_number
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_named_by_what_precedes_its_first_equals_sign() {
        for (text, name, expression, is_list) in [
            ("title", "title", "title", false),
            ("@xml:lang", "xml:lang", "@xml:lang", false),
            ("@a|@b", "@a|@b", "@a|@b", false),
            ("größe-1=a[b='c']", "größe-1", "a[b='c']", false),
            ("a[b='c']", "a[b='c']", "a[b='c']", false),
            ("a!='c'", "a!='c'", "a!='c'", false),
            ("same='a'='b'", "same", "'a'='b'", false),
            ("n=inf", "n", "inf", false),
            ("a = b as \"it's, x=1\"", "it's, x=1", "a = b", false),
            ("count(.) as n", "n", "count(.)", false),
            ("a cast as date", "a cast as date", "a cast as date", false),
            ("1 + as -b", "1 + as -b", "1 + as -b", false),
            ("as as 'as'", "as", "as", false),
            ("x=a='b as '", "x", "a='b as '", false),
            ("all[]=$.a[*]", "all", "$.a[*]", true),
        ] {
            assert_eq!(Column::parse(text).unwrap(), Column { name, expression, is_list });
        }
        for text in ["status='ok'", "status= \"it's\"", "status=200"] {
            assert!(Column::parse(text).unwrap_err().to_string().contains("ambiguous"));
        }
    }
}
