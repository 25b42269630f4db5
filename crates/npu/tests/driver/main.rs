//! The C driver, built with gcc and run against the simulated npu, and the manual's tables.

mod manual;

use lacuna_block::{Entry, testing};
use lacuna_compiler::{Image, compile_graph};
use lacuna_cosim::Sim;
use lacuna_graph::{Graph, Kind, Node, Op, State, Tensor, reference};
use lacuna_npu::{Host, Inference, Npu, c_sources};
use lacuna_tflite::arbitrary;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

/// As in firmware.c.
const BASE: usize = 0x8000_0fc0;
const AVAILABLE: usize = 1 << 20;

struct Case {
    graph: Graph,
    image: Image,
    inputs: Vec<Vec<i8>>,
    golden: Vec<Option<Vec<i8>>>,
    /// The same image, run by the Rust host.
    expected: Inference,
}

/// The digit classifier, random models with a softmax or several tensors, and bare softmaxes.
fn graphs() -> Vec<Graph> {
    let digits = include_bytes!("../../../../examples/digits/digits.tflite");
    let softmax = |graph: &Graph| {
        graph.nodes.iter().find(|node| matches!(node.op, Op::Softmax { .. })).cloned()
    };
    let random = || (testing::seed() * 1000..).map(arbitrary::graph);
    let mut graphs = vec![lacuna_tflite::read(digits).unwrap()];
    graphs.extend(random().filter(|graph| softmax(graph).is_some()).take(4));
    graphs
        .extend(random().filter(|graph| graph.inputs.len() > 1 && graph.outputs.len() > 1).take(2));
    graphs.push(delay_line());
    let shapes = [[3000, 2], [1000, 10], [20, 700], [1, 60_000], [5, 1]];
    for (shape, mut node) in shapes.iter().zip(random().filter_map(|graph| softmax(&graph))) {
        (node.index, node.inputs, node.outputs) = (0, vec![0], vec![1]);
        let tensors = vec![Tensor::int8(shape, 0.1, 0), Tensor::int8(shape, 1.0 / 256.0, -128)];
        let mut graph = Graph::default();
        (graph.tensors, graph.nodes) = (tensors, vec![node]);
        (graph.inputs, graph.outputs) = (vec![0], vec![1]);
        graphs.push(graph);
    }
    graphs
}

/// Gives the input of the run before, as int16.
fn delay_line() -> Graph {
    let mut graph = Graph::default();
    let mut tensor = Tensor::int8(&[1, 5], 1.0, 0);
    tensor.kind = Kind::Int16;
    let [input, stored, output] = [(); 3].map(|()| graph.add(tensor.clone()));
    graph.nodes.push(Node::new(0, "READ_VARIABLE", &[stored], &[output], Op::Reshape));
    graph.state.push(State::new(stored, input, (1..=10).collect()));
    (graph.inputs, graph.outputs) = (vec![input], vec![output]);
    graph
}

