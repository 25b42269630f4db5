//! `lacuna sim` for the arithmetic blocks.

use crate::support::Scratch;
use lacuna_data::{Array, AudioFormat, read_array, write_array};

fn reals(scratch: &Scratch, name: &str) -> Vec<f64> {
    read_array(scratch.path(name)).unwrap().iter().map(|number| number.real()).collect()
}

#[test]
fn booth_multiplies_rows() {
    let scratch = Scratch::new();
    let command = "sim booth --set width=8 --set radix=4 --input in.csv --output out.csv";
    for (input, cause) in [("1,2,3\n", "must hold a and b"), ("128,1\n", "from -128 to 127")] {
        scratch.write("in.csv", input);
        scratch.lacuna(command).fails(2, cause);
        assert!(!scratch.path("out.csv").exists());
    }
    scratch.write("in.csv", "a,b\n-128,-128\n3,-5\n");
    assert_eq!(scratch.lacuna(&format!("{command} --json")).json()["cycles"], 12);
    assert_eq!(scratch.read("out.csv"), "16384\n-15\n");
}

#[test]
fn floats_come_with_their_flags() {
    let scratch = Scratch::new();
    scratch.write("in.csv", "0.1,0.2\n3e38,3e38\n1.5,-0.25\n");
    scratch.lacuna("sim fp-add --input in.csv --output out.npy --flags flags.csv").succeeds();
    assert_eq!(reals(&scratch, "out.npy"), [f64::from(0.1f32 + 0.2), f64::INFINITY, 1.25]);
    assert_eq!(scratch.read("flags.csv"), "1\n5\n0\n");

    // In bfloat16, 1.5 × −2 and a signalling NaN × 1.
    write_array(scratch.path("in.npy"), &Array::new(&[2, 2], &[0x3fc0u16, 0xc000, 0x7f81, 0x3f80]))
        .unwrap();
    let command = "sim fp-mul --set frac_bits=7 --bits --input in.npy --output out.npy --json";
    assert_eq!(scratch.lacuna(command).json()["invalid"], 1);
    assert_eq!(reals(&scratch, "out.npy"), [0xc040, 0x7fc0].map(f64::from));
}

#[test]
fn the_fft_finds_a_tone_in_a_wav_file() {
    let scratch = Scratch::new();
    let tone = [20_000i16, 0, -20_000, 0];
    let stereo: Vec<i16> = (0..20).flat_map(|time| [7, tone[time % 4]]).collect();
    let audio = AudioFormat { sample_rate: 8000, bits: 16 };
    write_array(scratch.path("in.wav"), &Array::new(&[20, 2], &stereo).with_audio(audio)).unwrap();
    let run =
        |options: &str| scratch.lacuna(&format!("sim fft --set points=8 --input in.wav {options}"));

    let report = run("--channel 1 --output out.npy --json").json();
    assert_eq!((&report["frames"], &report["peak_hz"]), (&3.into(), &2000.0.into()));
    assert_eq!(reals(&scratch, "out.npy")[..8], [0.0, 0.0, 80_000.0, 0.0, 0.0, 0.0, 80_000.0, 0.0]);
    run("--output out.csv").succeeds();
    assert!(
        scratch.read("out.csv").starts_with("frame,bin,frequency,real,imaginary\n0,0,0,56,0\n")
    );
    run("--window hann --output out.svg").succeeds();
    assert!(scratch.read("out.svg").contains(">4000</text>"));
    run("--channel 2 --output out.npy").fails(2, "has no channel 2");
    run("--output out.wav").fails(2, "must end in");
}

#[test]
fn the_nfu_multiplies_pools_and_activates() {
    let scratch = Scratch::new();
    scratch.write("w.csv", "1,2,3\n-4,5,-6\n");
    scratch.write("x.csv", "1,1,1\n7,-2,1\n");
    scratch.write("real.csv", "0.25,-0.125,0.0625\n");
    let run = |options: &str| {
        scratch.lacuna(&format!("sim nfu --set n=2 --output y.npy {options}")).succeeds();
        reals(&scratch, "y.npy")
    };
    assert_eq!(run("--weights w.csv --input x.csv"), [6.0, -5.0, 6.0, -44.0]);
    assert_eq!(run("--weights w.csv --input real.csv --shift 1"), [0.09375, -1.0]);
    assert_eq!(run("--pool max --input x.csv"), [1.0, 7.0]);
    assert_eq!(run("--pool mean --input x.csv"), [1.0, 2.0]);
    let curved = run("--weights w.csv --input real.csv --activation tanh");
    assert!([0.1875f64, -2.0].iter().zip(curved).all(|(x, y)| (x.tanh() - y).abs() < 0.01));
    scratch.write("short.csv", "1,2\n");
    let refused = scratch.lacuna("sim nfu --weights w.csv --input short.csv --output z.npy");
    refused.fails(2, "the weights have 3 columns");
}
