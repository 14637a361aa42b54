//! Cutting inside a document.
//!
//! Only a segment's first document is cut, and each of its fragments is then alone in a segment.
//! Once one is due, the cut falls before the next child whose ancestors the plan lets it fall in.

use std::mem;
use std::ops::ControlFlow::{self, Continue};

use super::Segmenter;
use crate::index::{Ancestor, CutPoint, Fragment};
use crate::inputs::job::Note;
use crate::inputs::rebuild::Rebuilder;
use crate::read::Flow;

impl Segmenter<'_> {
    pub(super) fn last_fragment(&mut self) -> Option<Fragment> {
        let is_last = !self.file.in_document;
        self.repeated.take().map(|repeated| Fragment { repeated, is_last })
    }

    /// Has the next child try for a cut, if a fragment is due.
    pub(super) fn arm_if_due(&mut self) {
        let is_due =
            self.source_bytes >= self.context.sizes.fragment >> u8::from(self.repeated.is_some());
        if is_due && self.context.locality.is_some() && self.builder.document_count() == 0 {
            self.cut_depth = usize::MAX;
        }
    }

    /// In how many of the first `most` open nodes the plan lets a cut fall.
    fn allowed_depth(&mut self, most: usize, in_text: bool) -> usize {
        let (ancestors, Some(locality)) = (self.builder.ancestors(), &self.context.locality) else {
            return 0;
        };
        let is_xml = ancestors.first().is_some_and(Ancestor::is_xml_document);
        let may_be_first_of_several = self.file.records == 1
            && self.file.may_hold_several
            && (!is_xml || self.file.is_lenient);
        if locality.shows_records && may_be_first_of_several {
            return 0;
        }
        let allows = |&depth: &usize| {
            (locality.allows)(CutPoint {
                ancestors: &ancestors[..depth],
                in_text: in_text && is_xml,
            })
        };
        // A cut beside the root element gains nothing, unless it lets a last fragment out.
        let least = if is_xml && (most > 1 || self.repeated.is_none()) { 2 } else { 1 };
        (least..=most.min(ancestors.len())).take_while(allows).last().unwrap_or(0)
    }

    /// Ends a fragment here if the plan allows it, and otherwise waits for the reader to come up to
    /// where it does. `paused`: the input has, perhaps in a text.
    #[cold]
    #[inline(never)]
    pub(super) fn try_fragment(&mut self, paused: bool) -> Flow {
        self.builder.keep_open_nodes();
        let (open, repeatable) = (self.builder.open_count(), self.builder.repeatable_count());
        let allowed = if self.stopped { 0 } else { self.allowed_depth(repeatable, paused) };
        if allowed < open {
            // Before the root element nothing is known yet.
            let is_in_prolog = matches!(self.builder.ancestors(), [only] if only.is_xml_document());
            self.cut_depth = if is_in_prolog { self.cut_depth } else { allowed };
            return Flow::Continue;
        }
        let mut next = self.fresh_builder();
        let ancestors = self.builder.continue_in(&mut next);
        let repeated = self.repeated.replace(ancestors).unwrap_or_default();
        self.list_file(self.file.records > 1);
        self.stopped |=
            self.hand_on(next, Some(Fragment { repeated, is_last: false }), !paused).is_break();
        self.table.jump(0, self.file.records);
        self.arm_if_due();
        Flow::ForgetNames
    }

    /// Makes a fragment of what is sound in a document that was cut and has proved bad: all up to
    /// the first open node in which no cut may fall.
    pub(super) fn salvage(&mut self) -> ControlFlow<()> {
        self.builder.keep_open_nodes();
        let open = self.builder.open_count();
        let sound = if open == 1 { 1 } else { self.allowed_depth(open, false) };
        let (tags, fresh) = (self.builder.tags_within(sound), self.fresh_builder());
        match Rebuilder::truncate(mem::replace(&mut self.builder, fresh), tags, self.context) {
            Ok(start) => self.builder = start,
            Err(error) => return self.note(Note::Fatal(error)),
        }
        self.list_file(self.file.records > 1);
        Continue(())
    }
}
