//! Folders, archives, streams and index files, through the public API.

mod beside;
mod changes;
mod index;
mod reading;
mod streams;
mod support;
mod update;
