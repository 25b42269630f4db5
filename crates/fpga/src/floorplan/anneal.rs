//! Gives each block a site, by simulated annealing on pull × distance².

use super::affinity::Pulls;
use super::sites::{Kind, Site};
use rand::Rng;

const MOVES_PER_BLOCK: usize = 40_000;
/// The last temperature, as a share of the first.
const COOLED: f32 = 1e-4;

/// Each block's site, or `None` if there are too few.
pub(super) fn assign(
    kinds: &[Kind],
    pulls: &Pulls,
    sites: &[Site],
    random: &mut impl Rng,
) -> Option<Vec<Site>> {
    let options = [Kind::Ram, Kind::Dsp]
        .map(|kind| (0..sites.len()).filter(|&site| sites[site].kind == kind).collect::<Vec<_>>());
    let mut tenants: Vec<Option<usize>> = vec![None; sites.len()];
    let mut homes = Vec::new();
    for (block, &kind) in kinds.iter().enumerate() {
        let free = *options[kind as usize].iter().find(|&&site| tenants[site].is_none())?;
        tenants[free] = Some(block);
        homes.push(free);
    }
    let mut places: Vec<(f32, f32)> = homes.iter().map(|&s| (sites[s].x, sites[s].y)).collect();
    // Two blocks that trade places stay as far apart, so `partner` is left out.
    let change = |places: &[(f32, f32)], block: usize, to: &Site, partner: Option<usize>| -> f32 {
        let (x, y) = places[block];
        let others = pulls[block].iter().filter(|&&(other, _)| Some(other) != partner);
        let stretch = |(u, v): (f32, f32)| {
            (to.x - x) * (to.x + x - 2.0 * u) + (to.y - y) * (to.y + y - 2.0 * v)
        };
        others.map(|&(other, pull)| pull * stretch(places[other])).sum()
    };

    // Hot enough for a block to wander 30 tiles from its neighbours.
    let total_pull: f32 = pulls.iter().flatten().map(|&(_, pull)| pull).sum();
    let hottest = 900.0 * total_pull / kinds.len() as f32;
    let moves = MOVES_PER_BLOCK * kinds.len();
    for step in 0..moves {
        let temperature = hottest * COOLED.powf(step as f32 / moves as f32);
        let block = random.random_range(0..kinds.len());
        let choices = &options[kinds[block] as usize];
        let (from, to) = (homes[block], choices[random.random_range(0..choices.len())]);
        let partner = tenants[to];
        let cost = change(&places, block, &sites[to], partner)
            + partner.map_or(0.0, |other| change(&places, other, &sites[from], Some(block)));
        if cost > 0.0 && !random.random_bool((-cost / temperature).exp().into()) {
            continue;
        }
        tenants.swap(from, to);
        for site in [from, to] {
            if let Some(moved) = tenants[site] {
                (homes[moved], places[moved]) = (site, (sites[site].x, sites[site].y));
            }
        }
    }
    Some(homes.into_iter().map(|site| sites[site].clone()).collect())
}
