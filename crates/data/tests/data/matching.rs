//! Labels for samples that have names.

use lacuna_data::{
    Array, BatchOptions, Element, Input, Labelling, Result, read_batch, read_labelling,
};

use crate::{Scratch, refused};

/// Labels a model of four classes. The samples are `files`, or three in one array if there are none.
fn label(files: &str, texts: &[&str]) -> Result<Labelling> {
    let (samples, scratch) = (Scratch::new(), Scratch::new());
    files.split_whitespace().for_each(|name| drop(samples.array(name, &Array::vector(&[1i8, 2]))));
    let path = match files {
        "" => samples.array("x.npy", &Array::new(&[3, 2], &[0i8; 6])),
        _ => samples.root().into(),
    };
    let batch = read_batch(
        path,
        &[Input::new("x", &[1, 2], Element::I8, 1.0, 0)],
        &BatchOptions::default(),
    )?;
    let paths: Vec<_> =
        (0..).zip(texts).map(|(at, text)| scratch.file(&format!("{at}.txt"), text)).collect();
    read_labelling(&paths, 4, &batch)
}

const FILES: &str = "p.npy q.npy r.npy";

#[test]
fn rows_find_their_files() {
    for text in [
        "r.npy,1\np.npy,3\nq.npy,0",
        "file,label\ndata/r.npy,1\nC:\\data\\p.npy,3\nQ.NPY,0",
        "r.wav 1\np.wav 3\nq.wav 0",
        "1,r.npy\n3,p.npy\n0,q.npy",
        "r,1\np,3\nq,0",
        "id,label\nr,1\np,3\nq,0",
        "Image Name;Ground Truth;fold\nr.npy;1;9\np.npy;3;9\nq.npy;0;9",
        "picture,answer\nr.npy,1\np.npy,3\nq.npy,0",
        ",filename,class,class_id\n0,r.npy,b,1\n1,p.npy,d,3\n2,q.npy,a,0",
        "file,label\nr.npy,One\np.npy,three\nq.npy,zero",
        r#"{"r.npy": 1, "p.npy": 3, "q.npy": 0}"#,
        r#"[{"file": "r.npy", "label": 1}, {"file": "p.npy", "label": 3}, {"file": "q.npy", "label": 0}]"#,
        "```json\n// truth\n{\"r.npy\": 1, \"p.npy\": 3, \"q.npy\": 0}\n```",
        "3\n0\n1",
    ] {
        assert_eq!(label(FILES, &[text]).expect(text).classes, Some(vec![3, 0, 1]), "{text}");
    }
    for text in ["id,label\n20,1\n7,3\n10,0", "20,1\n7,3\n10,0"] {
        assert_eq!(label("007.npy 010.npy 020.npy", &[text]).unwrap().classes, Some(vec![3, 0, 1]));
    }
}

