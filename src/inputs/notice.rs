//! What a run has to say besides its results.

use std::fmt;
use std::path::PathBuf;

use crate::Error;
use crate::read::source::PassedOver;

/// Something that the user should hear of, though the run goes on. It displays as one line.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// Under [`keep_going`](crate::Inputs::keep_going), a bad document or file was left out.
    Skipped(Error),
    /// An index could not stand in for its source, or be updated, so the source is read.
    #[non_exhaustive]
    IndexNotUsed {
        /// The index file.
        index: PathBuf,
        /// Why not.
        reason: String,
    },
    /// An index was named as an input, and answers by the options that it was built with.
    #[non_exhaustive]
    OptionIgnored {
        /// The index file.
        index: PathBuf,
        /// The option that was given otherwise, as the command line spells it.
        option: &'static str,
    },
    /// Another writer is replacing the index, and this one waits for its turn.
    #[non_exhaustive]
    Waiting {
        /// The index file.
        index: PathBuf,
    },
    /// A folder or archive holds files that were not read.
    #[non_exhaustive]
    PassedOver {
        /// The folder or archive.
        input: PathBuf,
        /// How many are of other kinds.
        files: u64,
        /// How many names start with a dot.
        hidden: u64,
        /// How many are symbolic links.
        links: u64,
    },
    /// An archive holds a member more than once, as `tar --update` leaves it. Each copy is read.
    #[non_exhaustive]
    RepeatedMember {
        /// The member, named as results name it.
        member: PathBuf,
    },
    /// Under [`lenient`](crate::Inputs::lenient), faults of one kind were let through.
    #[non_exhaustive]
    Repaired {
        /// What was done, such as "ignored 3 comments".
        summary: String,
        /// How often.
        count: u64,
    },
    /// Under [`replace_invalid`](crate::Inputs::replace_invalid), bad characters were met.
    #[non_exhaustive]
    Replaced {
        /// How many were read as U+FFFD.
        characters: u64,
    },
    /// Under [`check_names`](crate::Inputs::check_names), a query tests for a name in vain.
    #[non_exhaustive]
    AbsentName {
        /// As the query has it, with `@` for an attribute.
        name: String,
        /// The few names in the documents that are most like it.
        nearest: Vec<String>,
    },
    /// No rows were given for the [records](crate::Table::records) of a single document.
    #[non_exhaustive]
    RowsGuessed {
        /// The query that selects those that were taken.
        rows: String,
    },
    /// Fields have text beside child elements, so only their attributes and whole text are kept.
    #[non_exhaustive]
    MixedContent {
        /// Each as a query from the row.
        fields: Vec<String>,
    },
    /// A field has another name in a [`Frame`](crate::Frame) or in Parquet, because its own is
    /// empty or differs from an earlier one's only in case.
    #[non_exhaustive]
    Renamed {
        /// As documents have it.
        from: String,
        /// As the output has it.
        to: String,
    },
    /// A column of a table has no value in any row.
    #[non_exhaustive]
    EmptyColumn {
        /// Its name.
        name: String,
        /// Its query.
        query: String,
    },
    /// A column is NaN for some group of a table, as one bad value makes a whole sum.
    #[non_exhaustive]
    NotANumber {
        /// Its name.
        name: String,
    },
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Notice::Skipped(error) => error.fmt(f),
            Notice::IndexNotUsed { index, reason } => {
                write!(f, "reading the source, not {}: {reason}", index.display())
            }
            Notice::OptionIgnored { index, option } => {
                let index = index.display();
                write!(f, "{option} has no effect on {index}, which was built otherwise")
            }
            Notice::Waiting { index } => {
                write!(f, "waiting for another writer of {}", index.display())
            }
            &Notice::PassedOver { ref input, files: others, hidden, links } => {
                let entries =
                    describe(PassedOver { others, hidden, links }, "--glob chooses what to read");
                write!(f, "{}: passed over {entries}", input.display())
            }
            Notice::RepeatedMember { member } => {
                let member = member.display();
                write!(f, "{member}: the archive holds this name again, and each copy is read")
            }
            Notice::Repaired { summary, .. } => write!(f, "--lenient {summary}"),
            Notice::Replaced { characters } => {
                let characters = Counted(*characters, "bad character");
                write!(
                    f,
                    "replaced {characters} with U+FFFD; if a file is in another encoding, --encoding names it"
                )
            }
            Notice::RowsGuessed { rows } => {
                // Quoted for a shell.
                write!(f, "taking --rows '{}'", rows.replace('\'', r"'\''"))
            }
            Notice::MixedContent { fields } => {
                let (shown, rest) = fields.split_at(fields.len().min(20));
                write!(f, "mixed content keeps only its attributes and whole text: ")?;
                write!(f, "`{}`", shown.join("`, `"))?;
                if rest.is_empty() { Ok(()) } else { write!(f, " and {} more", rest.len()) }
            }
            Notice::Renamed { from, to } => {
                write!(f, "the field `{from}` is named `{to}`, so that readers can tell it apart")
            }
            Notice::EmptyColumn { name, query } => {
                write!(f, "the column `{name}` is empty in every row")?;
                let is_dotted = query.contains('.') && crate::ncname::is_ncname(query);
                if is_dotted {
                    write!(f, "; did you mean `{}`?", query.replace('.', "/"))
                } else {
                    Ok(())
                }
            }
            Notice::NotANumber { name } => write!(
                f,
                "the column `{name}` has NaN, as a value is missing or is no number; \
                 a test such as `[price castable as xs:double]` leaves such rows out"
            ),
            Notice::AbsentName { name, nearest } => match nearest.join("` or `").as_str() {
                _ if name == "null" => {
                    f.write_str("no document has the name `null`; for JSON's null, write `json-type(x) = 'null'`")
                }
                _ if name == "true" || name == "false" => {
                    write!(f, "no document has the name `{name}`; for the value, write `{name}()`")
                }
                nearest if name.contains('.') && !nearest.contains('.') => {
                    let steps = name.replace('.', "/");
                    write!(f, "no document has the name `{name}`; did you mean `{steps}`?")
                }
                "" => write!(f, "no document has the name `{name}`"),
                nearest => {
                    write!(f, "no document has the name `{name}`; did you mean `{nearest}`?")
                }
            },
        }
    }
}

/// How many entries of each kind were passed over, and the options that read them.
/// `glob` is the advice for files of other kinds.
pub(super) fn describe(PassedOver { others, hidden, links }: PassedOver, glob: &str) -> String {
    let kinds = [
        (Counted(others, "other file"), glob),
        (Counted(hidden, "dot name"), "--hidden reads dot names"),
        (Counted(links, "symbolic link"), "-L follows links"),
    ];
    let shown = kinds.map(|(count, remedy)| (count.0 > 0).then(|| (count.to_string(), remedy)));
    let (counts, remedies): (Vec<_>, Vec<_>) = shown.into_iter().flatten().unzip();
    if counts.is_empty() {
        return "no other file".to_owned();
    }
    format!("{}; {}", counts.join(", "), remedies.join(", "))
}

/// A number and a noun that agrees with it.
struct Counted(u64, &'static str);

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", self.0, self.1, if self.0 == 1 { "" } else { "s" })
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes of input taken so far, as they are stored: compressed, or in an index.
    pub bytes: u64,
    /// Those of all inputs, if that is known.
    pub total_bytes: Option<u64>,
}
