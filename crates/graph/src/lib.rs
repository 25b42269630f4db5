//! A quantised model as integer operators, with reference kernels and passes. It knows no file
//! format and no hardware.
//!
//! A reader checks every shape and turns every real-valued scale into integers, so later stages
//! need neither bounds checks nor floating point.
//!
//! ```
//! use lacuna_graph::{Graph, Node, Op, Tensor, reference};
//!
//! let mut graph = Graph::default();
//! let input = graph.add(Tensor::int8(&[2, 2], 1.0, 0));
//! let output = graph.add(Tensor::int8(&[2, 2], 1.0, 0));
//! let op = Op::Transpose { permutation: vec![1, 0] };
//! graph.nodes.push(Node::new(0, "TRANSPOSE", &[input], &[output], op));
//! (graph.inputs, graph.outputs) = (vec![input], vec![output]);
//!
//! let values = reference::run(&graph, &[&[1, 2, 3, 4]]);
//! assert_eq!(values[output], Some(vec![1, 3, 2, 4]));
//! ```

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod compose;
mod edge;
mod expand;
#[doc(hidden)]
pub mod fixed_point;
mod fold;
pub mod formula;
mod graph;
mod multiplier;
mod op;
pub mod reference;
mod tensor;

pub use edge::{Conversion, Edge};
pub use expand::expand;
pub use fold::fold_channels;
pub use graph::{Graph, Node, State};
pub use multiplier::Multiplier;
pub use op::{Filters, Op, Range, Reduction, Window};
pub use tensor::{Bytes, Kind, Tensor};
