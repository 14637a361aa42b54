//! Nodes as XML, JSON, text or paths.
