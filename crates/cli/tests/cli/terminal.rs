//! A pseudo-terminal for `run --device`.

use crate::support::Run;
use lacuna_board::{Line, SimulatedLine};
use serial2::SerialPort;
use std::os::fd::AsRawFd;
use std::process::Command;
use std::time::Duration;

/// Runs `command` on a pseudo-terminal, whose other end `answer` plays.
pub fn on_terminal(mut command: Command, mut answer: impl FnMut(&[u8]) -> Vec<u8>) -> Run {
    let (mut far, near) = SerialPort::pair().unwrap();
    far.set_read_timeout(Duration::from_millis(20)).unwrap();
    let port = std::fs::read_link(format!("/dev/fd/{}", near.as_raw_fd())).unwrap();
    command.arg("--device").arg(port);
    std::thread::scope(|scope| {
        let run = scope.spawn(|| Run::of(&mut command));
        let mut request = [0; 4096];
        while !run.is_finished() {
            if let Ok(count) = far.read(&mut request) {
                far.write_all(&answer(&request[..count])).unwrap();
            }
        }
        run.join().unwrap()
    })
}

/// All that the simulated board says to `request`.
pub fn reply(line: &mut SimulatedLine, request: &[u8]) -> Vec<u8> {
    line.send(request).unwrap();
    let replies = std::iter::from_fn(|| Some(line.receive().unwrap()));
    replies.take_while(|bytes| !bytes.is_empty()).flatten().collect()
}
