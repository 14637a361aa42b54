//! Holds a query to one answer, however it is evaluated.

use std::sync::LazyLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use twigq::{Cancel, Collection, Inputs, Printer, Query, Style, Table, TableFormat, Tuning};

use crate::{Output, STRATEGIES, documents, inputs, print, query as own, sized};

/// A short query with a range may rightly run for years. It must stop when it is cancelled.
const PATIENCE: Duration = Duration::from_secs(2);

static LOADED: LazyLock<[Collection; 2]> = LazyLock::new(|| {
    [false, true].map(|tiny| documents::small(inputs(sized(tiny))).lines(true).load().unwrap())
});

/// Compiles `text`, and compares strategies, block sizes, counting, pruning and fragments.
pub fn check(text: &str, jsonpath: bool) {
    let builder = Query::builder().jsonpath(jsonpath).strict(text.ends_with(' '));
    let query = match builder.namespace("n", "urn:n").variable("v", "x").build(text) {
        Ok(query) => query,
        Err(error) => return drop(error.to_string()),
    };
    drop(query.explain().to_string());

    let (cancel, (running, finished)) = (Cancel::new(), channel::<()>());
    if text.contains("to") {
        let cancel = cancel.clone();
        std::thread::spawn(move || {
            if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                cancel.cancel();
            }
        });
    }
    let may_differ = || cancel.is_cancelled() || text.contains("current-date");

    let style = [Style::Json, Style::Markup, Style::Text][text.len() % 3];
    let printer = Printer::new().style(style).null_terminated(true);
    let streamed = documents::small(inputs(sized(false))).cancel_with(&cancel);
    let streamed = print(streamed, &query, &printer).ok();
    let exists = documents::small(inputs(sized(false))).cancel_with(&cancel).exists(&query);
    assert!(exists.is_ok() || streamed.is_none() || may_differ(), "{exists:?}");
    for (probe, collection) in STRATEGIES.into_iter().zip(LOADED.iter().cycle()) {
        let tuning = Tuning { probe, ..Tuning::default() };
        let loaded = || collection.inputs().tuning(tuning).cancel_with(&cancel);
        let printed = print(loaded(), &query, &printer).ok();
        if may_differ() {
            break;
        }
        assert_eq!(printed, streamed, "probe: {probe:?}");
        // Only the JSON style escapes a NUL in a result.
        if let (Style::Json, Some(printed)) = (style, &streamed)
            && let Ok(count) = loaded().count(&query)
        {
            assert_eq!(count, printed.matches('\0').count() as u64, "probe: {probe:?}");
        }
    }
    let task = text.bytes().map(usize::from).sum::<usize>();
    let [whole, cut] = [true, false].map(|whole| {
        let tuning = Tuning { whole, tiny: !whole, fragments: !whole, ..Tuning::default() };
        other_task(documents::small(inputs(tuning)).cancel_with(&cancel), &query, task)
    });
    if let (Ok(whole), false) = (whole, may_differ()) {
        assert_eq!(Ok(whole), cut.map_err(|error| error.to_string()), "task {}", task % TASKS);
    }
    drop(running);
}

const TASKS: usize = 8;

/// Uses the query as rows, as a column, as a key or inside an aggregate.
fn other_task(inputs: Inputs, query: &Query, task: usize) -> twigq::Result<Vec<u8>> {
    let rows = Table::new(own(["//a", "/*/*", "//b", "/"][task / TASKS % 4]));
    let within = |call: &str| Query::new(&call.replace('_', query.as_str()));
    let table = match task % TASKS {
        0 => return inputs.count_by(&own("//a"), query).map(|it| format!("{it:?}").into()),
        1 => Table::records(Some(query.clone())),
        2 => Table::new(query.clone()).column("k", own("@k")).column("n", own("count(*)")),
        3 => rows.column("x", query.clone()),
        4 => rows.column("x", query.clone()).column("k", own("@k")).sort_descending("x"),
        5 => rows.group_by("x", query.clone()).column("n", own("count(.)")),
        6 => rows.total().column("x", within("count(distinct-values((_)))")?),
        _ => rows.group_by("k", own("@k")).column("x", within("string-join((_), max((_)))")?),
    };
    let mut output = Output::default();
    inputs.write_table(&table, &TableFormat::json(), &mut output)?;
    Ok(output.0)
}
