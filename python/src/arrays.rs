//! From twigq's arrays, which store nothing for a null, to Arrow's, which give each a place.

use std::sync::Arc;

use arrow_array::types::{Date32Type, Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, ListArray, MapArray, PrimitiveArray, RecordBatch,
    RecordBatchOptions, StringArray, StructArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType as Arrow, Field, Fields, SchemaRef, TimeUnit};
use twigq::{Array, Data, DataType};

type Result<T> = std::result::Result<T, ArrowError>;

pub fn fields(columns: &[(String, DataType)]) -> Fields {
    columns.iter().map(|(name, data_type)| Field::new(name, arrow(data_type), true)).collect()
}

fn arrow(data_type: &DataType) -> Arrow {
    match data_type {
        DataType::Integer => Arrow::Int64,
        DataType::Number => Arrow::Float64,
        DataType::Boolean => Arrow::Boolean,
        DataType::Date => Arrow::Date32,
        DataType::Timestamp { utc } => {
            Arrow::Timestamp(TimeUnit::Microsecond, utc.then(|| "UTC".into()))
        }
        DataType::String => Arrow::Utf8,
        DataType::List(items) => Arrow::new_list(arrow(items), true),
        DataType::Map(values) => {
            let entry =
                [Field::new("key", Arrow::Utf8, false), Field::new("value", arrow(values), true)];
            Arrow::Map(Field::new_struct("entries", entry.to_vec(), false).into(), false)
        }
        DataType::Struct(members) => Arrow::Struct(fields(members)),
        _ => unreachable!("twigq has no other type"),
    }
}

pub fn batch(schema: &SchemaRef, rows: usize, arrays: Vec<Array>) -> Result<RecordBatch> {
    let columns = arrays.into_iter().zip(schema.fields());
    let columns = columns.map(|(array, field)| convert(array, field.data_type(), rows));
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(schema.clone(), columns.collect::<Result<_>>()?, &options)
}

/// An array of `length` slots.
fn convert(Array { slots, data, .. }: Array, data_type: &Arrow, length: usize) -> Result<ArrayRef> {
    let places = Places { slots: &slots, length };
    let nulls = places.nulls();
    Ok(match (data, data_type) {
        (Data::Integer(values), _) => places.primitive::<Int64Type>(values, data_type, nulls),
        (Data::Number(values), _) => places.primitive::<Float64Type>(values, data_type, nulls),
        (Data::Date(values), _) => places.primitive::<Date32Type>(values, data_type, nulls),
        (Data::Timestamp(values), _) => {
            places.primitive::<TimestampMicrosecondType>(values, data_type, nulls)
        }
        (Data::Boolean(values), _) => {
            Arc::new(BooleanArray::new(places.spread(values).into(), nulls))
        }
        (Data::String(ends, text), _) => {
            Arc::new(StringArray::try_new(places.offsets(&ends)?, text.into(), nulls)?)
        }
        (Data::List(ends, items), Arrow::List(item)) => {
            let items = convert(*items, item.data_type(), ends.last().copied().unwrap_or(0))?;
            Arc::new(ListArray::try_new(item.clone(), places.offsets(&ends)?, items, nulls)?)
        }
        (Data::Map(ends, entries), Arrow::Map(entry, _))
            if let Arrow::Struct(fields) = entry.data_type() =>
        {
            let count = ends.last().copied().unwrap_or(0);
            let members = (*entries).into_iter().zip(fields);
            let members = members.map(|(member, field)| convert(member, field.data_type(), count));
            let entries =
                StructArray::try_new(fields.clone(), members.collect::<Result<_>>()?, None)?;
            Arc::new(MapArray::try_new(
                entry.clone(),
                places.offsets(&ends)?,
                entries,
                nulls,
                false,
            )?)
        }
        (Data::Struct(members), Arrow::Struct(fields)) => {
            let members = members.into_iter().zip(fields).map(|(mut member, field)| {
                // Arrow gives a member a slot in the structs that are null too.
                member.slots.iter_mut().for_each(|slot| *slot = slots[*slot]);
                convert(member, field.data_type(), length)
            });
            Arc::new(StructArray::try_new(fields.clone(), members.collect::<Result<_>>()?, nulls)?)
        }
        _ => unreachable!("made from its type"),
    })
}

/// Which of some slots have values.
struct Places<'a> {
    slots: &'a [usize],
    length: usize,
}

impl Places<'_> {
    fn nulls(&self) -> Option<NullBuffer> {
        (self.slots.len() < self.length).then(|| self.spread(vec![true; self.slots.len()]).into())
    }

    fn spread<T: Copy + Default>(&self, values: Vec<T>) -> Vec<T> {
        if values.len() == self.length {
            return values;
        }
        let mut all = vec![T::default(); self.length];
        self.slots.iter().zip(values).for_each(|(&slot, value)| all[slot] = value);
        all
    }

    fn primitive<T: ArrowPrimitiveType>(
        &self,
        values: Vec<T::Native>,
        data_type: &Arrow,
        nulls: Option<NullBuffer>,
    ) -> ArrayRef {
        let array = PrimitiveArray::<T>::new(self.spread(values).into(), nulls);
        Arc::new(array.with_data_type(data_type.clone()))
    }

    fn offsets(&self, ends: &[usize]) -> Result<OffsetBuffer<i32>> {
        let total = ends.last().copied().unwrap_or(0);
        i32::try_from(total).map_err(|_| ArrowError::OffsetOverflowError(total))?;
        let lengths = ends.iter().scan(0, |start, &end| Some(end - std::mem::replace(start, end)));
        Ok(OffsetBuffer::from_lengths(self.spread(lengths.collect())))
    }
}
