//! Tables as logic analysers, oscilloscopes and data frames write them.

use lacuna_data::{Array, ArrayOptions, Purpose, Result};

use crate::{numbers, read, read_as, refused, signed, warns};

fn signal(text: &str, choose: impl FnOnce(&mut ArrayOptions)) -> Result<Array> {
    let mut options = signed(16, Purpose::Signal);
    choose(&mut options);
    read_as("capture.csv", text, &options)
}

fn columns(list: &str) -> impl FnOnce(&mut ArrayOptions) {
    move |options| options.columns = list.split(',').map(String::from).collect()
}

pub const ILA: &str = "Sample in Buffer,Sample in Window,TRIGGER,u0/i[15:0],u0/q[11:0],s[7:0],n[7:0],b[3:0],o[5:0],valid\n\
    Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,SIGNED,UNSIGNED,BINARY,OCTAL,HEX\n\
    0,0,1,0020,1e2,-3,200,0101,17,1\n\
    1,1,0,ffe0,fff,100,7,0011,10,0\n";

#[test]
fn an_ila_export_obeys_its_radix_row() {
    let all = signal(ILA, |_| {}).unwrap();
    assert_eq!(numbers(&all), [32., 482., -3., 200., 5., 15., 1., -32., -1., 100., 7., 3., 8., 0.]);
    warns(&all, "--input-type uint12");
    assert_eq!(numbers(&signal(ILA, columns("q,4")).unwrap()), [482., 32., -1., -32.]);
    let typed = |column, name: &str| {
        let array = signal(ILA, |options| {
            columns(column)(options);
            options.value_type = name.parse().ok();
        });
        numbers(&array.unwrap())
    };
    assert_eq!(typed("q", "uint12"), [482., 4095.]);
    assert_eq!(typed("n", "int8"), [-56., 7.]);
    for text in [ILA.to_lowercase(), ILA.to_uppercase(), ILA.replace("Radix - ", "")] {
        assert_eq!(signal(&text, |_| {}).as_ref(), Ok(&all), "{text}");
    }
    refused(signal(&ILA.replace("OCTAL", "ASCII"), |_| {}), "the radix \"ascii\" is not read");
    refused(signal(&ILA.replace("ffe0", "ffxx"), |_| {}), "line 4, column 4");
    refused(signal(ILA, columns("z")), "has no column \"z\"");
}

#[test]
fn a_capture_with_no_radix_row_is_not_guessed_at() {
    let old = "Sample in Buffer,Sample in Window,TRIGGER,d[15:0]\n0,0,1,0020\n1,1,0,0300\n";
    refused(signal(old, |_| {}), "pass --input-radix");
    let stated = signal(old, |options| options.radix = "hex".parse().ok());
    assert_eq!(numbers(&stated.unwrap()), [32., 768.]);
    assert_eq!(numbers(&signal(&old.replace("0300", "ff00"), |_| {}).unwrap()), [32., -256.]);
    assert_eq!(
        numbers(&signal(&old.replace("0020", "-20").replace("0300", "300"), |_| {}).unwrap()),
        [-20., 300.]
    );
}

pub const SIGNALTAP: &str = "Groups:\nt|d[4..0] = t|d[4], t|d[3], t|d[2], t|d[1], t|d[0]\n\nData:\n\
    time unit: ns, t|d[4..0], t|d[4], t|d[3], t|d[2], t|d[1], t|d[0], \n\
    0, XX, X, X, X, X, X, \n1, 12, 1, 0, 0, 1, 0, \n2, 03, 0, 0, 0, 1, 1, \n";

