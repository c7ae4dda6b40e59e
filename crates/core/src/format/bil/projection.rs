//! The unit of a coordinate system, from well-known text or ArcInfo's older `.prj` form.

use crate::format::{cell_size::FOOT, text};

#[derive(Clone, Copy)]
pub(super) enum GroundUnit {
    Degrees,
    /// Metres at the equator.
    Mercator,
    /// So many metres.
    Length(f64),
}

/// `name` is in lower case.
pub(super) fn named_unit(name: &str) -> Option<GroundUnit> {
    Some(match name {
        "degrees" | "dd" => GroundUnit::Degrees,
        "meters" | "metres" => GroundUnit::Length(1.0),
        "km" | "kilometers" => GroundUnit::Length(1000.0),
        "feet" => GroundUnit::Length(FOOT),
        _ => return None,
    })
}

pub(super) fn ground_unit(description: &str) -> Option<GroundUnit> {
    let description = description.to_ascii_lowercase();
    // A vertical system comes last, and has a unit of its own.
    let horizontal = ["vertcs[", "vert_cs[", "vertcrs["]
        .iter()
        .fold(description.as_str(), |text, vertical| text.split(vertical).next().unwrap_or(text));
    let has = |words: &[&str]| words.iter().any(|word| horizontal.contains(word));
    if has(&[
        "web_mercator",
        "pseudo-mercator",
        "pseudo_mercator",
        "world_mercator",
        "world mercator",
    ]) {
        Some(GroundUnit::Mercator)
    } else if has(&["projcs[", "projcrs[", "local_cs["]) {
        // The earlier units are those of the globe that is projected.
        let metres = horizontal.rsplit_once("unit[")?.1.split([',', ']']).nth(1)?;
        text::number(metres.trim()).filter(|&metres| metres > 0.0).map(GroundUnit::Length)
    } else if has(&["geogcs[", "geogcrs["]) {
        Some(GroundUnit::Degrees)
    } else {
        horizontal.lines().find_map(|line| named_unit(line.trim().strip_prefix("units")?.trim()))
    }
}
