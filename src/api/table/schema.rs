//! What the fields of some rows hold.

use std::ops::ControlFlow::Continue;

use super::Table;
use crate::records::{DataType, Layout, Levels, Tape, is_blank};
use crate::{Inputs, Result};

/// An example is cut after this many characters.
const EXAMPLE_LENGTH: usize = 40;
const BATCH_BYTES: usize = 1 << 20;

/// A field that holds values; see [`Inputs::schema`]. Null and blank text count as no value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldSummary {
    /// A query from the row, or the name of a column.
    pub field: String,
    /// The type of each value, which is never a list, map or struct.
    pub data_type: DataType,
    /// The rows that have a value.
    pub rows: u64,
    /// The most values in one row.
    pub most: u64,
    /// The first value. After 40 characters it ends with `…`.
    pub example: String,
}

#[derive(Clone, Default)]
struct Counts {
    rows: u64,
    most: u64,
    example: Option<String>,
}

impl Inputs {
    /// Each field of a table that holds values, in order of first appearance.
    ///
    /// ```
    /// use twigq::{DataType, Inputs, Table};
    ///
    /// let inputs = Inputs::new().bytes("parts", "<r><p><n>3</n><n>4</n></p><p/></r>");
    /// let n = &inputs.schema(&Table::records(None))?[0];
    /// assert_eq!((&*n.field, &n.data_type, n.rows, n.most), ("n", &DataType::Integer, 1, 2));
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn schema(self, table: &Table) -> Result<Vec<FieldSummary>> {
        // Only now is it known which members are one field, as those of a map are.
        let (layout, rows, ..) = self.gather(table, "|", u64::MAX)?;
        let mut totals = vec![Counts::default(); layout.leaves.len()];
        rows.read(
            BATCH_BYTES,
            usize::MAX,
            |tape| Ok(count(&layout, &tape)),
            |counts| {
                for (total, Counts { rows, most, example }) in totals.iter_mut().zip(counts) {
                    (total.rows, total.most) = (total.rows + rows, total.most.max(most));
                    total.example = total.example.take().or(example);
                }
                Ok(Continue(()))
            },
        )?;
        let summary = |number: usize| {
            let (leaf, Counts { rows, most, example }) =
                (&layout.leaves[number], totals[number].clone());
            let (field, data_type) = (leaf.field.clone(), leaf.data_type.clone());
            FieldSummary { field, data_type, rows, most, example: example.unwrap_or_default() }
        };
        Ok(layout.order().into_iter().map(summary).collect())
    }
}

fn count(layout: &Layout, tape: &Tape) -> Vec<Counts> {
    let mut all = Vec::new();
    Levels::each_leaf(layout.arrays(tape, false), tape.rows, &mut |data, levels| {
        let (mut counts, mut in_row) = (Counts::default(), 0);
        for (starts_row, text) in levels.texts(&data) {
            in_row = if starts_row { 0 } else { in_row };
            if !is_blank(text) {
                in_row += 1;
                counts.rows += u64::from(in_row == 1);
                counts.most = counts.most.max(in_row);
                counts.example.get_or_insert_with(|| example(&String::from_utf8_lossy(text)));
            }
        }
        all.push(counts);
    });
    all
}

fn example(text: &str) -> String {
    match text.char_indices().nth(EXAMPLE_LENGTH) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
