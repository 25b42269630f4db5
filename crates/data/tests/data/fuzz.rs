//! Sound files of every format, damaged at random. `LACUNA_FUZZ_ROUNDS` lengthens the run.

use std::panic::catch_unwind;

use lacuna_data::{
    Array, AudioFormat, BatchOptions, Element, Input, Purpose, SampleOptions, encode_array,
    read_array, read_array_as, read_batch, read_labelling, read_labels, read_model, read_samples,
    read_text,
};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Scratch, binary, int8_input, npy, signed};

fn sound_files() -> Vec<(&'static str, Vec<u8>)> {
    let matrix = Array::new(&[2, 2], &[1i32, -2, 3, 4])
        .with_audio(AudioFormat { sample_rate: 8000, bits: 24 });
    let mut files = vec![
        ("a.npy", npy(">f2", "True", "(2, 1, 2)", &[0x3c; 8])),
        ("b.npy", npy("<U1", "False", "(2,)", b"a\0\0\0b\0\0\0")),
        ("b.npz", binary::compressed_npz()),
        ("b.csv", "Title\n;a;b\n0;1.234,5;\u{2212}2\n1;\"3\";4e1 # x\n".into()),
        (
            "c.csv",
            "\u{feff}[[1, 2j],\r\n[0x3, 4]]".encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        ("m.cc", crate::models::firmware_source().into()),
        ("a.h", crate::pasted::HEADER.into()),
        ("a.py", "x = np.array([[1. +2.j, 3], [True, 8'shf0]], dtype=int)\n".into()),
        ("a.m", "h =\n1.0e-02 *\nColumns 1 through 2\n1 2\nColumn 3\n3\n".into()),
        ("a.hex", "// a\n@1 0f_f /* b */ 12\n@0 3 4\n".into()),
        ("a.mif", crate::words::MIF.into()),
        ("ila.csv", crate::instruments::ILA.into()),
        ("tap.csv", crate::instruments::SIGNALTAP.into()),
        ("scope.csv", "Model,A\nX,1,Start,Increment\nSequence,V,0,1e-3\n0,1.5\n1,2\n2,3\n".into()),
        ("a.json", r#"{"labels": [{"id": 0, "name": "a"}, {"id": 1, "name": "b"}]}"#.into()),
        ("b.json", r#"{"x.npy[1]": 0, "x.npy[0]": "one"}"#.into()),
        ("c.txt", "file,label\nx.npy[0],1\nx.npy[1],0\n".into()),
        ("a.txt", "id,name\n0,cat\n1,\"dog\"\n".into()),
        ("b.txt", "a1.png,1\na2.png,0\n".into()),
        ("a.coe", "radix=16; c\ncoefficient_width=12;\ncoefdata=800,\nfff;".into()),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 5\n2 1 -7\n".into(),
        ),
        ("b.mtx", "%%MatrixMarket matrix array real skew-symmetric\n2 2\n1.5\n".into()),
    ];
    files.extend(
        ["a.npz", "a.wav", "a.csv", "a.bin"]
            .map(|name| (name, encode_array(name, &matrix).unwrap())),
    );
    #[cfg(feature = "images")]
    files.extend(["a.png", "a.jpg", "a.bmp"].map(|name| {
        let picture =
            image::RgbImage::from_fn(9, 5, |x, y| image::Rgb([x as u8 * 28, y as u8 * 60, 7]));
        (name, crate::images::encode(picture, image::ImageFormat::from_path(name).unwrap()))
    }));
    files
}

fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    const PIECES: [&str; 27] = [
        "@",
        "{",
        "(",
        ")",
        ":",
        "/*",
        "0x",
        "...",
        "'",
        "0",
        "-",
        ",",
        ";",
        "\n",
        "\"",
        " ",
        "\t",
        "=",
        "[",
        "]",
        "#",
        "é",
        "nan",
        "\0\0",
        "18446744073709551615",
        "-170141183460469231731687303715884105728",
        "1e999",
    ];
    let at = rng.random_range(0..=bytes.len());
    let end = bytes.len().min(at + rng.random_range(1..5));
    match rng.random_range(0..11) {
        0 => bytes.truncate(at),
        1 | 2 => drop(bytes.drain(at..end)),
        3 | 4 => bytes[at..end].fill(*[0, 0xff].choose(rng).unwrap()),
        5..8 => drop(bytes.splice(at..at, PIECES.choose(rng).unwrap().bytes())),
        _ => {
            bytes[at..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << rng.random_range(0..8))
        }
    }
}

#[test]
fn no_reader_panics() {
    let rounds = std::env::var("LACUNA_FUZZ_ROUNDS").map_or(200, |rounds| rounds.parse().unwrap());
    let scratch = Scratch::new();
    let inputs = [Input::new("x", &[1, 2], Element::I16, 0.5, 0)];
    let pair = scratch.array("x.npy", &Array::new(&[2, 2], &[0i16; 4]));
    let batch = read_batch(pair, &inputs, &BatchOptions::default()).unwrap();
    let (mut accepted, mut refused) = (0, 0);
    for (name, sound) in sound_files() {
        for seed in 0..rounds {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let mut bytes = sound.clone();
            (0..rng.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut rng));
            let path = scratch.file(name, &bytes);
            let purposes = [Purpose::Signal, Purpose::List, Purpose::Rows(2)];
            let mut options = signed(rng.random_range(1..=64), *purposes.choose(&mut rng).unwrap());
            let mut sometimes =
                |texts: &[&'static str]| texts.get(rng.random_range(0..4 * texts.len())).copied();
            options.radix = sometimes(&["2", "10", "16"]).map(|radix| radix.parse().unwrap());
            options.value_type = sometimes(&["u1", "s24be", "u64", "f16", "complex128"])
                .map(|name| name.parse().unwrap());
            options.columns.extend(sometimes(&["1", "1-2", "d"]).map(String::from));
            let errors = catch_unwind(|| {
                [
                    read_array(&path).and_then(|array| array.to_f32()).err(),
                    read_samples(&path, &int8_input(&[1, 2, 2, 1]), &SampleOptions::default())
                        .err(),
                    read_labels(&path, 2, 2).err(),
                    read_text(&path).err(),
                    read_array_as(&path, &options).err(),
                    read_batch(&path, &inputs, &BatchOptions::default()).err(),
                    read_labelling(&[&path], 2, &batch).err(),
                    read_model(&path).err(),
                ]
            });
            for error in
                errors.unwrap_or_else(|_| panic!("{name}, seed {seed}: {}", bytes.escape_ascii()))
            {
                assert!(
                    error.as_ref().is_none_or(|error| error.path() == path),
                    "{name}, seed {seed}: {error:?}"
                );
                *(if error.is_some() { &mut refused } else { &mut accepted }) += 1;
            }
            std::fs::remove_file(path).unwrap();
        }
    }
    assert!(accepted > rounds && refused > rounds, "{accepted} accepted, {refused} refused");
}
