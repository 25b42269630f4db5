//! The Verilog that `gen` writes, as a reader and a compiler see it.

use crate::support::{Run, Scratch};
use std::collections::BTreeSet;
use std::process::Command;

/// Each module's name and its number of ports.
fn modules(verilog: &str) -> Vec<(&str, usize)> {
    let headers = verilog.split("\nmodule ").skip(1).map(|text| text.split("\n);").next().unwrap());
    headers.map(|text| (text.split(' ').next().unwrap(), text.lines().count() - 1)).collect()
}

fn verilog_files(scratch: &Scratch) -> Vec<String> {
    scratch.listing(".").into_iter().filter(|name| name.ends_with(".v")).collect()
}

#[test]
fn modules_have_few_ports_and_names_have_no_versions_or_chains() {
    let scratch = Scratch::new();
    scratch.lacuna("gen --all --out .").succeeds();
    let is_number = |word: &str| word.parse::<u32>().is_ok();
    for file in verilog_files(&scratch) {
        let verilog = scratch.read(&file);
        for (module, ports) in modules(&verilog) {
            assert!(ports <= 60, "{module} has {ports} ports");
        }
        let code = verilog.lines().map(|line| line.split("//").next().unwrap());
        let names = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
        for name in names.collect::<BTreeSet<_>>() {
            let words: Vec<&str> = name.split('_').skip(1).collect();
            let has_version = words.iter().any(|w| w.strip_prefix('v').is_some_and(is_number));
            let has_chain = words.windows(2).any(|pair| pair.iter().all(|w| is_number(w)));
            assert!(!has_version && !has_chain, "{name} in {file}");
        }
    }
    assert!(scratch.read("sync_fifo.v").contains("module sync_fifo_fifo_8x16 ("));
}

#[test]
fn all_blocks_compile_together_and_with_renamed_copies() {
    let scratch = Scratch::new();
    scratch.lacuna("gen --all --out .").succeeds();
    for (block, name) in [
        ("sync-fifo", "a"),
        ("sync-fifo", "a_fifo"),
        ("booth", "a_fifo_8x16"),
        ("async-fifo", "b"),
        ("fir", "b_write"),
        ("fir", "b_core"),
        ("fir", "fir_fast"),
    ] {
        let run = scratch.lacuna(&format!("gen {block} --name {name} --out ."));
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    }
    let files = verilog_files(&scratch);
    let mut defined = BTreeSet::new();
    for file in &files {
        for (module, _) in modules(&scratch.read(file)) {
            assert!(defined.insert(module.to_owned()), "{file} defines {module} again");
        }
    }
    let mut icarus = Command::new("iverilog");
    Run::of(icarus.current_dir(scratch.path(".")).args(["-g2005", "-o", "all"]).args(files))
        .succeeds();
}

#[test]
fn a_name_that_is_inside_another_block_gets_a_warning() {
    let run = Scratch::new().lacuna("gen booth --name fir_output --out .");
    assert!(run.stderr.contains("block fir has an inner module called fir_output"));
    run.succeeds();
}
