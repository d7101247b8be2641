//! The `v4l2` table of a camera in the daemon's configuration.

use std::time::Duration;

use mmsensor_kernel_shim::uapi::bridge::MMSENSOR_BRIDGE_NAME_SIZE;

const MOST_IDLE_MS: u32 = 600_000;
pub(super) const LONGEST_NAME: usize = MMSENSOR_BRIDGE_NAME_SIZE as usize - 1;

/// How a camera appears on V4L2.
#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// The model in the entity's name, by which libcamera and Rockchip's camera engine find their
    /// tuning. By default it is the sensor's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Offers the HDR modes in place of the linear ones. A Rockchip board gets both, HDR first.
    pub hdr: bool,
    /// Tells the receiver's driver of a mode's embedded data and other streams. Many drivers
    /// refuse a sensor that lists more than its picture.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub streams: bool,
    /// How long the sensor stays powered after its stream stops. A restart within this time, as
    /// in a switch from preview to still, writes only the registers that change.
    pub idle_ms: u32,
    /// Powers up and sends the tables when an application sets the format, ahead of its STREAMON.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub early_start: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            name: None,
            hdr: false,
            streams: false,
            idle_ms: 1000,
            early_start: false,
        }
    }
}

impl Config {
    /// Says which value is out of range, if any is.
    pub fn check(&self) -> Result<(), String> {
        if self.idle_ms > MOST_IDLE_MS {
            return Err(format!(
                "`v4l2.idle_ms` is {}, but at most {MOST_IDLE_MS} is allowed",
                self.idle_ms
            ));
        }
        if self.early_start && self.idle_ms == 0 {
            return Err(
                "`v4l2.idle_ms` is 0, so `v4l2.early_start` would be undone at once".into(),
            );
        }
        match &self.name {
            Some(name)
                if !(1..=LONGEST_NAME).contains(&name.len()) || !name.chars().all(suits_name) =>
            {
                Err(format!(
                    "`v4l2.name` is {name:?}, but must be 1 to {LONGEST_NAME} letters, digits, `_`, `-` or `.`"
                ))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn idle(&self) -> Duration {
        Duration::from_millis(self.idle_ms.into())
    }
}

pub(super) fn suits_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_-.".contains(letter)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_values_are_named() {
        let named = |name: &str| {
            Config {
                name: Some(name.into()),
                ..Config::default()
            }
            .check()
        };
        assert_eq!(named("ov8865"), Ok(()));
        for name in ["", "two words", &"x".repeat(32)] {
            assert!(
                named(name)
                    .unwrap_err()
                    .contains(&format!("`v4l2.name` is {name:?}"))
            );
        }
        let idle = Config {
            idle_ms: u32::MAX,
            ..Config::default()
        };
        assert!(
            idle.check()
                .unwrap_err()
                .contains("`v4l2.idle_ms` is 4294967295")
        );
    }
}
