use std::path::Path;

use lacuna_data::{
    Array, InputElement, InputSpec, Result, SampleOptions, Samples, read_inputs, read_samples,
    write_arrays,
};

use crate::{Scratch, int8_input, refused};

fn samples(path: impl AsRef<Path>, input: &InputSpec) -> Result<Samples> {
    read_samples(path, input, &SampleOptions::default())
}

fn values(samples: &Samples) -> Vec<Vec<i8>> {
    samples.samples.iter().map(|sample| sample.values.clone()).collect()
}

#[test]
fn axes_of_length_one_are_optional() {
    let (scratch, input) = (Scratch::new(), int8_input(&[1, 2, 3, 1]));
    let shaped = |shape: &[usize]| {
        let data = Vec::from_iter(0..shape.iter().product::<usize>() as i8);
        samples(scratch.array("x.npy", &Array::new(shape, &data)), &input)
    };
    for shape in [&[2, 3][..], &[2, 3, 1], &[1, 2, 3, 1]] {
        assert_eq!(values(&shaped(shape).unwrap()), [[0, 1, 2, 3, 4, 5]]);
    }
    for shape in [&[2, 2, 3][..], &[2, 2, 3, 1], &[2, 1, 2, 3, 1]] {
        let read = shaped(shape).unwrap();
        assert_eq!(values(&read)[1], [6, 7, 8, 9, 10, 11]);
        assert_eq!((read.samples[1].name.as_str(), read.conversion), ("x.npy[1]", None));
    }
    refused(
        shaped(&[3, 2]),
        "has shape [3, 2], but the model's input \"x\" has shape [1, 2, 3, 1]",
    );
    refused(shaped(&[2, 7]), "give shape [N, 2, 3, 1]");
    refused(shaped(&[0, 2, 3]), "no values");
}

#[test]
fn reals_round_half_away_and_clamp() {
    let (scratch, input) = (Scratch::new(), int8_input(&[1, 6]));
    let read = samples(
        scratch.array("x.npy", &Array::vector(&[0.25, -0.25, 1.25, 0.24, 1e300, -70.0])),
        &input,
    )
    .unwrap();
    assert_eq!(values(&read), [[-2, -4, 0, -3, 127, -128]]);
    let conversion = read.conversion.unwrap();
    assert!(
        conversion.contains("scale 0.5 and zero point -3") && conversion.contains("2 of 6"),
        "{conversion}"
    );
    refused(samples(scratch.file("x.csv", "1,2,nan,4,5,6"), &input), "index [2] is NaN");

    // In float64 this quotient is just under 2.5.
    let tenth = InputSpec { scale: 0.1, zero_point: 0, ..int8_input(&[1, 1]) };
    assert_eq!(values(&samples(scratch.file("x.csv", "0.25"), &tenth).unwrap()), [[3]]);
}

#[test]
fn integers_are_already_quantised() {
    let (scratch, input) = (Scratch::new(), int8_input(&[1, 3]));
    for text in ["-128,0,127", "-1.28e+02,0.0e+00,1.27e+02"] {
        assert_eq!(
            values(&samples(scratch.file("x.csv", text), &input).unwrap()),
            [[-128, 0, 127]]
        );
    }
    let bytes = scratch.array("x.npy", &Array::vector(&[0u8, 10, 255]));
    refused(
        samples(&bytes, &input),
        "index [2] is 255, but must be a whole number from -128 to 127",
    );
    let with = |meaning: &str| {
        let options =
            SampleOptions { meaning: meaning.parse().unwrap(), ..SampleOptions::default() };
        values(&read_samples(&bytes, &input, &options).unwrap())
    };
    assert_eq!(with("pixels"), [[-128, -118, 127]]);
    assert_eq!(with("real"), [[-3, 17, 127]]);
}

