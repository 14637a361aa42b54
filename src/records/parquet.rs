//! Arrays as Parquet. Any thread encodes a row group; one writes them to the file in order.

use std::io;
use std::sync::Arc;

use ::parquet::basic::{
    Compression, LogicalType, Repetition, TimeUnit, Type as Physical, ZstdLevel,
};
use ::parquet::column::writer::{
    ColumnCloseResult, get_column_writer, get_typed_column_writer_mut,
};
use ::parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int32Type, Int64Type};
use ::parquet::errors::Result;
use ::parquet::file::properties::{EnabledStatistics, WriterProperties};
use ::parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use ::parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type};
use bytes::Bytes;

use super::layout::OWN_VALUE;
use super::{Array, Data, DataType, Levels};

/// A column with more distinct text than this in a row group gains little from a dictionary, and
/// the sooner it gives that up, the less is hashed.
const DICTIONARY_BYTES: usize = 128 << 10;

pub(crate) struct Encoder {
    schema: SchemaDescriptor,
    properties: Arc<WriterProperties>,
}

pub(crate) struct RowGroup(Vec<(Bytes, ColumnCloseResult)>);

/// A file, whose bytes are taken as they are made.
pub(crate) struct FileWriter(SerializedFileWriter<Vec<u8>>);

impl Encoder {
    pub fn new(columns: &[(String, DataType)]) -> io::Result<(Encoder, FileWriter)> {
        // No rows give no fields, and readers refuse a file without a column.
        let stand_in = [(OWN_VALUE.to_owned(), DataType::String)];
        let columns = if columns.is_empty() { &stand_in } else { columns };
        let root = Type::group_type_builder("schema").with_fields(fields(columns)?).build()?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_dictionary_page_size_limit(DICTIONARY_BYTES)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let (root, properties) = (Arc::new(root), Arc::new(properties.build()));
        let file = SerializedFileWriter::new(Vec::new(), root.clone(), properties.clone())?;
        Ok((Encoder { schema: SchemaDescriptor::new(root), properties }, FileWriter(file)))
    }

    pub fn row_group(&self, arrays: Vec<Array>, rows: usize) -> io::Result<RowGroup> {
        let mut chunks = Vec::new();
        Levels::each_leaf(arrays, rows, &mut |data, levels| {
            chunks.push(self.chunk(self.schema.column(chunks.len()), data, levels));
        });
        Ok(RowGroup(chunks.into_iter().collect::<Result<_>>()?))
    }

    fn chunk(
        &self,
        column: ColumnDescPtr,
        data: Data,
        levels: Levels,
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let mut bytes = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut bytes));
        let mut writer = get_column_writer(column, self.properties.clone(), pages);
        macro_rules! write_as {
            ($physical:ty, $values:expr) => {
                get_typed_column_writer_mut::<$physical>(&mut writer).write_batch(
                    &$values,
                    Some(levels.definition),
                    Some(levels.repetition),
                )?
            };
        }
        match data {
            Data::Integer(values) | Data::Timestamp(values) => write_as!(Int64Type, values),
            Data::Number(values) => write_as!(DoubleType, values),
            Data::Boolean(values) => write_as!(BoolType, values),
            Data::Date(values) => write_as!(Int32Type, values),
            Data::String(ends, text) => {
                let (text, mut start) = (Bytes::from(text), 0);
                let value =
                    |end| ByteArray::from(text.slice(std::mem::replace(&mut start, end)..end));
                write_as!(ByteArrayType, ends.into_iter().map(value).collect::<Vec<_>>())
            }
            Data::List(..) | Data::Map(..) | Data::Struct(_) => unreachable!("it is a leaf"),
        };
        let closed = writer.close()?;
        Ok((bytes.into_inner()?.into(), closed))
    }
}

impl FileWriter {
    /// The bytes that a row group adds to the file.
    pub fn append(&mut self, group: RowGroup) -> io::Result<Vec<u8>> {
        let mut writer = self.0.next_row_group()?;
        group.0.into_iter().try_for_each(|(bytes, closed)| writer.append_column(&bytes, closed))?;
        writer.close()?;
        self.0.flush()?;
        Ok(std::mem::take(self.0.inner_mut()))
    }

    /// The last bytes of the file.
    pub fn finish(self) -> io::Result<Vec<u8>> {
        Ok(self.0.into_inner()?)
    }
}

fn fields(columns: &[(String, DataType)]) -> Result<Vec<Arc<Type>>> {
    columns.iter().map(|(name, data_type)| field(name, data_type, Repetition::OPTIONAL)).collect()
}

fn field(name: &str, data_type: &DataType, repetition: Repetition) -> Result<Arc<Type>> {
    let primitive = |physical, logical| {
        let builder = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        builder.with_repetition(repetition).build().map(Arc::new)
    };
    let group = |name, repetition, logical, fields| {
        let builder = Type::group_type_builder(name).with_logical_type(logical).with_fields(fields);
        builder.with_repetition(repetition).build().map(Arc::new)
    };
    let nested = |logical, inner, fields| {
        let inner = group(inner, Repetition::REPEATED, None, fields)?;
        group(name, repetition, Some(logical), vec![inner])
    };
    match data_type {
        DataType::Integer => primitive(Physical::INT64, None),
        DataType::Number => primitive(Physical::DOUBLE, None),
        DataType::Boolean => primitive(Physical::BOOLEAN, None),
        DataType::Date => primitive(Physical::INT32, Some(LogicalType::Date)),
        &DataType::Timestamp { utc } => {
            primitive(Physical::INT64, Some(LogicalType::timestamp(utc, TimeUnit::MICROS)))
        }
        DataType::String => primitive(Physical::BYTE_ARRAY, Some(LogicalType::String)),
        DataType::Struct(members) => group(name, repetition, None, fields(members)?),
        DataType::List(items) => {
            nested(LogicalType::List, "list", vec![field("element", items, Repetition::OPTIONAL)?])
        }
        DataType::Map(values) => {
            let key = field("key", &DataType::String, Repetition::REQUIRED)?;
            let value = field("value", values, Repetition::OPTIONAL)?;
            nested(LogicalType::Map, "key_value", vec![key, value])
        }
    }
}
