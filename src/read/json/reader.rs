//! The ordered stage: follows the grammar through each chunk and calls the sink.
//!
//! Text that cannot be sent yet (a lexeme that goes on, or a record that is held back) waits for
//! the next chunks. It is read again only once it has doubled, so a long one costs linear time.

use super::chunk::Ending;
use super::grammar::{Grammar, Halt, Run, Step, Text};
use super::records::Records;
use super::scan::skip_space;
use super::tokens::{Tokenizer, Tokens};
use super::{Batch, Framing, explain, keys};
use crate::read::place::Place;
use crate::read::{Flow, JsonType, NameId, ReadError, ReadOptions, Report, Sink, decode};

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();
/// The most text that this stage tokenizes at a time.
const WINDOW: usize = 512 << 10;
/// A record that outgrows the longest value by this much is sent unchecked, to bound memory.
const MAX_HELD: u64 = 64 << 20;

/// Why reading is over.
pub(super) enum Exit {
    /// The input has ended, or the sink wants no more.
    Done,
    Failed(ReadError),
}

/// Why a pass over a text is over.
enum Stop {
    Halt(Halt),
    /// The sink wants no more.
    Enough,
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        Stop::Halt(halt)
    }
}

/// A position in a text and among its tokens.
struct Cursor<'a> {
    text: Text<'a>,
    paused: bool,
    at: usize,
    tokens: &'a mut Tokens,
    /// The offset that the tokens' own are counted from, and the first token not yet passed.
    base: usize,
    next: usize,
    /// The offset that [`Reader::place`] is of.
    placed: usize,
    /// The next line break and the next invalid byte, or the end. Each is sought again when passed.
    line_end: Option<usize>,
    valid_end: Option<usize>,
}

impl Cursor<'_> {
    fn line_end(&mut self) -> usize {
        let (bytes, at) = (self.text.bytes, self.at);
        let seek = || memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |found| at + found);
        *self.line_end.insert(self.line_end.filter(|&end| end >= at).unwrap_or_else(seek))
    }

    /// Tells whether the next token starts here. Past where the tokenizer gave up, it starts anew.
    fn align(&mut self, tokenizer: &Tokenizer) -> bool {
        let (bytes, at, list) = (self.text.bytes, self.at, &self.tokens.list);
        while list.get(self.next).is_some_and(|token| self.base + token.end as usize <= at) {
            self.next += 1;
        }
        let passed = self.next.checked_sub(1).map_or(0, |last| list[last].end as usize);
        let start = skip_space(bytes, self.base + passed);
        if self.next < list.len() || start == at {
            return self.next < list.len() && start == at;
        }
        self.tokenize(tokenizer);
        true
    }

    fn tokenize(&mut self, tokenizer: &Tokenizer) {
        let (bytes, at) = (self.text.bytes, self.at);
        let seek = || decode::first_invalid(&bytes[at..]).map_or(bytes.len(), |found| at + found);
        let end = *self.valid_end.insert(self.valid_end.filter(|&e| e >= at).unwrap_or_else(seek));
        tokenizer.run(&bytes[at..end.min(at + WINDOW)], self.tokens);
        (self.base, self.next) = (at, 0);
    }
}

pub(super) struct Reader<'a, S> {
    options: &'a ReadOptions,
    tokenizer: &'a Tokenizer,
    sink: &'a mut S,
    grammar: Grammar,
    records: Records,
    /// The name of the next node, where its key was read without its value.
    key: Option<NameId>,
    /// Text that could not be sent yet, and the length at which to try again.
    waiting: Vec<u8>,
    retry_at: usize,
    /// Where the text in hand starts in the file.
    offset: u64,
    place: Place,
    /// The rest of the line belongs to a bad record.
    discarding: bool,
    /// Documents have been sent since the last pause.
    unflushed: bool,
    replaced: u64,
}

