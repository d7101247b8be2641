//! `INSTALL.md`: backup, install and restore with adb.

use super::{Package, camera_config, manifest};

impl Package<'_, '_> {
    pub(super) fn install_note(&self) -> String {
        let each = |line: &dyn Fn(&str, &str) -> String| -> String {
            self.libraries()
                .map(|library| line(&self.path_of(library), &library.file) + "\n")
                .collect()
        };
        let mut backup =
            each(&|path, file| format!("[ -e ../backup/{file} ] || adb pull /{path} ../backup/"));
        let install =
            each(&|path, _| format!("adb push {path} /{path}\nadb shell chmod 644 /{path}"));
        let mut restore = each(&|path, file| format!("adb push ../backup/{file} /{path}"));
        let modules =
            each(&|_, file| format!("PRODUCT_PACKAGES += {}", file.trim_end_matches(".so")));
        let discovery = if self.has_camera_config() {
            backup += "[ -e ../backup/camera_config.xml ] || adb pull /vendor/etc/camera/camera_config.xml ../backup/\n";
            restore += "adb push ../backup/camera_config.xml /vendor/etc/camera/\n";
            format!(
                "The daemon probes the sensors that `camera_config.xml` lists. Merge `{}` into a copy of that\n\
                 file, in place of any entry with the same name, and push it as well. Some phones keep it in\n\
                 `/system/etc/camera`.",
                camera_config::FILE
            )
        } else {
            "The daemon looks only for names that it already knows, so each library must have a stock one's name\n\
             (`mmsensor package --as NAME`)."
                .to_owned()
        };
        let manifest = manifest::FILE;
        format!(
            "# Installing this package

These libraries have not run on a physical phone. They are built for one firmware's layout and will crash another's
camera daemon. A wrong power sequence can damage a camera. `{manifest}` lists what each library leaves out.

Run the commands in this folder, on a phone that allows `adb root`.

## Back up

A library that is new to the phone has nothing to back up, and its `adb pull` fails.

```sh
adb root
mkdir -p ../backup
{backup}```

## Install

{discovery}

```sh
adb remount
{install}adb reboot
```

Then open the camera and watch `adb logcat | grep mm-camera`.

## Restore

Remove any library that has no backup with `adb shell rm`.

```sh
adb root
adb remount
{restore}adb reboot
```

## Build into a ROM

Copy this folder into the source tree, take the stock files of the same names out of the vendor's blob list, and add
to the device's makefile:

```make
{modules}```
"
        )
    }
}
