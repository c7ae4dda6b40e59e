//! Handing work to a page's event loop.

/// On a page, calls `work` in a browser task of its own, so that painting and input need not wait
/// for both it and the frame. Anywhere else, calls it now.
pub(super) fn defer(work: Box<dyn FnOnce()>) {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    if let Some(window) = web_sys::window() {
        use web_sys::{
            js_sys::Function,
            wasm_bindgen::{JsCast, closure::Closure},
        };

        let callback: Function = Closure::once_into_js(work).unchecked_into();
        // Without a timer, the slice is overdue in each frame, and runs there.
        _ = window.set_timeout_with_callback(&callback);
        return;
    }
    work();
}
