mod checks;
mod expressions;
mod kernels;
mod writer;
