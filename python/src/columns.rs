//! From cells to Arrow arrays.
//!
//! Nothing is rounded or dropped to make a value fit: it converts, or the table fails.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arrow_array::builder::{
    ArrayBuilder, BooleanBuilder, Float64Builder, Int64Builder, ListBuilder, StringBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, SchemaRef};
use twigq::{Array, Data, Field, Rows};

use crate::failure::{Failure, Misfit};

/// A batch is full at this many rows or bytes of text, whichever comes first.
const BATCH_ROWS: usize = 1 << 16;
const BATCH_BYTES: usize = 8 << 20;
/// Or at this age, since a consumer's own threads notice Ctrl-C only between batches.
const BATCH_AGE: Duration = Duration::from_secs(1);
/// As the command line joins several values.
const SEPARATOR: &str = "|";
/// The characters of a value that an error shows.
const SHOWN: usize = 60;

/// Why a cell does not fit.
type Cause = String;
type Cell<'c, 'a> = &'c mut dyn ExactSizeIterator<Item = Field<'a>>;

pub struct BatchBuilder {
    schema: SchemaRef,
    columns: Vec<Box<dyn Column>>,
    rows: usize,
    bytes: usize,
    begun: Instant,
}

impl BatchBuilder {
    pub fn new(schema: SchemaRef) -> BatchBuilder {
        let columns = schema.fields().iter().map(|field| column(field.data_type())).collect();
        BatchBuilder { schema, columns, rows: 0, bytes: 0, begun: Instant::now() }
    }

    pub fn push(&mut self, rows: &Rows) -> Result<(), Failure> {
        for row in rows.iter() {
            for (number, cell) in row.cells().enumerate() {
                if let Err(cause) = self.push_cell(number, cell) {
                    let (file, record) = (row.file()?.map(str::to_owned), row.record()?);
                    return Err(self.misfit(number, (file, record, row.path()?), cause));
                }
            }
            self.rows += 1;
        }
        Ok(())
    }

    /// Takes rows whose values are all strings. They no longer know where they came from.
    pub fn push_strings(&mut self, rows: usize, arrays: &[Array]) -> Result<(), Failure> {
        for (number, array) in arrays.iter().enumerate() {
            let (ends, fields) = match &array.data {
                Data::List(ends, items) => (Some(ends), strings(items, *ends.last().unwrap_or(&0))),
                _ => (None, strings(array, rows)),
            };
            let (mut start, mut lists) =
                (0, array.slots.iter().zip(ends.into_iter().flatten()).peekable());
            for row in 0..rows {
                let cell = match ends {
                    Some(_) => {
                        let end =
                            lists.next_if(|list| *list.0 == row).map_or(start, |list| *list.1);
                        &fields[std::mem::replace(&mut start, end)..end]
                    }
                    None if fields[row] == Field::Null => &[],
                    None => &fields[row..=row],
                };
                let pushed = self.push_cell(number, cell.iter().copied());
                pushed.map_err(|cause| self.misfit(number, Default::default(), cause))?;
            }
        }
        self.rows += rows;
        Ok(())
    }

    fn push_cell<'a>(
        &mut self,
        column: usize,
        mut cell: impl ExactSizeIterator<Item = Field<'a>> + Clone,
    ) -> Result<(), Cause> {
        // Even an empty value takes room in a list.
        self.bytes += cell.clone().map(|field| field.as_str().len() + 1).sum::<usize>();
        match i32::try_from(self.bytes) {
            Ok(_) => self.columns[column].push(&mut cell),
            Err(_) => Err("the row is past the 2 GiB that an Arrow batch holds".into()),
        }
    }

    fn misfit(
        &self,
        column: usize,
        place: (Option<String>, Option<u64>, String),
        cause: Cause,
    ) -> Failure {
        let ((file, record, path), column) = (place, self.schema.field(column).name().clone());
        Failure::Conversion(Box::new(Misfit { file, record, path, column, cause }))
    }

    pub fn is_full(&self) -> bool {
        self.rows >= BATCH_ROWS || self.bytes >= BATCH_BYTES || self.begun.elapsed() >= BATCH_AGE
    }

    /// The rows since the last batch, if there are any.
    pub fn take(&mut self) -> Option<RecordBatch> {
        (std::mem::take(&mut self.rows) > 0).then(|| {
            (self.bytes, self.begun) = (0, Instant::now());
            let arrays = self.columns.iter_mut().map(|column| column.take()).collect();
            RecordBatch::try_new(self.schema.clone(), arrays).expect("built from this schema")
        })
    }
}

