// @ts-check
// What the demo needs of its page. `crates/demo/src/web.rs` is the other side.

const MAX_FILE_BYTES = 512 << 20;

/** @type {(selector: string) => HTMLElement} */
const element = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
/** @type {{name: string, bytes: Uint8Array}[]} */
const dropped = [];
let addressTimer = 0;

/** @param {string} message */
function cover(message) {
  element("#loading p").textContent = message;
  element("#loading").hidden = false;
}

const page = {
  query: () => location.search,
  /** @param {string} query */
  setQuery(query) {
    // Browsers refuse a page that changes its address in every frame.
    clearTimeout(addressTimer);
    addressTimer = setTimeout(() => history.replaceState(null, "", `?${query}${location.hash}`), 300);
  },
  /** @param {string} message */
  warn(message) {
    element("#warning p").textContent = message;
    element("#warning").hidden = false;
  },
  /** @param {"starting" | "busy" | "ready" | "stopped"} state */
  report(state) {
    document.body.dataset.state = state;
    if (state === "stopped") cover("The demo has stopped. Reload the page to go on.");
    else element("#loading").hidden ||= state !== "starting";
  },
  pause: () => new Promise((resume) => setTimeout(resume)),
  takeDroppedFile: () => dropped.shift(),
};
Object.assign(globalThis, { page });

element("#warning button").onclick = () => (element("#warning").hidden = true);
// The browser keeps its keys, but for those that the demo has a use for.
addEventListener("contextmenu", (event) => event.preventDefault());
addEventListener("keydown", (event) => event.key === "F1" && event.preventDefault());
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", async (event) => {
  event.preventDefault();
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  try {
    if (file.size > MAX_FILE_BYTES) throw new Error("it is over 512 MiB, so split the map into tiles");
    dropped.push({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) });
  } catch (error) {
    page.warn(`${file.name} cannot be opened: ${/** @type {Error} */ (error).message}`);
  }
});
addEventListener("error", (event) => {
  if (event.error instanceof WebAssembly.RuntimeError) page.report("stopped");
});

/** @param {string} file @returns {Promise<Response>} */
async function download(file) {
  const response = await fetch(file);
  if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
  let bytes = 0;
  const counter = new TransformStream({
    transform(chunk, next) {
      bytes += chunk.length;
      cover(`Loading… ${(bytes / 1e6).toFixed(0)} MB`);
      next.enqueue(chunk);
    },
    flush: () => cover("Making the land…"),
  });
  return new Response(response.body.pipeThrough(counter), { headers: { "Content-Type": "application/wasm" } });
}

/** @returns {Promise<"webgpu" | "webgl2" | undefined>} An address that ends in #webgpu or #webgl2 asks for that one. */
async function chooseApi() {
  const adapter = location.hash === "#webgl2" ? null : await navigator.gpu?.requestAdapter().catch(() => null);
  // A fallback adapter draws in software, while WebGL2 may have the GPU.
  if (adapter && (!adapter.info?.isFallbackAdapter || location.hash === "#webgpu")) return "webgpu";
  return document.createElement("canvas").getContext("webgl2") ? "webgl2" : undefined;
}

const api = await chooseApi();
if (api) {
  document.body.dataset.api = api;
  import(`./${api}.js`)
    .then((demo) => demo.default({ module_or_path: download(`${api}_bg.wasm`) }))
    .catch((error) => cover(`The demo could not start: ${error.message}`));
} else {
  cover("This needs WebGPU or WebGL2. Switch hardware acceleration on, or try another browser.");
}
