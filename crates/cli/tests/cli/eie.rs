use crate::support::Scratch;
use lacuna_data::{Array, read_array, write_array};

fn numbers(scratch: &Scratch, name: &str) -> Vec<f64> {
    read_array(scratch.path(name)).unwrap().to_f64().unwrap()
}

#[test]
fn a_chain_of_integer_layers_is_exact() {
    let scratch = Scratch::new();
    scratch.write("first.csv", "1,0,-2\n0,0,5\n");
    scratch.write("bias.csv", "0\n-1\n");
    scratch.write(
        "second.mtx",
        "%%MatrixMarket matrix coordinate integer general\n3 2 2\n1 1 3\n3 2 -1\n",
    );
    scratch.write("x.csv", "4,9,1\n0,0,2\n");
    scratch.lacuna("compress first.csv --bias bias.csv --relu --out first.eie").succeeds();
    scratch.lacuna("compress second.mtx --out second.eie").succeeds();
    let report = scratch
        .lacuna("sim eie --weights first.eie second.eie --input x.csv --output y.csv --image load.bin --json")
        .json();
    assert_eq!(scratch.read("y.csv"), "6,0,-4\n0,0,-9\n");
    assert_eq!(report["idle"].as_array().unwrap().len(), 4);
    assert_eq!(report["load_cycles"], scratch.path("load.bin").metadata().unwrap().len() / 8);
}

#[test]
fn real_numbers_come_back_as_real_numbers() {
    let scratch = Scratch::new();
    scratch.write("w.csv", "0.5,-0.25\n0.1,0.0\n");
    scratch.write("bias.csv", "1.5,0\n");
    scratch.write("x.csv", "0.3,-2\n");
    scratch.lacuna("compress w.csv --bias bias.csv --out w.eie").succeeds();
    scratch.lacuna("sim eie --weights w.eie --input x.csv --output y.npy").succeeds();
    let results = numbers(&scratch, "y.npy");
    assert!((results[0] - 2.15).abs() < 1e-3 && (results[1] - 0.03).abs() < 1e-3, "{results:?}");
}

#[test]
fn saturation_draws_a_warning_and_a_shift_cures_it() {
    let scratch = Scratch::new();
    scratch.write("w.csv", "300,300\n");
    scratch.write("x.csv", "100,100\n");
    for (shift, result) in [(0, 32767.0), (2, 15000.0)] {
        scratch.lacuna(&format!("compress w.csv --shift {shift} --out w.eie")).succeeds();
        let run = scratch.lacuna("sim eie --weights w.eie --input x.csv --output y.npy");
        assert_eq!(run.stderr.contains("saturated"), shift == 0);
        assert_eq!(numbers(&scratch, "y.npy"), [result]);
    }
}

#[test]
fn each_step_shrinks_the_weights_and_the_engine_grows_to_fit() {
    let scratch = Scratch::new();
    let weights: Vec<f32> = (0..200 * 1100).map(|index| (index as f32).sin().powi(3)).collect();
    write_array(scratch.path("w.npy"), &Array::new(&[200, 1100], &weights)).unwrap();
    let report = scratch.lacuna("compress w.npy --density 0.1 --out w.eie --json").json();
    assert_eq!((&report["nonzeros"], &report["shared_values"]), (&22_000.into(), &15.into()));
    assert_eq!(report["settings"][0], "inputs=2048");
    let sizes = report["steps"].as_array().unwrap().iter().map(|step| step["bytes"].as_u64());
    assert!(sizes.is_sorted_by(|before, after| before > after), "{report}");
    assert_eq!(report["steps"][3]["bytes"], scratch.path("w.eie").metadata().unwrap().len());
}

#[test]
fn bad_input_is_refused_and_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.write("w.csv", "1,2,3\n4,5,6\n");
    scratch.write("nan.csv", "1,2\n3,nan\n");
    scratch.write("x.csv", "1,2,3\n");
    scratch.write("large.csv", "1,2,40000\n");
    scratch.write("four.csv", "1,2,3,4\n");
    scratch.lacuna("compress w.csv --out w.eie").succeeds();
    let mut damaged = std::fs::read(scratch.path("w.eie")).unwrap();
    damaged[30] ^= 1;
    scratch.write("damaged.eie", damaged);
    for (arguments, cause) in [
        ("compress w.csv --set inputs=2 --out", "raise `inputs` from 2 to 3"),
        ("compress w.csv --density 10 --out", "at most 1"),
        ("compress w.csv --bias x.csv --out", "3 biases for 2 rows"),
        ("compress w.csv --layer 0 --out", "needs a .tflite model"),
        ("compress nan.csv --out", "finite"),
        ("sim eie --weights w.csv --input x.csv --output", "w.csv: is not a compressed layer"),
        ("sim eie --weights damaged.eie --input x.csv --output", "checksum"),
        ("sim eie --weights w.eie w.eie --input x.csv --output", "layer 2 takes 3"),
        ("sim eie --weights w.eie --input four.csv --output", "takes 3 values"),
        ("sim eie --weights w.eie --input large.csv --output", "40000 does not fit"),
        ("sim eie --weights w.eie --input x.csv --set index_bits=2 --output", "raise `index_bits`"),
    ] {
        scratch.lacuna(&format!("{arguments} out.npy")).fails(2, cause);
        assert!(!scratch.path("out.npy").exists());
    }
}

fn with_model() -> Scratch {
    let scratch = Scratch::new();
    let model = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/digits/digits.tflite");
    std::fs::copy(model, scratch.path("model.tflite")).unwrap();
    scratch
}

#[test]
fn a_layer_of_a_model_is_exact_with_eight_index_bits() {
    let scratch = with_model();
    let refused = scratch.lacuna("compress model.tflite --out w.eie").fails(2, "choose one");
    let layer = refused.stderr.split("--layer").last().unwrap().split_whitespace().next().unwrap();
    let arguments =
        format!("compress model.tflite --layer {layer} --set index_bits=8 --out w.eie --json");
    let report = scratch.lacuna(&arguments).json();
    assert_eq!((&report["rows"], &report["largest_error"]), (&10.into(), &0.0.into()));
}

#[test]
fn the_npu_refuses_a_layer_that_its_codebook_cannot_hold() {
    let scratch = with_model();
    scratch
        .lacuna("compile model.tflite --set engine=eie --out image")
        .fails(2, "raise index_bits");
    assert!(!scratch.path("image").exists());
    scratch
        .lacuna("compile model.tflite --set engine=eie --set index_bits=8 --out image")
        .succeeds();
}
