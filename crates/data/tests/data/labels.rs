use lacuna_data::{Array, Labels, Result, read_labels};

use crate::{Scratch, npy, refused};

fn labels(bytes: impl AsRef<[u8]>, classes: usize, samples: usize) -> Result<Labels> {
    read_labels(Scratch::new().file("labels.txt", bytes), classes, samples)
}

fn names(names: &[&str]) -> Result<Labels> {
    Ok(Labels::Names(names.iter().map(|&name| name.into()).collect()))
}

#[test]
fn class_names() {
    for text in [
        "cat\nsea lion\n猫",
        "\u{feff}Label\r\n cat \r\n\r\n\"sea lion\"\r\n猫\r\n",
        "cat, sea lion, 猫",
        "name,id,note\n猫,2,x\ncat,0,x\nsea lion,1,x",
        "class,name\n0,cat\n1,sea lion\n2,猫",
        "cat\nsea\x1blion\n猫",
        "0 cat\n1 sea lion\n2 猫",
        "Animals\nid;name\n1;cat\n2;sea lion\n3;猫",
        "2,猫\n0,cat\n1,sea lion",
        "[\n  \"cat\",\n  \"sea lion\",\n  \"猫\"\n]",
    ] {
        assert_eq!(labels(text, 3, 3), names(&["cat", "sea lion", "猫"]), "{text}");
    }
    assert_eq!(labels("tench, Tinca tinca\nlabel", 2, 1), names(&["tench, Tinca tinca", "label"]));
    assert_eq!(labels("label\ncat\ndog", 2, 1), names(&["cat", "dog"]));
    assert_eq!(labels("none\n1\n2", 3, 9), names(&["none", "1", "2"]));
    assert_eq!(labels("no\nyes", 1, 9), names(&["no", "yes"]));
    assert_eq!(
        labels(npy("<U2", "False", "(2,)", b"n\0\0\0o\0\0\0y\0\0\0\0\0\0\0"), 2, 5),
        names(&["no", "y"])
    );
}

#[test]
fn true_classes() {
    let expected = Ok(Labels::Classes(vec![2, 0, 2, 1]));
    for text in [
        "2\n0\n2\n1",
        "truth\n2.0\n0.0\n2.0\n1.0",
        "2,0,2,1",
        "label;file\n1;d.png\n2;a.png\n0;b.png\n2;c.png",
        "2 0 2 1",
        "id,label\n0,2\n1,0\n2,2\n3,1",
        "image,truth\na10.png,1\na1.png,2\na2.png,0\na3.png,2",
        "0,0,1\n1,0,0\n0,0,1\n0,1,0",
    ] {
        assert_eq!(labels(text, 3, 4), expected, "{text}");
    }
    let scratch = Scratch::new();
    assert_eq!(
        read_labels(scratch.array("y.npy", &Array::new(&[4, 1], &[2u8, 0, 2, 1])), 3, 4),
        expected
    );
}

#[test]
fn numbers_that_could_be_either() {
    refused(labels("2\n0\n1", 3, 3), "add a first line `name` or `class`");
    assert_eq!(labels("name\n2\n0\n1", 3, 3), names(&["2", "0", "1"]));
    assert_eq!(labels("class\n2\n0\n1", 3, 3), Ok(Labels::Classes(vec![2, 0, 1])));
    assert_eq!(labels("0\n1\n2", 3, 5), names(&["0", "1", "2"]));
    assert_eq!(labels("1\n1\n2", 3, 3), Ok(Labels::Classes(vec![1, 1, 2])));
}

#[test]
fn labels_that_do_not_fit() {
    refused(labels("id,label\n0,1\n1,n/a\n2,1\n3,0", 2, 4), "\"n/a\" is not a class number");
    refused(labels("a\nb", 3, 9), "2 names for a model with 3 classes");
    refused(labels("background\na\nb", 2, 9), "if \"background\" is not a class");
    refused(labels("a\nb\na\na", 2, 4), "give each sample's class as a number");
    refused(labels("0\n1\n1", 2, 4), "3 samples, but the input has 4");
    refused(labels("1\n2\n3\n3", 3, 4), "sample 2 has class 3");
    refused(labels(b"caf\xe9\nb", 2, 4), "not UTF-8");
}
