//! Where a package's files go on the phone, and how that phone is recognised.

use std::path::Path;

use mmsensor_emulator::elf::MAX_SIZE;
use mmsensor_firmware::{CONFIG_NAME, Config, Place, Site};
use mmsensor_profile::{Fact, Family};

use super::{Package, camera_config};
use crate::{Error, sha256};

pub(super) struct Destination {
    /// The folder of the libraries.
    pub libraries: Place,
    /// The hash of the camera module that was beside the stock libraries.
    pub module: Option<String>,
    /// The configuration file, in the family that has one.
    pub config: Option<Configuration>,
}

pub(super) struct Configuration {
    /// The file's name, which has only word characters and dots.
    pub name: String,
    pub place: Place,
    /// The hash of the phone's own file, if that was found.
    pub stock: Option<String>,
    /// The whole file, if it was found and has to change.
    pub changed: Option<Vec<u8>>,
    /// The libraries' entries alone.
    pub fragment: String,
}

impl Destination {
    pub fn of(package: &Package<'_, '_>) -> Result<Self, Error> {
        let stock = package.phone.stock_libraries().first();
        let site = stock.and_then(|path| path.parent()).map(Site::new);
        let module = site.as_ref().and_then(Site::module);
        let module = module.map(|path| mmsensor_files::read(path, MAX_SIZE));
        let has_config = package.phone.profile.abi.family == Fact::Known(Family::F);
        let config = has_config.then(|| Configuration::of(package, site.as_ref()));
        Ok(Self {
            libraries: match &site {
                Some(site) => site.place_of_libraries(package.lib()),
                None => Place::assumed(package.lib()),
            },
            module: module.transpose()?.as_deref().map(sha256),
            config: config.transpose()?,
        })
    }
}

impl Configuration {
    fn of(package: &Package<'_, '_>, site: Option<&Site>) -> Result<Self, Error> {
        let path = site.and_then(Site::config);
        let stock = path.as_deref().map(Config::read).transpose()?;
        let merged = stock
            .clone()
            .map(|stock| camera_config::merged(package, stock));
        let merged = merged.transpose()?;
        let found = path.as_deref().and_then(Path::file_name);
        let name = found.and_then(|name| name.to_str());
        let name = name.or(site.and_then(Site::config_name));
        Ok(Self {
            name: name.unwrap_or(CONFIG_NAME).into(),
            place: match site {
                Some(site) => site.place_of_config(path.as_deref()),
                None => Place::assumed("etc/camera"),
            },
            fragment: camera_config::fragment(package, merged.as_ref()),
            changed: merged
                .filter(|it| Some(it) != stock.as_ref())
                .map(|it| it.bytes()),
            stock: stock.map(|stock| sha256(&stock.bytes())),
        })
    }

    /// The path of the whole file within the package.
    pub fn path(&self) -> String {
        format!("vendor/etc/camera/{}", self.name)
    }

    /// Its path on the phone.
    pub fn on_phone(&self) -> String {
        format!("{}/{}", self.place.folder, self.name)
    }
}
