//! A serial port.

use super::Line;
use crate::protocol::MOST_WORDS;
use serial2::SerialPort;
use std::fs::{File, TryLockError};
use std::io::{Error, ErrorKind, Result};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::time::{Duration, Instant};

/// Bits of the longest exchange, with every byte escaped.
const LONGEST_BITS: u32 = 10 * 2 * 4 * (MOST_WORDS as u32 + 6);

pub struct SerialLine {
    port: SerialPort,
    patience: Duration,
    deadline: Instant,
}

impl SerialLine {
    /// Opens `path` as 8N1 without flow control. A reply may take `timeout`, beyond the time that
    /// its bits need.
    pub fn open(path: &Path, baud: u32, timeout: Duration) -> Result<Self> {
        if !std::fs::metadata(path)?.file_type().is_char_device() {
            return Err(Error::other("not a serial port"));
        }
        let mut port = SerialPort::open(path, baud).map_err(|error| match error.kind() {
            ErrorKind::PermissionDenied => {
                Error::other("permission denied; serial ports usually need the group dialout")
            }
            _ => Error::other(format!("not a serial port that runs at {baud} baud: {error}")),
        })?;
        // The lock belongs to the open port, so it outlives this copy of the descriptor.
        if let Err(TryLockError::WouldBlock) =
            File::from(port.as_fd().try_clone_to_owned()?).try_lock()
        {
            return Err(Error::other("another program is using the port"));
        }
        let patience = timeout + Duration::from_secs(LONGEST_BITS.into()) / baud.max(1);
        port.set_write_timeout(patience)?;
        port.discard_buffers()?;
        Ok(Self { port, patience, deadline: Instant::now() })
    }
}

impl Line for SerialLine {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.port.write_all(bytes)?;
        self.deadline = Instant::now() + self.patience;
        Ok(())
    }

    fn receive(&mut self) -> Result<Vec<u8>> {
        let mut bytes = [0; 4096];
        while let Some(left) = self.deadline.checked_duration_since(Instant::now()) {
            self.port.set_read_timeout(left)?;
            match self.port.read(&mut bytes) {
                Ok(0) => return Err(Error::other("the port was disconnected")),
                Ok(count) => return Ok(bytes[..count].to_vec()),
                Err(error)
                    if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(vec![])
    }
}
