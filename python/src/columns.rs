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
use twigq::{Cell, Field, Row, Rows};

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
            for (number, (column, cell)) in self.columns.iter_mut().zip(row.cells()).enumerate() {
                // Even an empty value takes room in a list.
                self.bytes += cell.clone().map(|field| field.as_str().len() + 1).sum::<usize>();
                let pushed = match i32::try_from(self.bytes) {
                    Ok(_) => column.push(cell),
                    Err(_) => Err("the row is past the 2 GiB that an Arrow batch holds".into()),
                };
                if let Err(cause) = pushed {
                    return Err(misfit(row, self.schema.field(number).name(), cause)?);
                }
            }
            self.rows += 1;
        }
        Ok(())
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

fn misfit(row: Row<'_>, column: &str, cause: Cause) -> twigq::Result<Failure> {
    let (file, record, path) = (row.file()?.map(str::to_owned), row.record()?, row.path()?);
    Ok(Failure::Conversion(Box::new(Misfit { file, record, path, column: column.into(), cause })))
}

trait Column {
    fn push(&mut self, cell: Cell<'_>) -> Result<(), Cause>;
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
    fn push(&mut self, mut cell: Cell<'_>) -> Result<(), Cause> {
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
    fn push(&mut self, mut cell: Cell<'_>) -> Result<(), Cause> {
        cell.try_for_each(|field| self.values().push(field))?;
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
    fn push_several(&mut self, cell: Cell<'_>) -> Result<(), Cause> {
        Err(format!("{} values where one is expected; make the column a list", cell.len()))
    }
}

impl Values for StringBuilder {
    fn push(&mut self, field: Field<'_>) -> Result<(), Cause> {
        self.append_option((!matches!(field, Field::Null)).then(|| field.as_str()));
        Ok(())
    }

    fn push_several(&mut self, cell: Cell<'_>) -> Result<(), Cause> {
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
