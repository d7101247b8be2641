//! Bounded reading and all-or-nothing writing of users' files.
