//! XPath's own syntax of patterns (Functions and Operators 3.1, section 5.6.1), rewritten in that
//! of the `regex` crate.

use std::fmt::Write;
use std::str::Chars;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::classes::{block, class, name_characters};
use super::{CATEGORIES, skip, take_braced};

/// What a backslash and the text after it stand for.
enum Escape {
    Char(char),
    Class(String),
}

struct Translator<'p> {
    chars: Chars<'p>,
    out: String,
    ignore_case: bool,
}

/// The result spells out both cases if `ignore_case`, since that must leave `\p{Lu}` as it is.
/// The crate finds unbalanced groups and reversed counts. The error is a one-line cause.
pub(super) fn translate(pattern: &str, ignore_case: bool, dot_all: bool) -> Result<String, String> {
    let mut this = Translator { chars: pattern.chars(), out: String::new(), ignore_case };
    let mut after_atom = false;
    while let Some(c) = this.chars.next() {
        match c {
            '*' | '+' | '?' | '{' if after_atom => this.quantifier(c)?,
            '*' | '+' | '?' | '{' => return Err(format!("`{c}` has nothing to repeat")),
            '}' | ']' => return Err(format!("`{c}` closes nothing; write `\\{c}`")),
            '(' if skip(&mut this.chars, "?:") => this.out.push_str("(?:"),
            '(' if skip(&mut this.chars, "?") => return Err("XPath has only `(?:`".to_owned()),
            '.' if !dot_all => this.out.push_str(r"[^\n\r]"),
            '(' | ')' | '|' | '^' | '$' | '.' => this.out.push(c),
            '[' => this.class()?,
            '\\' => match this.escape()? {
                Escape::Char(c) => this.range(c, c),
                Escape::Class(class) => this.out.push_str(&class),
            },
            _ => this.range(c, c),
        }
        after_atom = !"*+?{(|".contains(c);
    }
    Ok(this.out)
}

impl Translator<'_> {
    fn quantifier(&mut self, first: char) -> Result<(), String> {
        self.out.push(first);
        if first == '{' {
            let bounds = take_braced(&mut self.chars).filter(|bounds| {
                let (least, most) = bounds.split_once(',').unwrap_or((bounds, ""));
                !least.is_empty() && least.chars().chain(most.chars()).all(|c| c.is_ascii_digit())
            });
            self.out.push_str(bounds.ok_or("a count is written `{2}`, `{2,}` or `{2,5}`")?);
            self.out.push('}');
        }
        if skip(&mut self.chars, "?") {
            self.out.push('?');
        }
        Ok(())
    }

    /// The rest of a class, after its `[`. `[a-z-[aeiou]]` becomes `[[a-z]--[[aeiou]]]`.
    fn class(&mut self) -> Result<(), String> {
        let mut open = 1;
        while self.group()? {
            self.out.push_str("--");
            open += 1;
        }
        for _ in 0..open {
            if !skip(&mut self.chars, "]") {
                return Err("a subtraction must end its class".to_owned());
            }
            self.out.push(']');
        }
        Ok(())
    }

    /// The members of a class, up to its `]`, or past the `-[` of a subtraction: then true.
    fn group(&mut self) -> Result<bool, String> {
        self.out.push_str(if skip(&mut self.chars, "^") { "[[^" } else { "[[" });
        loop {
            self.member()?;
            let subtracts = skip(&mut self.chars, "-[");
            if subtracts || self.chars.as_str().starts_with(']') {
                self.out.push(']');
                return Ok(subtracts);
            }
        }
    }

    /// A character, a range or an escape in a class.
    fn member(&mut self) -> Result<(), String> {
        let is_hyphen = |this: &Self| this.chars.as_str().starts_with('-');
        let from_hyphen = is_hyphen(self);
        let low = match self.class_character()? {
            Escape::Char(low) => low,
            Escape::Class(class) => {
                self.out.push_str(&class);
                return Ok(());
            }
        };
        let ends = ["-]", "-[", "--["].iter().any(|end| self.chars.as_str().starts_with(end));
        if ends || !skip(&mut self.chars, "-") {
            self.range(low, low);
            return Ok(());
        }
        if from_hyphen || is_hyphen(self) {
            return Err(r"as an end of a range, `-` is written `\-`".to_owned());
        }
        match self.class_character()? {
            Escape::Char(high) if low <= high => self.range(low, high),
            _ => return Err("a range must go from a character to a later one".to_owned()),
        }
        Ok(())
    }

    fn class_character(&mut self) -> Result<Escape, String> {
        match self.chars.next().ok_or("unclosed character class")? {
            '\\' => self.escape(),
            c @ ('[' | ']') => Err(format!("in a class, `{c}` is written `\\{c}`")),
            c => Ok(Escape::Char(c)),
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<Escape, String> {
        let letter = self.chars.next().ok_or("it ends in a backslash")?;
        Ok(Escape::Class(match letter {
            'n' => return Ok(Escape::Char('\n')),
            'r' => return Ok(Escape::Char('\r')),
            't' => return Ok(Escape::Char('\t')),
            _ if r"\|.?*+(){}-[]^$".contains(letter) => return Ok(Escape::Char(letter)),
            's' | 'S' => class(letter, r" \t\n\r"),
            'd' | 'D' => class(letter, r"\p{gc=Nd}"),
            'w' | 'W' => class(letter, r"\p{gc=L}\p{gc=M}\p{gc=N}\p{gc=S}"),
            'p' | 'P' => {
                let name = skip(&mut self.chars, "{").then(|| take_braced(&mut self.chars));
                let name = name.flatten().ok_or(r"a category is written in braces: `\p{Lu}`")?;
                match CATEGORIES.split(' ').any(|known| known == name) {
                    true => class(letter, &format!(r"\p{{gc={name}}}")),
                    false => block(letter, name)
                        .ok_or_else(|| format!("`{name}` is no category or block"))?,
                }
            }
            '1'..='9' => return Err("twigq has no back-references".to_owned()),
            _ => name_characters(letter).ok_or_else(|| format!("XPath has no `\\{letter}`"))?,
        }))
    }

    fn range(&mut self, low: char, high: char) {
        let mut members = ClassUnicode::new([ClassUnicodeRange::new(low, high)]);
        if self.ignore_case {
            members.case_fold_simple();
        }
        self.out.push('[');
        for range in members.ranges() {
            let (low, high) = (u32::from(range.start()), u32::from(range.end()));
            let _ = write!(self.out, r"\x{{{low:X}}}-\x{{{high:X}}}");
        }
        self.out.push(']');
    }
}