impl<'a, S: Sink> Reader<'a, S> {
    pub fn new(
        framing: Framing,
        options: &'a ReadOptions,
        tokenizer: &'a Tokenizer,
        sink: &'a mut S,
    ) -> Reader<'a, S> {
        Reader {
            options,
            tokenizer,
            sink,
            grammar: Grammar::new(),
            records: Records::new(framing, options.keep_going),
            key: None,
            waiting: Vec::new(),
            retry_at: 0,
            offset: 0,
            place: Place::START,
            discarding: false,
            unflushed: false,
            replaced: 0,
        }
    }

    pub fn report(&self) -> Report {
        let replaced = self.replaced + self.grammar.replaced;
        Report { replaced, depth: self.grammar.deepest as u64, ..Report::default() }
    }

    /// Reads the next chunk.
    pub fn take(&mut self, batch: &mut Batch) -> Result<(), Exit> {
        self.replaced += batch.replaced;
        let ending = batch.chunk.ending;
        if !self.waiting.is_empty() {
            self.waiting.extend_from_slice(batch.chunk.text());
        }
        if self.waiting.len() >= self.retry_at || ending != Ending::More {
            self.read_batch(batch)?;
        }
        if let Some(error) = batch.chunk.failure.take() {
            return Err(Exit::Failed(error.into()));
        }
        let flow = match ending {
            Ending::End => Flow::Stop,
            Ending::Pause if self.grammar.depth == 0 => {
                self.unflushed = false;
                self.sink.pause()
            }
            _ => self.sink.poll(),
        };
        if flow == Flow::Stop { Err(Exit::Done) } else { Ok(()) }
    }

    /// Reads the waiting text, to which the chunk has been added, or else the chunk.
    fn read_batch(&mut self, batch: &mut Batch) -> Result<(), Exit> {
        let Batch { chunk, tokens, extent, .. } = batch;
        let mut waiting = std::mem::take(&mut self.waiting);
        let bytes = if waiting.is_empty() { chunk.text() } else { &waiting };
        let (last, paused) = (chunk.ending == Ending::End, chunk.ending == Ending::Pause);
        let text = Text { bytes, last, encoding: chunk.encoding, options: self.options };
        let (at, base, next, placed, line_end, valid_end) = (0, 0, 0, 0, None, None);
        let mut cursor =
            Cursor { text, paused, at, tokens, base, next, placed, line_end, valid_end };
        if !waiting.is_empty() {
            cursor.tokenize(self.tokenizer);
        }
        match self.pass(&mut cursor) {
            Ok(()) | Err(Stop::Halt(Halt::Incomplete)) if !last => {}
            Err(Stop::Halt(Halt::Fault { at, cause })) => {
                let fault = self.place_of(&mut cursor, at).fault(cause);
                return Err(Exit::Failed(fault.into()));
            }
            _ => return Err(Exit::Done),
        }
        let end = cursor.at;
        self.offset += end as u64;
        self.place = match *extent {
            Some(extent) if waiting.is_empty() && end == bytes.len() && cursor.placed == 0 => {
                self.place.then(extent)
            }
            _ => self.place_of(&mut cursor, end),
        };
        if waiting.is_empty() {
            waiting.extend_from_slice(&chunk.text()[end..]);
        } else {
            waiting.drain(..end);
        }
        self.wait_with(waiting);
        Ok(())
    }

    fn wait_with(&mut self, text: Vec<u8>) {
        // A value that is too long is refused as soon as that can show, not at twice the limit.
        let too_long = self.options.max_value_size.saturating_add(2);
        let doubled = 2 * text.len() as u64;
        let goal = if (text.len() as u64) < too_long { doubled.min(too_long) } else { doubled };
        (self.waiting, self.retry_at) = (text, goal as usize);
    }

    /// The place of an offset, which must not lie before the last one asked for.
    fn place_of(&mut self, cursor: &mut Cursor<'_>, at: usize) -> Place {
        self.place = self.place.after(&cursor.text.bytes[cursor.placed..at]);
        cursor.placed = at;
        self.place
    }

    fn pass(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Stop> {
        while self.skip_gap(cursor)? {
            let run = self.fitting_run(cursor);
            if self.grammar.depth == 0 && !self.admit(cursor, run.as_ref())? {
                continue;
            }
            match run {
                Some(run) => self.send_run(cursor, &run)?,
                None => self.send_lexeme(cursor)?,
            }
            if self.grammar.depth == 0 {
                self.sink.end_document();
                self.unflushed = true;
            }
        }
        if !cursor.text.last {
            return Ok(());
        }
        let cut_off = self.grammar.container().map(explain::cut_off);
        let outcome = cut_off.map_or(self.records.may_end(), Err);
        Ok(outcome.map_err(|cause| Halt::fault(cursor.at, cause))?)
    }

    /// Moves to the next lexeme, and tells whether there is one.
    fn skip_gap(&mut self, cursor: &mut Cursor<'_>) -> Result<bool, Halt> {
        let (bytes, in_document) = (cursor.text.bytes, self.grammar.depth > 0);
        if self.discarding {
            cursor.at = cursor.line_end();
            self.discarding = cursor.at == bytes.len();
        }
        loop {
            let end = skip_space(bytes, cursor.at);
            if self.records.minds_lines()
                && let line_end = cursor.line_end()
                && line_end < end
            {
                self.records.line_break(in_document).map_err(|why| Halt::fault(line_end, why))?;
            }
            cursor.at = end;
            if in_document
                || !self.records.allows_marks()
                || !bytes[end..].starts_with(BYTE_ORDER_MARK)
            {
                return Ok(end < bytes.len());
            }
            cursor.at += BYTE_ORDER_MARK.len();
        }
    }

    /// The tokens that can be taken from here on, if any.
    fn fitting_run(&mut self, cursor: &mut Cursor<'_>) -> Option<Run> {
        if !self.grammar.is_between_tokens() || !cursor.align(self.tokenizer) {
            return None;
        }
        let one_line = self.records.minds_lines()
            || self.grammar.depth == 0
                && self.records.keeps_to_one_line(self.offset + cursor.at as u64);
        let limit = if one_line { cursor.line_end() - cursor.base } else { usize::MAX };
        let tokens = &cursor.tokens.list[cursor.next..];
        Some(self.grammar.fit(tokens, limit, self.options.max_depth)).filter(|run| run.length > 0)
    }

    /// Tells whether the document at the cursor is to be sent. It is held back while it may yet be
    /// skipped, or while starting it would keep finished ones from being flushed at a pause.
    fn admit(&mut self, cursor: &mut Cursor<'_>, run: Option<&Run>) -> Result<bool, Halt> {
        let (bytes, start) = (cursor.text.bytes, cursor.at);
        self.records.may_start().map_err(|cause| Halt::fault(start, cause))?;
        let skips = self.records.skips_bad();
        if !(skips || cursor.paused && self.unflushed) {
            return Ok(true);
        }
        if let Some(run) = run.filter(|run| run.depth == 0) {
            let end = cursor.base + cursor.tokens.list[cursor.next + run.length - 1].end as usize;
            if !skips || matches!(bytes[end..], [b'\n', ..] | [b'\r', b'\n', ..]) {
                return Ok(true);
            }
        }
        let one_line = self.records.keeps_to_one_line(self.offset + start as u64);
        let most_held = self.options.max_value_size.saturating_add(MAX_HELD);
        match self.records.rehearse(cursor.text, start, one_line) {
            Err(Halt::Incomplete) if (bytes.len() - start) as u64 <= most_held => {
                Err(Halt::Incomplete)
            }
            Err(Halt::Fault { at, cause }) if skips => {
                self.skip_record(cursor, at, cause);
                Ok(false)
            }
            _ => Ok(true),
        }
    }

    /// Reports the record at the cursor, which has a fault at `at`, and leaves its first line.
    fn skip_record(&mut self, cursor: &mut Cursor<'_>, at: usize, cause: String) {
        let start = self.place_of(cursor, cursor.at);
        let found = start.after(&cursor.text.bytes[cursor.at..at]);
        self.sink.skip(if found.line == start.line {
            found.fault(cause)
        } else {
            let Place { line, column } = found;
            start.fault(format!("the record does not end well: at {line}:{column}, {cause}"))
        });
        self.records.skipped(self.offset + cursor.at as u64, self.offset + at as u64);
        self.discarding = true;
    }

    fn send_run(&mut self, cursor: &mut Cursor<'_>, run: &Run) -> Result<(), Stop> {
        let mut name = None;
        if self.grammar.depth == 0 {
            self.records.started();
            name = Some(start_document(self.sink, cursor.tokens)?);
        }
        let range = cursor.next..cursor.next + run.length;
        let last = cursor.tokens.list[range.end - 1];
        (cursor.next, cursor.at) = (range.end, cursor.base + last.end as usize);
        let text = self.tokenizer.keeps_text.then(|| &cursor.text.bytes[cursor.base..]);
        cursor.tokens.send(range, name, text, self.sink);
        self.grammar.commit(run, &last);
        Ok(())
    }

    fn send_lexeme(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Stop> {
        let starts_document = self.grammar.depth == 0;
        let (step, end) = self.grammar.step(cursor.text, cursor.at)?;
        cursor.at = end;
        if starts_document {
            self.records.started();
            self.key = Some(start_document(self.sink, cursor.tokens)?);
        }
        if let Step::Open(json_type) | Step::Leaf(json_type, _) = step {
            self.sink.open(self.key.take().unwrap_or(NameId::ITEM));
            self.sink.json_type(json_type);
        }
        match step {
            Step::Punctuation | Step::Open(_) => {}
            Step::Key(key) if self.tokenizer.sieve.passes(key) => {
                self.key = Some(keys::intern(key, self.sink));
            }
            Step::Key(_) => self.key = Some(NameId::OTHER),
            Step::Leaf(json_type, text) => {
                if self.tokenizer.keeps_text && json_type != JsonType::Null {
                    self.sink.text(text);
                }
                self.sink.close();
            }
            Step::Close => self.sink.close(),
        }
        Ok(())
    }
}

/// Gives the name of the top node.
fn start_document(sink: &mut impl Sink, tokens: &mut Tokens) -> Result<NameId, Stop> {
    match sink.start_document() {
        Flow::Continue => {}
        Flow::ForgetNames => tokens.keys.forget_names(),
        Flow::Stop => return Err(Stop::Enough),
    }
    Ok(NameId::JSON_DOCUMENT)
}
