//! Files that come and go through a browser.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use fractal_terrain::{Imported, TerrainError};
use web_sys::{
    Blob, HtmlAnchorElement, Url,
    js_sys::{Array, Uint8Array},
    wasm_bindgen::{JsCast, JsValue},
};

use crate::files::OpenTerrainFile;

const MAX_FILE_BYTES: u32 = 512 << 20;
pub(super) const SIDECAR_ENDINGS: [&str; 4] = ["hdr", "prj", "msk", "xml"];

/// A page cannot look beside a file, so its sidecars are selected with it.
pub(super) async fn open(files: &[rfd::FileHandle]) -> Result<OpenTerrainFile, TerrainError> {
    let names: Vec<PathBuf> = files.iter().map(|file| file.file_name().into()).collect();
    let has_sidecars_only = |main: &usize| {
        let sidecars = Imported::sidecar_paths(&names[*main]);
        names.iter().all(|name| *name == names[*main] || sidecars.contains(name))
    };
    let Some(main) = (0..names.len()).find(has_sidecars_only) else {
        let message = "select one file, with any of its own .hdr, .prj, .msk and .aux.xml files";
        return Err(TerrainError::Data(message.into()));
    };
    let mut sidecars = Vec::new();
    for index in (0..names.len()).filter(|&index| index != main) {
        sidecars.push((names[index].clone(), read(&files[index]).await?));
    }
    let request = super::request(names[main].clone()).with_bytes(read(&files[main]).await?);
    Ok(OpenTerrainFile { sidecars: Arc::new(sidecars), ..request })
}

async fn read(file: &rfd::FileHandle) -> Result<Vec<u8>, TerrainError> {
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
