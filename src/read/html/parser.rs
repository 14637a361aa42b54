//! Runs html5ever under twigq's limits.
//!
//! html5ever cannot be stopped from within. So it is fed one tag at a time, a [`Guard`] sees each
//! token on its way to the tree, and after a fault no more are let through.

use std::cell::{Cell, RefCell};

use html5ever::TokenizerResult;
use html5ever::interface::TreeSink;
use html5ever::tendril::StrTendril;
use html5ever::tokenizer::{
    BufferQueue, Tag, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts};

use super::tree::{Builder, NodeId, Tree};
use crate::read::{Fault, ReadOptions, check_expansion};

/// Parsing may take this many steps, and so many more for each byte. Ordinary pages take about
/// one for each byte.
const FREE_STEPS: u64 = if cfg!(test) { 1 << 20 } else { 1 << 27 };
const STEPS_PER_BYTE: u64 = 128;
/// The steps that it takes to compare an attribute of two formatting elements.
const COMPARISON: u64 = 4;
/// The most that is fed at a time.
const LONGEST_PIECE: usize = 4 << 10;
/// html5ever's strings have 32-bit lengths.
const LONGEST_TOKEN: u64 = 1 << 30;

pub(super) struct Parser<'a> {
    tokenizer: Tokenizer<Guard<'a>>,
    queue: BufferQueue,
    unfinished: Unfinished,
}

impl<'a> Parser<'a> {
    pub fn new(options: &'a ReadOptions) -> Parser<'a> {
        // No script runs, so `<noscript>` holds markup.
        let building = TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() };
        let guard = Guard {
            builder: TreeBuilder::new(Builder::new(), building),
            options,
            input: Cell::new(0),
            seen: Cell::new(Seen::Nothing),
            text_length: Cell::new(0),
            formatting: RefCell::default(),
            charset: Cell::new(None),
            fault: RefCell::new(None),
        };
        let tokenizing = TokenizerOpts { discard_bom: false, ..TokenizerOpts::default() };
        let tokenizer = Tokenizer::new(guard, tokenizing);
        Parser { tokenizer, queue: BufferQueue::default(), unfinished: Unfinished::default() }
    }

    /// The encoding that the first `<meta>` in `head` to name one does. A fault just ends the
    /// search, since reading the page meets it again.
    pub fn find_charset(mut self, head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
        for tag in head.split_inclusive(|&byte| byte == b'>') {
            self.feed(&String::from_utf8_lossy(tag)).ok()?;
            if let Some(encoding) = self.tokenizer.sink.charset.get() {
                return Some(encoding);
            }
        }
        None
    }

    pub fn feed(&mut self, mut text: &str) -> Result<(), Fault> {
        while !text.is_empty() {
            let most = text.floor_char_boundary(LONGEST_PIECE);
            let next_tag = memchr::memchr(b'<', &text.as_bytes()[1..most]);
            let (piece, rest) = text.split_at(next_tag.map_or(most, |at| at + 1));
            self.feed_piece(piece)?;
            text = rest;
        }
        Ok(())
    }

    /// `piece` has no `<` but perhaps at its start.
    fn feed_piece(&mut self, piece: &str) -> Result<(), Fault> {
        let guard = &self.tokenizer.sink;
        guard.input.update(|bytes| bytes + piece.len() as u64);
        self.queue.push_back(StrTendril::from_slice(piece));
        while !matches!(self.tokenizer.feed(&self.queue), TokenizerResult::Done) {}
        let seen = guard.seen.replace(Seen::Nothing);
        if seen != Seen::Nothing {
            self.unfinished = Unfinished::default();
        }
        if seen != Seen::Markup {
            let steps = self.unfinished.extend(piece.as_bytes());
            if seen == Seen::Nothing {
                guard.tree().charge(steps);
                // The first piece may have begun before the token.
                guard.check(
                    self.unfinished.length.saturating_sub(2 * LONGEST_PIECE as u64),
                    "a tag or comment",
                );
            }
        }
        guard.fault.take().map_or(Ok(()), Err)
    }

    pub fn finish(self) -> Result<Tree, Fault> {
        self.tokenizer.end();
        let Guard { builder, fault, .. } = self.tokenizer.sink;
        fault.into_inner().map_or_else(|| Ok(builder.sink.finish()), Err)
    }
}

/// The kind of token that a piece has given. Markup counts for more than text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Seen {
    Nothing,
    Text,
    Markup,
}

/// Stands between the tokenizer and the tree builder.
struct Guard<'a> {
    builder: TreeBuilder<NodeId, Builder>,
    options: &'a ReadOptions,
    /// The bytes fed so far.
    input: Cell<u64>,
    seen: Cell<Seen>,
    /// The bytes of text since the last markup.
    text_length: Cell<u64>,
    /// The formatting elements that may still be open: the depth of each, and the attributes that
    /// it and those before it have, counting each name as one.
    formatting: RefCell<Vec<(u64, u64)>>,
    charset: Cell<Option<&'static encoding_rs::Encoding>>,
    fault: RefCell<Option<Fault>>,
}

