//! What joins several tiles. With one tile, all of it is plain wires.
//!
//! In mode Bm-Rn, each slice goes to m tiles and the sums of n tiles are added. Tile `t` takes
//! part `t mod n` of a slice that is n tiles wide, and computes part `t ÷ n` of the group. A
//! depthwise layer gives each tile its own channels and adds nothing.

use crate::rtl::sram::Chunk;
use lacuna_hdl::{Module, Signal, all, concat, index_bits};
use lacuna_stream::Stream;
use lacuna_tile::{Tile, WeightWord};

pub(super) struct Routing<'a> {
    pub tile: &'a Tile,
    pub count: usize,
    /// log2 n.
    pub reduce: Signal,
    pub depthwise: Signal,
}

impl Routing<'_> {
    fn levels(&self) -> usize {
        self.count.ilog2() as usize
    }

    /// Channels of a depthwise layer that one tile takes.
    fn channels(&self) -> usize {
        self.tile.lanes.min(self.tile.cols)
    }

    /// Gives the tiles a slice of weights each, in turn.
    pub fn deal_weights(
        &self,
        m: &mut Module,
        words: Stream<WeightWord>,
    ) -> Vec<Stream<WeightWord>> {
        if self.count == 1 {
            return vec![words];
        }
        m.module("weight_fabric", "weight_fabric", |m| {
            let (lane, turn) = (
                m.state("lane", index_bits(self.tile.lanes), 0),
                m.state("turn", self.levels(), 0),
            );
            let depthwise = words.data.depthwise;
            lane.set_when(words.fire() & !depthwise, lane + 1);
            turn.set_when(words.fire() & (depthwise | lane.all()), turn + 1);
            let branch = |index: usize| {
                Stream::new(
                    m,
                    &format!("to_{index}"),
                    words.valid & turn.eq(index),
                    words.data.clone(),
                )
            };
            let branches: Vec<_> = (0..self.count).map(branch).collect();
            words.ready.drive(
                turn.select(&branches.iter().map(|branch| branch.ready).collect::<Vec<_>>()),
            );
            branches
                .into_iter()
                .enumerate()
                .map(|(index, branch)| branch.stage(m, &format!("for_{index}")))
                .collect()
        })
    }

    /// Gives each tile its part of each chunk. The tiles' `ready`s are registers, and their queues
    /// let them drift apart.
    pub fn deliver(&self, m: &mut Module, chunks: Stream<Chunk>) -> Vec<Stream<Chunk>> {
        if self.count == 1 {
            return vec![chunks];
        }
        m.module("delivery_fabric", "delivery_fabric", |m| {
            let (lanes, bytes) = (self.tile.lanes, chunks.data.bytes);
            let part = |index: usize, slice: usize| {
                let from = |byte: usize| bytes.slice(8 * byte, 8 * lanes);
                let modes: Vec<Signal> = (0..=self.levels())
                    .map(|level| from(((slice << level) + index % (1 << level)) * lanes))
                    .collect();
                let own_channels = from(slice * self.count * lanes + index * self.channels());
                let shared = self.reduce.select(&modes);
                if self.channels() == lanes {
                    shared
                } else {
                    self.depthwise.mux(own_channels, shared)
                }
            };
            let parts: Vec<Signal> = (0..self.count)
                .map(|index| concat((0..self.tile.lookahead).map(|slice| part(index, slice))))
                .collect();
            let staged = chunks.map(|chunk| (parts, (chunk.mask, chunk.tag))).stage(m, "part");
            let (parts, (mask, tag)) = staged.data.clone();
            let branch = |(index, bytes)| {
                Stream::new(
                    m,
                    &format!("to_{index}"),
                    staged.fire(),
                    Chunk { bytes, mask, tag: tag.clone() },
                )
            };
            let branches: Vec<_> = parts.into_iter().enumerate().map(branch).collect();
            staged.ready.drive(all(branches.iter().map(|branch| branch.ready)));
            branches
        })
    }

    /// Waits for every tile's sums, and adds neighbours at each level that the mode uses. Totals
    /// move to the front, so the group is always the first columns.
    pub fn reduce(
        &self,
        m: &mut Module,
        mut tiles: Vec<Stream<Vec<Signal>>>,
    ) -> Stream<Vec<Signal>> {
        if self.count == 1 {
            return tiles.remove(0);
        }
        m.module("reduction_tree", "reduction_tree", |m| {
            let (valid, sums) = (
                all(tiles.iter().map(|tile| tile.valid)),
                tiles.iter().map(|tile| tile.data.clone()),
            );
            let joined: Stream<Vec<Vec<Signal>>> = Stream::new(m, "joined", valid, sums.collect());
            tiles.iter().for_each(|tile| tile.ready.drive(joined.fire()));
            let reduced = (0..self.levels()).fold(joined.stage(m, "leaf"), |sums, level| {
                let adds =
                    m.reg(&format!("level_{level}_adds"), self.reduce.gt(level) & !self.depthwise);
                let added = sums.map(|mut sums| {
                    for index in 0..self.count >> (level + 1) {
                        let columns = sums[index]
                            .iter()
                            .zip(sums[2 * index].iter().zip(&sums[2 * index + 1]));
                        sums[index] = columns
                            .map(|(&own, (&left, &right))| adds.mux(left + right, own))
                            .collect();
                    }
                    sums
                });
                added.stage(m, &format!("level_{level}"))
            });
            reduced.map(|sums| {
                let mut columns = sums.concat();
                if self.channels() < self.tile.outputs() {
                    let packed = sums.iter().flat_map(|tile| &tile[..self.channels()]);
                    columns
                        .iter_mut()
                        .zip(packed)
                        .for_each(|(column, &own)| *column = self.depthwise.mux(own, *column));
                }
                columns
            })
        })
    }
}
