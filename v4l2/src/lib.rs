//! Publishes a sensor as a V4L2 sub-device, and captures through media pipelines.