impl Guard<'_> {
    fn tree(&self) -> &Builder {
        &self.builder.sink
    }

    /// Notes a fault if any limit has been passed. `what` is the value at hand.
    fn check(&self, length: u64, what: &str) {
        let (tree, options, input) = (self.tree(), self.options, self.input.get());
        let cause = if length > options.max_value_size {
            options.too_long(what)
        } else if length > LONGEST_TOKEN {
            format!("{what} is longer than {LONGEST_TOKEN} bytes, the limit for HTML")
        } else if tree.depth.get() > options.max_depth {
            options.too_deep()
        } else if let Err(cause) = check_expansion("reopened tags", tree.size.get(), input) {
            cause
        } else if tree.steps.get() > FREE_STEPS + STEPS_PER_BYTE * input {
            "parsing passes its limit on work: tags are nested thousands deep, or one has thousands of attributes".to_owned()
        } else {
            return;
        };
        self.fault.borrow_mut().get_or_insert(Fault { line: tree.line.get(), column: 1, cause });
    }

    /// Charges for a formatting element that was just opened, and compared with all that are open.
    fn opened_formatting(&self, attributes: u64) {
        let (open, depth) = (&mut *self.formatting.borrow_mut(), self.tree().depth.get());
        open.truncate(open.partition_point(|&(its_depth, _)| its_depth < depth));
        let earlier = open.last().map_or(0, |&(_, sum)| sum);
        self.tree().charge(COMPARISON * (earlier + open.len() as u64 * attributes));
        open.push((depth, earlier + 1 + attributes));
    }
}

impl TokenSink for Guard<'_> {
    type Handle = NodeId;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<NodeId> {
        let (length, what, seen) = match &token {
            _ if self.fault.borrow().is_some() => return TokenSinkResult::Continue,
            Token::ParseError(_) => return TokenSinkResult::Continue,
            Token::CharacterTokens(text) => (text.len(), "a text", Seen::Text),
            Token::NullCharacterToken => (0, "a text", Seen::Text),
            Token::CommentToken(text) => (text.len(), "a comment", Seen::Markup),
            Token::TagToken(tag) => (tag_length(tag), "a tag", Seen::Markup),
            Token::DoctypeToken(_) | Token::EOFToken => (0, "", Seen::Markup),
        };
        self.seen.update(|earlier| earlier.max(seen));
        self.text_length
            .update(|so_far| if seen == Seen::Text { so_far + length as u64 } else { 0 });
        let start_tag = match &token {
            Token::TagToken(Tag { kind: TagKind::StartTag, name, attrs, .. }) => {
                Some((name.clone(), attrs.len() as u64))
            }
            _ => None,
        };
        let outcome = self.builder.process_token(token, line);
        if let Some((name, attributes)) = start_tag {
            if is_formatting(&name) {
                self.opened_formatting(attributes);
            } else if let ("meta", TokenSinkResult::EncodingIndicator(label)) = (&*name, &outcome) {
                self.charset.set(encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()));
            }
        }
        self.check(self.text_length.get().max(length as u64), what);
        // The next token starts where this one ends.
        self.tree().line.set(line);
        outcome
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

fn tag_length(tag: &Tag) -> usize {
    tag.name.len() + tag.attrs.iter().map(|it| it.name.local.len() + it.value.len()).sum::<usize>()
}

/// The formatting elements of the standard (13.2.4.2) that can nest in one another.
fn is_formatting(name: &str) -> bool {
    matches!(
        name,
        "b" | "big"
            | "code"
            | "em"
            | "font"
            | "i"
            | "s"
            | "small"
            | "strike"
            | "strong"
            | "tt"
            | "u"
    )
}

/// Follows the token that the tokenizer is in, which compares each attribute of a tag with all
/// before it and says nothing until the tag ends.
#[derive(Default)]
struct Unfinished {
    length: u64,
    attributes: u64,
    state: State,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Text,
    Opening,
    /// In a comment or a doctype.
    NoTag,
    Name,
    BeforeName,
    BeforeValue,
    Unquoted,
    Quoted(u8),
}

impl Unfinished {
    /// Gives the comparisons that the attributes in `piece` cost.
    fn extend(&mut self, piece: &[u8]) -> u64 {
        self.length += piece.len() as u64;
        let mut steps = 0;
        for &byte in piece {
            let is_space = byte.is_ascii_whitespace();
            self.state = match (self.state, byte) {
                (State::Text | State::Opening, b'<') | (State::Opening, b'/') => State::Opening,
                (State::Opening, b'!' | b'?') => State::NoTag,
                (State::Opening, _) if byte.is_ascii_alphabetic() => State::Name,
                // The piece has no further `<`.
                (State::Text | State::Opening, _) => {
                    self.state = State::Text;
                    break;
                }
                (State::NoTag, _) => break,
                (State::Name | State::BeforeName, b'=') => State::BeforeValue,
                (State::Name | State::BeforeName, _) if is_space || byte == b'/' => {
                    State::BeforeName
                }
                (State::BeforeName, _) => {
                    self.attributes += 1;
                    steps += self.attributes;
                    State::Name
                }
                (State::BeforeValue, b'"' | b'\'') => State::Quoted(byte),
                (State::BeforeValue, _) if !is_space => State::Unquoted,
                (State::Unquoted, _) if is_space => State::BeforeName,
                (State::Quoted(quote), _) if byte == quote => State::BeforeName,
                (state, _) => state,
            };
        }
        steps
    }
}
