//! What joins the PEs: links down a group, and the adder tree across groups.

use super::{Grid, OVERLAP, Shape, Sums, map_grid, saturate};
use lacuna_hdl::{Bundle, Module, Signal};

/// Completes each tile's bottom rows with the overlap rows of the next tile in its group.
pub(super) fn link(m: &mut Module, shape: &Shape, levels: Signal, partials: &[Grid]) -> Vec<Grid> {
    let linked = |(pe, own): (usize, &Grid)| {
        // The order of the PEs is its own inverse.
        let next = shape.pe_at(pe) + 1;
        if next == shape.pes {
            return own.clone();
        }
        let same_group = |groups| m.constant(1, u8::from(!next.is_multiple_of(shape.pes / groups)));
        let is_linked = shape.by_grouping(levels, same_group);
        let is_linked = m.reg(&format!("is_linked_{pe}"), is_linked);
        let below = &partials[shape.pe_at(next)][..OVERLAP];
        map_grid(own, |y, x, sum| match y.checked_sub(shape.rows) {
            Some(y) => sum + is_linked.mux(below[y][x], 0),
            None => sum,
        })
    };
    partials.iter().enumerate().map(linked).collect()
}

/// Registers the leaves, and adds neighbours for `levels` levels, one a cycle.
pub(super) fn tree(m: &mut Module, shape: &Shape, levels: Signal, leaves: Sums) -> Sums {
    let mut taps: Vec<Sums> = Vec::new();
    let Sums { mut valid, mut tag, mut tiles } = leaves;
    for level in 0..=shape.levels() {
        if level > 0 {
            // Levels past the tap stay idle, so nothing is left in them when the tap moves.
            valid = valid & levels.ge(level);
            let add = |pair: &[Grid]| {
                pair[0].zip_signals(&pair[1], |a, b| saturate(a.add_wide(b), shape.sum_bits))
            };
            tiles = tiles.chunks(2).map(add).collect();
        }
        tag = m.reg_when(&format!("level_{level}_tag"), valid, tag);
        let hold = |(index, tile)| m.reg_when(&format!("level_{level}_tile_{index}"), valid, tile);
        tiles = tiles.into_iter().enumerate().map(hold).collect();
        valid = m.flag(&format!("level_{level}_valid"), valid);
        taps.push(Sums { valid, tag, tiles: tiles.clone() });
    }

    let widths = taps.iter().map(|tap| tap.tiles[0][0][0].width());
    let width = widths.fold(0, usize::max);
    let tapped = |pick: &dyn Fn(&Sums, usize) -> Signal| {
        shape.by_grouping(levels, |groups| pick(&taps[groups.ilog2() as usize], groups))
    };
    let tile = |pe: usize| {
        map_grid(&taps[0].tiles[pe], |y, x, _| {
            tapped(&|tap, groups| tap.tiles[pe / groups][y][x].extend(width))
        })
    };
    Sums {
        valid: m.named("sums_valid", tapped(&|tap, _| tap.valid)),
        tag: m.named("sums_tag", tapped(&|tap, _| tap.tag)),
        tiles: m.named("sums", (0..shape.pes).map(tile).collect()),
    }
}