#[test]
fn signaltap_buses_are_read_as_their_bits_say() {
    let bus = signal(SIGNALTAP, |_| {}).unwrap();
    assert_eq!(numbers(&bus), [-14., 3.]);
    warns(&bus, "1 rows with no captured value");
    let bits = "Groups:\n\nData:\ntime unit: ns, d[0], d[1], d[2], en, \n0, 1, 1, 0, 1, \n1, 0, 1, 1, 0, \n";
    assert_eq!(numbers(&signal(bits, columns("d")).unwrap()), [3., -2.]);
    assert_eq!(numbers(&signal(bits, |_| {}).unwrap()), [3., 1., -2., 0.]);
    let suffixed = "Data:\ntime unit: ns, d[7..0], \n0, 10h, \n1, 20h, \n";
    assert_eq!(numbers(&signal(suffixed, |_| {}).unwrap()), [16., 32.]);
}

#[test]
fn every_oscilloscope_gives_the_signal_alone() {
    let rows = "-0.002,0.5\n0,-1.5\n0.002,2\n";
    let headed = [
        "Time (s),CH1 (V)\n",
        "x-axis,1\nsecond,Volt\n",
        "X,CH1,\nSecond,Volt,\n",
        "in s,C1 in V\n",
        "Time [s],Channel 0\n",
        "Record Length,Analog:3\nSample Interval,0.002\nVertical Scale,0.5\nSource,CH1\nSecond,Value\n",
        "#Device: scope\n#Sample rate: 500Hz\n\nTime (s),Channel 1 (V)\n",
        "# t (s),x\n",
    ];
    let others = [
        "Time,Channel A\n(ms),(V)\n\n-2,0.5\n0,-1.5\n2,2\n",
        "Zeit (ms);Kanal A\n-2,0;0,5\n0,0;-1,5\n2,0;2,0\n",
        "X,CH1,Start,Increment,\nSequence,Volt,-2.0e-03,2.0e-03\n0,0.5,\n1,-1.5,\n2,2,\n",
        "Record Length,3,,-0.002,0.5,\nSource,CH1,,0.000,-1.5,\n,,,0.002,2,\n",
        "Time (us)   V (V)\n0   0.5\n2000   -1.5\n4000   2\n",
        "v,time_ms\n0.5,0\n-1.5,2\n2,4\n",
    ];
    for text in
        headed.map(|heading| format!("{heading}{rows}")).into_iter().chain(others.map(String::from))
    {
        let array = signal(&text, |_| {}).expect(&text);
        assert_eq!(
            (numbers(&array), array.sample_rate()),
            (vec![0.5, -1.5, 2.], Some(500.)),
            "{text}"
        );
        assert_eq!(array.remarks().warnings, [""; 0], "{text}");
    }
    for text in [
        format!("Model,MSO\nFirmware Version,1.25\nRecord Length,3\n\nTIME,CH1\n{rows}"),
        format!(
            "SCOPE,1234,Waveform\nSegments,1,SegmentSize,3\nSegment,TrigTime,Since\n#1,today,0\nTime,Ampl\n{rows}"
        ),
        "timestamp,v\n2024-05-01 10:00:00,0.5\n2024-05-01 10:00:01,-1.5\n2024-05-01T10:00:02Z,2\n"
            .into(),
        "n,x\n0,0.5\n1,-1.5\n2,2\n".into(),
        "Sample #,x\n1,0.5\n2,-1.5\n3,2\n".into(),
        "\"x\"\n\"1\" 0.5\n\"2\" -1.5\n\"3\" 2\n".into(),
    ] {
        assert_eq!(numbers(&signal(&text, |_| {}).expect(&text)), [0.5, -1.5, 2.], "{text}");
    }
    let spaced = signal("TIME,CH1,,TIME,CH2\n0,1,,0,2\n1,3,,1,4", |_| {});
    assert_eq!(numbers(&spaced.unwrap()), [1., 2., 3., 4.]);
    assert_eq!(signal("x,y\n1,2\n3,4\n5,6", |_| {}).unwrap().shape(), [3, 2]);
    assert_eq!(signal("1, 2, 3,\n4, 5, 6", |_| {}).unwrap().shape(), [6]);
    warns(&signal("time,v\n0,1\n1,2\n9,3\n", |_| {}).unwrap(), "evenly spaced");
}

