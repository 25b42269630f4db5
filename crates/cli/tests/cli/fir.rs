use crate::support::Scratch;
use lacuna_data::{Array, AudioFormat, read_array, write_array};

const FILES: &str = "sim fir --coefficients h.txt --input x.csv --output y.csv";

fn scratch(coefficients: &str, input: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("h.txt", coefficients);
    scratch.write("x.csv", input);
    scratch
}

fn numbers(scratch: &Scratch, name: &str) -> Vec<f64> {
    read_array(scratch.path(name)).unwrap().to_f64().unwrap()
}

#[test]
fn integers_are_filtered_exactly_from_text_and_coe() {
    let scratch = scratch("1 -2 3 -4 5 -6", "1\n2\n3\n0\n0\n0\n0\n0\n");
    scratch.write("h.coe", "radix = 16;\ncoefdata = 0001, FFFE, 0003, FFFC, 0005, FFFA;\n");
    for command in [FILES.into(), FILES.replace("h.txt", "h.coe")] {
        scratch.lacuna(&command).succeeds();
        assert_eq!(numbers(&scratch, "y.csv"), [1., 0., 2., -4., 6., -8., 3., -18.]);
    }
}

#[test]
fn reals_keep_their_gain_on_each_channel_of_a_wav_file() {
    let scratch = scratch("0.7 0.7", "");
    let audio = AudioFormat { sample_rate: 8000, bits: 16 };
    let input = Array::new(&[3, 2], &[100i16, 30000, 200, 30000, -50, -30000]).with_audio(audio);
    write_array(scratch.path("x.wav"), &input).unwrap();
    let report = scratch.lacuna(&(FILES.replace(".csv", ".wav") + " --json")).json();
    assert_eq!(numbers(&scratch, "y.wav"), [70., 21000., 210., 32767., 105., 0.]);
    assert_eq!(read_array(scratch.path("y.wav")).unwrap().audio(), Some(audio));
    assert_eq!((&report["fraction_bits"], &report["clipped"]), (&15.into(), &1.into()));
    assert!((report["max_error"].as_f64().unwrap() - 0.4 / 32768.0).abs() < 1e-12);
}

#[test]
fn a_real_signal_comes_back_in_its_own_units() {
    let scratch = scratch("1 -2 3 -4 5 -6", "0.5\n0.25\n0\n");
    assert!(scratch.lacuna(FILES).succeeds().contains("input quantised"));
    assert_eq!(numbers(&scratch, "y.csv"), [0.5, -0.75, 1.0]);
}

#[test]
fn misfits_are_refused_and_leave_no_output() {
    for (coefficients, input, options, cause) in [
        ("1 2 3", "1\n", "--set parallel=1 --set serial=2", "3 coefficients"),
        ("40000", "1\n", "", "--set width"),
        ("1e9 0.5", "1\n", "", "--set width"),
        ("1", "40000\n", "", "x.csv"),
        ("1 nan", "1\n", "", "h.txt"),
        ("1", "", "", "x.csv"),
    ] {
        let scratch = scratch(coefficients, input);
        scratch.lacuna(&format!("{FILES} {options}")).fails(2, cause);
        assert!(!scratch.path("y.csv").exists());
    }
    scratch("1", "1\n").lacuna(&FILES.replace("y.csv", "y.wav")).fails(2, "--sample-rate");
}
