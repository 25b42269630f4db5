//! `run --report`.

use crate::support::{Run, Scratch};
use indicatif::HumanCount;

#[test]
fn the_report_agrees_with_the_run_and_needs_no_other_file() {
    let scratch = Scratch::with_digits();
    scratch.write("truth.txt", "class\n3\n");
    let arguments = "run digits.tflite --input one.bin --labels truth.txt --report r.html --json";
    let (run, page) = (scratch.lacuna(arguments).json(), scratch.read("r.html"));
    let count = |value: &serde_json::Value| HumanCount(value.as_f64().unwrap().round() as u64);
    for wanted in [
        format!("<strong>{}</strong>cycles per sample", count(&run["cycles"])),
        format!("<strong>{}</strong>cycles for an ideal dense", count(&run["dense_cycles"])),
        format!("<td>{}<td class=\"bars\">", count(&run["layers"][0]["cycles"])),
        "should be 3".into(),
    ] {
        assert!(page.contains(&wanted), "{wanted}");
    }
    for cause in run["layers"][0]["breakdown"].as_object().unwrap().keys() {
        assert!(page.contains(&format!(".{cause} {{")), "{cause} has no colour");
    }
    assert_eq!([page.matches("src=").count(), page.matches("src=\"data:").count()], [1, 1]);
    assert!(["href=", "<script", "url(", "@import"].iter().all(|link| !page.contains(link)));
}

#[test]
fn names_stay_text() {
    const NAME: &str = "<script>\x1b[2J\"&";
    let scratch = Scratch::with_digits();
    let (model, input) = (format!("{NAME}.tflite"), format!("{NAME}.bin"));
    scratch.write(&model, scratch.bytes("digits.tflite"));
    scratch.write(&input, scratch.bytes("one.bin"));
    scratch.write("names.txt", ('a'..='j').map(|c| format!("<script>{c}\n")).collect::<String>());
    let mut command = scratch.command();
    command.args(["run", &model, "--input", &input, "--backend=model"]);
    let text = Run::of(command.args(["--labels=names.txt", "--report=r.html"])).succeeds();
    let page = scratch.read("r.html");
    assert!(page.contains(r"<h1>&lt;script&gt;\u{1b}[2J&quot;&amp;.tflite</h1>"));
    assert!(page.contains("<b>&lt;script&gt;"));
    assert!(!page.contains("<script") && !page.contains('\x1b') && !text.contains('\x1b'));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_keeps_the_earlier_output() {
    let scratch = Scratch::with_digits();
    scratch.write("y.npy", "earlier");
    let arguments =
        "run digits.tflite --input one.bin --backend model --output y.npy --report /dev/full";
    scratch.refuses(arguments, "No space left");
    assert_eq!(scratch.read("y.npy"), "earlier");
}
