//! Writes `.tflite` files that no converter would, or that only old ones did.

use flatbuffers::{FlatBufferBuilder, Push, UnionWIPOffset, WIPOffset};

pub const FLOAT32: u8 = 0;
pub const INT32: u8 = 2;
pub const UINT8: u8 = 3;
pub const INT64: u8 = 4;
pub const INT8: u8 = 9;

/// Operators, as the schema numbers them.
pub mod codes {
    pub const CONV_2D: i32 = 3;
    pub const DEQUANTIZE: i32 = 6;
    pub const LOGISTIC: i32 = 14;
    pub const MAX_POOL_2D: i32 = 17;
    pub const MUL: i32 = 18;
    pub const RELU: i32 = 19;
    pub const RELU6: i32 = 21;
    pub const RESHAPE: i32 = 22;
    pub const TANH: i32 = 28;
    pub const CUSTOM: i32 = 32;
    pub const BATCH_TO_SPACE_ND: i32 = 37;
    pub const SPACE_TO_BATCH_ND: i32 = 38;
    pub const TRANSPOSE: i32 = 39;
    pub const STRIDED_SLICE: i32 = 45;
    pub const CAST: i32 = 53;
    pub const MAXIMUM: i32 = 55;
    pub const ARG_MAX: i32 = 56;
    pub const PADV2: i32 = 60;
    pub const SHAPE: i32 = 77;
    pub const REDUCE_PROD: i32 = 81;
    pub const PACK: i32 = 83;
    pub const SQUARE: i32 = 92;
    pub const QUANTIZE: i32 = 114;
    pub const WHILE: i32 = 119;
}

pub fn with_input(element_type: u8, shape: &[i32]) -> Model {
    let mut model = Model::default();
    model.tensor(element_type, shape, Vec::new());
    model
}

#[derive(Clone, Default)]
pub struct TensorEntry {
    pub shape: Vec<i32>,
    pub signature: Vec<i32>,
    pub element_type: u8,
    pub data: Vec<u8>,
    pub scales: Vec<f32>,
    pub zero_points: Vec<i64>,
}

#[derive(Clone)]
pub struct OperatorEntry {
    pub code: i32,
    pub inputs: Vec<i32>,
    pub output: i32,
    /// The leading fields of its options. Narrower fields read the low bytes.
    pub options: Vec<i32>,
}

/// A model whose input is tensor 0 and whose output is the last operator's.
#[derive(Clone, Default)]
pub struct Model {
    pub tensors: Vec<TensorEntry>,
    pub operators: Vec<OperatorEntry>,
    /// Leaves out the 32-bit operator codes, as converters did before TensorFlow 2.4.
    pub short_codes: bool,
    /// Stores constants after the FlatBuffer, as converters do for large models.
    pub trailing_buffers: bool,
}

impl Model {
    pub fn tensor(&mut self, element_type: u8, shape: &[i32], data: Vec<u8>) -> i32 {
        self.tensors.push(TensorEntry {
            shape: shape.to_vec(),
            element_type,
            data,
            scales: vec![1.0],
            ..TensorEntry::default()
        });
        self.tensors.len() as i32 - 1
    }

    pub fn integers(&mut self, values: &[i32]) -> i32 {
        let data = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.tensor(INT32, &[values.len() as i32], data)
    }

    /// Adds an operator and returns its output.
    pub fn apply(
        &mut self,
        code: i32,
        inputs: &[i32],
        options: &[i32],
        element_type: u8,
        shape: &[i32],
    ) -> i32 {
        let output = self.tensor(element_type, shape, Vec::new());
        self.operators.push(OperatorEntry {
            code,
            inputs: inputs.to_vec(),
            output,
            options: options.to_vec(),
        });
        output
    }

    pub fn bytes(&self) -> Vec<u8> {
        const TRAILER_START: usize = 1 << 16;
        let mut file = Writer(FlatBufferBuilder::new());
        let (mut tensors, mut buffers, mut trailer) =
            (Vec::new(), vec![file.table(&[])], Vec::<u8>::new());
        for tensor in &self.tensors {
            let quantization =
                [(2, file.vector(&tensor.scales)), (3, file.vector(&tensor.zero_points))];
            let fields = [
                (0, file.vector(&tensor.shape)),
                (1, Field::Int(tensor.element_type.into())),
                (2, Field::Int(buffers.len() as i32)),
                (4, Field::Offset(file.table(&quantization))),
                (7, file.vector(&tensor.signature)),
            ];
            tensors.push(file.table(&fields));
            let fields = if self.trailing_buffers {
                let start = TRAILER_START + trailer.len();
                trailer.extend(&tensor.data);
                vec![(1, Field::Long(start as u64)), (2, Field::Long(tensor.data.len() as u64))]
            } else {
                vec![(0, file.vector(&tensor.data))]
            };
            buffers.push(file.table(&fields));
        }
        let (mut codes, mut operators) = (Vec::new(), Vec::new());
        for operator in &self.operators {
            let options: Vec<_> =
                (0..).zip(operator.options.iter().copied().map(Field::Int)).collect();
            let fields = [
                (0, Field::Int(codes.len() as i32)),
                (1, file.vector(&operator.inputs)),
                (2, file.vector(&[operator.output])),
                (4, Field::Offset(file.table(&options))),
            ];
            operators.push(file.table(&fields));
            let code = [(0, Field::Int(operator.code.min(127))), (3, Field::Int(operator.code))];
            codes.push(file.table(&code[..if self.short_codes { 1 } else { 2 }]));
        }
        let fields = [
            (0, file.vector(&tensors)),
            (1, file.vector(&[0i32])),
            (2, file.vector(&[self.operators.last().unwrap().output])),
            (3, file.vector(&operators)),
        ];
        let subgraph = file.table(&fields);
        let fields = [
            (0, Field::Int(3)),
            (1, file.vector(&codes)),
            (2, file.vector(&[subgraph])),
            (4, file.vector(&buffers)),
        ];
        let root = file.table(&fields);
        file.0.finish(root, Some("TFL3"));
        let mut bytes = file.0.finished_data().to_vec();
        if self.trailing_buffers {
            bytes.resize(TRAILER_START, 0);
            bytes.extend(trailer);
        }
        bytes
    }
}

enum Field {
    Int(i32),
    Long(u64),
    Offset(WIPOffset<UnionWIPOffset>),
}

struct Writer(FlatBufferBuilder<'static>);

impl Writer {
    fn vector<T: Push + 'static>(&mut self, items: &[T]) -> Field {
        Field::Offset(self.0.create_vector(items).as_union_value())
    }

    fn table(&mut self, fields: &[(u16, Field)]) -> WIPOffset<UnionWIPOffset> {
        let start = self.0.start_table();
        for (number, field) in fields {
            let slot = flatbuffers::field_index_to_field_offset(*number);
            match *field {
                Field::Int(value) => self.0.push_slot_always(slot, value),
                Field::Long(value) => self.0.push_slot_always(slot, value),
                Field::Offset(value) => self.0.push_slot_always(slot, value),
            }
        }
        self.0.end_table(start).as_union_value()
    }
}
