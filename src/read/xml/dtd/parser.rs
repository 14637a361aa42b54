//! The frame of a DTD: subsets, parameter entities, conditional sections, and the declarations of
//! entities and notations. Nothing here recurses.

use std::sync::Arc;

use super::cursor::Cursor;
use super::declarations::{Declarations, Definition};
use crate::ncname::is_ncname;
use crate::read::xml::expand::Expander;
use crate::read::xml::flaw::{Checked, quoted};
use crate::read::xml::syntax::{self, Reference, is_name};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subset {
    /// `trusting`: the document is standalone, or `--dtd` stands in for what is not read.
    Internal {
        standalone: bool,
        trusting: bool,
    },
    External,
}

pub(super) struct Parser<'p, 'o> {
    pub cursor: Cursor,
    pub declared: Declarations,
    pub expander: &'p mut Expander<'o>,
    subset: Subset,
    /// A parameter entity went unread.
    incomplete: bool,
    /// The entities that were open when the declaration at hand began. It must end within them.
    floor: usize,
}

impl<'p, 'o> Parser<'p, 'o> {
    fn new(
        text: &str,
        subset: Subset,
        declared: Declarations,
        expander: &'p mut Expander<'o>,
    ) -> Self {
        Parser {
            cursor: Cursor::new(text),
            declared,
            expander,
            subset,
            incomplete: false,
            floor: 0,
        }
    }

    /// Reads a whole `<!DOCTYPE … >`.
    pub fn doctype(
        text: &str,
        standalone: bool,
        has_external: bool,
        expander: &'p mut Expander<'o>,
    ) -> Checked<Declarations> {
        let subset = Subset::Internal { standalone, trusting: standalone || has_external };
        let mut parser = Parser::new(text, subset, Declarations::default(), expander);
        parser.cursor.expect("<!DOCTYPE")?;
        parser.require_space()?;
        parser.cursor.word(is_name)?;
        if parser.space()? && !parser.cursor.peek_word().is_empty() {
            parser.external_id(false)?;
            parser.space()?;
        }
        if parser.cursor.eat("[") {
            parser.declarations()?;
            parser.cursor.expect("]")?;
        }
        parser.finish_declaration()?;
        Ok(parser.declared)
    }

    pub fn external_subset(
        text: &str,
        earlier: Declarations,
        expander: &'p mut Expander<'o>,
    ) -> Checked<Declarations> {
        let mut parser = Parser::new(text, Subset::External, earlier, expander);
        parser.declarations()?;
        Ok(parser.declared)
    }

    /// Whether declarations still count. One that follows an unread entity might have been
    /// overridden there, so XML 1.0 (5.1) has it checked and dropped.
    pub fn keeps(&self) -> bool {
        !(self.incomplete && matches!(self.subset, Subset::Internal { trusting: false, .. }))
    }

    fn declarations(&mut self) -> Checked {
        let mut open_sections = 0usize;
        loop {
            while self.cursor.eat_space() || self.cursor.leave(0) {}
            self.floor = self.cursor.depth();
            let in_doctype = self.subset != Subset::External && self.floor == 0;
            if self.cursor.rest().starts_with('%') {
                self.parameter_between_declarations()?;
            } else if !in_doctype && self.cursor.eat("<![") {
                open_sections += usize::from(self.conditional_section()?);
            } else if !in_doctype && open_sections > 0 && self.cursor.eat("]]>") {
                open_sections -= 1;
            } else if self.cursor.rest().is_empty()
                || in_doctype && self.cursor.rest().starts_with(']')
            {
                return if open_sections == 0 {
                    Ok(())
                } else {
                    Err(self.cursor.expected("`]]>`"))
                };
            } else {
                self.declaration()?;
            }
        }
    }

    fn declaration(&mut self) -> Checked {
        if self.cursor.rest().starts_with("<!--") {
            return self
                .skip_aside("<!--", "-->", |text| syntax::check_comment(text, 0, text.len()));
        } else if self.cursor.rest().starts_with("<?") {
            return self
                .skip_aside("<?", "?>", |text| syntax::instruction(text, 0, text.len()).map(drop));
        }
        let body = if self.cursor.eat("<!ENTITY") {
            Self::entity
        } else if self.cursor.eat("<!ATTLIST") {
            Self::attribute_list
        } else if self.cursor.eat("<!ELEMENT") {
            Self::element
        } else if self.cursor.eat("<!NOTATION") {
            Self::notation
        } else {
            return Err(self.cursor.expected("a declaration"));
        };
        self.require_space()?;
        body(self)?;
        self.finish_declaration()
    }

