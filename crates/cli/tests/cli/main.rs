//! Runs the `lacuna` binary as a user would. One module for each topic.

mod arithmetic;
mod eie;
mod fir;
mod mutate;
mod support;
mod synth;
mod wave;
