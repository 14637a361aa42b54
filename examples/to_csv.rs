//! Turns a catalogue of any size into CSV, in bounded memory and on all cores.
//!
//!     cargo run --example to_csv corpora/library.xml

use twigq::{Inputs, Query, Table, TableFormat};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: to_csv CATALOGUE")?;
    let books = Table::new(Query::new("//book")?)
        .column("id", Query::new("@id")?)
        .column("topic", Query::new("../@topic")?)
        .column("title", Query::new("title")?)
        .column("price", Query::new("price")?);
    Inputs::new().path(path).write_table(&books, &TableFormat::csv(), std::io::stdout())?;
    Ok(())
}
