//! Puts the C file together.

use sensor_lib::{Colours, Format, Link, LinkKind, Rect};

use crate::c::{self, Template, hex};
use crate::columns::Columns;
use crate::factor::Tables;
use crate::modes::{Offer, Offered};
use crate::power::Power;
use crate::registers::{Register, Registers};
use crate::remarks::Remarks;
use crate::source::Source;
use crate::text::{self, distinct, frequency_name, listed};
use crate::{File, Kernel, Licence, Options, Refusal, Wiring, controls, refuse, sequence};

struct Driver<'d, 'a> {
    offer: &'d Offer<'a>,
    source: Source,
    columns: Columns,
    template: Template,
}

pub fn write(
    offer: &Offer<'_>,
    power: &Power,
    wiring: &Wiring,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<File, Refusal> {
    let mut driver = Driver {
        offer,
        source: Source::new(Registers::of(offer)),
        columns: Columns::default(),
        template: Template::default(),
    };
    driver.kind(options);
    driver.identity()?;
    driver.pictures();
    driver.links(wiring);
    driver.rockchip();
    let Driver {
        mut source,
        mut columns,
        mut template,
        ..
    } = driver;
    power.fill(&mut template);
    let effects = controls::write(
        offer,
        options,
        (&mut source, &mut columns, &mut template),
        remarks,
    )?;
    let mut tables = Tables {
        offer,
        source: &mut source,
        columns: &mut columns,
    };
    tables.fill(&mut template, &effects.overwritten, &effects.defaults)?;

    columns.flag(&mut template);
    template.set("address_bits", 8 * source.registers.address_width.bytes());
    template.set("defines", source.defines());
    template.set("tables", source.tables());
    template.set("sequences", source.functions.join("\n\n"));
    let code = c::prune(&columns.apply(template.render("driver.c"), offer.modes.len()));
    // Only older kernels need to be told the type of two numbers that are both positive.
    let code = match options.rockchip {
        true => code,
        false => code
            .replace("min_t(u32, ", "min(")
            .replace("max_t(u32, ", "max("),
    };
    let name = &wiring.name;
    let code = code
        .split("xxx")
        .map(|part| part.replace("XXX", &name.to_ascii_uppercase()));
    let code = c::lay_out(&Vec::from_iter(code).join(name));
    Ok(File {
        path: format!("{name}.c"),
        text: header(offer, wiring, options) + &with_texts(&code, offer, wiring, options),
    })
}

fn header(offer: &Offer<'_>, wiring: &Wiring, options: &Options) -> String {
    let mut paragraphs = vec![format!(
        "V4L2 driver for the {} camera sensor",
        wiring.title
    )];
    paragraphs.extend(
        options
            .author
            .iter()
            .map(|author| format!("Copyright (C) {author}")),
    );
    paragraphs.push(match offer.sensor.source {
        "" => "FIXME: say where the register tables come from.".into(),
        source => format!("The register tables come from: {source}"),
    });
    let paragraphs = Vec::from_iter(paragraphs.iter().map(|it| text::comment(it)));
    let licence = options.licence.unwrap_or(Licence::OF_LINUX).spdx;
    format!(
        "// SPDX-License-Identifier: {licence}\n/*\n{} */\n\n",
        paragraphs.join(" *\n")
    )
}

/// Users' text goes in last, so that no pass takes it for code.
fn with_texts(code: &str, offer: &Offer<'_>, wiring: &Wiring, options: &Options) -> String {
    let mut texts = Template::default();
    let patterns = offer.sensor.test_patterns().map(|(name, _)| {
        let name = Some(text::plain(name)).filter(|name| !name.is_empty());
        format!(
            "{},\n",
            text::c_string(name.as_deref().unwrap_or("Unnamed"))
        )
    });
    texts.set("text_test_patterns", String::from_iter(patterns));
    let author = options.author.as_ref().map(ToString::to_string);
    texts.set("text_author", text::c_string(&author.unwrap_or_default()));
    texts.set("text_compatible", &wiring.compatible);
    texts.set("text_title", &wiring.title);
    texts.set(
        "text_module_licence",
        options.licence.unwrap_or(Licence::OF_LINUX).module,
    );
    texts.fill(code)
}

fn rect_members(rect: Rect) -> String {
    let Rect {
        left,
        top,
        width,
        height,
    } = rect;
    format!(".left = {left},\n.top = {top},\n.width = {width},\n.height = {height},")
}

/// With `bytewise`, YUV is named as on an 8-bit parallel bus.
fn bus_code(Format { colours, bits }: Format, bytewise: bool) -> String {
    let order = format!("{colours:?}").to_ascii_uppercase();
    match colours {
        Colours::Mono => format!("MEDIA_BUS_FMT_Y{bits}_1X{bits}"),
        _ if colours.is_bayer() => format!("MEDIA_BUS_FMT_S{order}{bits}_1X{bits}"),
        _ if bytewise => format!("MEDIA_BUS_FMT_{order}8_2X8"),
        _ => format!("MEDIA_BUS_FMT_{order}8_1X16"),
    }
}

/// Rockchip's camera engine divides this in whole numbers, and would take 29.99 frames a second for
/// 29. So a rate just short of a whole one is given as that.
fn interval(mode: &Offered<'_>) -> String {
    let figures = mode.figures;
    let fps = f64::from(figures.pixel_rate)
        / f64::from(figures.line_length.default)
        / f64::from(figures.frame_length.default);
    let fps = if fps.ceil() - fps <= fps / 200.0 {
        fps.ceil()
    } else {
        fps
    };
    format!("{{ 10000, {} }}", ((fps * 1e4) as u32).max(1))
}

impl Driver<'_, '_> {
    fn kind(&mut self, options: &Options) {
        let (offer, template) = (self.offer, &mut self.template);
        template.flag("rockchip", options.rockchip);
        template.flag(
            "newest",
            options.kernel == Kernel::Newest && !options.rockchip,
        );
        template.flag("author", options.author.is_some());
        template.flag("modes", offer.modes.len() > 1);
        template.flag("exposes", offer.exposes());
        template.flag("parallel", offer.first().mode.link.kind != LinkKind::Csi2);
        template.flag("yuv", offer.first().mode.format.colours.is_yuv());
        template.flag("hdr", offer.modes.iter().any(|it| it.mode.exposures > 1));
        template.set(
            "active_mode",
            if options.rockchip {
                "sensor->mode"
            } else {
                "xxx_active_mode(sensor)"
            },
        );
    }

    /// The chip id and the revision.
    fn identity(&mut self) -> Result<(), Refusal> {
        let (sensor, source, template) = (&self.offer.sensor, &mut self.source, &mut self.template);
        match distinct(sensor.revisions.iter().map(|it| it.register))[..] {
            [] => {}
            [address] => source
                .registers
                .name(Register::new(address, 1), "REVISION", false),
            _ => {
                return refuse(
                    "its `revisions` are told apart by several registers, and a driver reads one",
                );
            }
        }
        template.flag("revisions", !sensor.revisions.is_empty());
        template.set("read_id", "");
        let Some(id) = sensor.chip_id else {
            return Ok(());
        };
        sequence::ensure_width("chip_id", sensor.bus.address_width, &source.registers)?;
        let read =
            |name, into| format!("cci_read(sensor->regmap, XXX_REG_{name}, &{into}, &ret);\n");
        let parts: &[&str] = match id.bytes {
            2 if id.bytewise => &["CHIP_ID_H", "CHIP_ID_L"],
            3 if id.bytewise => &["CHIP_ID_H", "CHIP_ID_M", "CHIP_ID_L"],
            _ => &["CHIP_ID"],
        };
        let (mut code, mut register) = (
            String::new(),
            Register::new(id.register, id.bytes / parts.len() as u8),
        );
        for (at, name) in parts.iter().enumerate() {
            register.address = id.register.wrapping_add(at as u16);
            source.registers.name(register, name, false);
            code += &if at == 0 {
                read(name, "id")
            } else {
                read(name, "byte") + "id = id << 8 | byte;\n"
            };
        }
        source.define(Some(register), "CHIP_ID", hex(id.value, id.bytes));
        if let Some(mask) = id.mask {
            let name = source.define(Some(register), "CHIP_ID_MASK", hex(mask, id.bytes));
            code += &match mask.trailing_zeros() {
                0 | 32 => format!("id &= {name};\n"),
                shift => format!("id = (id & {name}) >> {shift};\n"),
            };
        }
        template.flag("chip_id", true);
        template.set("read_id", code);
        Ok(())
    }

    /// Sizes, crops and bus codes.
    fn pictures(&mut self) {
        let Self {
            offer,
            source,
            columns,
            template,
        } = self;
        let (sensor, figures) = (&offer.sensor, offer.first().figures);
        columns.number(source, None, "width", offer.each(|it| it.mode.width.into()));
        columns.number(
            source,
            None,
            "height",
            offer.each(|it| it.mode.height.into()),
        );
        let crops = offer.each(|it| {
            let Rect {
                left,
                top,
                width,
                height,
            } = it.figures.crop;
            format!("{{ {left}, {top}, {width}, {height} }}")
        });
        columns.add("struct v4l2_rect ", "crop", crops);
        columns.spell("crop", "xxx_crop");
        template.set("crop", rect_members(figures.crop));
        template.set("native_area", rect_members(figures.native));
        template.set("active_area", rect_members(figures.active));
        let is_within = |it: &Offered<'_>| {
            let (crop, active) = (it.figures.crop, figures.active);
            (active.left <= crop.left && crop.left + crop.width <= active.left + active.width)
                && (active.top <= crop.top && crop.top + crop.height <= active.top + active.height)
        };
        template.flag("crops_beyond_active", !offer.modes.iter().all(is_within));
        columns.add(
            "u32 ",
            "hdr_mode",
            offer.each(|it| {
                if it.mode.exposures > 1 {
                    "RK_HDR_X2"
                } else {
                    "RK_NO_HDR"
                }
            }),
        );

        let formats = distinct(offer.each(|it| it.mode.format));
        // Rockchip's receivers know YUV only by its parallel codes, even on CSI-2.
        let bytewise = template.holds("rockchip || parallel");
        template.flag("formats", formats.len() > 1);
        let flips = [
            sensor.hflip().map(|_| "sensor->hflip->val"),
            sensor.vflip().map(|_| "sensor->vflip->val << 1"),
        ];
        let index = Vec::from_iter(flips.into_iter().flatten()).join(" | ");
        if index.is_empty()
            || !sensor.controls.flips_move_colours
            || !formats.iter().any(|it| it.colours.is_bayer())
        {
            columns.add(
                "u32 ",
                "code",
                offer.each(|it| bus_code(it.mode.format, bytewise)),
            );
            template.set("code", "mode->code");
            return;
        }
        let table_name = |format: Format| match formats.len() {
            1 => "xxx_mbus_codes".to_owned(),
            _ => format!("xxx_{:?}{}_codes", format.colours, format.bits).to_ascii_lowercase(),
        };
        let tables = formats.iter().map(|&format| {
            let flipped = |flips: u8| {
                Format::new(
                    format.colours.flipped(flips & 1 != 0, flips & 2 != 0),
                    format.bits,
                )
            };
            c::array(
                "u32",
                &table_name(format),
                &[0, 1, 2, 3].map(|flips| bus_code(flipped(flips), bytewise)),
                1,
            )
        });
        source.define(None, "NUM_BAYER_ORDERS", 4);
        columns.add(
            "const u32 *",
            "codes",
            offer.each(|it| table_name(it.mode.format)),
        );
        template.flag("flips_move_colours", true);
        template.set("code_tables", Vec::from_iter(tables).join("\n\n"));
        template.set("flip_index", index);
        template.set("code", "xxx_mbus_code(sensor, mode)");
    }

    /// What only Rockchip's receivers ask for.
    fn rockchip(&mut self) {
        let Self {
            offer,
            columns,
            template,
            ..
        } = self;
        columns.add("struct v4l2_fract ", "interval", offer.each(interval));
        columns.spell(
            "interval",
            &format!("(struct v4l2_fract){}", interval(offer.first())),
        );
        columns.add(
            "u32 ",
            "data_type",
            offer.each(|it| hex(it.mode.format.data_type().into(), 1)),
        );
        let rests = "V4L2_MBUS_CSI2_NONCONTINUOUS_CLOCK";
        for (name, runs) in [
            ("clock_flag", "0"),
            ("old_clock_flag", "V4L2_MBUS_CSI2_CONTINUOUS_CLOCK"),
        ] {
            template.set(
                name,
                match offer.modes.iter().all(|it| it.mode.link.continuous_clock) {
                    true => runs.to_owned(),
                    false if offer.has_clock_twins => {
                        format!("sensor->continuous_clock ? {runs} : {rests}")
                    }
                    false => rests.to_owned(),
                },
            );
        }
    }

    /// The clock and the endpoint, and which modes each allows.
    fn links(&mut self, wiring: &Wiring) {
        let Self {
            offer,
            source,
            columns,
            template,
        } = self;
        columns.number(source, None, "clk_rate", offer.each(|it| it.clock));
        columns.number(
            source,
            None,
            "lanes",
            offer.each(|it| it.mode.link.lanes.into()),
        );
        columns.add("bool ", "cphy", offer.each(|it| it.mode.link.is_c_phy()));
        if offer.has_clock_twins {
            columns.add(
                "bool ",
                "continuous_clock",
                offer.each(|it| it.mode.link.continuous_clock),
            );
        }
        let name = |hertz| format!("XXX_LINK_FREQ_{}", frequency_name(hertz));
        let frequencies = distinct(offer.each(|it| it.figures.link_frequency));
        columns.add(
            "u32 ",
            "link_freq",
            offer.each(|it| name(it.figures.link_frequency)),
        );
        columns.spell("link_freq", "0");
        columns.number(
            source,
            None,
            "pixel_rate",
            offer.each(|it| it.figures.pixel_rate),
        );
        let entry = |&hertz: &u64| match frequencies.len() {
            1 => format!("{hertz},\n"),
            _ => format!("[{}] = {hertz},\n", name(hertz)),
        };
        template.set(
            "link_freqs",
            String::from_iter(frequencies.iter().map(entry)),
        );
        template.set(
            "link_freq_names",
            String::from_iter(frequencies.iter().map(|&it| name(it) + ",\n")),
        );
        template.set(
            "bus_type",
            match offer.first().mode.link {
                Link {
                    kind: LinkKind::Parallel,
                    ..
                } => "V4L2_MBUS_PARALLEL",
                Link {
                    kind: LinkKind::Bt656,
                    ..
                } => "V4L2_MBUS_BT656",
                link if link.is_c_phy() => "V4L2_MBUS_CSI2_CPHY",
                _ => "V4L2_MBUS_CSI2_DPHY",
            },
        );

        let clocks = distinct(offer.each(|it| it.clock));
        template.set(
            "check_clock",
            match clocks[..] {
                [_] => "if (!xxx_clk_is_near(rate, mode->clk_rate))".to_owned(),
                _ => {
                    let tests = clocks.iter().map(|&it| {
                        let name = source.define(
                            None,
                            &format!("CLK_RATE_{}", frequency_name(it.into())),
                            it,
                        );
                        format!("!xxx_clk_is_near(rate, {name})")
                    });
                    format!(
                        "sensor->clk_rate = rate;\nif ({})",
                        Vec::from_iter(tests).join(" && ")
                    )
                }
            },
        );
        let mut lanes = distinct(wiring.links.iter().map(|link| link.lanes));
        lanes.sort_unstable();
        template.set("lane_counts", listed(&lanes, "or"));
        template.set(
            "wrong_lanes",
            match lanes[..] {
                [_] => "lanes != mode->lanes".to_owned(),
                _ => Vec::from_iter(lanes.iter().map(|it| format!("lanes != {it}"))).join(" && "),
            },
        );

        let tests = [
            (
                "clk_rate",
                "xxx_clk_is_near(sensor->clk_rate, mode->clk_rate)",
            ),
            ("lanes", "mode->lanes == sensor->lanes"),
            ("cphy", "mode->cphy == sensor->cphy"),
            (
                "continuous_clock",
                "mode->continuous_clock == sensor->continuous_clock",
            ),
            (
                "link_freq",
                "test_bit(mode->link_freq, &sensor->link_freq_bitmap)",
            ),
        ];
        let tests = Vec::from_iter(
            tests
                .into_iter()
                .filter(|it| columns.varies(it.0))
                .map(|it| it.1),
        );
        template.flag("filtered", !tests.is_empty());
        template.flag(
            "may_have_no_mode",
            tests.len() > 1 || columns.varies("cphy"),
        );
        template.set("usable", tests.join(" && "));
        template.set(
            "default_mode",
            if tests.is_empty() {
                "&xxx_modes[0]"
            } else {
                "xxx_default_mode(sensor)"
            },
        );
        let owner = if columns.varies("link_freq") {
            "sensor->"
        } else {
            ""
        };
        template.set("link_freq_bitmap", format!("{owner}link_freq_bitmap"));
    }
}
