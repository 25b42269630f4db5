//! Convolutions and pooling.

use lacuna_graph::{Kind, Op, Range, Tensor, Window};

use super::site::shape_of;
use super::{Result, Site};
use crate::limits;

/// Rows and columns from two options, which the schema lists width first.
fn option_pair(site: &Site, field: usize, default: i32) -> Result<[usize; 2]> {
    let length = |field| Ok(site.options.scalar(field, default)?.max(0) as usize);
    Ok([length(field + 1)?, length(field)?])
}

/// Reads the padding and strides. Returns the output's rows and columns too.
fn window(
    site: &Site,
    input: [usize; 2],
    kernel: [usize; 2],
    dilation: [usize; 2],
) -> Result<(Window, [usize; 2])> {
    let stride = option_pair(site, 1, 0)?;
    for (what, pair) in [("kernel", kernel), ("stride", stride), ("dilation", dilation)] {
        require!(
            pair.iter().all(|length| (1..=limits::WINDOW).contains(length)),
            "its {what} {pair:?} is outside 1 to {}",
            limits::WINDOW
        );
    }
    let padding = site.options.scalar(0, 0u8)?;
    require!(padding <= 1, "its padding is neither SAME nor VALID");
    let mut window = Window { kernel, stride, dilation, pad: [0, 0] };
    let size = window.fit(input, padding == 0);
    Ok((window, size))
}

/// The window over `input`, and the output with `channels`.
fn slide(
    site: &mut Site,
    input: &Tensor,
    [kernel, dilation]: [[usize; 2]; 2],
    channels: usize,
) -> Result<(Window, Tensor)> {
    let [batch, rows, columns, _] = shape_of(input)?;
    let (window, [rows, columns]) = window(site, [rows, columns], kernel, dilation)?;
    Ok((window, site.output_for(input, &[batch, rows, columns, channels])?))
}

pub fn conv(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let shape @ [channels, rows, columns, depth] = site.weight_shape(1)?;
    let (window, output) =
        slide(site, &input, [[rows, columns], option_pair(site, 4, 1)?], channels)?;
    let groups = input.channels() / depth;
    require!(
        input.channels().is_multiple_of(depth) && channels.is_multiple_of(groups),
        "weights of shape {shape:?} do not fit an input of shape {:?}",
        input.shape
    );
    let (weights, scales) = site.weights(1, 0)?;
    let finish = site.finish((&input, &scales, &output), 2, [3, 6])?;
    if groups > 1 && depth == 1 {
        let taps = rows * columns;
        let by_tap = (0..weights.len()).map(|at| weights[at % channels * taps + at / channels]);
        let op = |filters| Op::Depthwise { window, filters };
        let result = site.layer(x, (by_tap.collect(), finish), output, op)?;
        return site.give(result);
    }
    require!(groups <= limits::GROUPS, "it has more than {} groups", limits::GROUPS);
    let (width, mut share) = (channels / groups, output);
    share.shape[3] = width;
    let group = |(group, weights): (usize, &[i8])| {
        let x = site.nodes.slice(x, 3, group * depth, depth);
        let filters = (weights.to_vec(), finish.select(group * width..(group + 1) * width));
        site.layer(x, filters, share.clone(), |filters| Op::Conv { window, filters })
    };
    let parts = weights.chunks_exact(weights.len() / groups).enumerate().map(group);
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let result = site.nodes.concat(&parts, 3);
    site.give(result)
}

pub fn depthwise(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let shape @ [one, rows, columns, channels] = site.weight_shape(1)?;
    let (window, output) =
        slide(site, &input, [[rows, columns], option_pair(site, 5, 1)?], channels)?;
    require!(
        one == 1 && channels.is_multiple_of(input.channels()),
        "weights of shape {shape:?} do not fit an input of shape {:?}",
        input.shape
    );
    let (weights, scales) = site.weights(1, 3)?;
    let finish = site.finish((&input, &scales, &output), 2, [4, 7])?;
    let result =
        site.layer(x, (weights, finish), output, |filters| Op::Depthwise { window, filters })?;
    site.give(result)
}

/// Outputs a stride apart meet the same taps of the kernel. So one ordinary convolution computes
/// a block of outputs for each input pixel, as channels, and the blocks are then laid side by side.
pub fn transposed(site: &mut Site) -> Result<()> {
    let (x, input) = site.quantised(2)?;
    let [batch, _, _, depth] = shape_of(&input)?;
    let shape @ [channels, rows, columns, _] = site.weight_shape(1)?;
    let size = site.lengths(0)?;
    require!(
        size.len() == 4 && [size[0], size[3], shape[3]] == [batch, channels, depth],
        "weights of shape {shape:?} do not turn an input of shape {:?} into {size:?}",
        input.shape
    );
    let output = site.output_for(&input, &size)?;
    let (Window { kernel, stride, pad, .. }, _) =
        window(site, [size[1], size[2]], [rows, columns], [1, 1])?;
    let (weights, scales) = site.weights(1, 0)?;
    let finish = site.finish((&input, &scales, &output), 3, [3, 4])?;

    let taps = [0, 1].map(|axis| kernel[axis].div_ceil(stride[axis]));
    let skipped = [0, 1].map(|axis| pad[axis] / stride[axis]);
    let first = [0, 1].map(|axis| pad[axis] % stride[axis]);
    let blocks = [0, 1].map(|axis| (first[axis] + size[axis + 1]).div_ceil(stride[axis]));
    let filters = stride[0] * stride[1] * channels;
    site.reader
        .reserve(filters.saturating_mul(taps[0] * taps[1] * depth + size_of::<[i64; 2]>()))?;
    let mut arranged = Vec::new();
    for filter in 0..filters {
        let phase = [filter / channels / stride[1], filter / channels % stride[1]];
        for tap in (0..taps[0] * taps[1]).map(|tap| [tap / taps[1], tap % taps[1]]) {
            let [row, column] =
                [0, 1].map(|axis| phase[axis] + (taps[axis] - 1 - tap[axis]) * stride[axis]);
            if row < rows && column < columns {
                let start = ((filter % channels * rows + row) * columns + column) * depth;
                arranged.extend(&weights[start..][..depth]);
            } else {
                arranged.resize(arranged.len() + depth, 0);
            }
        }
    }
    let pad = [0, 1].map(|axis| taps[axis] - 1 - skipped[axis]);
    let window = Window { kernel: taps, stride: [1, 1], dilation: [1, 1], pad };
    let finish = finish.select((0..filters).map(|filter| filter % channels));
    let stacked = output.with_shape(&[batch, blocks[0], blocks[1], filters]);
    crate::file::check_size(site.output_id()?, &stacked.shape)?;
    let stacked =
        site.layer(x, (arranged, finish), stacked, |filters| Op::Conv { window, filters })?;
    let spread = super::blocks::spread_channels(&mut site.nodes, stacked, stride);
    let result = site.nodes.crop(spread, &[0, first[0], first[1], 0], &size);
    site.give(result)
}

pub fn pool(site: &mut Site, op: fn(Window, Range<i32>) -> Op) -> Result<()> {
    let (x, input) = site.quantised(0)?;
    let kernel = option_pair(site, 3, 0)?;
    let (window, output) = slide(site, &input, [kernel, [1, 1]], input.channels())?;
    let most = if input.kind == Kind::Int8 { limits::AVERAGED } else { limits::AVERAGED >> 8 };
    require!(kernel[0] * kernel[1] <= most, "its window {kernel:?} covers more than {most} values");
    let op = op(window, site.fused_range(5, &output)?);
    site.give_node(&[x], input.with_shape(&output.shape), op)
}
