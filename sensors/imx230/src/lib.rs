//! Sony IMX230 sensor library.
