//! Files that come and go through a browser.

use std::path::Path;

use fractal_terrain::TerrainError;
use web_sys::{
    Blob, HtmlAnchorElement, Url,
    js_sys::{Array, Uint8Array},
    wasm_bindgen::{JsCast, JsValue},
};

const MAX_FILE_BYTES: u32 = 512 << 20;

pub(super) async fn read(file: &rfd::FileHandle) -> Result<Vec<u8>, TerrainError> {
    if file.inner().size() > f64::from(MAX_FILE_BYTES) {
        let message = "a browser can open at most 512 MiB; split the map into tiles";
        return Err(TerrainError::Data(message.into()).in_file(file.file_name()));
    }
    Ok(file.read().await)
}

/// `rfd` would show a link and an OK button, which closes it with nothing saved.
pub(super) fn download(name: &Path, bytes: &[u8]) -> Result<(), TerrainError> {
    follow_link(&name.to_string_lossy(), bytes).map_err(|cause| {
        let message = format!("the browser refused it ({cause:?}); allow this page's downloads");
        TerrainError::Io(message).in_file(name)
    })
}

fn follow_link(name: &str, bytes: &[u8]) -> Result<(), JsValue> {
    let page = web_sys::window().and_then(|window| window.document()).ok_or("there is no page")?;
    let blob = Blob::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(bytes)))?;
    let address = Url::create_object_url_with_blob(&blob)?;
    let link: HtmlAnchorElement = page.create_element("a")?.unchecked_into();
    link.set_href(&address);
    link.set_download(name);
    link.click();
    Url::revoke_object_url(&address)
}