#[test]
fn a_time_column_with_no_heading_is_left_out_or_doubted() {
    let table = |step: f64| {
        (0..8).map(|row| format!("{}, {}\n", step * row as f64, row % 3)).collect::<String>()
    };
    let timed = signal(&table(0.25), |_| {}).unwrap();
    assert_eq!(numbers(&timed), [0., 1., 2., 0., 1., 2., 0., 1.]);
    warns(&timed, "--input-columns 1-2");
    let ramp = signal(&table(1.0), |_| {}).unwrap();
    assert_eq!(ramp.shape(), [8, 2]);
    warns(&ramp, "--input-columns 2");
    assert_eq!(signal(&table(0.25), columns("1-2")).unwrap().shape(), [8, 2]);
}

#[test]
fn a_column_called_time_is_kept_where_the_row_needs_it() {
    let rows = |length| {
        read_as("x.csv", "time,a,b\n1,2,3\n4,5,6\n", &signed(16, Purpose::Rows(length))).unwrap()
    };
    assert_eq!(numbers(&rows(2)), [2., 3., 5., 6.]);
    assert_eq!(rows(3).shape(), [2, 3]);
    warns(&rows(3), "looks like time");
    assert_eq!(read("w.csv", "x,y\n1,5\n2,6\n3,7").unwrap().shape(), [3, 2]);
}

#[test]
fn empty_columns_are_missing_data() {
    for text in [
        "a,b,c\n1,2,\n3,4,",
        "a;b;c\n1;2;\n3;4;",
        "a,b,c\n1,2\n3,4",
        "a,b,c\n,1,2\n,3,4",
        "a,b,c\n1,,2\n3,,4",
        "a,b\n1,\n2,",
        "a\tb\n1\t\n2\t",
        "a,b,c\n1,2,\n3,4,5",
        "a,b,c\n1,2,3\n4,5,",
    ] {
        refused(read("w.csv", text), "missing");
    }
    assert_eq!(
        numbers(&signal("a,b,note,d\n1,2,x,\n3,4,,", columns("b,a")).unwrap()),
        [2., 1., 4., 3.]
    );
    for text in ["a,b,\n1,2,\n3,4,", ",a,b\n,1,2\n,3,4", ",a,b\n9,1,2\n5,3,4"] {
        assert_eq!(read("w.csv", text), Ok(Array::new(&[2, 2], &[1i64, 2, 3, 4])), "{text}");
    }
}

#[test]
fn a_mistyped_first_line_is_not_a_heading() {
    for first in [
        "O.375", "o.5", "-O.5", "l.25", "I.5", "0.3l5", "x0.25", "0.25abc", "l00", "1OO", "O",
        "0..5", "Ox10", "S.0",
    ] {
        refused(read("h.txt", format!("{first}\n0.25\n0.5")), "line 1");
        refused(read("h.txt", format!("taps\n{first}\n0.25")), "line 2");
    }
    refused(read("h.txt", "O.5,O.25\n0.5,0.25"), "line 1");
    refused(read("h.txt", "fff0,ffe0\n1234,5678"), "line 1");
    refused(read("h.txt", "a,b,c\nred,green,1\n1,2,3"), "line 2");
    for first in [
        "h",
        "I",
        "h0",
        "CH1",
        "adc",
        "Data {1}",
        "Q1.15",
        "Lowpass 0.25",
        "Fs = 48000",
        "Low-pass, 2 taps",
    ] {
        let array = read("h.txt", format!("{first}\n0.25\n0.5")).expect(first);
        assert_eq!(numbers(&array), [0.25, 0.5]);
        assert!(array.remarks().notes[0].contains(first));
    }
    assert_eq!(read("h.txt", "adc,dac\n100,200").unwrap().len(), 2);
    assert_eq!(read("h.txt", "O1,O2\n1,2").unwrap().len(), 2);
}
