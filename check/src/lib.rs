//! Finds faults in a sensor description, and differences between two.
