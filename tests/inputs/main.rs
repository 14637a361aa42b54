//! Folders, archives, streams and index files, through the public API.

mod archives;
mod beside;
mod changes;
mod fragments;
mod index;
mod lines;
mod options;
mod reading;
mod search;
mod streams;
mod support;
mod update;
