//! What GDAL says of a raster in XML: in a TIFF tag, or in an `.aux.xml` sidecar.

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use super::text;

/// An item of our own. GeoTIFF has no key for a unit of height that EPSG does not list.
pub(super) const RECORDED_UNIT: &str = "METRES_PER_HEIGHT_UNIT";

/// The values are those of the first band, except where they say otherwise.
#[derive(Default)]
pub(super) struct Metadata {
    pub no_data: Option<f32>,
    /// A value for each band. A pixel is a void if it has them all.
    pub no_data_color: Vec<f32>,
    pub alpha_band: Option<usize>,
    /// What a stored sample is multiplied by.
    pub scale: Option<f32>,
    /// What is then added.
    pub offset: Option<f32>,
    pub unit_name: Option<String>,
    pub recorded_unit: Option<f32>,
}

impl Metadata {
    /// Takes the values that `xml` has, in place of earlier ones.
    pub fn merge(&mut self, xml: &str) -> quick_xml::Result<()> {
        let mut reader = Reader::from_str(xml);
        // The band that the open `PAMRasterBand` is about, and the key and band of the next text.
        let (mut open_band, mut item) = (0, None);
        loop {
            match reader.read_event()? {
                Event::Start(element) => {
                    let index = |name: &str| attribute(&element, name)?.parse::<usize>().ok();
                    open_band = index("band").map_or(open_band, |band| band.saturating_sub(1));
                    let name = || String::from_utf8_lossy(element.name().as_ref()).into_owned();
                    let key = ["role", "name", "key"].iter().find_map(|a| attribute(&element, a));
                    item = Some((key.unwrap_or_else(name), index("sample").unwrap_or(open_band)));
                }
                Event::Text(value) => {
                    if let Some((key, band)) = item.take() {
                        self.set(&key, band, String::from_utf8_lossy(&value).trim());
                    }
                }
                Event::Eof => return Ok(()),
                _ => item = None,
            }
        }
    }

    fn set(&mut self, key: &str, band: usize, value: &str) {
        let number = |word: &str| text::number(word).map(|number| number as f32);
        let finite = number(value).filter(|number| number.is_finite());
        match (key, band) {
            ("NoDataValue", 0) => self.no_data = number(value),
            ("NODATA_VALUES", _) => {
                self.no_data_color = value.split_whitespace().filter_map(number).collect();
            }
            ("colorinterp" | "ColorInterp", 1..) if value.eq_ignore_ascii_case("alpha") => {
                self.alpha_band = Some(band);
            }
            ("scale" | "Scale", 0) => self.scale = finite,
            ("offset" | "Offset", 0) => self.offset = finite,
            ("unittype" | "UnitType", 0) => self.unit_name = Some(value.to_ascii_lowercase()),
            (RECORDED_UNIT, _) => self.recorded_unit = finite.filter(|&metres| metres > 0.0),
            _ => {}
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.try_get_attribute(name).ok()??;
    Some(String::from_utf8_lossy(&found.value).into_owned())
}
