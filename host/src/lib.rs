//! Loads, powers, probes and drives a sensor on a board.
