//! The types of fields, and names for them that other programs can tell apart.

use foldhash::HashSet;

use super::layout::{Form, Layout, Record};

/// The type of a field. Any value can be null.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// A whole number of 64 bits.
    Integer,
    /// A double.
    Number,
    /// `true` or `false`.
    Boolean,
    /// A day.
    Date,
    /// A time, to the microsecond.
    Timestamp {
        /// Whether some value names its zone, so that all are instants in UTC.
        utc: bool,
    },
    /// Text.
    String,
    /// Any number of values of one type.
    List(Box<DataType>),
    /// Values of one type under keys that are text.
    Map(Box<DataType>),
    /// One or more named fields.
    Struct(Vec<(String, DataType)>),
}

impl DataType {
    /// Its name in lower case, as `twigq schema` prints it.
    pub fn name(&self) -> &'static str {
        match self {
            DataType::Integer => "integer",
            DataType::Number => "number",
            DataType::Boolean => "boolean",
            DataType::Date => "date",
            DataType::Timestamp { .. } => "timestamp",
            DataType::String => "string",
            DataType::List(_) => "list",
            DataType::Map(_) => "map",
            DataType::Struct(_) => "struct",
        }
    }
}

type Renamed<'a> = dyn FnMut(&str, &str) + 'a;

impl Layout {
    /// The names and types of the columns. DuckDB and Spark ignore case, so of two names that
    /// differ in no more, the later gets a number; `renamed` hears of each such change.
    pub fn columns(&self, renamed: &mut Renamed) -> Vec<(String, DataType)> {
        fields(&self.row, renamed)
    }
}

fn fields(record: &Record, renamed: &mut Renamed) -> Vec<(String, DataType)> {
    let members = &record.members.list;
    let names: Vec<_> = members.iter().map(|(name, _)| String::from_utf8_lossy(name)).collect();
    let mut taken: HashSet<_> = names.iter().map(|name| name.to_lowercase()).collect();
    let (mut unused, mut fields) = (taken.clone(), Vec::new());
    for (written, (_, member)) in names.iter().zip(members) {
        // Arrow's C interface ends a name at NUL.
        let stem = written.replace('\0', "_");
        let mut name = stem.clone();
        if name.is_empty() || name != *written || !unused.remove(&name.to_lowercase()) {
            let mut numbered = (2..).map(|number| format!("{stem}_{number}"));
            name = numbered.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            renamed(written, &name);
        }
        let one = data_type(&member.form, renamed);
        fields.push((name, if member.repeats { DataType::List(one.into()) } else { one }));
    }
    fields
}

fn data_type(form: &Form, renamed: &mut Renamed) -> DataType {
    match form {
        Form::Scalar(data_type) => data_type.clone(),
        Form::WholeText => DataType::String,
        Form::List(items) => DataType::List(data_type(items, renamed).into()),
        Form::Map(values) => DataType::Map(data_type(values, renamed).into()),
        Form::Struct(record) => DataType::Struct(fields(record, renamed)),
    }
}
