//! Turns a sensor's name or path into its driver.
