//! What a new user meets first: `doctor`, `--help` and completions.

use crate::support::{Scratch, repository};

#[test]
fn the_doctor_finds_the_simulator() {
    let report = Scratch::new().lacuna("doctor --json").json();
    assert_eq!(report["ready"], true);
    assert!(report["tools"][0]["detail"].as_str().unwrap().starts_with("Verilator "));
}

#[test]
fn every_command_shows_an_example() {
    let scratch = Scratch::new();
    let help = scratch.lacuna("--help").succeeds();
    let list = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<&str> = list.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"run"));
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = scratch.lacuna(&format!("{command} --help")).succeeds();
        assert!(help.contains(&format!("\n  lacuna {command}")), "{command} has no example");
    }
}

#[test]
fn completions_know_the_options_and_the_blocks() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Scratch::new().lacuna(&format!("completions {shell}")).succeeds();
        assert!(script.contains("report") && !script.contains("\\u{"), "{shell}");
        assert!(shell == "fish" || script.contains("skid-buffer"), "{shell}");
    }
}

#[test]
fn every_package_carries_the_licences() {
    let entries = |folder| std::fs::read_dir(repository(folder)).unwrap();
    let folders = entries("crates").chain(entries("crates/blocks")).map(|e| e.unwrap().path());
    for package in folders.filter(|folder| !folder.ends_with("blocks")) {
        for licence in ["LICENSE-MIT", "LICENSE-APACHE"] {
            let remedy = format!("link {licence} into {}", package.display());
            assert!(package.join(licence).is_file(), "{remedy}");
        }
    }
}
