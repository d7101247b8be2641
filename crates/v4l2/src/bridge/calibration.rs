//! The module's calibration, as Rockchip's interface reports and applies it.

use mmsensor_host::calibration::Levels;
use mmsensor_host::{Board, Camera, Error};
use mmsensor_kernel_shim::uapi::bridge::*;

use super::describe::text;

/// Rockchip's drivers give each colour as a ratio to green, in these parts.
const GREEN: u32 = 1024;

/// R, B, Gr, Gb.
fn ratios(levels: Option<Levels>) -> [u32; 4] {
    let scaled = |ratio: f64| (ratio * f64::from(GREEN)).round() as u32;
    levels
        .and_then(Levels::ratios)
        .map_or([0; 4], |(red, blue)| {
            [scaled(red), scaled(blue), GREEN, GREEN]
        })
}

/// Reads the calibration, powering the sensor for a moment if it has any.
pub(super) fn describe<B: Board>(
    camera: &mut Camera<'_, B>,
) -> Result<mmsensor_bridge_calibration, Error> {
    let data = camera.calibration()?;
    let mut out = mmsensor_bridge_calibration::default();
    if let Some(factory) = &data.factory {
        out.flags |= MMSENSOR_BRIDGE_HAS_FACTORY;
        (out.module, out.lens) = (text(&factory.module), text(&factory.lens));
        (out.year, out.month, out.day) = (factory.year, factory.month, factory.day);
    }
    if let Some(balance) = data.white_balance {
        out.flags |= MMSENSOR_BRIDGE_HAS_WHITE_BALANCE;
        (out.white, out.golden) = (ratios(Some(balance.unit)), ratios(balance.golden));
    }
    if let Some(focus) = data.focus {
        out.flags |= MMSENSOR_BRIDGE_HAS_FOCUS;
        (out.focus_start, out.focus_end, out.focus_direction) =
            (focus.start, focus.end, focus.direction);
    }
    if let Some(shading) = &data.shading
        && let points = u32::from(shading.columns) * u32::from(shading.rows)
        && (1..=MMSENSOR_BRIDGE_MAX_SHADING_POINTS).contains(&points)
    {
        out.flags |= MMSENSOR_BRIDGE_HAS_SHADING;
        (out.shading_width, out.shading_height) = (shading.columns.into(), shading.rows.into());
        // The module stores R, Gr, Gb, B.
        for (grid, place) in shading.table.chunks(points as usize).zip([0, 2, 3, 1]) {
            out.shading[place]
                .iter_mut()
                .zip(grid)
                .for_each(|(point, &byte)| *point = byte.into());
        }
    }
    Ok(out)
}

/// The corrections that are on. The camera keeps them while it is powered down.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Corrections {
    /// The reference levels, which are zeros for the module's own.
    white_balance: Option<[u32; 4]>,
    shading: bool,
}

impl Corrections {
    /// Switches those that `state` wants otherwise.
    pub fn follow<B: Board>(
        &mut self,
        camera: &mut Camera<'_, B>,
        state: &mmsensor_bridge_long_state,
    ) -> Result<(), Error> {
        let white_balance =
            (state.flags & MMSENSOR_BRIDGE_STATE_WHITE_BALANCE != 0).then_some(state.golden);
        if white_balance != self.white_balance {
            let stored = camera
                .calibration()?
                .white_balance
                .and_then(|balance| balance.golden);
            let golden = white_balance.and_then(|[red, blue, green_red, green_blue]| {
                let given = Levels {
                    red,
                    green_red,
                    green_blue,
                    blue,
                };
                given.ratios().map_or(stored, |_| Some(given))
            });
            camera.correct_white_balance(golden)?;
            self.white_balance = white_balance;
        }
        let shading = state.flags & MMSENSOR_BRIDGE_STATE_SHADING != 0;
        if shading != self.shading {
            camera.correct_shading(shading)?;
            self.shading = shading;
        }
        Ok(())
    }
}