fn gcc(folder: &Path, arguments: &str) {
    let strict = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Werror";
    let mut command = Command::new("gcc");
    command.current_dir(folder).args(strict.split(' ')).args(arguments.split_whitespace());
    let output = command.output().expect("gcc is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn build_firmware(folder: &Path, cases: &[Case]) {
    let block = Entry::of::<Npu>().configure(&[""; 0]).unwrap();
    let mut files = block.files(&block.design().unwrap().renamed("accel").unwrap());
    let (mut includes, mut list, mut sources) = (String::new(), String::new(), String::new());
    for (index, case) in cases.iter().enumerate() {
        files.extend(c_sources(&format!("m{index}"), &case.graph, &case.image));
        includes += &format!("#include \"m{index}.h\"\n");
        list += &format!("&npu_m{index}, ");
        sources += &format!("m{index}.c ");
    }
    let models = format!("{includes}static const struct lacuna_model *models[] = {{{list}}};\n");
    let stateful = cases.iter().position(|case| case.graph == delay_line()).unwrap();
    let models = format!(
        "{models}#define DELAY_LINE {stateful}\n#define DELAYED NPU_M{stateful}_OUTPUT_0_TYPE\n"
    );
    files.push(("models.h".into(), models));
    files.push(("firmware.c".into(), include_str!("firmware.c").into()));
    for (name, text) in files {
        std::fs::write(folder.join(name), text).unwrap();
    }
    // The driver links against nothing at all.
    gcc(
        folder,
        "-O2 -ffreestanding -fno-stack-protector -nostdlib -shared -fPIC -Wl,--no-undefined accel_driver.c",
    );
    let traps = "-fsanitize=undefined -fsanitize-undefined-trap-on-error";
    gcc(folder, &format!("{traps} -o firmware firmware.c accel_driver.c {sources}"));
}

/// Acts on one line from the firmware, and returns the numbers that it waits for.
fn serve(
    host: &mut Host,
    sim: &mut Sim,
    cases: &[Case],
    verb: &str,
    numbers: &[usize],
) -> Vec<u32> {
    match (verb, numbers) {
        ("read", &[offset]) => return vec![host.read(sim, offset as u32).unwrap()],
        ("write", &[offset, value]) => host.write(sim, offset as u32, value as u32).unwrap(),
        ("store", [address, bytes @ ..]) => {
            let place = &mut host.memory.bytes[address - BASE..][..bytes.len()];
            place.iter_mut().zip(bytes).for_each(|(place, &byte)| *place = byte as u8);
        }
        ("fetch", &[address, bytes]) => {
            return host.memory.bytes[address - BASE..][..bytes]
                .iter()
                .map(|&b| b.into())
                .collect();
        }
        ("input", &[case, index]) => {
            return cases[case].inputs[index].iter().map(|&value| (value as u8).into()).collect();
        }
        ("output", [case, index, bytes @ ..]) => {
            let Case { graph, golden, .. } = &cases[*case];
            let values: Vec<i8> = bytes.iter().map(|&byte| byte as i8).collect();
            assert!(
                Some(values) == golden[graph.outputs[*index]],
                "output {index} of model {case}"
            );
        }
        ("cycles", &[case, cycles]) => assert_eq!(cycles as u64, cases[case].expected.cycles),
        ("operands", &[case, record, count]) => {
            let Case { image, expected, .. } = &cases[case];
            let layer = image.manifest.layers.iter().position(|l| l.record == Some(record));
            assert_eq!(count as f64, expected.layers[layer.unwrap()].operands);
        }
        _ => panic!("the firmware said {verb} {numbers:?}"),
    }
    vec![]
}

#[test]
fn the_driver_runs_models_and_reports_errors() {
    let (npu, mut sim) = testing::start::<Npu>(&[]);
    let mut host = Host::new(&npu, &mut sim).unwrap();
    let case = |graph: Graph| {
        let image = compile_graph(&graph, npu.target(), BASE as u32).ok()?;
        let inputs = arbitrary::inputs(&graph, testing::seed());
        let slices: Vec<&[i8]> = inputs.iter().map(Vec::as_slice).collect();
        let expected = host.infer(&mut sim, &image, &slices, &|_| ()).unwrap();
        Some(Case { golden: reference::run(&graph, &slices), graph, image, inputs, expected })
    };
    let cases: Vec<Case> = graphs().into_iter().filter_map(case).collect();
    assert!(cases.len() >= 8, "only {} models compile", cases.len());
    let folder = tempfile::tempdir().unwrap();
    build_firmware(folder.path(), &cases);

    host.reset(&mut sim).unwrap();
    host.memory.bytes = vec![0x5a; AVAILABLE];
    let mut firmware = Command::new(folder.path().join("firmware"));
    let mut firmware = firmware.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut answers, mut outputs, mut records) = (firmware.stdin.take().unwrap(), 0, 0);
    for line in BufReader::new(firmware.stdout.take().unwrap()).lines() {
        let line = line.unwrap();
        let (verb, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<usize> = numbers.split(' ').map(|n| n.parse().unwrap()).collect();
        let answer = serve(&mut host, &mut sim, &cases, verb, &numbers);
        let answer: String = answer.iter().map(|number| format!("{number}\n")).collect();
        answers.write_all(answer.as_bytes()).unwrap();
        outputs += usize::from(verb == "output");
        records += usize::from(verb == "operands");
    }
    assert!(firmware.wait().unwrap().success());
    assert_eq!(outputs, cases.iter().map(|case| case.graph.outputs.len()).sum::<usize>());
    let layers = cases.iter().flat_map(|case| &case.image.manifest.layers);
    assert_eq!(records, layers.filter(|layer| layer.record.is_some()).count());
}
