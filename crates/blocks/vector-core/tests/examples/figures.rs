//! The tables of cycles on the block's page. `make bench-vector-core` rewrites them.

use crate::case::Case;
use crate::features::{FEATURES, Feature};
use crate::kernels::KERNELS;
use crate::{repository, with_host};
use lacuna_vector_core::Host;
use lacuna_vector_isa::asm::{Region, Role};

fn examples(host: &mut Host) -> Vec<String> {
    let head = ["| Program | Input | Words | Cycles |", "|---|---|--:|--:|"];
    let rows = KERNELS.iter().map(|kernel| {
        let (name, case) = (kernel.name, Case::new(kernel.name, "", 2));
        let inputs = case.program.regions.iter().filter(|region| region.role == Role::Input);
        let inputs = inputs.map(Region::to_string).collect::<Vec<_>>().join(", ");
        let (words, cycles) = (case.program.words.len(), case.on_rtl(host).cycles);
        let link = format!("[`{name}.s`](../../examples/vector-core/{name}.s)");
        format!("| {link} | {inputs} | {words} | {cycles} |")
    });
    head.map(String::from).into_iter().chain(rows).collect()
}

fn savings(host: &mut Host) -> Vec<String> {
    let head = [
        "| | Feature | Switch | Without it | Cycles saved | Accesses saved | Words saved |",
        "|--:|---|---|---|--:|--:|--:|",
    ];
    let rows = FEATURES.iter().map(|Feature { number, name, example, switch, instead, .. }| {
        let [with, without] = [1, 0].map(|value| {
            let case = Case::new(example, &format!("{switch}={value}"), 2);
            let run = case.on_rtl(host);
            [run.cycles, run.reads + run.writes, case.program.words.len() as u64].map(|n| n as f64)
        });
        let [cycles, accesses] = [0, 1].map(|i| 100.0 * (1.0 - with[i] / without[i]));
        format!(
            "| {number} | {name} | `{switch}` in `{example}.s` | {instead} | {cycles:.1}% of {} \
             | {accesses:.0}% | {} |",
            without[0],
            without[2] - with[2]
        )
    });
    head.map(String::from).into_iter().chain(rows).collect()
}

#[test]
fn the_page_has_the_measured_cycles() {
    let path = repository("docs/blocks/vector-core.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let mut renewed = page.clone();
    for table in with_host(|host| [examples(host), savings(host)]) {
        let start = renewed.find(&table[0]).expect("the page has the table's heading");
        let end = start + renewed[start..].find("\n\n").expect("text follows the table");
        renewed.replace_range(start..end, &table.join("\n"));
    }
    if std::env::var_os("UPDATE_FIGURES").is_some() {
        std::fs::write(path, renewed).unwrap();
    } else {
        assert!(renewed == page, "the cycles have changed; run `make bench-vector-core`");
    }
}
