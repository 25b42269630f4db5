use crate::{run_to_halt, with_core};

/// Adds 5 to `pairs` × 32 bytes. Eight pairs of registers take turns: each is loaded five turns
/// before its additions and stored one turn after them.
fn stream(pairs: usize) -> String {
    let turn = |turn: usize| {
        let pair = |behind: usize| {
            turn.checked_sub(behind).filter(|&pair| pair < pairs).map(|pair| 2 * (pair % 8))
        };
        let add = |second| pair(5).map(|v| format!("vadds.i8 v{0}, v{0}, 5, n1\n", v + second));
        let load = pair(0).map(|v| format!("vlds.i8 {{v{v}, v{}}}, [a0]+, n0\n", v + 1));
        let store = pair(6).map(|v| format!("vsts.i8 {{v{v}, v{}}}, [a1]+, n0\n", v + 1));
        [add(0), load, add(1), store].into_iter().flatten().collect::<String>()
    };
    let [first, steady, last] =
        [0..8, 8..16, pairs..pairs + 6].map(|turns| turns.map(turn).collect::<String>());
    format!(
        "setn n0, 32\n setn n1, 16\n li a1, 32771\n {first} loop {}, end\n {steady} end: {last}",
        pairs / 8 - 1
    )
}

#[test]
fn an_element_wise_loop_loads_and_stores_a_beat_in_every_cycle() {
    with_core(|core| {
        let input: Vec<u8> = (0..16_384u32).map(|i| (i * i / 7) as u8).collect();
        core.write(0, &input).unwrap();
        let [short, long] = [256, 512].map(|pairs| run_to_halt(core, &stream(pairs)));
        assert_eq!((long.reads, long.writes), (2048, 2048));
        assert_eq!(long.cycles - short.cycles, 1024);
        let expected = input.iter().map(|&byte| (byte as i8).saturating_add(5) as u8);
        assert!(core.read(32_771, input.len()).unwrap().into_iter().eq(expected));
    });
}
