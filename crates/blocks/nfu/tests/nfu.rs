use lacuna_block::testing::{seed, start, timing_diagram, verify};
use lacuna_cosim::Rng;
use lacuna_nfu::{Curve, Job, Nfu};

const SMALLEST: &[&str] = &["n=2", "input_rows=4", "weight_rows=4", "output_rows=2", "segments=2"];
const ODD: &[&str] = &["n=5", "input_rows=8", "output_rows=3"];

fn noise(count: usize) -> Vec<i16> {
    let mut random = lacuna_cosim::random(seed() + count as u64);
    (0..count).map(|_| random.random()).collect()
}

fn products(weights: &[i16], columns: usize, vectors: &[i16], shift: u32) -> Vec<i16> {
    let dot = |row: &[i16], x: &[i16]| {
        let sum: f64 = row.iter().zip(x).map(|(&w, &x)| f64::from(w) * f64::from(x)).sum();
        (sum / f64::from(shift).exp2() + 0.5).floor() as i16
    };
    let rows = || weights.chunks(columns);
    vectors.chunks(columns).flat_map(|x| rows().map(move |row| dot(row, x))).collect()
}

#[test]
fn smallest() {
    verify::<Nfu>(SMALLEST);
    timing_diagram::<Nfu>(
        SMALLEST,
        &["clk", "s_instruction_tv*", "s_axis_*", "s_weight_tv*", "m_axis_*"],
    );
}

#[test]
fn odd() {
    verify::<Nfu>(ODD);
}

#[test]
fn the_default_stays_busy_on_a_large_product() {
    verify::<Nfu>(&[]);
    let (nfu, mut sim) = start::<Nfu>(&[]);
    let (weights, vectors, columns, shift) = (&noise(256 * 8192), &noise(8192), 8192, 22);
    let run = nfu.run(&mut sim, Job::Product { weights, columns, vectors, shift }, None).unwrap();
    assert_eq!(run.outputs, products(weights, columns, vectors, shift));
    println!("{} cycles, {:.2}% busy", run.cycles, 100.0 * run.utilisation);
    assert!(run.utilisation >= 0.95);
}

#[test]
fn products_of_any_size() {
    let (nfu, mut sim) = start::<Nfu>(ODD);
    // With weights kept, with inputs kept, and with neither.
    for (rows, columns) in [(1, 1), (7, 13), (15, 25), (31, 40), (16, 41)] {
        let (weights, vectors, shift) = (&noise(rows * columns), &noise(3 * columns), 16);
        let run = nfu.run(&mut sim, Job::Product { weights, columns, vectors, shift }, None);
        let expected = products(weights, columns, vectors, shift);
        assert_eq!(run.unwrap().outputs, expected, "{rows} x {columns}");
    }
}

#[test]
fn poolings_of_any_window() {
    let (nfu, mut sim) = start::<Nfu>(ODD);
    for window in [1, 3, 4, 5, 9, 49, 10_239] {
        let extremes = [i16::MIN, i16::MAX, -7].map(|value| vec![value; window]).concat();
        let values = &[noise(window * 14), extremes].concat();
        let maxima = nfu.run(&mut sim, Job::Max { values, window }, None).unwrap().outputs;
        let means = nfu.run(&mut sim, Job::Mean { values, window }, None).unwrap().outputs;
        assert_eq!((maxima.len(), means.len()), (17, 17));
        for ((values, max), mean) in values.chunks(window).zip(maxima).zip(means) {
            assert_eq!(Some(&max), values.iter().max());
            let exact = values.iter().map(|&value| f64::from(value)).sum::<f64>() / window as f64;
            assert!((f64::from(mean) - exact).abs() <= 0.75, "{mean} for {exact} over {window}");
        }
    }
}

#[test]
fn fitted_curves_are_close_on_every_input() {
    let (nfu, mut sim) = start::<Nfu>(ODD);
    let values: &Vec<i16> = &(i16::MIN..=i16::MAX).collect();
    let sigmoid: fn(f64) -> f64 = |x| 1.0 / (1.0 + (-x).exp());
    let curves =
        [("sigmoid", sigmoid, 0.01), ("tanh", f64::tanh, 0.01), ("relu", |x| x.max(0.0), 0.0)];
    for (name, function, limit) in curves {
        for fraction_bits in [8, 12] {
            let curve = Curve::fit(function, fraction_bits, nfu.segments());
            let run = nfu.run(&mut sim, Job::Max { values, window: 1 }, Some(&curve)).unwrap();
            let real = |value: i16| f64::from(value) / f64::from(1 << fraction_bits);
            let errors = values.iter().zip(run.outputs).map(|(&x, y)| function(real(x)) - real(y));
            let worst = errors.map(f64::abs).fold(0.0, f64::max);
            println!("{name} with {fraction_bits} fraction bits: {worst:.4}");
            assert!(worst <= limit, "{name}: {worst}");
        }
    }
}

#[test]
fn malformed_jobs_are_refused() {
    let (nfu, mut sim) = start::<Nfu>(SMALLEST);
    let values = &[1, 2, 3];
    for (job, cause) in [
        (Job::Max { values, window: 0 }, "a window has 0 values"),
        (Job::Mean { values, window: 2 }, "whole rows of 2"),
        (Job::Product { weights: values, columns: 3, vectors: &[], shift: 0 }, "whole rows of 3"),
        (Job::Product { weights: values, columns: 3, vectors: values, shift: 64 }, "shift is 64"),
    ] {
        let message = nfu.run(&mut sim, job, None).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
