//! A simulated board, sensor chips and scene.
