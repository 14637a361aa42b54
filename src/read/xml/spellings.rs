//! Element and attribute names as they are written, numbered by the batch that meets them.
//!
//! Documents repeat themselves, so each name remembers the last two that came next. Most names
//! then cost a comparison or two; only the others are measured and hashed, and only new ones checked.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::flaw::{Checked, Flaw};
use super::syntax::{as_str, bad_name, in_word, split_name, word_end};

/// Names up to this long are compared as one number.
const HEAD: usize = size_of::<u128>();

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct SpellingId(u32);

impl SpellingId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a name is expected, relative to a known one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum After {
    #[default]
    StartTag,
    EndTag,
    ElementName,
    Attribute,
}

/// What the next name is guessed from.
pub(super) type Cue = (SpellingId, After);

/// What the ordered stage must do about attributes, even if the sink does not want them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Care {
    None,
    /// Check a prefix or a reference.
    Check,
    /// Bind a prefix, before any name of the tag is resolved.
    Declare,
}

#[derive(Debug)]
struct Spelling {
    /// The first bytes, and a mask that covers as many.
    head: u128,
    mask: u128,
    start: usize,
    length: usize,
    /// The length of the prefix with its colon.
    local: usize,
    /// By [`After`]: what followed last time, and what did before that one.
    next: [[SpellingId; 2]; 4],
    /// The last tag that had this as an attribute.
    last_tag: u64,
    care: Care,
}

#[derive(Debug, Default)]
pub(super) struct Spellings {
    text: String,
    list: Vec<Spelling>,
    ids: HashTable<SpellingId>,
    hasher: RandomState,
}

impl Spellings {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Roughly the bytes held.
    pub fn size(&self) -> usize {
        self.text.len() + self.list.len() * size_of::<Spelling>()
    }

    pub fn get(&self, id: SpellingId) -> &str {
        let Spelling { start, length, .. } = self.list[id.index()];
        &self.text[start..start + length]
    }

    /// The prefix, which may be empty, and the local name.
    pub fn parts(&self, id: SpellingId) -> (&str, &str) {
        let (name, local) = (self.get(id), self.list[id.index()].local);
        (&name[..local.saturating_sub(1)], &name[local..])
    }

    /// What an attribute of this name needs.
    pub fn care(&self, id: SpellingId) -> Care {
        self.list[id.index()].care
    }

    /// Notes an attribute of the tag numbered `tag`, and tells whether the tag had it already.
    pub fn repeats(&mut self, id: SpellingId, tag: u64) -> bool {
        std::mem::replace(&mut self.list[id.index()].last_tag, tag) == tag
    }

    /// If the text at `at` starts with the name `id`: the offset after that, and the byte there.
    #[inline(always)]
    pub fn leads(&self, id: SpellingId, text: &[u8], at: usize) -> Option<(usize, u8)> {
        let (name, rest) = (self.list.get(id.index())?, text.get(at..)?);
        let follower = *rest.get(name.length)?;
        let equal = match rest.first_chunk() {
            Some(&head) if name.length <= HEAD => {
                u128::from_le_bytes(head) & name.mask == name.head
            }
            _ => rest.starts_with(self.bytes(name)),
        };
        equal.then_some((at + name.length, follower))
    }

    fn bytes(&self, name: &Spelling) -> &[u8] {
        &self.text.as_bytes()[name.start..][..name.length]
    }

    /// The name at `at` and the offset after it.
    #[inline(always)]
    pub fn read(&mut self, text: &[u8], at: usize, cue: Cue) -> Checked<(SpellingId, usize)> {
        self.guess(text, at, cue, 0).map_or_else(|| self.learn(text, at, cue), Ok)
    }

    /// The same, if it is the `nth` latest name that has followed the cue.
    #[inline(always)]
    fn guess(&self, text: &[u8], at: usize, cue: Cue, nth: usize) -> Option<(SpellingId, usize)> {
        let guess = self.list.get(cue.0.index())?.next[cue.1 as usize][nth];
        let (end, follower) = self.leads(guess, text, at)?;
        (!in_word(follower)).then_some((guess, end))
    }

    #[inline(never)]
    fn learn(&mut self, text: &[u8], at: usize, cue: Cue) -> Checked<(SpellingId, usize)> {
        let (id, end) = match self.guess(text, at, cue, 1) {
            Some(found) => found,
            None => {
                let word = &text[at..word_end(text, at)];
                let id = self.intern(word).ok_or_else(|| Flaw::new(at, bad_name(as_str(word))))?;
                (id, at + word.len())
            }
        };
        let next = &mut self.list[cue.0.index()].next[cue.1 as usize];
        *next = [id, next[0]];
        Ok((id, end))
    }

    /// The number of `word`, unless that is no valid name.
    #[inline]
    pub fn intern(&mut self, word: &[u8]) -> Option<SpellingId> {
        let hash = self.hasher.hash_one(word);
        match self.ids.find(hash, |&id| self.bytes(&self.list[id.index()]) == word) {
            Some(&id) => Some(id),
            None => self.add(as_str(word), hash),
        }
    }

    #[cold]
    fn add(&mut self, word: &str, hash: u64) -> Option<SpellingId> {
        let (prefix, local) = split_name(word)?;
        let id = SpellingId(u32::try_from(self.list.len()).ok()?);
        let (mut head, covered) = ([0; HEAD], word.len().min(HEAD));
        head[..covered].copy_from_slice(&word.as_bytes()[..covered]);
        self.list.push(Spelling {
            head: u128::from_le_bytes(head),
            mask: u128::MAX >> (8 * (HEAD - covered)),
            start: self.text.len(),
            length: word.len(),
            local: word.len() - local.len(),
            next: [[id; 2]; 4],
            last_tag: 0,
            care: match (prefix, word) {
                ("xmlns", _) | (_, "xmlns") => Care::Declare,
                ("" | "xml", _) => Care::None,
                _ => Care::Check,
            },
        });
        self.text.push_str(word);
        let Spellings { text, list, ids, hasher } = self;
        ids.insert_unique(hash, id, |id| {
            let Spelling { start, length, .. } = list[id.index()];
            hasher.hash_one(&text.as_bytes()[start..start + length])
        });
        Some(id)
    }
}
