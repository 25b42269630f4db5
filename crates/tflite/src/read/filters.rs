//! Operators with weights or a sliding window.

use super::operands::nhwc;
use super::{Result, Site};
use crate::file::values;
use crate::{limits, rescale};
use lacuna_graph::{Filters, Multiplier, Op, Range, Tensor, Window};

impl Site<'_, '_> {
    pub fn conv(&mut self, input: &Tensor) -> Result<Op> {
        let [channels, rows, columns, depth] = self.weight_shape()?;
        let window = self.window(input, [rows, columns], self.option_pair(4, 1)?, channels)?;
        require!(
            depth == input.channels(),
            "its filters span {depth} of {} input channels; grouped convolution is not supported",
            input.channels()
        );
        let filters = self.filters(input, 0, self.fused_range(3)?.narrow())?;
        Ok(Op::Conv { window, filters })
    }

    pub fn depthwise(&mut self, input: &Tensor) -> Result<Op> {
        let shape @ [one, rows, columns, channels] = self.weight_shape()?;
        let window = self.window(input, [rows, columns], self.option_pair(5, 1)?, channels)?;
        require!(
            one == 1 && channels.is_multiple_of(input.channels()),
            "weights of shape {shape:?} do not fit an input of shape {:?}",
            input.shape
        );
        let filters = self.filters(input, 3, self.fused_range(4)?.narrow())?;
        Ok(Op::Depthwise { window, filters })
    }

    pub fn dense(&mut self, input: &Tensor) -> Result<Op> {
        let options = self.operator.options;
        let shape @ [channels, depth] = self.weight_shape()?;
        require!(!options.flag(1)?, "its weights are stored shuffled");
        require!(
            input.elements().is_multiple_of(depth),
            "weights of shape {shape:?} do not fit an input of shape {:?}",
            input.shape
        );
        // Old files keep the leading axes without setting the option that says so.
        let keep_axes = options.flag(2)? || self.output().shape.len() > 2;
        match input.shape.split_last() {
            Some((&last, leading)) if keep_axes && last == depth => {
                self.set_shape(&[leading, &[channels]].concat())?
            }
            _ => self.set_shape(&[input.elements() / depth, channels])?,
        }
        let filters = self.filters(input, 0, self.fused_range(0)?.narrow())?;
        Ok(Op::Dense { filters })
    }

    pub fn pool(&mut self, input: &Tensor) -> Result<Op> {
        let kernel = self.option_pair(3, 0)?;
        let window = self.window(input, kernel, [1, 1], input.channels())?;
        require!(
            kernel[0].saturating_mul(kernel[1]) <= limits::AVERAGED,
            "its window {kernel:?} covers more than {} values",
            limits::AVERAGED
        );
        let range = self.fused_range(5)?;
        Ok(match self.name {
            "MAX_POOL_2D" => Op::MaxPool { window, range },
            _ => Op::AveragePool { window, range },
        })
    }

    /// Rows and columns from two options, which the schema lists width first.
    fn option_pair(&self, field: usize, default: i32) -> Result<[usize; 2]> {
        let length = |field| Ok(self.operator.options.scalar(field, default)?.max(0) as usize);
        Ok([length(field + 1)?, length(field)?])
    }

    /// Reads the padding and strides, and sets the output's shape.
    fn window(
        &mut self,
        input: &Tensor,
        kernel: [usize; 2],
        dilation: [usize; 2],
        channels: usize,
    ) -> Result<Window> {
        let [batch, rows, columns, _] = nhwc(input)?;
        let stride = self.option_pair(1, 0)?;
        for (what, pair) in [("kernel", kernel), ("stride", stride), ("dilation", dilation)] {
            require!(
                pair.iter().all(|length| (1..=limits::WINDOW).contains(length)),
                "its {what} {pair:?} is outside 1 to {}",
                limits::WINDOW
            );
        }
        let padding = self.operator.options.scalar(0, 0u8)?;
        require!(padding <= 1, "its padding is neither SAME nor VALID");
        let mut window = Window { kernel, stride, dilation, pad: [0, 0] };
        let [rows, columns] = window.fit([rows, columns], padding == 0);
        self.set_shape(&[batch, rows, columns, channels])?;
        Ok(window)
    }

    fn weight_shape<const RANK: usize>(&self) -> Result<[usize; RANK]> {
        let shape = &self.reader.model.tensors[self.operand(1)?].shape;
        match shape[..].try_into() {
            Ok(lengths) if !shape.contains(&0) => Ok(lengths),
            _ => refuse!(
                "its weights have shape {shape:?}, but need {RANK} axes, none of them empty"
            ),
        }
    }

    fn filters(&mut self, input: &Tensor, channel_axis: usize, range: Range) -> Result<Filters> {
        let id = self.operand(1)?;
        let tensor = &self.reader.model.tensors[id];
        let (channels, quantization) = (tensor.shape[channel_axis], &tensor.quantization);
        require!(
            tensor.element_type == "int8",
            "its weights are {}, not int8",
            tensor.element_type
        );
        let weights = values(self.reader.constant(id, 1)?).collect();
        self.reader.reserve(channels.saturating_mul(size_of::<(i32, Multiplier)>()))?;

        let count = quantization.scales()?.len();
        require!(
            count == 1 || count == channels && quantization.axis()? == channel_axis as i32,
            "its weights have {count} scales; they need one, or one for each of {channels} output channels"
        );
        require!(
            quantization.scales()?.all(|scale| scale.is_finite() && scale >= 0.0),
            "its weights have a negative or non-finite scale"
        );
        require!(
            quantization.zero_points()?.take(count).all(|zero_point| zero_point == 0),
            "its weights have a zero point other than 0; quantise them symmetrically"
        );
        let multiplier = |scale| rescale::product(input.scale, scale, self.output());
        let mut multipliers: Vec<_> = quantization.scales()?.map(multiplier).collect();
        multipliers.resize(channels, multipliers[0]);
        let bias = self.bias(channels)?;
        Ok(Filters { weights, bias, multipliers, range })
    }

    fn bias(&mut self, channels: usize) -> Result<Vec<i32>> {
        let Some(id) = self.optional(2) else {
            return Ok(vec![0; channels]);
        };
        let element_type = self.reader.model.tensors[id].element_type;
        require!(element_type == "int32", "its bias is {element_type}, not int32");
        let bias = values(self.reader.constant(id, 4)?);
        require!(
            bias.len() == channels,
            "it has {} biases for {channels} output channels",
            bias.len()
        );
        Ok(bias.collect())
    }
}
