//! Directed layers on the default engine.

use lacuna_eie::{Eie, Layer, Matrix, Run, Simulator};

const DEFAULTS: &[&str] = &[];

fn layer(rows: usize, columns: usize, weight: impl Fn(usize, usize) -> i16) -> Layer {
    let weights: Vec<i16> = (0..rows * columns).map(|i| weight(i / columns, i % columns)).collect();
    Layer::new(Matrix::exact(rows, columns, &weights).unwrap())
}

fn run(layers: &[Layer], inputs: &[Vec<i16>]) -> Run {
    Simulator::build(&Eie::new(DEFAULTS).unwrap()).unwrap().run(layers, inputs).unwrap()
}

#[test]
fn fewer_rows_than_pes_with_bias_rounding_and_relu() {
    let mut small = layer(3, 2, |row, column| [[1, 2], [-3, 0], [0, 0]][row][column]);
    (small.bias, small.shift) = (vec![0, 0, 9], 1);
    let inputs = [vec![3, 4], vec![0, 0]];
    assert_eq!(run(&[small.clone()], &inputs).outputs, [[6, -4, 5], [0, 0, 5]]);
    small.relu = true;
    assert_eq!(run(&[small], &inputs).outputs, [[6, 0, 5], [0, 0, 5]]);
}

#[test]
fn gaps_at_the_limit_in_weights_inputs_and_results() {
    for (zeros, entries) in [(15, 1), (16, 2), (17, 2), (32, 3)] {
        // PE 0 meets the run in a column, and the input has the same run.
        let single = layer(200, 40, |row, column| i16::from((row, column) == (4 * zeros, zeros)));
        let mut input = vec![0; 40];
        input[zeros] = -7;
        let result = run(&[single], &[input.clone()]);
        let expected: Vec<i16> =
            (0..200).map(|row| if row == 4 * zeros { -7 } else { 0 }).collect();
        assert_eq!((result.outputs, result.busy_cycles), (vec![expected], vec![entries, 0, 0, 0]));

        let identity = || layer(40, 40, |row, column| i16::from(row == column));
        assert_eq!(run(&[identity(), identity()], &[input.clone()]).outputs, [input]);
    }
}

#[test]
fn an_empty_matrix_gives_its_bias() {
    let mut empty = layer(5, 9, |_, _| 0);
    empty.bias = vec![0, 1, -2, 100_000, -100_000];
    assert_eq!(run(&[empty], &[vec![9; 9]]).outputs, [[0, 1, -2, i16::MAX, i16::MIN]]);
}

#[test]
fn an_empty_column_costs_its_pe_no_cycle() {
    // Each PE has four entries in every fourth column: 400 cycles, or 700 if the rest cost one.
    let striped = layer(16, 400, |row, column| i16::from(row % 4 == column % 4));
    let result = run(&[striped], &[vec![1; 400]]);
    assert_eq!((result.busy_cycles, result.multiply_cycles), (vec![400; 4], 416));
}

#[test]
fn capacities_grow_unless_they_are_set() {
    let wide = [layer(8, 1500, |row, column| ((row + column) % 40) as i16)];
    assert_eq!(
        Eie::fitting(DEFAULTS, &wide).unwrap().assignments(),
        ["index_bits=6", "inputs=2048"]
    );
    for (setting, advice) in [
        ("inputs=1024", "raise `inputs` from 1024 to 1500"),
        ("outputs=4", "raise `outputs` from 4 to 8"),
        ("entries=100", "raise `entries` from 100 to 2926"),
        ("index_bits=4", "raise `index_bits` from 4 to 6"),
    ] {
        let message = Eie::fitting(&[setting], &wide).unwrap_err().to_string();
        assert!(message.contains(advice), "{message}");
    }
}

#[test]
fn layers_must_form_a_chain() {
    let layers = [layer(3, 2, |_, _| 1), layer(3, 2, |_, _| 1)];
    let message = Eie::fitting(DEFAULTS, &layers).unwrap_err().to_string();
    assert_eq!(message, "layer 1 gives 3 values, but layer 2 takes 2");
}
