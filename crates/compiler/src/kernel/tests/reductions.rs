use super::*;
use lacuna_graph::Reduction;

#[test]
fn reductions_agree_with_a_plain_fold() {
    let mut core = Core::new();
    for seed in 0..240 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed as u64);
        let (reduction, combine): (_, fn(i32, i32) -> i32) = [
            (Reduction::Sum, i32::wrapping_add as _),
            (Reduction::Max, i32::max as _),
            (Reduction::Min, i32::min as _),
        ][seed % 3];
        let reducer = Reducer { reduction, kind: KINDS[seed / 3 % 4] };
        let mut up_to = |most: usize| 1 + (rng.random_range(0..most) >> rng.random_range(0..4));
        let shape = match seed / 12 % 2 {
            0 => [up_to(14), up_to(300), 1],
            _ => [up_to(3), up_to(40), up_to(150)],
        };
        core.clear(0);
        let gap = if shape[2] == 1 && seed % 5 > 0 { 0 } else { 3 };
        let source = core.random(rng, reducer.kind, shape, gap);
        let results = [shape[0], 1, shape[2]];
        let destination = core.array(reducer.result(), results, 1);
        let job =
            Job::Reduce { shape, strides: vec![source.strides, destination.strides], reducer };
        core.run(job, &[source.address, destination.address], &[&destination], results);

        let values = core.read(&source, shape);
        let expected = positions(results).map(|[outer, _, inner]| {
            let terms =
                (0..shape[1]).map(|term| values[(outer * shape[1] + term) * shape[2] + inner]);
            terms.reduce(combine).unwrap()
        });
        assert_eq!(
            core.read(&destination, results),
            expected.collect::<Vec<_>>(),
            "{reducer:?} {shape:?}"
        );
    }
}

#[test]
fn a_gather_in_two_bands_takes_the_nearer_end_for_indices_outside() {
    let (mut core, rng) = (Core::new(), &mut ChaCha8Rng::seed_from_u64(0));
    for row_bytes in [1, 63, 64, 200] {
        let (shape, picked) = ([2, 7, row_bytes], [6, 0, i32::MIN, 3, 7, 4, i32::MAX, 3]);
        let results = [2, picked.len(), row_bytes];
        let table = core.random(rng, Kind::Int8, shape, 5);
        let indices = core.array(Kind::Int32, [1, 1, picked.len()], 0);
        picked.iter().enumerate().for_each(|(at, &index)| core.write(&indices, [0, 0, at], index));
        let destination = core.array(Kind::Int8, results, 2);
        for band in [0..4, 4..7] {
            let strides = |axis: usize| [table.strides[axis], destination.strides[axis]];
            let gatherer = Gatherer {
                length: 7,
                rows: band.len(),
                indices: picked.len(),
                row_bytes,
                row_strides: strides(1),
                planes: 2,
                plane_strides: strides(0),
            };
            let parameters = [
                table.at([0, band.start, 0]).start,
                indices.address,
                destination.address,
                band.start,
            ];
            core.run(Job::Gather(gatherer), &parameters, &[&destination], results);
        }
        let values = core.read(&table, shape);
        let expected = positions(results).map(|[plane, at, byte]| {
            values[(plane * 7 + picked[at].clamp(0, 6) as usize) * row_bytes + byte]
        });
        assert_eq!(core.read(&destination, results), expected.collect::<Vec<_>>());
    }
}