    fn finish_declaration(&mut self) -> Checked {
        self.space()?;
        self.cursor.expect(">")
    }

    /// Passes a comment or a processing instruction.
    fn skip_aside(&mut self, opening: &str, closing: &str, check: fn(&[u8]) -> Checked) -> Checked {
        let rest = self.cursor.rest();
        let body = rest[opening.len()..].find(closing);
        let body =
            body.ok_or_else(|| self.cursor.flaw(format!("`{opening}` lacks its `{closing}`")))?;
        let length = opening.len() + body + closing.len();
        check(&rest.as_bytes()[..length]).map_err(|flaw| self.cursor.flaw(flaw.cause))?;
        self.cursor.advance(length);
        Ok(())
    }

    /// Passes white space inside a declaration, and tells whether there was any. In a DTD file,
    /// both ends of a parameter entity count as that.
    pub fn space(&mut self) -> Checked<bool> {
        let mut any = false;
        loop {
            if let Some(name) = parameter_reference(self.cursor.rest()).map(str::to_owned) {
                let text = self.parameter_inside_declaration(&name, self.cursor.depth())?;
                self.cursor.advance(name.len() + "%;".len());
                self.cursor.enter(text);
            } else if !self.cursor.eat_space() && !self.cursor.leave(self.floor) {
                return Ok(any);
            }
            any = true;
        }
    }

    pub fn require_space(&mut self) -> Checked {
        if self.space()? { Ok(()) } else { Err(self.cursor.expected("white space")) }
    }

    /// The text of a parameter entity that is used below `depth` others, if the DTD gives it.
    fn parameter(&mut self, name: &str, depth: usize) -> Checked<Option<Arc<str>>> {
        let Some(Some(text)) = self.declared.parameters.get(name) else {
            return Ok(None);
        };
        let entered = self.expander.enter(text.len(), depth, self.declared.parameters.len());
        entered.map_err(|cause| self.cursor.flaw(cause))?;
        Ok(Some(Arc::clone(text)))
    }

    fn parameter_inside_declaration(&mut self, name: &str, depth: usize) -> Checked<Arc<str>> {
        let problem = if self.subset != Subset::External {
            "is used inside a declaration, which only a DTD file may do"
        } else if let Some(text) = self.parameter(name, depth)? {
            return Ok(text);
        } else {
            "is not declared with its text in this DTD, and no other file is read"
        };
        Err(self.cursor.flaw(format!("the parameter entity {} {problem}", quoted(name))))
    }

    fn parameter_between_declarations(&mut self) -> Checked {
        let name = parameter_reference(self.cursor.rest()).map(str::to_owned);
        let name = name.ok_or_else(|| self.cursor.expected("a reference such as `%name;`"))?;
        let must_be_declared = matches!(self.subset, Subset::Internal { standalone: true, .. });
        if must_be_declared && !self.declared.parameters.contains_key(name.as_str()) {
            let cause = format!("the parameter entity {} is not declared", quoted(name));
            return Err(self.cursor.flaw(cause));
        }
        let text = self.parameter(&name, self.cursor.depth())?;
        self.cursor.advance(name.len() + "%;".len());
        match text {
            Some(text) => self.cursor.enter(text),
            None => self.incomplete = true,
        }
        Ok(())
    }

    /// Reads on from `<![`. Returns true for an included section, and passes an ignored one.
    fn conditional_section(&mut self) -> Checked<bool> {
        self.space()?;
        let included = self.cursor.eat_keyword("INCLUDE");
        if !included && !self.cursor.eat_keyword("IGNORE") {
            return Err(self.cursor.expected("`INCLUDE` or `IGNORE`"));
        }
        self.space()?;
        self.cursor.expect("[")?;
        let mut ignored = usize::from(!included);
        while ignored > 0 {
            let mark = self.cursor.rest().find(['<', ']']);
            self.cursor.advance(mark.ok_or_else(|| self.cursor.expected("`]]>`"))?);
            if self.cursor.eat("<![") {
                ignored += 1;
            } else if self.cursor.eat("]]>") {
                ignored -= 1;
            } else {
                self.cursor.advance(1);
            }
        }
        Ok(included)
    }

