//! `INSTALL.md`: backup, install and restore with adb.
//!
//! Each block of commands is one chain, so that nothing is pushed once a check or a backup has failed.

use super::destination::Configuration;
use super::{Destination, Package, camera_config, manifest};
use crate::sha256;

const MODULE: &str = "libmmcamera2_sensor_modules.so";
/// Each phone has a folder of its own, so that no phone is restored from another's files.
const START: [&str; 3] = [
    "adb root",
    "adb wait-for-device",
    "backup=../backup/$(adb get-serialno)",
];

/// A file to put on the phone.
struct Push {
    name: String,
    from: String,
    to: String,
}

impl Package<'_, '_> {
    pub(super) fn install_note(&self, destination: &Destination) -> String {
        let folder = &destination.libraries.folder;
        let libraries = self.libraries().map(|library| Push {
            name: library.file.clone(),
            from: self.path_of(library),
            to: format!("{folder}/{}", library.file),
        });
        let config = destination.config.as_ref();
        let changed = config.filter(|config| config.changed.is_some());
        let pushes = Vec::from_iter(libraries.chain(changed.map(|config| Push {
            name: config.name.clone(),
            from: config.path(),
            to: config.on_phone(),
        })));

        let (manifest, places) = (manifest::FILE, places(destination));
        let discovery = config.map_or(WITHOUT_CONFIG.into(), discovery);
        let (install, restore) = (install(destination, &pushes), restore(&pushes));
        let rom = self.rom_lines(changed);
        format!(
            "# Installing this package

These libraries have not run on a physical phone. They are built for one firmware's layout and will crash another's
camera daemon. A wrong power sequence can damage a camera. `{manifest}` lists what each library leaves out.

{places}

{discovery}

## Back up and install

Paste the whole block into a shell in this folder, with a phone that allows `adb root`. It stops at the first step that
fails. It never writes over a backup, and it pushes nothing until all are made.

{install}

Then open the camera and watch `adb logcat | grep mm-camera`.

## Restore

{restore}

## Build into a ROM

Copy this folder into the source tree as `vendor/mmsensor`, take the stock files of the same names out of the vendor's
blob list, and add the lines below to the device's makefile. For Android 8, delete `Android.bp`.

```make
{rom}```
"
        )
    }

    fn rom_lines(&self, changed: Option<&Configuration>) -> String {
        let mut lines = String::from("PRODUCT_SOONG_NAMESPACES += vendor/mmsensor\n");
        for library in self.libraries() {
            lines += &format!(
                "PRODUCT_PACKAGES += {}\n",
                library.file.trim_end_matches(".so")
            );
        }
        if let Some(config) = changed {
            let path = config.on_phone();
            let (partition, rest) = path.split_once("/etc/").unwrap_or_default();
            let top = match partition {
                "/system" => "SYSTEM",
                "/odm" => "ODM",
                _ => "VENDOR",
            };
            let from = config.path();
            lines += &format!(
                "PRODUCT_COPY_FILES += vendor/mmsensor/{from}:$(TARGET_COPY_OUT_{top})/etc/{rest}\n"
            );
        }
        lines
    }
}

const WITHOUT_CONFIG: &str = "The daemon looks only for names that it already knows, so each library must have a stock one's name
(`mmsensor package --as NAME`).";

fn places(destination: &Destination) -> String {
    let folder = &destination.libraries.folder;
    let place = match destination.libraries.is_assumed {
        true => format!(
            "The libraries go in `{folder}`. That is assumed: no stock folder's path showed the partition."
        ),
        false => format!("The libraries go in `{folder}`, where the stock ones were found."),
    };
    let check = match destination.module {
        Some(_) => "is the one that they were built for",
        None => "is there, but cannot tell whether they suit it",
    };
    format!("{place}\nThe commands check that the phone's camera module {check}.")
}

fn discovery(config: &Configuration) -> String {
    let (path, fragment) = (config.on_phone(), camera_config::FRAGMENT);
    let assumed = if config.place.is_assumed {
        " (that folder is assumed)"
    } else {
        ""
    };
    let advice = match (&config.stock, &config.changed) {
        (Some(_), None) => "It lists these libraries already, so leave it as it is.".into(),
        (Some(_), Some(_)) => format!(
            "`{}` is the phone's own file, whole, with the libraries' entries changed or added;\n\
             `{fragment}` shows those. An entry needs a `ChromatixName`, which `--board` can give.\n\
             The commands stop if the phone has a file other than the one that was read.",
            config.path()
        ),
        (None, _) => format!(
            "That file was not read, and the commands leave it alone. Where it lists a library's name, keep the\n\
             phone's own entry: the one in `{fragment}` lacks the phone's wiring and tuning. To add a\n\
             name, pull the phone's `etc/camera` folder to beside its `lib` folder, and package again with `--like`."
        ),
    };
    format!("The daemon probes the sensors that `{path}` lists{assumed}.\n{advice}")
}

fn install(destination: &Destination, pushes: &[Push]) -> String {
    let mut steps = vec![r#"mkdir -p "$backup""#.to_owned()];
    let mut require = |path: &str, hashes: Option<String>| {
        steps.push(format!(r#"adb pull {path} "$backup/.check""#));
        steps.extend(hashes.map(|hashes| {
            format!(
                r#"{{ sha256sum < "$backup/.check" | grep -qE '{hashes}' ||
  ! echo '{path} is not the file that this package was made for'; }}"#
            )
        }));
    };
    let module = format!("{}/{MODULE}", destination.libraries.folder);
    require(&module, destination.module.clone());
    if let Some(config) = &destination.config
        && let (Some(stock), Some(changed)) = (&config.stock, &config.changed)
    {
        require(
            &config.on_phone(),
            Some(format!("{stock}|{}", sha256(changed))),
        );
    }
    steps.extend(pushes.iter().map(|Push { name, to, .. }| {
        format!(
            r#"{{ [ -e "$backup/{name}" ] || [ -e "$backup/{name}.absent" ] ||
  {{ adb pull {to} "$backup/.part" && mv "$backup/.part" "$backup/{name}"; }} ||
  {{ adb shell ls {to} 2>&1 | grep -q 'No such file' && touch "$backup/{name}.absent"; }}; }}"#
        )
    }));
    steps.push("adb remount".into());
    for Push { from, to, .. } in pushes {
        steps.extend([
            format!("adb push {from} {to}"),
            format!("adb shell chmod 644 {to}"),
        ]);
    }
    block(steps)
}

fn restore(pushes: &[Push]) -> String {
    let steps = pushes.iter().map(|Push { name, to, .. }| {
        format!(
            r#"if [ -e "$backup/{name}.absent" ]; then adb shell rm -f {to}
else adb push "$backup/{name}" {to} && adb shell chmod 644 {to}; fi"#
        )
    });
    block(["adb remount".into()].into_iter().chain(steps).collect())
}

fn block(steps: Vec<String>) -> String {
    let steps = START.into_iter().chain(steps.iter().map(String::as_str));
    let steps = Vec::from_iter(steps.chain(["adb reboot"]));
    format!("```sh\n{}\n```", steps.join(" &&\n"))
}
