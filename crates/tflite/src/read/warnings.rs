//! Scales that the reference ignores, or that other interpreters refuse. The results stay the
//! reference's.

use lacuna_graph::{Kind, Tensor};

use super::{Result, Site};

const REFUSED: &str = "LiteRT or TensorFlow Lite Micro may refuse the model";

fn describe(tensor: &Tensor) -> String {
    format!("scale {} and zero point {}", tensor.scale, tensor.zero_point)
}

/// Whether equal stored values stand for reals less than about a step apart.
fn agree(a: &Tensor, b: &Tensor) -> bool {
    let is_quantised = |x: &Tensor| matches!(x.kind, Kind::Int8 | Kind::Int16) && x.scale > 0.0;
    !is_quantised(a)
        || !is_quantised(b)
        || a.zero_point == b.zero_point && (a.scale / b.scale - 1.0).abs() < 1e-3
}

impl Site<'_, '_> {
    pub fn warn(&mut self, text: &str) {
        let warning = format!("operator {} ({}): {text}", self.nodes.index, self.nodes.name);
        let warnings = &mut self.nodes.graph.warnings;
        if warnings.last() != Some(&warning) {
            warnings.push(warning);
        }
    }

    /// Warns if output `id` is not quantised as the values that the operator computes are.
    pub fn warn_of_ignored_scale(&mut self, computed: &Tensor, id: usize) {
        let declared = self.tensor(id);
        if !agree(computed, declared) {
            let (declared, computed) = (describe(declared), describe(computed));
            self.warn(&format!(
                "its output has {declared}, which TensorFlow Lite Micro ignores: it computes with \
                 {computed}. Lacuna does the same, so results may be far from the trained \
                 network's, and other interpreters may differ or refuse the model for this wrong \
                 scale; convert it again"
            ));
        }
    }

    /// Warns if an operand whose stored values are used as they are has another quantisation.
    pub fn warn_of_unlike(&mut self, what: &str, operand: &Tensor, wanted: &Tensor) {
        if !agree(operand, wanted) {
            let (found, wanted) = (describe(operand), describe(wanted));
            self.warn(&format!(
                "{what} has {found} instead of {wanted}. The wrong scale is ignored here; {REFUSED}"
            ));
        }
    }

    /// Warns if bias `id` is not in steps of `products`, one for each channel.
    pub fn warn_of_bias(&mut self, id: usize, products: &[f64], output: &Tensor) -> Result<()> {
        // The interpreters' own tolerance.
        const STEPS: f64 = 0.02;
        let scales = self.reader.model.tensors[id].quantization.scales()?;
        let wrong = scales.zip(products).find(|&(scale, product)| {
            (f64::from(scale) - product).abs() > STEPS * f64::from(output.scale)
        });
        if let Some((scale, &product)) = wrong {
            self.warn(&format!(
                "its bias has scale {scale} instead of {}, the input's times the weights'. The \
                 wrong scale is ignored here; {REFUSED}",
                product as f32
            ));
        }
        Ok(())
    }
}
