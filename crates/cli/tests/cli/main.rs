//! Runs the `lacuna` binary as a user would. One module for each topic.

mod mutate;
mod support;
