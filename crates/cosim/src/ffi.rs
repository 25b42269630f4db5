//! The boundary to a Verilated model: the only `unsafe` code in the workspace.

use crate::{Error, Result};
use lacuna_hdl::Port;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

const _: () = assert!(cfg!(target_endian = "little"), "ports are accessed as little-endian bytes");

/// The functions of `shim.cpp`.
pub(crate) struct Library {
    new: unsafe extern "C" fn(c_int, *const c_char) -> *mut c_void,
    delete: unsafe extern "C" fn(*mut c_void),
    port: unsafe extern "C" fn(*mut c_void, usize) -> *mut u8,
    eval: unsafe extern "C" fn(*mut c_void),
    dump: unsafe extern "C" fn(*mut c_void, u64),
    pub ports: Vec<Port>,
}

impl Library {
    /// `ports` must come from the header that the library was compiled with.
    pub fn load(path: &Path, ports: Vec<Port>) -> Result<Self> {
        // SAFETY: the file is one we compiled from `shim.cpp`, whose signatures these are. It is
        // never unloaded, so the pointers and the runtime's thread-local destructors stay valid.
        let loaded = unsafe {
            libloading::Library::new(path).and_then(|library| {
                let library = std::mem::ManuallyDrop::new(library);
                Ok(Self {
                    new: *library.get(b"lacuna_new")?,
                    delete: *library.get(b"lacuna_delete")?,
                    port: *library.get(b"lacuna_port")?,
                    eval: *library.get(b"lacuna_eval")?,
                    dump: *library.get(b"lacuna_dump")?,
                    ports,
                })
            })
        };
        loaded.map_err(|cause| Error::Tool {
            tool: "loading the simulator".into(),
            log: format!(
                "{cause}; delete {} to rebuild it",
                path.parent().unwrap_or(path).display()
            ),
        })
    }
}

/// Verilator's seed and its list of contexts are process-wide.
static LIFECYCLE: Mutex<()> = Mutex::new(());

pub(crate) struct Instance {
    pub library: Arc<Library>,
    handle: *mut c_void,
    /// The address and size of each port's storage.
    storage: Vec<(*mut u8, usize)>,
}

// SAFETY: an instance shares no state with others, and each call sets its own thread context.
unsafe impl Send for Instance {}

impl Instance {
    pub fn new(library: Arc<Library>, seed: u64, wave: Option<&CStr>) -> Self {
        // Verilator takes a positive seed; zero would ask for a different one on every run.
        let seed = (seed % (c_int::MAX as u64 - 1) + 1) as c_int;
        let _alone = LIFECYCLE.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: `wave` is null or a C string, and `index` is below the shim's port count.
        let handle = unsafe { (library.new)(seed, wave.map_or(std::ptr::null(), CStr::as_ptr)) };
        let storage = library.ports.iter().enumerate().map(|(index, port)| {
            let bytes = match port.width {
                ..=64 => port.width.div_ceil(8).next_power_of_two(),
                _ => port.width.div_ceil(32) * 4,
            };
            (unsafe { (library.port)(handle, index) }, bytes)
        });
        Self { storage: storage.collect(), handle, library }
    }

    /// A port's little-endian bytes. Bits above its width must be left zero.
    #[inline]
    pub fn bytes(&mut self, port: usize) -> &mut [u8] {
        let (address, length) = self.storage[port];
        // SAFETY: that is the storage Verilator gives a port of this width. It lives as long as
        // `self`, and C++ touches it only during calls that also borrow `self` mutably.
        unsafe { std::slice::from_raw_parts_mut(address, length) }
    }

    #[inline]
    pub fn eval(&mut self) {
        // SAFETY: `handle` is live until drop.
        unsafe { (self.library.eval)(self.handle) }
    }

    pub fn dump(&mut self, time: u64) {
        // SAFETY: `handle` is live until drop.
        unsafe { (self.library.dump)(self.handle, time) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _alone = LIFECYCLE.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: `handle` is live and is not used again.
        unsafe { (self.library.delete)(self.handle) }
    }
}
