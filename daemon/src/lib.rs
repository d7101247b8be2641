//! The camera daemon and its control socket.
