//! Sony IMX219 sensor library.
