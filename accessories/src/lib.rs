//! Focus, flash, zoom, iris and IR-cut.