    fn entity(&mut self) -> Checked {
        let is_parameter = self.cursor.eat("%");
        if is_parameter {
            self.require_space()?;
        }
        let name = self.cursor.word(is_ncname)?;
        self.require_space()?;
        let definition = if self.cursor.at_literal() {
            Definition::Text(self.entity_value()?)
        } else {
            self.external_id(false)?;
            if !is_parameter && self.space()? && self.cursor.eat_keyword("NDATA") {
                self.require_space()?;
                self.cursor.word(is_ncname)?;
            }
            Definition::External
        };
        match (self.keeps(), is_parameter) {
            (true, true) => self.declared.add_parameter(&name, definition),
            (true, false) => self.declared.add_entity(&name, definition),
            (false, _) => {}
        }
        Ok(())
    }

    /// The replacement text of the literal here: parameter entities and character references are
    /// expanded, general entities left for later (XML 1.0, 4.5).
    fn entity_value(&mut self) -> Checked<String> {
        let (mut literal, mut value) = (Cursor::new(self.cursor.peek_literal()?), String::new());
        loop {
            let rest = literal.rest();
            let (plain, rest) = rest.split_at(rest.find(['&', '%']).unwrap_or(rest.len()));
            value.push_str(plain);
            if value.len() as u64 > self.expander.options.max_value_size {
                return Err(self.cursor.flaw(self.expander.too_long("an entity")));
            } else if rest.starts_with('&') {
                let length = self.reference_in_value(rest, &mut value);
                literal.advance(plain.len() + length.map_err(|cause| self.cursor.flaw(cause))?);
            } else if let Some(name) = parameter_reference(rest) {
                let text = self.parameter_inside_declaration(name, literal.depth())?;
                literal.advance(plain.len() + name.len() + "%;".len());
                literal.enter(text);
            } else if !rest.is_empty() {
                return Err(self.cursor.flaw("`%` in an entity's value must be written `&#37;`"));
            } else {
                literal.advance(plain.len());
                if !literal.leave(0) {
                    return self.cursor.skip_literal().map(|()| value);
                }
            }
        }
    }

    /// Adds the reference that `text` starts with to `value`, and returns its length.
    fn reference_in_value(&mut self, text: &str, value: &mut String) -> Result<usize, String> {
        let (reference, length) = self.expander.reference(text.as_bytes())?;
        let spelling = &text[..length];
        match reference {
            Reference::Character('&') if spelling == "&" => value.push_str("&amp;"),
            Reference::Character(c) => value.push(c),
            Reference::Forbidden | Reference::Surrogate(_) => {
                value.push(self.expander.forbidden(spelling.as_bytes())?);
            }
            Reference::Predefined(_) | Reference::Entity(_) => value.push_str(spelling),
        }
        Ok(length)
    }

    fn notation(&mut self) -> Checked {
        self.cursor.word(is_ncname)?;
        self.require_space()?;
        self.external_id(true)
    }

    fn external_id(&mut self, public_suffices: bool) -> Checked {
        if self.cursor.eat_keyword("PUBLIC") {
            self.require_space()?;
            let allowed =
                |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
            if let Some(c) = self.cursor.peek_literal()?.chars().find(|&c| !allowed(c)) {
                return Err(self.cursor.flaw(format!("a public identifier cannot hold {c:?}")));
            }
            self.cursor.skip_literal()?;
            let spaced = self.space()?;
            if public_suffices && !self.cursor.at_literal() {
                return Ok(());
            } else if !spaced {
                return Err(self.cursor.expected("white space and a system identifier"));
            }
        } else if self.cursor.eat_keyword("SYSTEM") {
            self.require_space()?;
        } else {
            return Err(self.cursor.expected("`SYSTEM` or `PUBLIC`"));
        }
        self.cursor.skip_literal()
    }
}

/// The name in the `%name;` that `text` starts with.
fn parameter_reference(text: &str) -> Option<&str> {
    let text = text.strip_prefix('%')?;
    let (name, rest) = text.split_at(syntax::word_end(text.as_bytes(), 0));
    (rest.starts_with(';') && is_ncname(name)).then_some(name)
}
