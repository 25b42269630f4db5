//! What each example program computes, in plain Rust.

use lacuna_vector_isa::asm::Program;

pub struct Kernel {
    /// The file in `examples/vector-core`, without `.s`.
    pub name: &'static str,
    /// The contents of the region `y`.
    pub reference: fn(&Memory) -> Vec<f64>,
    pub tolerance: f64,
    /// Definitions that give other sizes than the file's.
    pub sizes: &'static [&'static str],
}

const fn exact(
    name: &'static str,
    reference: fn(&Memory) -> Vec<f64>,
    sizes: &'static [&'static str],
) -> Kernel {
    Kernel { name, reference, tolerance: 0.0, sizes }
}

pub const KERNELS: [Kernel; 11] = [
    exact("relu", relu, &["COUNT=256"]),
    Kernel {
        tolerance: 1.0,
        ..exact("softmax", softmax, &["COLUMNS=1", "COLUMNS=3", "COLUMNS=32", "ROWS=1 COLUMNS=999"])
    },
    Kernel { tolerance: 1e-4, ..exact("layer-norm", layer_norm, &["COLUMNS=16", "COLUMNS=112"]) },
    exact("arg-max", arg_max, &["COLUMNS=1", "COLUMNS=64", "COLUMNS=181", "ROWS=2 COLUMNS=1984"]),
    Kernel {
        tolerance: 1.0,
        ..exact(
            "bilinear-resize",
            bilinear_resize,
            &["HEIGHT=1 WIDTH=1", "NEW_HEIGHT=7 NEW_WIDTH=13", "HEIGHT=3 WIDTH=37 NEW_WIDTH=255"],
        )
    },
    exact("planar", planar, &["PIXELS=32", "PIXELS=96"]),
    exact("ring-filter", ring_filter, &["COUNT=32", "COUNT=96"]),
    exact("bit-reverse", bit_reverse, &["POINTS=32", "POINTS=128"]),
    exact("embedding", embedding, &["TOKENS=4 WORDS=1", "TOKENS=20 WORDS=1001"]),
    exact("histogram", histogram, &["COUNT=1", "COUNT=77"]),
    exact("binary-dot", binary_dot, &["ROWS=1", "ROWS=7"]),
];

/// A memory, read through a program's regions.
pub struct Memory<'a>(pub &'a Program, pub &'a [u8]);

impl Memory<'_> {
    pub fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let region = self.0.regions.iter().find(|region| region.name == name).unwrap();
        let values = self.1[region.range()].chunks(region.datum.bytes());
        let values: Vec<f64> = values.map(|bytes| region.datum.decode(bytes)).collect();
        values.chunks(*region.shape.last().unwrap()).map(<[f64]>::to_vec).collect()
    }

    pub fn values(&self, name: &str) -> Vec<f64> {
        self.rows(name).concat()
    }
}

fn relu(memory: &Memory) -> Vec<f64> {
    memory.values("x").iter().map(|x| x.max(0.0)).collect()
}

fn softmax(memory: &Memory) -> Vec<f64> {
    let row = |row: Vec<f64>| {
        let sum: f64 = row.iter().map(|x| (x / 8.0).exp()).sum();
        row.into_iter().map(move |x| 255.0 * (x / 8.0).exp() / sum)
    };
    memory.rows("x").into_iter().flat_map(row).collect()
}

fn layer_norm(memory: &Memory) -> Vec<f64> {
    let (gain, bias) = (&memory.values("gain"), &memory.values("bias"));
    let row = |row: Vec<f64>| {
        let mean = row.iter().sum::<f64>() / row.len() as f64;
        let variance = row.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / row.len() as f64;
        (0..row.len()).map(move |i| (row[i] - mean) / (variance + 1e-5).sqrt() * gain[i] + bias[i])
    };
    memory.rows("x").into_iter().flat_map(row).collect()
}

fn arg_max(memory: &Memory) -> Vec<f64> {
    let first = |row: &Vec<f64>| (0..row.len()).min_by_key(|&i| -row[i] as i32).unwrap() as f64;
    memory.rows("x").iter().map(first).collect()
}

fn bilinear_resize(memory: &Memory) -> Vec<f64> {
    fn resize(line: &[f64], length: usize) -> Vec<f64> {
        let sample = |i: usize| {
            let centre = (i as f64 + 0.5) * line.len() as f64 / length as f64 - 0.5;
            let at = centre.clamp(0.0, line.len() as f64 - 1.0);
            line[at as usize] * (1.0 - at.fract()) + line[at.ceil() as usize] * at.fract()
        };
        (0..length).map(sample).collect()
    }
    let y = memory.rows("y");
    let wide: Vec<_> = memory.rows("x").iter().map(|row| resize(row, y[0].len())).collect();
    let tall: Vec<_> = transpose(&wide).iter().map(|column| resize(column, y.len())).collect();
    transpose(&tall).concat()
}

fn transpose(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn planar(memory: &Memory) -> Vec<f64> {
    transpose(&memory.rows("x")).concat()
}

fn ring_filter(memory: &Memory) -> Vec<f64> {
    let taps = memory.values("taps");
    let padded = [vec![0.0; taps.len() - 1], memory.values("x")].concat();
    let add = |sum: i16, (x, tap): (&f64, &f64)| {
        sum.saturating_add((x * tap / 32768.0 + 0.5).floor() as i16)
    };
    padded.windows(taps.len()).map(|x| x.iter().zip(&taps).fold(0, add).into()).collect()
}

fn bit_reverse(memory: &Memory) -> Vec<f64> {
    let x = memory.values("x");
    (0..x.len()).map(|i| x[i.reverse_bits() >> (usize::BITS - x.len().ilog2())]).collect()
}

fn embedding(memory: &Memory) -> Vec<f64> {
    let table = memory.rows("table");
    memory.values("tokens").iter().flat_map(|&token| table[token as usize].clone()).collect()
}

fn histogram(memory: &Memory) -> Vec<f64> {
    let mut counts = vec![0.0; 256];
    memory.values("x").iter().for_each(|&x| counts[x as usize] += 1.0);
    counts
}

fn binary_dot(memory: &Memory) -> Vec<f64> {
    let sign = |is_negative| if is_negative { -1.0 } else { 1.0 };
    let x = memory.values("x");
    let dot = |row: &Vec<f64>| {
        (0..x.len()).map(|i| sign(x[i] < 0.0) * sign(row[i / 8] as u8 >> (i % 8) & 1 == 1)).sum()
    };
    memory.rows("weights").iter().map(dot).collect()
}
