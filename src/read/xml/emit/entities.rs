//! Entity references in content.
//!
//! An entity that holds markup is tokenized on its first use. Expansion keeps its own stack, so a
//! long chain of entities costs no call stack.

use std::ops::Range;

use foldhash::HashMap;

use super::Emitter;
use crate::read::xml::batch::{Batch, Kind, Stop};
use crate::read::xml::dtd::{Declarations, InternalEntity};
use crate::read::xml::expand::Replacement;
use crate::read::xml::flaw::quoted;
use crate::read::xml::scan::{describe, scan};
use crate::read::{ReadOptions, Sink};

/// The tokens of all entities used so far. Their offsets are into each entity's own text.
#[derive(Default)]
pub(super) struct ScannedEntities {
    batch: Batch,
    /// By entity number.
    tokens: HashMap<usize, Range<usize>>,
}

impl ScannedEntities {
    fn tokens(
        &mut self,
        entity: &InternalEntity,
        options: &ReadOptions,
    ) -> Result<Range<usize>, String> {
        if let Some(tokens) = self.tokens.get(&entity.number) {
            return Ok(tokens.clone());
        }
        let (text, first) = (entity.text.as_bytes(), self.batch.tokens.len());
        let scanned = scan(text, text.len(), &mut self.batch, options);
        let (tokens, rest) = (first..self.batch.tokens.len(), &text[scanned.end..]);
        let closes_outer = self.batch.tokens[first..].iter().any(|it| it.kind == Kind::OuterEnd);
        match scanned.stop {
            Stop::Flawed(flaw) => return Err(flaw.cause),
            Stop::Unfinished if rest[0] != b']' => {
                return Err(format!("{} is not finished", describe(rest).1));
            }
            _ if closes_outer || !self.batch.open.is_empty() => {
                return Err("start and end tags do not pair up".to_owned());
            }
            _ => {}
        }
        self.tokens.insert(entity.number, tokens.clone());
        Ok(tokens)
    }
}

/// An entity that is being sent.
struct Frame<'a> {
    text: &'a [u8],
    /// How much of `text` is done.
    at: usize,
    tokens: Range<usize>,
}

impl<S: Sink> Emitter<'_, S> {
    /// Sends what the entity `name` stands for.
    pub(super) fn entity(&mut self, name: &[u8]) -> Result<(), String> {
        let dtd = self.dtd.clone();
        let entity = match self.expander.entity(name, &dtd)? {
            Replacement::Declared(entity) => entity,
            Replacement::Characters(characters) => return self.piece(characters.as_bytes()),
        };
        if entity.plain {
            self.expander.add(entity.text.len())?;
            return self.piece(entity.text.as_bytes());
        }
        let mut scanned = self.entities.take().unwrap_or_default();
        let outcome = self.expand(entity, &dtd, &mut scanned);
        self.entities = Some(scanned);
        outcome.map_err(|cause| format!("in the entity {}: {cause}", quoted(name)))
    }

    fn expand(
        &mut self,
        entity: &InternalEntity,
        dtd: &Declarations,
        scanned: &mut ScannedEntities,
    ) -> Result<(), String> {
        let mut frames = vec![self.enter(entity, 0, scanned)?];
        while let Some(frame) = frames.last_mut() {
            let text = frame.text;
            let Some(index) = frame.tokens.next() else {
                self.piece(&text[frame.at..])?;
                frames.pop();
                continue;
            };
            let Batch { tokens, attributes, names, .. } = &mut scanned.batch;
            let token = &tokens[index];
            self.piece(&text[frame.at..token.start])?;
            frame.at = token.end;
            if token.kind == Kind::Entity {
                match self.expander.entity(&text[token.start + 1..token.end - 1], dtd)? {
                    Replacement::Declared(inner) => {
                        frames.push(self.enter(inner, frames.len(), scanned)?)
                    }
                    Replacement::Characters(characters) => self.piece(characters.as_bytes())?,
                }
            } else {
                let first = tokens[..index].last().map_or(0, |previous| previous.attributes);
                let attributes = &attributes[first..token.attributes];
                self.token(text, token, attributes, names).map_err(|flaw| flaw.cause)?;
            }
        }
        Ok(())
    }

    fn enter<'a>(
        &mut self,
        entity: &'a InternalEntity,
        depth: usize,
        scanned: &mut ScannedEntities,
    ) -> Result<Frame<'a>, String> {
        self.expander.enter(entity.text.len(), depth, self.dtd.entity_count())?;
        let tokens = if entity.plain { 0..0 } else { scanned.tokens(entity, self.options)? };
        Ok(Frame { text: entity.text.as_bytes(), at: 0, tokens })
    }
}
