//! The pointer and count through which these families reach every array.

use mmsensor_emulator::memory::View;

/// The array and count of the wrapper that the word at `at` points to.
pub fn wrapper(root: View<'_>, at: u32) -> Option<(View<'_>, u32)> {
    let wrapper = root.follow(at)?;
    let word = root.pointer_size();
    (!wrapper.is_pointer(word)).then_some((wrapper.follow(0)?, wrapper.u16(word)))
}
