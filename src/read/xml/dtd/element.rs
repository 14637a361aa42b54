//! The declarations of elements and their attributes.

use super::cursor::WordRule;
use super::declarations::AttributeType;
use super::parser::Parser;
use crate::read::xml::expand::collapse_spaces;
use crate::read::xml::flaw::Checked;
use crate::read::xml::syntax::{self, is_name, is_name_token};

impl Parser<'_, '_> {
    /// Checks the body of `<!ELEMENT`. A reader that does not validate has no use for it.
    pub(super) fn element(&mut self) -> Checked {
        self.cursor.word(is_name)?;
        self.require_space()?;
        if self.cursor.eat_keyword("EMPTY") || self.cursor.eat_keyword("ANY") {
            return Ok(());
        }
        self.cursor.expect("(")?;
        self.space()?;
        if !self.cursor.eat("#PCDATA") {
            return self.children();
        }
        if self.further_choices(is_name)? {
            return self.cursor.expect("*");
        }
        self.cursor.eat("*");
        Ok(())
    }

    /// Reads a content model on from its first `(`.
    fn children(&mut self) -> Checked {
        // For each open group, the separator that it has settled on.
        let mut groups = vec![None];
        loop {
            self.space()?;
            if self.cursor.eat("(") {
                groups.push(None);
                continue;
            }
            self.cursor.word(is_name)?;
            loop {
                let _repeated = ["?", "*", "+"].iter().any(|sign| self.cursor.eat(sign));
                let Some(settled) = groups.pop() else {
                    return Ok(());
                };
                self.space()?;
                if !self.cursor.eat(")") {
                    groups.push(Some(self.separator(settled)?));
                    break;
                }
            }
        }
    }

    fn separator(&mut self, settled: Option<char>) -> Checked<char> {
        let next = self.cursor.rest().chars().next().filter(|c| matches!(c, ',' | '|'));
        let separator = next.filter(|&c| settled.is_none_or(|settled| settled == c));
        let wanted = "`)`, or one of `,` and `|` throughout a group,";
        let separator = separator.ok_or_else(|| self.cursor.expected(wanted))?;
        self.cursor.advance(1);
        Ok(separator)
    }

    /// Reads `| word | word )`, and tells whether there was a word.
    fn further_choices(&mut self, valid: WordRule) -> Checked<bool> {
        let mut any = false;
        loop {
            self.space()?;
            if !self.cursor.eat("|") {
                return self.cursor.expect(")").map(|()| any);
            }
            self.space()?;
            self.cursor.word(valid)?;
            any = true;
        }
    }

    /// Reads the body of `<!ATTLIST`.
    pub(super) fn attribute_list(&mut self) -> Checked {
        let element = self.cursor.word(is_name)?;
        let list = self.declared.add_list(&element);
        while self.space()? && !self.cursor.rest().starts_with('>') {
            let name = self.cursor.word(is_name)?;
            self.require_space()?;
            let kind = self.attribute_type()?;
            self.require_space()?;
            let default = self.default_value(kind)?;
            if self.keeps() {
                self.declared.add_attribute(list, &name, kind, default);
            }
        }
        Ok(())
    }

    fn attribute_type(&mut self) -> Checked<AttributeType> {
        let keyword = self.cursor.peek_word().to_owned();
        let (kind, choices): (_, Option<WordRule>) = match keyword.as_str() {
            "CDATA" => (AttributeType::Text, None),
            "ID" => (AttributeType::Id, None),
            "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => {
                (AttributeType::Tokens, None)
            }
            "NOTATION" => (AttributeType::Tokens, Some(is_name)),
            "" => (AttributeType::Tokens, Some(is_name_token)),
            _ => return Err(self.cursor.expected("an attribute type")),
        };
        self.cursor.advance(keyword.len());
        if let Some(valid) = choices {
            if !keyword.is_empty() {
                self.require_space()?;
            }
            self.cursor.expect("(")?;
            self.space()?;
            self.cursor.word(valid)?;
            self.further_choices(valid)?;
        }
        Ok(kind)
    }

    fn default_value(&mut self, kind: AttributeType) -> Checked<Option<Vec<u8>>> {
        if self.cursor.eat("#REQUIRED") || self.cursor.eat("#IMPLIED") {
            return Ok(None);
        } else if self.cursor.eat("#FIXED") {
            self.require_space()?;
        }
        let (raw, mut value) = (self.cursor.peek_literal()?.as_bytes(), Vec::new());
        if self.keeps() {
            let outcome = self.expander.normalise(raw, &self.declared, &mut value);
            outcome.map_err(|(_, cause)| self.cursor.flaw(cause))?;
        } else if raw.contains(&b'<') {
            return Err(self.cursor.flaw("`<` in an attribute value; write `&lt;`"));
        } else if memchr::memchr_iter(b'&', raw).any(|at| syntax::reference(raw, at).is_none()) {
            return Err(self.cursor.flaw(syntax::stray_ampersand(b"&")));
        }
        if kind != AttributeType::Text {
            collapse_spaces(&mut value);
        }
        self.cursor.skip_literal().map(|()| Some(value))
    }
}
