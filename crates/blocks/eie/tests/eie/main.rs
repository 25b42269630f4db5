mod blocks;
mod compress;
mod layers;
