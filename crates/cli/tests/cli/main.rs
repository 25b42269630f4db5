//! Runs the `lacuna` binary as a user would. One module for each topic.

mod arithmetic;
mod asm;
mod blocks;
mod check;
mod compile;
mod device;
mod eie;
mod explore;
mod files;
mod fir;
mod models;
mod mutate;
mod outside_tools;
mod parameters;
mod refusals;
mod released;
mod report;
mod run;
mod setup;
mod stored;
mod support;
mod synth;
mod terminal;
mod vector_core;
mod verilog;
mod wave;
