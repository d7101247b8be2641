//! The few functions of libxml2 that camera modules use, over a phone with one camera.

use mmsensor_emulator::cpu::Process;
use mmsensor_emulator::machine::Fault;

use super::format::text;
use super::{bytes_of, store};

/// The lane wiring that the configuration gives, in the families that keep it there.
pub(crate) const LANE_MASK: u32 = 0x1f;
pub(crate) const LANE_ASSIGN: u32 = 0x4320;

/// A list of tuning libraries that names none.
const NO_TUNING: &str = "<ChromatixConfigurationRoot>\
    <CommonChromatixInfo><ChromatixName/></CommonChromatixInfo>\
    <ResolutionChromatixInfo><ChromatixName sensor_resolution_index=\"0\"/></ResolutionChromatixInfo>\
    </ChromatixConfigurationRoot>";

// Offsets in `xmlNode`, which `xmlDoc` and `xmlAttr` share as far as they go.
const KIND: u32 = 4;
const NAME: u32 = 8;
const CHILDREN: u32 = 12;
const NEXT: u32 = 24;
const CONTENT: u32 = 40;
const PROPERTIES: u32 = 44;
const NODE_SIZE: u64 = 96;
const ELEMENT: u32 = 1;
const TEXT: u32 = 3;
/// The most siblings that are walked, in case the module has tied them in a ring.
const MAX_SIBLINGS: usize = 64;

fn configuration(sensor: &str) -> String {
    let sensor = sensor.replace('&', "&amp;").replace('<', "&lt;");
    format!(
        "<CameraConfigurationRoot><CameraModuleConfig><CameraId>0</CameraId>\
         <SensorName>{sensor}</SensorName><ChromatixName>no_chromatix</ChromatixName>\
         <ModesSupported>1</ModesSupported><Position>BACK</Position><MountAngle>90</MountAngle>\
         <CSIInfo><CSIDCore>0</CSIDCore><LaneMask>{LANE_MASK:#x}</LaneMask>\
         <LaneAssign>{LANE_ASSIGN:#x}</LaneAssign><ComboMode>0</ComboMode></CSIInfo>\
         <LensInfo><FocalLength>4</FocalLength><FNumber>2</FNumber>\
         <TotalFocusDistance>1</TotalFocusDistance><HorizontalViewAngle>60</HorizontalViewAngle>\
         <VerticalViewAngle>50</VerticalViewAngle><MinFocusDistance>0.1</MinFocusDistance></LensInfo>\
         <VersionInfo><HW_info>0</HW_info><SW_info>0</SW_info><Vendor_info>0</Vendor_info>\
         <Process_info>0</Process_info></VersionInfo>\
         </CameraModuleConfig></CameraConfigurationRoot>"
    )
}

/// Serves `name` if it is one of libxml2's. The one camera is `sensor`.
pub(super) fn serve(process: &mut Process, name: &str, sensor: &str) -> Result<Option<u32>, Fault> {
    let [a, b] = [0, 1].map(|index| process.argument(index));
    let field = |process: &Process, node: u32, offset| match node {
        0 => Ok(0),
        _ => process.word(node.wrapping_add(offset)),
    };
    let content = |process: &mut Process, node| match field(process, node, CONTENT)? {
        0 => Ok(0),
        content => store(process, &text(process, content)?),
    };
    Ok(Some(match name {
        "xmlParseFile" | "xmlReadFile" => match text(process, a)?.contains("chromatix") {
            true => document(process, NO_TUNING)?,
            false => document(process, &configuration(sensor))?,
        },
        "xmlDocGetRootElement" => field(process, a, CHILDREN)?,
        "xmlFirstElementChild" => {
            let child = field(process, a, CHILDREN)?;
            child * u32::from(field(process, child, KIND)? == ELEMENT)
        }
        "xmlNextElementSibling" => field(process, a, NEXT)?,
        "xmlNodeListGetString" => content(process, b)?,
        "xmlNodeGetContent" => content(process, field(process, a, CHILDREN)?)?,
        "xmlGetProp" => {
            let mut attribute = field(process, a, PROPERTIES)?;
            for _ in 0..MAX_SIBLINGS {
                let name = field(process, attribute, NAME)?;
                if name == 0 || process.string(name)? == process.string(b)? {
                    break;
                }
                attribute = field(process, attribute, NEXT)?;
            }
            content(process, attribute)?
        }
        _ => return Ok(None),
    }))
}

fn document(process: &mut Process, text: &str) -> Result<u32, Fault> {
    let Ok(document) = roxmltree::Document::parse(text) else {
        return Ok(0);
    };
    build(process, document.root(), 0)
}

/// Lays out `node` and all under it, with `next` as its next sibling.
fn build(process: &mut Process, node: roxmltree::Node<'_, '_>, next: u32) -> Result<u32, Fault> {
    let (mut children, mut properties) = (0, 0);
    for child in node.children().rev() {
        children = build(process, child, children)?;
    }
    for attribute in node.attributes().rev() {
        let links = [(NEXT, properties)];
        properties = new_node(process, attribute.name(), attribute.value(), &links)?;
    }
    let (kind, name, content) = match node.is_text() {
        true => (TEXT, "text", node.text().unwrap_or_default()),
        false => (ELEMENT, node.tag_name().name(), ""),
    };
    let links = [
        (KIND, kind),
        (CHILDREN, children),
        (NEXT, next),
        (PROPERTIES, properties),
    ];
    new_node(process, name, content, &links)
}

fn new_node(
    process: &mut Process,
    name: &str,
    content: &str,
    links: &[(u32, u32)],
) -> Result<u32, Fault> {
    let node = process.allocate(NODE_SIZE);
    let texts = [
        (NAME, store(process, name)?),
        (CONTENT, store(process, content)?),
    ];
    for &(offset, value) in links.iter().chain(&texts) {
        process.write(node + offset, &bytes_of(&[value]))?;
    }
    Ok(node)
}
