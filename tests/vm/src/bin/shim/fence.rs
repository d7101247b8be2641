//! Memory that ends at a page which cannot be touched.

use std::num::NonZeroUsize;
use std::ptr::NonNull;

use anyhow::Result;
use mmsensor_kernel_shim::shim::Shim;
use nix::errno::Errno;
use nix::sys::ioctl::ioctl_num_type as Number;
use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous, mprotect};

use crate::requests;

const OPEN: usize = 1 << 16;
/// More than the largest table, so that no count reaches past it.
const CLOSED: usize = 1 << 21;

/// The kernel faults on the first byte that it takes beyond a request that is placed here.
pub struct Fenced {
    end: NonNull<u8>,
}

impl Fenced {
    /// The memory is never unmapped.
    pub fn new() -> Result<Self> {
        let size = NonZeroUsize::MIN.saturating_add(OPEN + CLOSED - 1);
        // SAFETY: the mapping is new, and the part that is opened lies within it.
        let end = unsafe {
            let start = mmap_anonymous(None, size, ProtFlags::PROT_NONE, MapFlags::MAP_PRIVATE)?;
            mprotect(start, OPEN, ProtFlags::PROT_READ | ProtFlags::PROT_WRITE)?;
            start.cast().add(OPEN)
        };
        Ok(Self { end })
    }

    /// Makes an ioctl on a copy of `request` that ends at the fence, and copies the result back.
    pub fn ioctl(&mut self, shim: &Shim, number: Number, request: &mut [u8]) -> Result<(), Errno> {
        assert!(request.len() <= OPEN);
        // SAFETY: the copy is in the open part, which only this call uses, and past it is the fence.
        unsafe {
            let copy = self.end.as_ptr().sub(request.len());
            copy.copy_from(request.as_ptr(), request.len());
            let outcome = requests::ioctl(shim, number, copy);
            copy.copy_to(request.as_mut_ptr(), request.len());
            outcome
        }
    }
}
