use lacuna_eie::{Compressed, Distortion, Eie, Pruning, compress};
use proptest::prelude::*;

const KEEP_ALL: Pruning = Pruning::Density(1.0);

fn row(weights: &[f32], pruning: Pruning, index_bits: usize) -> (Vec<f32>, Distortion) {
    let config = Eie::new(&[format!("index_bits={index_bits}")]).unwrap();
    let (layer, distortion) = compress((1, weights.len()), weights, pruning, &config).unwrap();
    let scale = (1u32 << layer.fraction_bits()) as f32;
    let kept = (0..weights.len()).map(|column| f32::from(layer.matrix().weight(0, column)) / scale);
    (kept.collect(), distortion)
}

fn sample_file() -> Vec<u8> {
    let weights: Vec<f32> = (0..360).map(|index| (index as f32).sin()).collect();
    let config = Eie::new(&["gap_bits=2"]).unwrap();
    let (layer, _) = compress((40, 9), &weights, Pruning::Density(0.2), &config).unwrap();
    layer.to_bytes()
}

#[test]
fn pruning_keeps_the_largest_and_reports_the_error() {
    let (kept, distortion) = row(&[3.0, -4.0, 0.0, 12.0], Pruning::Density(0.25), 4);
    assert_eq!(kept, [0.0, 0.0, 0.0, 12.0]);
    assert!((distortion.after_pruning - 5.0 / 13.0).abs() < 1e-12);
    assert_eq!(distortion.largest, 4.0);
    assert_eq!(row(&[3.0, -4.0, 12.0], Pruning::Threshold(4.0), 4).0, [0.0, -4.0, 12.0]);
}

#[test]
fn ties_are_spread_evenly() {
    assert_eq!(row(&[1.0; 6], Pruning::Density(0.5), 4).0, [0.0, 1.0, 0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn sharing_finds_the_means() {
    let (shared, _) = row(&[-9.5, -10.5, 0.0, 4.0, 5.0, 6.0, 100.0], KEEP_ALL, 2);
    assert_eq!(shared, [-10.0, -10.0, 0.0, 5.0, 5.0, 5.0, 100.0]);
}

#[test]
fn eight_index_bits_keep_every_int8() {
    let weights: Vec<f32> = (i8::MIN..=i8::MAX).map(f32::from).collect();
    let (kept, distortion) = row(&weights, KEEP_ALL, 8);
    assert_eq!((kept, distortion.after_sharing), (weights, 0.0));
}

#[test]
fn unusable_weights_and_densities_are_refused() {
    let config = Eie::new(&["pes=1"]).unwrap();
    for (weight, pruning, cause) in [
        (f32::NAN, KEEP_ALL, "outside the codebook"),
        (4e4, KEEP_ALL, "scale the matrix down"),
        (1e-12, KEEP_ALL, "scale the matrix up"),
        (1.0, Pruning::Density(0.0), "above 0"),
        (1.0, Pruning::Density(f64::NAN), "above 0"),
        (1.0, Pruning::Threshold(-1.0), "0 or more"),
    ] {
        let message = compress((1, 1), &[weight], pruning, &config).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn every_truncation_and_flipped_bit_is_refused() {
    let file = sample_file();
    for length in 0..file.len() {
        assert!(Compressed::from_bytes(&file[..length]).is_err());
        let mut flipped = file.clone();
        flipped[length] ^= 1 << (length % 8);
        assert!(Compressed::from_bytes(&flipped).is_err());
    }
}

#[test]
fn a_later_format_is_named() {
    let mut file = sample_file();
    file[8] = 2;
    assert!(Compressed::from_bytes(&file).unwrap_err().to_string().contains("has format 2"));
}

fn squared_error(values: &[f32]) -> f32 {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    values.iter().map(|value| (value - mean).powi(2)).sum()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_file_reads_back_as_it_was_written(
        (rows, weights) in (1..80usize, 1..12usize).prop_flat_map(|(rows, columns)| {
            (Just(rows), prop::collection::vec(-4.0..4.0f32, rows * columns))
        }),
        density in 0.001..=1.0,
        (pes, index_bits, gap_bits) in (1..=64usize, 1..=8usize, 1..=8usize),
        (bias, shift, relu) in (prop_oneof![Just(0.0), -9.0..9.0], 0..4u32, any::<bool>()),
    ) {
        let settings = [format!("pes={pes}"), format!("index_bits={index_bits}"), format!("gap_bits={gap_bits}")];
        let (shape, config) = ((rows, weights.len() / rows), Eie::new(&settings).unwrap());
        let (layer, distortion) = compress(shape, &weights, Pruning::Density(density), &config).unwrap();
        let wanted = (density * weights.len() as f64).round().max(1.0) as usize;
        prop_assert_eq!(distortion.nonzeros_after_pruning, wanted);
        prop_assert!(layer.matrix().codebook().len() <= 1 << index_bits);
        let layer = layer.with_bias(vec![bias; rows]).unwrap().with_shift(shift).unwrap().with_relu(relu);
        prop_assert_eq!(Compressed::from_bytes(&layer.to_bytes()).unwrap(), layer);
    }

    #[test]
    fn no_three_clusters_are_better(mut values in prop::collection::vec(10.0..20.0f32, 4..14)) {
        values.sort_by(f32::total_cmp);
        let (shared, _) = row(&values, KEEP_ALL, 2);
        let error: f32 = values.iter().zip(shared).map(|(a, b)| (a - b).powi(2)).sum();
        for second in 2..values.len() {
            for first in 1..second {
                let parts = [&values[..first], &values[first..second], &values[second..]];
                prop_assert!(error <= parts.map(squared_error).iter().sum::<f32>() + 0.02);
            }
        }
    }

    #[test]
    fn wrong_contents_under_a_right_checksum_are_refused_or_usable(
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        let mut file = sample_file();
        file.truncate(file.len() - 4);
        changes.iter().for_each(|(index, byte)| *index.get_mut(&mut file) = *byte);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        if let Ok(layer) = Compressed::from_bytes(&file) {
            prop_assert_eq!(Compressed::from_bytes(&layer.to_bytes()).unwrap(), layer);
        }
    }
}
