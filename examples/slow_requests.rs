//! Streams JSON Lines logs, compressed or not, and gives the worst time for each slow path.
//! A bad record is reported and skipped.
//!
//!     cargo run --example slow_requests corpora/events.jsonl

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use twigq::{Field, Inputs, Query, Table};

fn main() -> twigq::Result<()> {
    let logs = std::env::args_os().skip(1).fold(Inputs::new(), Inputs::path);
    let logs = logs.keep_going(true).on_notice(|notice| eprintln!("{notice}"));
    let slow = Table::new(Query::new("/request[ms > 10]")?)
        .column("path", Query::new("path")?)
        .column("ms", Query::new("ms")?);

    let mut worst = BTreeMap::<String, f64>::new();
    logs.rows(&slow, |rows| {
        for row in rows.iter() {
            if let (Some(Field::String(path)), Some(Field::Number(ms))) =
                (row.cell(0).next(), row.cell(1).next())
            {
                let worst = worst.entry(path.to_owned()).or_default();
                *worst = ms.parse().map_or(*worst, |ms| worst.max(ms));
            }
        }
        ControlFlow::Continue(())
    })?;
    for (path, ms) in worst {
        println!("{ms:>8} ms  {path}");
    }
    Ok(())
}
