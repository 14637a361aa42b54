//! The grammar as a state machine: a byte for each open container, and what may come next.
//!
//! It advances by a run of tokens, or by one lexeme of text. Both leave the same state.

use super::explain;
use super::lexeme::{self, Escape, UNIT_LENGTH};
use super::scan::string_stop;
use super::tokens::{Container, Kind, Token};
use crate::read::decode::{self, Encoding};
use crate::read::repair::{Repair, Repairs};
use crate::read::text::push_char;
use crate::read::{JsonType, ReadOptions};

/// A word this long that does not start as a number is refused without waiting for its end.
const LONGEST_NON_NUMBER: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expect {
    /// The first item or member, or the closing bracket.
    First,
    /// An item or member after a comma, or a document.
    Next,
    Colon,
    MemberValue,
    /// A comma, or the closing bracket.
    Comma,
}

/// Text to read, and what reading it depends on.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub bytes: &'a [u8],
    /// The input ends with it.
    pub last: bool,
    /// Comments and trailing commas are allowed.
    pub comments: bool,
    pub encoding: Encoding,
    pub options: &'a ReadOptions,
}

/// What one lexeme was.
pub(super) enum Step<'a> {
    Punctuation,
    Key(&'a [u8]),
    Open(JsonType),
    Leaf(JsonType, &'a [u8]),
    Close,
}

/// Why no step was taken.
pub(super) enum Halt {
    /// The lexeme may go on in text that is still to come.
    Incomplete,
    Fault {
        at: usize,
        cause: String,
    },
}

impl Halt {
    pub fn fault(at: usize, cause: impl Into<String>) -> Halt {
        Halt::Fault { at, cause: cause.into() }
    }
}

/// Tokens that fit: how many, and the state after them.
pub(super) struct Run {
    pub length: usize,
    pub depth: usize,
    deepest: usize,
    expect: Expect,
}

/// Is shown each token that fits.
pub(super) trait Visitor {
    fn open(&mut self, _: &Token) {}
    fn leaf(&mut self, _: &Token) {}
    fn close(&mut self, _: &Token) {}
}

impl Visitor for () {}

pub(super) struct Grammar {
    /// The container at each depth. Documents stand in an array; beyond `depth` lies garbage.
    containers: Vec<Container>,
    pub depth: usize,
    pub expect: Expect,
    pub deepest: usize,
    /// Lone surrogates read as U+FFFD.
    pub replaced: u64,
    pub repairs: Repairs,
    unescaped: Vec<u8>,
}

impl Grammar {
    pub fn new() -> Grammar {
        Grammar {
            containers: Vec::new(),
            depth: 0,
            expect: Expect::Next,
            deepest: 0,
            replaced: 0,
            repairs: Repairs::default(),
            unescaped: Vec::new(),
        }
    }

    /// Drops the document in hand.
    pub fn reset(&mut self) {
        (self.depth, self.expect) = (0, Expect::Next);
    }

    /// The innermost open container.
    pub fn container(&self) -> Option<Container> {
        (self.depth > 0).then(|| self.containers[self.depth])
    }

    /// Whether a token may start here.
    pub fn is_between_tokens(&self) -> bool {
        !matches!(self.expect, Expect::Colon | Expect::MemberValue)
    }

    /// Visits the tokens that fit, up to the end of the document. Until the run is committed, the
    /// state is sound only between documents.
    #[inline(always)]
    pub fn fit(&mut self, tokens: &[Token], max_depth: u64, visitor: &mut impl Visitor) -> Run {
        let (mut depth, mut deepest, mut expect) = (self.depth, self.deepest, self.expect);
        let mut within = self.container().unwrap_or(Container::Array);
        let mut length = 0;
        for token in tokens {
            if token.within != within {
                break;
            } else if token.kind == Kind::Close {
                if expect == Expect::Next {
                    break;
                }
                depth -= 1;
                (within, expect) = (self.containers[depth], Expect::Comma);
                visitor.close(token);
            } else if token.follows_comma != (expect == Expect::Comma) {
                break;
            } else if token.kind == Kind::Open {
                if depth as u64 >= max_depth {
                    break;
                }
                depth += 1;
                deepest = deepest.max(depth);
                (within, expect) = (container_of(token.json_type), Expect::First);
                self.set_container(depth, within);
                visitor.open(token);
            } else {
                expect = Expect::Comma;
                visitor.leaf(token);
            }
            length += 1;
            if depth == 0 {
                expect = Expect::Next;
                break;
            }
        }
        Run { length, depth, deepest, expect }
    }

    pub fn commit(&mut self, run: &Run) {
        (self.depth, self.deepest, self.expect) = (run.depth, run.deepest, run.expect);
    }

    #[inline(always)]
    fn set_container(&mut self, depth: usize, container: Container) {
        if depth >= self.containers.len() {
            self.containers.resize(2 * depth + 30, Container::Array);
        }
        self.containers[depth] = container;
    }

    fn after_value(&self) -> Expect {
        if self.depth == 0 { Expect::Next } else { Expect::Comma }
    }

    /// Reads the lexeme at `at`, and gives its end. A halt changes nothing.
    pub fn step<'a>(&'a mut self, text: Text<'a>, at: usize) -> Result<(Step<'a>, usize), Halt> {
        use Container::{Array, Object};
        use Expect::{Colon, Comma, First, MemberValue, Next};
        match (self.expect, self.container(), text.bytes[at]) {
            (expect @ (First | Comma | Next), Some(Array), b']')
            | (expect @ (First | Comma | Next), Some(Object), b'}')
                if expect != Next || text.comments =>
            {
                self.repairs.add(Repair::TrailingComma, u64::from(expect == Next));
                self.depth -= 1;
                self.expect = self.after_value();
                Ok((Step::Close, at + 1))
            }
            (Comma, _, b',') | (Colon, _, b':') => {
                self.expect = if self.expect == Comma { Next } else { MemberValue };
                Ok((Step::Punctuation, at + 1))
            }
            (First | Next, Some(Object), b'"') => {
                let (key, end) = self.string(text, at, Colon)?;
                Ok((Step::Key(key), end))
            }
            (First | Next, Some(Array) | None, _) | (MemberValue, _, _) => self.value(text, at),
            _ => Err(explain::unexpected(text, at, self.expect, self)),
        }
    }

    fn value<'a>(&'a mut self, text: Text<'a>, at: usize) -> Result<(Step<'a>, usize), Halt> {
        let json_type = match text.bytes[at] {
            b'{' => JsonType::Object,
            b'[' => JsonType::Array,
            b'"' => {
                let (string, end) = self.string(text, at, self.after_value())?;
                return Ok((Step::Leaf(JsonType::String, string), end));
            }
            _ => return self.word(text, at),
        };
        if self.depth as u64 >= text.options.max_depth {
            return Err(Halt::fault(at, text.options.too_deep()));
        }
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        self.set_container(self.depth, container_of(json_type));
        self.expect = Expect::First;
        Ok((Step::Open(json_type), at + 1))
    }

    fn word<'a>(&mut self, text: Text<'a>, at: usize) -> Result<(Step<'a>, usize), Halt> {
        let rest = &text.bytes[at..];
        let limit = usize::try_from(text.options.max_value_size).unwrap_or(usize::MAX);
        let longest = if matches!(rest[0], b'-' | b'0'..=b'9') {
            limit.max(LONGEST_NON_NUMBER)
        } else {
            LONGEST_NON_NUMBER
        };
        let is_part = |&at: &usize| match rest[at..] {
            [b'/', b'/' | b'*', ..] if text.comments => false,
            [b'/'] if text.comments => text.last,
            _ => !lexeme::ends_word(rest[at]),
        };
        let word =
            &rest[..(0..rest.len().min(longest.saturating_add(1))).take_while(is_part).count()];
        if matches!(rest[word.len()..], [] | [b'/']) && word.len() <= longest && !text.last {
            return Err(Halt::Incomplete);
        }
        match lexeme::word(word).filter(|&(_, length)| length == word.len()) {
            Some((json_type, length)) if json_type != JsonType::Number || length <= limit => {
                self.expect = self.after_value();
                Ok((Step::Leaf(json_type, word), at + length))
            }
            _ if text.options.lenient && lexeme::is_non_finite(word) => {
                self.repairs.add(Repair::NonFinite, 1);
                self.expect = self.after_value();
                Ok((Step::Leaf(JsonType::Null, word), at + word.len()))
            }
            _ if word.len() > limit && matches!(word[0], b'-' | b'0'..=b'9') => {
                Err(Halt::fault(at, text.options.too_long("a number")))
            }
            _ => Err(explain::not_a_value(text, at, word, self)),
        }
    }

    /// Decodes the string at `quote`, and goes on to expect `next`.
    fn string<'a>(
        &'a mut self,
        text: Text<'a>,
        quote: usize,
        next: Expect,
    ) -> Result<(&'a [u8], usize), Halt> {
        let (bytes, out) = (text.bytes, &mut self.unescaped);
        out.clear();
        let (mut at, mut replaced) = (quote + 1, 0);
        let stop = loop {
            // Escapes come in runs, as in any script but Latin.
            let stop = if bytes.get(at) == Some(&b'\\') { at } else { string_stop(bytes, at) };
            let plain = &bytes[at..stop];
            let invalid = if plain.is_ascii() { None } else { decode::first_invalid(plain) };
            if (out.len() + invalid.unwrap_or(plain.len())) as u64 > text.options.max_value_size {
                return Err(Halt::fault(quote, text.options.too_long("a string")));
            } else if let Some(offset) = invalid {
                return Err(Halt::fault(at + offset, text.encoding.invalid_bytes()));
            }
            let escape = match bytes.get(stop) {
                Some(b'"') => break stop,
                Some(b'\\') => lexeme::escape(&bytes[stop..]),
                Some(&control) => return Err(Halt::fault(stop, explain::control(control))),
                None => Escape::Cut,
            };
            let (character, length) = match escape {
                Escape::Character(character, length) => (character, length),
                Escape::LoneSurrogate if text.options.replace_invalid => {
                    replaced += 1;
                    (char::REPLACEMENT_CHARACTER, UNIT_LENGTH)
                }
                Escape::Cut if !text.last => return Err(Halt::Incomplete),
                _ => return Err(explain::bad_escape(escape, quote, stop)),
            };
            if !plain.is_empty() {
                out.extend_from_slice(plain);
            }
            push_char(out, character);
            at = stop + length;
        };
        (self.expect, self.replaced) = (next, self.replaced + replaced);
        if out.is_empty() {
            return Ok((&bytes[at..stop], stop + 1));
        }
        out.extend_from_slice(&bytes[at..stop]);
        Ok((out, stop + 1))
    }
}

#[inline(always)]
fn container_of(json_type: JsonType) -> Container {
    if json_type == JsonType::Object { Container::Object } else { Container::Array }
}
