//! `Android.bp` and `Android.mk`. The only text of the user's in them is a name of word characters.

use super::Package;
use crate::{Architecture, Library};

fn module(library: &Library<'_>) -> String {
    format!("libmmcamera_{}", library.fitted.sensor.name)
}

impl Package<'_, '_> {
    fn bits(&self) -> u32 {
        match self.phone.architecture {
            Architecture::Arm => 32,
            Architecture::Arm64 => 64,
        }
    }

    /// For Soong.
    pub(super) fn blueprint(&self) -> String {
        let modules = self.libraries().map(|library| {
            format!(
                r#"
cc_prebuilt_library_shared {{
    name: "{}",
    srcs: ["{}"],
    compile_multilib: "{}",
    proprietary: true,
    stl: "none",
    system_shared_libs: [],
    strip: {{
        none: true,
    }},
}}
"#,
                module(library),
                self.path_of(library),
                self.bits()
            )
        });
        format!(
            "// Written by `mmsensor package`.\n{}",
            modules.collect::<String>()
        )
    }

    /// For the build system before Soong. A tree that reads both files must not see a module twice.
    pub(super) fn makefile(&self) -> String {
        let modules = self.libraries().map(|library| {
            format!(
                "
include $(CLEAR_VARS)
LOCAL_MODULE := {}
LOCAL_SRC_FILES := {}
LOCAL_MODULE_CLASS := SHARED_LIBRARIES
LOCAL_MODULE_SUFFIX := .so
LOCAL_MODULE_TAGS := optional
LOCAL_MULTILIB := {}
LOCAL_PROPRIETARY_MODULE := true
LOCAL_STRIP_MODULE := false
include $(BUILD_PREBUILT)
",
                module(library),
                self.path_of(library),
                self.bits()
            )
        });
        format!(
            "# Written by `mmsensor package`. From Android 8 (API 26), Android.bp defines these modules.\n\
             LOCAL_PATH := $(call my-dir)\n\n\
             ifneq ($(filter 17 18 19 20 21 22 23 24 25,$(PLATFORM_SDK_VERSION)),)\n{}\nendif\n",
            modules.collect::<String>()
        )
    }
}
