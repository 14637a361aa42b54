//! One reading of a table: a thread that makes Arrow batches, and the end that takes them.
//!
//! The thread starts with the first request, because consumers also open a stream just for its
//! schema. It stays at most two batches ahead, and stops when the stream is dropped.

use std::process;
use std::sync::mpsc::{Receiver, sync_channel};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use twigq::Cancel;

use crate::failure::{Failure, contain};
use crate::work;

/// The end is a message too, so that a thread that dies cannot pass for a shorter table.
type Message = Result<Option<RecordBatch>, Failure>;

/// Hands batches to its argument for as long as that wants them.
pub type Producer = Box<dyn FnOnce(&dyn Fn(RecordBatch) -> bool) -> Result<(), Failure> + Send>;

enum State {
    Ready(Producer),
    /// In this process. A forked child inherits the stream, but not its thread.
    Running(u32, Receiver<Message>),
    Ended,
}

pub struct Stream {
    schema: SchemaRef,
    cancel: Cancel,
    state: State,
}

impl Stream {
    /// `cancel` is what stops `producer`.
    pub fn new(schema: SchemaRef, cancel: Cancel, producer: Producer) -> Stream {
        Stream { schema, cancel, state: State::Ready(producer) }
    }

    pub fn next_batch(&mut self, py: Python<'_>) -> PyResult<Option<RecordBatch>> {
        let mut batches = match std::mem::replace(&mut self.state, State::Ended) {
            State::Ready(job) => start(job)?,
            State::Running(owner, batches) if owner == process::id() => batches,
            inherited @ State::Running(..) => {
                self.state = inherited;
                return Err(crate::failure::Error::new_err(
                    "this stream was begun before a fork; read the table anew in this process",
                ));
            }
            State::Ended => return Ok(None),
        };
        let message = py.check_signals().and_then(|()| work::receive(py, &mut batches));
        let batch = message.inspect_err(|_| self.cancel.cancel())??;
        if batch.is_some() {
            self.state = State::Running(process::id(), batches);
        }
        Ok(batch)
    }
}

fn start(producer: Producer) -> PyResult<Receiver<Message>> {
    let (sender, batches) = sync_channel(1);
    work::spawn(move || {
        let send = |batch| sender.send(Ok(Some(batch))).is_ok();
        _ = sender.send(contain(|| producer(&send)).map(|()| None));
    })?;
    Ok(batches)
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.cancel.cancel();
        if matches!(self.state, State::Running(owner, _) if owner != process::id()) {
            // The thread that is gone may have held the channel's lock.
            std::mem::forget(std::mem::replace(&mut self.state, State::Ended));
        }
    }
}

/// Consumers call this from any thread, with or without the GIL.
impl Iterator for Stream {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = Python::try_attach(|py| self.next_batch(py).map_err(|error| report(py, &error)));
        let next = next.unwrap_or_else(|| Err("Python is shutting down".to_owned()));
        next.map_err(|message| ArrowError::ExternalError(message.into())).transpose()
    }
}

impl RecordBatchReader for Stream {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

/// The C interface carries only text, which the consumer raises as an error of its own.
fn report(py: Python<'_>, error: &PyErr) -> String {
    // arrow-array aborts the process on a message with a NUL, and a JSON key may have one.
    let message = error.to_string().replace('\0', "\\0");
    if error.is_instance_of::<PyKeyboardInterrupt>(py) {
        // Otherwise `except Exception` would swallow Ctrl-C.
        _ = py.import("_thread").and_then(|thread| thread.call_method0("interrupt_main"));
    }
    message
}
