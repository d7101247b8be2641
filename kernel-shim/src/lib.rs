//! Bindings to the kernel modules.
