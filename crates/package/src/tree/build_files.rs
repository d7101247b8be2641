//! `Android.bp` and `Android.mk`. The only text of the user's in them is a name of word characters.

use super::{Destination, Package};
use crate::{Architecture, Library};

fn module(library: &Library<'_>) -> String {
    format!("libmmcamera_{}", library.fitted.sensor.name)
}

/// The line that puts a module on the libraries' partition, for Soong and for make.
fn partition(destination: &Destination) -> (&'static str, &'static str) {
    match destination.libraries.folder.rsplit('/').nth(1) {
        Some("system") => ("", ""),
        Some("odm") => ("    device_specific: true,\n", "LOCAL_ODM_MODULE := true\n"),
        _ => (
            "    soc_specific: true,\n",
            "LOCAL_PROPRIETARY_MODULE := true\n",
        ),
    }
}

impl Package<'_, '_> {
    fn bits(&self) -> u32 {
        match self.phone.architecture {
            Architecture::Arm => 32,
            Architecture::Arm64 => 64,
        }
    }

    /// For Soong, in the form that ROMs' vendor trees have.
    ///
    /// Those often add `check_elf_files: false`. Android 9 does not know that property, and a
    /// library with no imports passes the check.
    pub(super) fn blueprint(&self, destination: &Destination) -> String {
        let (bits, (partition, _)) = (self.bits(), partition(destination));
        let target = match self.phone.architecture {
            Architecture::Arm => "android_arm",
            Architecture::Arm64 => "android_arm64",
        };
        let modules = self.libraries().map(|library| {
            let (name, path) = (module(library), self.path_of(library));
            format!(
                r#"
cc_prebuilt_library_shared {{
    name: "{name}",
    owner: "mmsensor",
    strip: {{
        none: true,
    }},
    target: {{
        {target}: {{
            srcs: ["{path}"],
        }},
    }},
    compile_multilib: "{bits}",
    stl: "none",
    system_shared_libs: [],
    prefer: true,
{partition}}}
"#
            )
        });
        format!(
            "// Written by `mmsensor package`, for Android 9 and later. For Android 8, delete this file.\n\n\
             soong_namespace {{\n}}\n{}",
            modules.collect::<String>()
        )
    }

    /// For the build system before Soong. A tree that reads both files must not see a module twice.
    pub(super) fn makefile(&self, destination: &Destination) -> String {
        let (_, partition) = partition(destination);
        let modules = self.libraries().map(|library| {
            format!(
                "
include $(CLEAR_VARS)
LOCAL_MODULE := {}
LOCAL_SRC_FILES := {}
LOCAL_MODULE_OWNER := mmsensor
LOCAL_MODULE_CLASS := SHARED_LIBRARIES
LOCAL_MODULE_SUFFIX := .so
LOCAL_MODULE_TAGS := optional
LOCAL_MULTILIB := {}
{partition}LOCAL_STRIP_MODULE := false
include $(BUILD_PREBUILT)
",
                module(library),
                self.path_of(library),
                self.bits()
            )
        });
        format!(
            "# Written by `mmsensor package`. From Android 8 (API 26), an Android.bp here takes its place.\n\
             LOCAL_PATH := $(call my-dir)\n\n\
             ifneq ($(filter 17 18 19 20 21 22 23 24 25,$(PLATFORM_SDK_VERSION))$(if $(wildcard $(LOCAL_PATH)/Android.bp),,alone),)\n{}\nendif\n",
            modules.collect::<String>()
        )
    }
}
