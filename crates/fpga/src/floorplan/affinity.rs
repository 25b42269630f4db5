//! How strongly the logic between two blocks pulls them together.
//!
//! Take each net as a spring, and let the logic settle. The blocks then act as if joined directly,
//! with a stiffness in step with the chance that a random walk from one first meets the other.

use rand::Rng;
use std::collections::HashMap;

/// Nets with more cells are clocks, resets and enables, which say nothing of who is near whom.
const MAX_FANOUT: usize = 200;
const WALKS: usize = 4000;
const MAX_STEPS: usize = 20_000;

/// For each block, the others that pull it, and how strongly.
pub(super) type Pulls = Vec<Vec<(usize, f32)>>;

pub(super) struct Graph {
    /// Each cell's nets, with the running total of their weights.
    cells: Vec<Vec<(usize, f32)>>,
    /// Each net's cells.
    nets: Vec<Vec<usize>>,
}

impl Graph {
    /// `wiring` has each cell's nets.
    pub fn new(mut wiring: Vec<Vec<u64>>) -> Self {
        let mut numbers = HashMap::new();
        let mut nets: Vec<Vec<usize>> = Vec::new();
        for (cell, wires) in wiring.iter_mut().enumerate() {
            wires.sort_unstable();
            wires.dedup();
            for &wire in wires.iter() {
                let net = *numbers.entry(wire).or_insert(nets.len());
                nets.resize(nets.len().max(net + 1), Vec::new());
                nets[net].push(cell);
            }
        }
        let weighted = |wires: &Vec<u64>| {
            let own = wires.iter().map(|wire| numbers[wire]);
            let own = own.filter(|&net| (2..=MAX_FANOUT).contains(&nets[net].len()));
            // A net's cells share its wire, so each counts for less on a large one.
            own.scan(0.0, |total, net| {
                *total += ((nets[net].len() - 1) as f32).sqrt().recip();
                Some((net, *total))
            })
            .collect()
        };
        Self { cells: wiring.iter().map(weighted).collect(), nets }
    }

    fn weight(&self, cell: usize) -> f32 {
        self.cells[cell].last().map_or(0.0, |&(_, total)| total)
    }

    fn neighbour(&self, cell: usize, random: &mut impl Rng) -> Option<usize> {
        let chosen = random.random_range(0.0..1.0) * self.weight(cell);
        let &(net, _) = self.cells[cell].iter().find(|&&(_, total)| total >= chosen)?;
        let (&last, others) = self.nets[net].split_last()?;
        let other = others[random.random_range(0..others.len())];
        Some(if other == cell { last } else { other })
    }

    /// `blocks` are cells; the result counts them by their position in it.
    pub fn affinities(&self, blocks: &[usize], random: &mut impl Rng) -> Pulls {
        let mut block_at = vec![None; self.cells.len()];
        blocks.iter().enumerate().for_each(|(block, &cell)| block_at[cell] = Some(block));
        let mut strengths = vec![vec![0.0; blocks.len()]; blocks.len()];
        for (from, &start) in blocks.iter().enumerate() {
            for _ in 0..WALKS {
                let walk = std::iter::successors(Some(start), |&at| self.neighbour(at, random));
                let met = walk.skip(1).take(MAX_STEPS).find_map(|cell| block_at[cell]);
                if let Some(to) = met.filter(|&to| to != from) {
                    strengths[from][to] += self.weight(start) / WALKS as f32;
                    strengths[to][from] += self.weight(start) / WALKS as f32;
                }
            }
        }
        let pulling = |row: Vec<f32>| row.into_iter().enumerate().filter(|p| p.1 > 0.0).collect();
        strengths.into_iter().map(pulling).collect()
    }
}
