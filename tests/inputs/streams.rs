//! Pipes that pause, and never end.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::thread;

use twigq::{Cancel, Error, Inputs, Printer, Query, Style};

use crate::support::*;

#[test]
fn each_record_is_answered_before_the_next_is_sent() {
    let ((input, mut feed), (answers, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
    let run = thread::spawn(move || {
        let query = Query::new("concat(record(), ':', /n)").unwrap();
        let inputs = Inputs::new().bytes("first", "<n>0</n>").reader("live", input);
        inputs.print(&query, &Printer::new().style(Style::Text), output)
    });
    let mut answers = BufReader::new(answers).lines().map(Result::unwrap);
    assert_eq!(answers.next().unwrap(), "1:0");
    for n in 1..4 {
        writeln!(feed, "{{\"n\":{}}}", 10 * n).unwrap();
        assert_eq!(answers.next().unwrap(), format!("{n}:{}", 10 * n));
    }
    drop(feed);
    assert_eq!(run.join().unwrap().unwrap(), 4);
}

#[test]
fn a_limit_ends_the_run_while_the_pipe_is_open() {
    let (input, mut feed) = io::pipe().unwrap();
    writeln!(feed, "[1]\n[2]").unwrap();
    let (query, printer) = (Query::new("/*").unwrap(), Printer::new().limit(2));
    assert_eq!(tiny().reader("live", input).print(&query, &printer, vec![]).unwrap(), 2);
}

#[test]
fn cancelling_ends_a_wait_for_input() {
    let ((input, mut feed), (mut answers, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
    let cancel = Cancel::new();
    let inputs = tiny().reader("live", input).cancel_with(&cancel);
    let run = thread::spawn(|| inputs.print(&Query::new("/*").unwrap(), &Printer::new(), output));
    writeln!(feed, "[1]").unwrap();
    // Once that is answered, the run has nothing left to do but wait.
    answers.read_exact(&mut [0; 2]).unwrap();
    cancel.cancel();
    assert!(matches!(run.join().unwrap(), Err(Error::Cancelled)));
}

#[test]
fn an_index_can_come_through_a_pipe() {
    let (folder, _) = Folder::mixed();
    let index = std::fs::File::open(folder.index("d", "i.twq")).unwrap();
    assert_eq!(located(tiny().reader("-", index)), located(folder.inputs("d")));
}