/// What an array of strings has in each of its slots.
fn strings(array: &Array, length: usize) -> Vec<Field<'_>> {
    let Data::String(ends, text) = &array.data else { unreachable!("no types were inferred") };
    let (text, mut start) = (str::from_utf8(text).expect("strings are UTF-8"), 0);
    let mut fields = vec![Field::Null; length];
    for (&slot, &end) in array.slots.iter().zip(ends) {
        fields[slot] = Field::String(&text[std::mem::replace(&mut start, end)..end]);
    }
    fields
}

trait Column {
    fn push(&mut self, cell: Cell<'_, '_>) -> Result<(), Cause>;
    fn take(&mut self) -> ArrayRef;
}

fn column(data_type: &DataType) -> Box<dyn Column> {
    fn of<B: Values>(is_list: bool) -> Box<dyn Column> {
        if is_list { Box::new(ListBuilder::new(B::default())) } else { Box::new(One(B::default())) }
    }
    let (item, is_list) = match data_type {
        DataType::List(item) => (item.data_type(), true),
        _ => (data_type, false),
    };
    match item {
        DataType::Int64 => of::<Int64Builder>(is_list),
        DataType::Float64 => of::<Float64Builder>(is_list),
        DataType::Boolean => of::<BooleanBuilder>(is_list),
        _ => of::<StringBuilder>(is_list),
    }
}

/// A column with one value, or null, in each row.
struct One<B>(B);

impl<B: Values> Column for One<B> {
    fn push(&mut self, cell: Cell<'_, '_>) -> Result<(), Cause> {
        match cell.len() {
            0 | 1 => self.0.push(cell.next().unwrap_or(Field::Null)),
            _ => self.0.push_several(cell),
        }
    }

    fn take(&mut self) -> ArrayRef {
        self.0.finish()
    }
}

impl<B: Values> Column for ListBuilder<B> {
    fn push(&mut self, cell: Cell<'_, '_>) -> Result<(), Cause> {
        for field in cell {
            self.values().push(field)?;
        }
        self.append(true);
        Ok(())
    }

    fn take(&mut self) -> ArrayRef {
        Arc::new(self.finish())
    }
}

/// A builder of one type of value.
trait Values: ArrayBuilder + Default {
    fn push(&mut self, field: Field<'_>) -> Result<(), Cause>;

    /// Makes one value of several.
    fn push_several(&mut self, cell: Cell<'_, '_>) -> Result<(), Cause> {
        Err(format!("{} values where one is expected; make the column a list", cell.len()))
    }
}

impl Values for StringBuilder {
    fn push(&mut self, field: Field<'_>) -> Result<(), Cause> {
        self.append_option((!matches!(field, Field::Null)).then(|| field.as_str()));
        Ok(())
    }

    fn push_several(&mut self, cell: Cell<'_, '_>) -> Result<(), Cause> {
        self.append_value(cell.map(Field::as_str).collect::<Vec<_>>().join(SEPARATOR));
        Ok(())
    }
}

impl Values for Int64Builder {
    fn push(&mut self, field: Field<'_>) -> Result<(), Cause> {
        // Not through a double, which would round long ids.
        let integer = |text: &str| {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
        };
        convert(field, "a 64-bit integer", integer).map(|value| self.append_option(value))
    }
}

impl Values for Float64Builder {
    fn push(&mut self, field: Field<'_>) -> Result<(), Cause> {
        convert(field, "a number", |text| text.parse().ok()).map(|value| self.append_option(value))
    }
}

impl Values for BooleanBuilder {
    fn push(&mut self, field: Field<'_>) -> Result<(), Cause> {
        // XML Schema's spellings.
        let boolean = |text: &str| match text {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        };
        convert(field, "true, false, 1 or 0", boolean).map(|value| self.append_option(value))
    }
}

/// Null, and text that is only white space, have no value.
fn convert<T>(
    field: Field<'_>,
    expected: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, Cause> {
    let text = field.as_str().trim_ascii();
    if text.is_empty() {
        return Ok(None);
    }
    parse(text).map(Some).ok_or_else(|| {
        let shown: String = text.chars().take(SHOWN).collect();
        let more = if shown.len() < text.len() { "…" } else { "" };
        format!("{shown:?}{more} is not {expected}")
    })
}