#[test]
fn uint8_and_float_edges() {
    let scratch = Scratch::new();
    let unsigned =
        InputSpec { element: InputElement::Uint8, zero_point: 100, ..int8_input(&[1, 2]) };
    assert_eq!(
        values(&samples(scratch.file("x.bin", [0, 255]), &unsigned).unwrap()),
        [[-128, 127]]
    );
    assert_eq!(
        values(&samples(scratch.file("x.csv", "0.0, 1.0"), &unsigned).unwrap()),
        [[-28, -26]]
    );
    refused(samples(scratch.file("x.csv", "-1, 1"), &unsigned), "from 0 to 255");

    let float = InputSpec { element: InputElement::Float32, ..int8_input(&[1, 2]) };
    assert_eq!(values(&samples(scratch.file("x.csv", "1, 2"), &float).unwrap()), [[-1, 1]]);
    assert_eq!(
        values(&samples(scratch.array("x.bin", &Array::vector(&[1f32, 2.0])), &float).unwrap()),
        [[-1, 1]]
    );
    assert_eq!(
        values(&samples(scratch.array("x.npy", &Array::vector(&[1i8, 2])), &float).unwrap()),
        [[1, 2]]
    );
}

#[test]
fn text_and_raw_layouts() {
    let (scratch, input) = (Scratch::new(), int8_input(&[1, 2, 3]));
    for text in ["1,2,3,4,5,6", "1,2,3\n4,5,6", "1\n2\n3\n4\n5\n6"] {
        assert_eq!(
            values(&samples(scratch.file("x.csv", text), &input).unwrap()),
            [[1, 2, 3, 4, 5, 6]]
        );
    }
    assert_eq!(
        samples(scratch.file("x.csv", "1,2,3,4,5,6\n".repeat(3)), &input).unwrap().samples.len(),
        3
    );
    refused(samples(scratch.file("x.csv", "1,2\n3,4\n5,6"), &input), "has shape [3, 2]");
    assert_eq!(
        values(&samples(scratch.file("x.dat", [0x80; 12]), &input).unwrap()),
        [[-128; 6]; 2]
    );
    assert_eq!(values(&samples(scratch.file("x.dat", [0; 6]), &input).unwrap()), [[0; 6]]);
    refused(samples(scratch.file("x.bin", [0; 7]), &input), "7 bytes are not a multiple of the 6");
}

#[test]
fn npz_arrays_go_by_name_then_by_order() {
    let scratch = Scratch::new();
    let input = |name: &str| InputSpec { name: name.into(), ..int8_input(&[1, 2]) };
    let inputs = [input("serving_default_left:0"), input("right")];
    let (one, two) = (Array::vector(&[1i8, 1]), Array::vector(&[2i8, 2]));
    let firsts = |arrays: &[(&str, &Array)], inputs: &[InputSpec]| -> Result<Vec<i8>> {
        write_arrays(scratch.path("x.npz"), arrays)?;
        let read = read_inputs(scratch.path("x.npz"), inputs, &SampleOptions::default())?;
        Ok(read.iter().map(|input| input.samples[0].values[0]).collect())
    };
    assert_eq!(firsts(&[("right", &one), ("left", &two)], &inputs), Ok(vec![2, 1]));
    assert_eq!(firsts(&[("b", &one), ("a", &two)], &inputs), Ok(vec![1, 2]));
    assert_eq!(firsts(&[("y", &Array::vector(&[0i8])), ("data", &two)], &inputs[..1]), Ok(vec![2]));
    refused(
        firsts(&[("a", &one)], &inputs),
        "holds 1 array (\"a\" [2]), but the model has 2 inputs",
    );
    refused(firsts(&[("a", &one), ("b", &two)], &inputs[..1]), "holds 2 arrays");
    refused(
        firsts(&[("a", &one), ("b", &Array::new(&[2, 2], &[0i8; 4]))], &inputs),
        "different numbers of samples",
    );
    refused(firsts(&[("a", &one), ("b", &Array::vector(&[0i8; 3]))], &inputs), "array \"b\"");
    refused(
        read_inputs(scratch.array("x.npy", &one), &inputs, &SampleOptions::default()),
        "give a .npz",
    );
}

#[test]
fn folders_are_read_in_natural_order() {
    let (scratch, input) = (Scratch::new(), int8_input(&[1, 1]));
    refused(samples(scratch.root(), &input), "holds no sample files");
    for name in ["s10.csv", "S9.csv", "s1.csv", ".hidden", "labels.txt", "Thumbs.db"] {
        scratch.file(name, "1");
    }
    let names: Vec<_> = samples(scratch.root(), &input)
        .unwrap()
        .samples
        .into_iter()
        .map(|sample| sample.name)
        .collect();
    assert_eq!(names, ["s1.csv", "S9.csv", "s10.csv"]);
    scratch.file("s11.csv", "999");
    refused(samples(scratch.root(), &input), "s11.csv");
}
