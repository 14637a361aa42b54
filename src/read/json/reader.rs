//! The ordered stage: follows the grammar through each chunk and calls the sink.
//!
//! Text that cannot be sent yet (a lexeme that goes on, or a record that is held back) waits for
//! the next chunks. It is read again only once it has doubled, so a long one costs linear time.

use super::chunk::{Chunk, Prepared};
use super::cursor::Cursor;
use super::events::{Events, WithLines};
use super::grammar::{Grammar, Halt, Step, Text};
use super::keys::{self, Keys};
use super::records::Records;
use super::tokenizer::Tokenizer;
use super::tokens::Tokens;
use super::{Framing, explain, lenient};
use crate::read::place::Place;
use crate::read::pump::Ending;
use crate::read::repair::{Repair, Repairs};
use crate::read::text::skip_space;
use crate::read::{Flow, JsonType, NameId, ReadError, ReadOptions, Report, Sink};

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

pub(super) struct Reader<'a, S> {
    options: &'a ReadOptions,
    tokenizer: &'a Tokenizer,
    sink: &'a mut S,
    grammar: Grammar,
    records: Records,
    /// Comments and trailing commas are allowed.
    comments: bool,
    /// The name of the next node, where its key was read without its value.
    key: Option<NameId>,
    /// That key, in case the sink forgets its names meanwhile.
    spelled_key: String,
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
    /// A pause follows the text in hand.
    paused: bool,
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
            records: Records::new(framing, options),
            comments: options.lenient || framing == Framing::Commented,
            key: None,
            spelled_key: String::new(),
            waiting: Vec::new(),
            retry_at: 0,
            offset: 0,
            place: Place::START,
            discarding: false,
            unflushed: false,
            paused: false,
            replaced: 0,
        }
    }

    /// `repairs` are those made before the text came here.
    pub fn report(&self, mut repairs: Repairs) -> Report {
        if self.options.lenient {
            repairs += self.grammar.repairs;
        }
        let replaced = self.replaced + self.grammar.replaced;
        Report { replaced, depth: self.grammar.deepest as u64, repairs, ..Report::default() }
    }

    /// Reads the next chunk.
    pub fn take(&mut self, chunk: &mut Chunk) -> Result<(), Exit> {
        self.replaced += chunk.prepared.replaced;
        if !self.waiting.is_empty() {
            self.waiting.extend_from_slice(chunk.text());
        }
        if self.waiting.len() >= self.retry_at || !matches!(chunk.ending, Ending::Full) {
            self.read_chunk(chunk)?;
        }
        self.sink.advance(chunk.length);
        let flow = match std::mem::take(&mut chunk.ending) {
            Ending::Failed(error) => return Err(Exit::Failed(error.into())),
            Ending::Last => Flow::Stop,
            Ending::Paused => {
                self.unflushed &= self.grammar.depth > 0;
                self.sink.pause()
            }
            Ending::Full => self.sink.poll(),
        };
        if flow == Flow::ForgetNames && self.key.is_some_and(|key| key != NameId::OTHER) {
            self.key = Some(keys::intern(&self.spelled_key, self.sink));
        }
        if flow == Flow::Stop { Err(Exit::Done) } else { Ok(()) }
    }

    /// Reads the waiting text, to which the chunk has been added, or else the chunk.
    fn read_chunk(&mut self, chunk: &mut Chunk) -> Result<(), Exit> {
        let (own, Prepared { tokens, extent, .. }) =
            (&chunk.buffer[..chunk.length], &mut chunk.prepared);
        let mut waiting = std::mem::take(&mut self.waiting);
        let bytes = if waiting.is_empty() { own } else { &waiting };
        let last = matches!(chunk.ending, Ending::Last);
        self.paused = matches!(chunk.ending, Ending::Paused);
        let (comments, encoding) = (self.comments, chunk.encoding);
        let text = Text { bytes, last, comments, encoding, options: self.options };
        let mut cursor = Cursor::new(text, self.place, tokens);
        if !waiting.is_empty() {
            cursor.tokenize(self.tokenizer, bytes.len());
        }
        match self.pass(&mut cursor) {
            Ok(()) | Err(Stop::Halt(Halt::Incomplete)) if !last => {}
            Err(Stop::Halt(Halt::Fault { at, cause })) => {
                let fault = cursor.place_of(at).fault(cause);
                return Err(Exit::Failed(fault.into()));
            }
            _ => return Err(Exit::Done),
        }
        let end = cursor.at;
        self.offset += end as u64;
        self.place = match *extent {
            Some(extent) if waiting.is_empty() && end == bytes.len() => self.place.then(extent),
            _ => cursor.place_of(end),
        };
        if waiting.is_empty() {
            waiting.extend_from_slice(&own[end..]);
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

    fn pass(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Stop> {
        while self.skip_gap(cursor)? {
            if self.records.may_meet_text() && self.skip_text(cursor)? {
                continue;
            }
            let ahead = self.tokens_ahead(cursor);
            if self.grammar.depth == 0 && !self.admit(cursor, ahead)? {
                continue;
            }
            if !self.send_tokens(cursor, ahead)? {
                self.send_lexeme(cursor)?;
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
            self.advance(cursor, skip_space(bytes, cursor.at))?;
            if let Some(end) = lenient::comment_end(cursor.text, cursor.at, false)? {
                self.advance(cursor, end)?;
                self.grammar.repairs.add(Repair::Comment, 1);
            } else if let length @ 1.. = lenient::separator_length(&bytes[cursor.at..])
                && !in_document
                && self.records.allows_separators()
            {
                cursor.at += length;
            } else {
                return Ok(cursor.at < bytes.len());
            }
        }
    }

    /// Moves over a gap to `end`, and notes a line break in it.
    #[inline]
    fn advance(&mut self, cursor: &mut Cursor<'_>, end: usize) -> Result<(), Halt> {
        if self.records.minds_lines()
            && let line_end = cursor.line_end()
            && line_end < end
        {
            let in_document = self.grammar.depth > 0;
            self.records.line_break(in_document).map_err(|why| Halt::fault(line_end, why))?;
        }
        cursor.at = end;
        Ok(())
    }

    /// Passes the text that a line of a log starts with, and tells whether there was any.
    #[inline(never)]
    fn skip_text(&mut self, cursor: &mut Cursor<'_>) -> Result<bool, Halt> {
        let Some(end) = self.records.skip_text(cursor.text, cursor.at)? else { return Ok(false) };
        let has_record = cursor.text.bytes.get(end) == Some(&b'{');
        self.grammar.repairs.add(if has_record { Repair::LinePrefix } else { Repair::TextLine }, 1);
        cursor.at = end;
        Ok(true)
    }

    /// How many tokens may be taken from here on, if they fit.
    fn tokens_ahead(&mut self, cursor: &mut Cursor<'_>) -> usize {
        if !self.grammar.is_between_tokens() {
            return 0;
        }
        let one_line = self.records.minds_lines()
            || self.grammar.depth == 0
                && self.records.keeps_to_one_line(self.offset + cursor.at as u64);
        cursor.tokens_ahead(self.tokenizer, one_line)
    }

    /// Tells whether the document at the cursor is to be sent. It is held back while it may yet be
    /// skipped, or while starting it would keep finished ones from being flushed at a pause.
    fn admit(&mut self, cursor: &mut Cursor<'_>, ahead: usize) -> Result<bool, Halt> {
        let (bytes, start) = (cursor.text.bytes, cursor.at);
        self.records.may_start().map_err(|cause| Halt::fault(start, cause))?;
        let skips = self.records.skips_bad();
        if !(skips || self.paused && self.unflushed) {
            return Ok(true);
        }
        let tokens = &cursor.tokens.list[cursor.next..][..ahead];
        let run = self.grammar.fit(tokens, self.options.max_depth, &mut ());
        if run.length > 0 && run.depth == 0 {
            let end = cursor.end_of(&tokens[run.length - 1]);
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
        let start = cursor.place_of(cursor.at);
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

    /// Sends those of the tokens ahead that fit, and tells whether there were any.
    #[inline(never)]
    fn send_tokens(&mut self, cursor: &mut Cursor<'_>, ahead: usize) -> Result<bool, Stop> {
        if ahead == 0 {
            return Ok(false);
        }
        let line = self.tokenizer.keeps_lines.then(|| cursor.place_of(cursor.at).line);
        let Tokens { list, keys, unescaped } = &mut *cursor.tokens;
        let (tokens, max_depth) = (&list[cursor.next..][..ahead], self.options.max_depth);
        if self.grammar.depth == 0 {
            if self.grammar.fit(&tokens[..1], max_depth, &mut ()).length == 0 {
                return Ok(false);
            }
            self.records.started();
            self.key = Some(start_document(self.sink, keys)?);
        }
        let text = self.tokenizer.keeps_text.then(|| &cursor.text.bytes[cursor.base..]);
        let mut events = Events { sink: self.sink, keys, text, unescaped, first: self.key.take() };
        let run = match line {
            None => self.grammar.fit(tokens, max_depth, &mut events),
            Some(line) => {
                let (text, at) = (&cursor.text.bytes[cursor.base..], cursor.at - cursor.base);
                let mut events = WithLines { events, text, at, counted: (at, line) };
                self.grammar.fit(tokens, max_depth, &mut events)
            }
        };
        self.grammar.commit(&run);
        let Some(&last) = tokens[..run.length].last() else { return Ok(false) };
        (cursor.next, cursor.at) = (cursor.next + run.length, cursor.end_of(&last));
        Ok(true)
    }

    fn send_lexeme(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Stop> {
        let starts_document = self.grammar.depth == 0;
        // A member's line is that of its key.
        let has_line = self.tokenizer.keeps_lines && self.key.is_none();
        let line = has_line.then(|| cursor.place_of(cursor.at).line);
        let (step, end) = self.grammar.step(cursor.text, cursor.at)?;
        cursor.at = end;
        if starts_document {
            self.records.started();
            self.key = Some(start_document(self.sink, &mut cursor.tokens.keys)?);
        } else if matches!(step, Step::Leaf(JsonType::Number, _)) && end == cursor.text.bytes.len()
        {
            // The document is cut off, and so may this number be.
            return Ok(());
        }
        let is_child = self.key.is_none() && !matches!(step, Step::Punctuation | Step::Close);
        if is_child && self.sink.before_child() == Flow::ForgetNames {
            cursor.tokens.keys.forget_names();
        }
        line.into_iter().for_each(|line| self.sink.line(line));
        if let Step::Open(json_type) | Step::Leaf(json_type, _) = step {
            self.sink.open(self.key.take().unwrap_or(NameId::ITEM));
            self.sink.json_type(json_type);
        }
        match step {
            Step::Punctuation | Step::Open(_) => {}
            Step::Key(key) if self.tokenizer.sieve.passes(key) => {
                keys::as_str(key).clone_into(&mut self.spelled_key);
                self.key = Some(keys::intern(&self.spelled_key, self.sink));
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
fn start_document(sink: &mut impl Sink, keys: &mut Keys) -> Result<NameId, Stop> {
    match sink.start_document() {
        Flow::Continue => {}
        Flow::ForgetNames => keys.forget_names(),
        Flow::Stop => return Err(Stop::Enough),
    }
    Ok(NameId::JSON_DOCUMENT)
}