#[test]
fn a_row_or_a_file_on_its_own_is_refused() {
    for (text, cause) in [
        (
            "file,label\np.npy,0\nr.npy,1\ns.npy,2",
            "\"q.npy\" has no row, and \"s.npy\" has no file",
        ),
        ("image_id,label\n7,2\n9,0\n8,1", "have no row"),
        ("p.npy,0\nr.npy,1", "\"q.npy\" has no row"),
        ("p,0\nq,1\ns,1", "\"r.npy\" has no row"),
        ("x,0\ny,1\nz,1", "2 more have no row"),
        ("p.npy,0\nq.npy,0\nr.npy,1\ns.npy,2", "\"s.npy\" has no file"),
        ("p.npy,0\nq.npy,0\nr.npy,1\np.npy,2", "\"p.npy\" has more than one row"),
        (r#"{"p.npy": 0, "q.npy": 0, "r.npy": 0, "q.npy": 1}"#, "more than one row"),
        ("p.npy,0\nq.npy,\nr.npy,1", "is not a class number"),
    ] {
        refused(label(FILES, &[text]), cause);
    }
    refused(label("1.npy 2.npy 3.npy", &["id,label\n0,1\n1,1\n2,0"]), "\"3.npy\" has no row");
}

#[test]
fn rows_for_an_array_keep_their_order() {
    for text in [
        "file,label\nz.wav,3\nm.wav,0\na.wav,1",
        "z.npy,3\nm.npy,0\na.npy,1",
        r#"{"z.wav": 3, "m.wav": 0, "a.wav": 1}"#,
        "id,label\n907,3\n15,0\n33,1",
        "index,label\n2,1\n0,3\n1,0",
        "x.npy[2],1\nx.npy[0],3\nx.npy[1],0",
    ] {
        assert_eq!(label("", &[text]).expect(text).classes, Some(vec![3, 0, 1]), "{text}");
    }
    refused(label("", &["a.wav,1\nb.wav,2"]), "2 samples, but the input has 3");
}

#[test]
fn class_names_in_maps() {
    for text in [
        r#"{"3": "St.Bernard", "0": "cat", "1": "sea lion", "2": "target"}"#,
        r#"{"cat": 0, "target": 2, "sea lion": 1, "St.Bernard": 3}"#,
        r#"{"0": ["n01", "cat"], "1": ["n02", "sea lion"], "2": ["n03", "target"], "3": ["n04", "St.Bernard"]}"#,
        r#"{"layers": 2, "id2label": {"0": "cat", "1": "sea lion", "2": "target", "3": "St.Bernard"}}"#,
        r#"{"labels": ["cat", "sea lion", "target", "St.Bernard"]}"#,
        r#"[{"id": 2, "name": "sea lion"}, {"id": 1, "name": "cat"}, {"id": 3, "name": "target"}, {"id": 4, "name": "St.Bernard"}]"#,
        "{0: 'cat',\n 1: 'sea lion',\n 2: 'target',\n 3: 'St.Bernard'}",
        "{0: 'cat', 1: 'sea lion', 2: 'target', 3: 'St.Bernard'}",
        "names:\n  0: cat\n  1: sea lion\n  2: target\n  3: St.Bernard",
        "index,mid,display_name\n0,/m/0a,cat\n1,/m/0b,\"sea lion\"\n2,/m/0c,target\n3,/m/0d,St.Bernard",
        "0,cat\n1,sea lion\n2,target\n3,St.Bernard",
        "cat,0\nsea lion,1\ntarget,2\nSt.Bernard,3",
    ] {
        assert_eq!(
            label(FILES, &[text]).expect(text).names.unwrap(),
            ["cat", "sea lion", "target", "St.Bernard"],
            "{text}"
        );
    }
    refused(label(FILES, &[r#"{"0": "a", "1": "b", "2": "c", "7": "d"}"#]), "a JSON map must pair");
}

#[test]
fn words_are_scored_only_against_class_names() {
    let (truth, names) = ("file,label\nr.npy,dog\np.npy,Cat\nq.npy,dog", "ant\ndog\nbee\ncat");
    let alone = label(FILES, &[truth]).unwrap();
    assert_eq!(
        (alone.classes, alone.words.unwrap()),
        (None, ["Cat", "dog", "dog"].map(String::from).into())
    );
    assert!(alone.remarks.warnings[0].contains("second --labels"));
    for texts in [[truth, names], [names, truth], ["cat\ndog\ndog", names]] {
        assert_eq!(label(FILES, &texts).unwrap().classes, Some(vec![3, 1, 1]));
    }
    let spoken = label(FILES, &["p.npy,one\nq.npy,two\nr.npy,zero", "one\nthree\ntwo\nzero"]);
    assert_eq!(spoken.unwrap().classes, Some(vec![0, 2, 3]));
    refused(label(FILES, &[truth, "a\nb\nc\nd"]), "\"Cat\" is not among the class names");
    refused(label(FILES, &[names, names]), "a second file of class names");
}
