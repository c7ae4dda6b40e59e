// @ts-check
// Uses the built site in Chromium, as a visitor would: node web/test.mjs SITE [PICTURES]
// It needs `playwright-core` and `pngjs` where NODE_PATH points, and `chromium` on the PATH.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { basename, extname, join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

/** @typedef {import("playwright-core").Page} Page */

const require = createRequire(import.meta.url);
const { chromium } = require("playwright-core");
const { PNG } = require("pngjs");
const [site, pictures] = process.argv.slice(2);
/** The browser's own threshold for a long task, in milliseconds. */
const LONG = 50;
/** A software renderer takes seconds over a frame of the default world. */
const PATIENCE = 600_000;
const SMALL = "preset=classic&size=65&feature_size=16&surface.palette=Natural&plain";

/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
const server = createServer(async (request, response) => {
  const name = basename(new URL(request.url ?? "", "http://localhost").pathname) || "index.html";
  const bytes = await readFile(join(site, name)).catch(() => null);
  response.writeHead(bytes ? 200 : 404, { "Content-Type": TYPES[extname(name)] ?? "text/plain" }).end(bytes);
});
await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(null)));
const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
/** @type {(...flags: string[]) => Promise<import("playwright-core").Browser>} */
const launch = (...flags) =>
  chromium.launch({
    executablePath: execSync("command -v chromium").toString().trim(),
    args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking", ...flags],
  });
// With no GPU it offers no WebGPU, so the page takes WebGL2.
const browser = await launch();
after(() => browser.close().then(() => server.close()));

/**
 * Runs in the page. With no GPU a frame takes seconds, so only those that `snap` asks for are drawn.
 * The ground's textures, which are square, are baked in every frame.
 * @param {boolean} bakes False for a page that is only timed, since baking a world in software takes minutes.
 */
function drawOnDemand(bakes) {
  /** @type {((png: string) => void) | null} */
  let deliver = null;
  let baking = false;
  Object.assign(globalThis, { snap: () => new Promise((resolve) => (deliver = resolve)) });
  const webgl = /** @type {any} */ (WebGL2RenderingContext.prototype);
  for (const name of Object.keys(webgl).filter((name) => /^(drawElements|drawArrays|clearBuffer|blit|viewport)/.test(name))) {
    const call = webgl[name];
    webgl[name] = function (/** @type {unknown[]} */ ...given) {
      if (name === "viewport") baking = bakes && given[2] === given[3];
      if (deliver || name === "viewport" || (baking && name.startsWith("drawArrays"))) call.apply(this, given);
      if (!deliver) return;
      // This runs when the frame is whole.
      queueMicrotask(() => {
        deliver?.(this.canvas.toDataURL().split(",")[1]);
        deliver = null;
      });
    };
  }
  const pass = globalThis.GPURenderPassEncoder?.prototype;
  for (const name of pass ? ["drawIndexed", "drawIndexedIndirect"] : []) {
    const call = pass[name];
    pass[name] = function (/** @type {unknown[]} */ ...given) {
      if (!deliver) return;
      call.apply(this, given);
      queueMicrotask(() => {
        deliver?.(document.querySelector("canvas")?.toDataURL().split(",")[1] ?? "");
        deliver = null;
      });
    };
  }
}

/**
 * Runs in the page, and holds each frame back while the renderer is more than two behind. Frames that
 * draw nothing on the canvas would run minutes ahead of it, and wgpu would keep all their uploads in memory.
 * `holdFrames` stops them altogether.
 */
function waitForRenderer() {
  const request = requestAnimationFrame.bind(globalThis);
  /** @type {Map<number, FrameRequestCallback>} */
  const callbacks = new Map();
  /** @type {WebGLSync[]} */
  const fences = [];
  /** @type {WebGL2RenderingContext | undefined} */
  let gl;
  let [lastId, isRequested, isHeld] = [0, false, false];
  Object.assign(globalThis, { holdFrames: (/** @type {boolean} */ hold) => void (isHeld = hold) });
  const { viewport } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.viewport = function (...given) {
    gl = this;
    viewport.apply(this, given);
  };
  /** @type {FrameRequestCallback} */
  const frame = (time) => {
    while (gl && fences.length && gl.getSyncParameter(fences[0], gl.SYNC_STATUS) === gl.SIGNALED) {
      gl.deleteSync(fences.shift() ?? null);
    }
    if (isHeld || fences.length > 2) return void setTimeout(() => request(frame), 50);
    isRequested = false;
    for (const [id, callback] of [...callbacks]) if (callbacks.delete(id)) callback(time);
    const fence = gl?.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    if (fence) fences.push(fence);
    gl?.flush();
  };
  globalThis.cancelAnimationFrame = (id) => void callbacks.delete(id);
  globalThis.requestAnimationFrame = (callback) => {
    if (!isRequested) request(frame);
    isRequested = true;
    callbacks.set(++lastId, callback);
    return lastId;
  };
}

/**
 * The processor time of each task of the page, in milliseconds. Clock time would count the software
 * renderer, which shares the cores.
 * @type {(page: Page, use: () => Promise<void>) => Promise<number[]>}
 */
async function tasksDuring(page, use) {
  /** @type {number[][]} */
  const batches = [];
  /** @type {Promise<boolean> | undefined} */
  let used;
  // In batches, since one trace of all that time would pass Node's limit on a string.
  for (let isDone = false; !isDone; ) {
    await browser.startTracing(page, { categories: ["disabled-by-default-devtools.timeline"] });
    await page.evaluate("holdFrames(false)");
    used ??= use().then(() => true);
    isDone = await Promise.race([used, sleep(30_000, false, { ref: false })]);
    // No frame may pass between two traces.
    await page.evaluate("holdFrames(true)");
    batches.push(taskTimes(await browser.stopTracing()));
  }
  await page.evaluate("holdFrames(false)");
  return batches.flat();
}

/** @type {(trace: Buffer) => number[]} */
function taskTimes(trace) {
  /** @type {{name: string, tid: number, tdur?: number, args: {name?: string}}[]} */
  const events = JSON.parse(trace.toString()).traceEvents;
  const threads = events.filter(({ args }) => args.name === "CrRendererMain").map(({ tid }) => tid);
  return events.filter(({ name, tid }) => name === "RunTask" && threads.includes(tid)).map(({ tdur }) => (tdur ?? 0) / 1000);
}

/** @type {(query: string, visit: (page: Page) => Promise<void>, options?: {by?: typeof browser, bakes?: boolean}) => Promise<void>} */
async function open(query, visit, { by = browser, bakes = true } = {}) {
  const page = await by.newPage({ viewport: { width: 800, height: 500 } });
  /** @type {string[]} */
  const errors = [];
  page.setDefaultTimeout(PATIENCE);
  page.on("console", (message) => {
    // Bevy's errors come as plain lines, and WebGL's as warnings.
    if (message.type() === "error" || /^%cERROR|INVALID_|\[Invalid /.test(message.text())) errors.push(message.text());
  });
  page.on("pageerror", (error) => errors.push(error.message));
  await page.addInitScript(drawOnDemand, bakes);
  if (bakes) await page.addInitScript(waitForRenderer);
  try {
    await page.goto(`http://127.0.0.1:${port}/?${query}`);
    await visit(page);
  } finally {
    await page.close();
    assert.deepEqual(errors, []);
  }
}

/** @type {(page: Page, count: number) => Promise<void>} */
async function frames(page, count) {
  for (; count > 0; count--) await page.evaluate(() => new Promise(requestAnimationFrame));
}

/** @type {(page: Page) => Promise<void>} */
async function settle(page) {
  for (let round = 0; round < 2; round++) {
    await frames(page, 10);
    const body = await page.waitForSelector("body[data-state=ready], body[data-state=stopped]");
    assert.equal(await body.getAttribute("data-state"), "ready");
  }
}

/** @type {(page: Page, name: string) => Promise<Buffer>} The pixels to the right of the panel. */
async function land(page, name) {
  await settle(page);
  const shot = Buffer.from(/** @type {string} */ (await page.evaluate("snap()")), "base64");
  if (pictures) await writeFile(join(pictures, `${name}.png`), shot);
  const part = new PNG({ width: 400, height: 380 });
  PNG.bitblt(PNG.sync.read(shot), part, 380, 40, 400, 380, 0, 0);
  return part.data;
}

/** @type {(pixels: Buffer, holds: (index: number) => boolean) => number} */
const share = (pixels, holds) => pixels.filter((_, index) => index % 4 === 0 && holds(index)).length / (pixels.length / 4);
/** @type {(pixels: Buffer) => number} */
const green = (pixels) => share(pixels, (at) => pixels[at + 1] > Math.max(pixels[at], pixels[at + 2]));
/** @type {(a: Buffer, b: Buffer) => number} */
const changed = (a, b) => share(a, (at) => Math.abs(a[at + 1] - b[at + 1]) > 16);

/** @type {(page: Page, x: number, y: number) => Promise<void>} egui takes a slow click for a drag. */
async function click(page, x, y) {
  await page.mouse.move(x, y);
  await frames(page, 2);
  await page.mouse.click(x, y);
  await frames(page, 3);
}

/** @type {(page: Page, name: string, bytes: Buffer) => Promise<void>} */
async function drop(page, name, bytes) {
  await page.evaluate(
    ({ name, numbers }) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(numbers)], name));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    },
    { name, numbers: [...bytes] },
  );
}

test("a preset is saved and opened through the browser, and so is a heightmap", () =>
  open(`${SMALL}&seed=41`, async (page) => {
    const first = await land(page, "small");
    await click(page, 170, 283);
    const download = page.waitForEvent("download");
    await click(page, 45, 340);
    const preset = await readFile(await (await download).path(), "utf8");
    assert.match(preset, /seed: 41/);

    const rows = Array.from({ length: 40 * 30 }, (_, at) => 300 + 200 * Math.sin((at % 40) / 5) * Math.cos(at / 200));
    await drop(page, "hills.asc", Buffer.from(`ncols 40\nnrows 30\ncellsize 50\n${rows.join(" ")}`));
    await page.waitForURL((address) => !address.searchParams.has("seed"));
    assert.ok(changed(first, await land(page, "dropped")) > 0.1);

    const chooser = page.waitForEvent("filechooser");
    await click(page, 100, 340);
    await (await chooser).setFiles({ name: "a.terrain.ron", mimeType: "text/plain", buffer: Buffer.from(preset) });
    await page.waitForURL((address) => address.searchParams.get("seed") === "41");
    assert.ok(changed(first, await land(page, "opened")) < 0.01);
  }));

test("calls from JavaScript do not run the module's constructors again", async () => {
  for (const api of ["webgl2", "webgpu"]) {
    const module = await WebAssembly.compile(await readFile(join(site, `${api}_bg.wasm`)));
    assert.deepEqual(WebAssembly.Module.exports(module).filter(({ name }) => name.endsWith("command_export")), []);
  }
});

test("the default world shows a first view before it is sharp", () => {
  const visit = async (/** @type {Page} */ page) => {
    const seconds = async () => ((await page.evaluate(() => performance.now())) / 1000).toFixed(1);
    await page.waitForSelector("#loading", { state: "hidden" });
    const drafted = await seconds();
    assert.equal(await page.getAttribute("body", "data-state"), "busy");
    await settle(page);
    console.log(`first view after ${drafted} s, sharp after ${await seconds()} s`);
  };
  return open("", visit, { bakes: false });
});

test("a bad link gives a message and the default world, which follows its slider", () =>
  open("preset=island&roughness=7", async (page) => {
    assert.ok(await page.isVisible("#loading"));
    assert.match(await page.locator("#warning:visible").innerText(), /`roughness` is 7/);
    await page.click("#warning button");
    const first = await land(page, "default");
    const redRock = share(first, (at) => first[at] > first[at + 2] + 16);
    assert.ok(redRock > 0.1 && share(first, (at) => first[at + 3] < 255) === 0);
    assert.match(page.url(), /\?preset=world&seed=\d+&roughness=0.5&feature_size=16384$/);
    assert.deepEqual(await page.locator("canvas").boundingBox(), { x: 0, y: 0, width: 800, height: 500 });

    const tasks = await tasksDuring(page, async () => {
      await page.mouse.move(84, 84);
      await frames(page, 2);
      await page.mouse.down();
      for (let x = 84; x <= 124; x++) await page.mouse.move(x, 84).then(() => frames(page, 2));
      await page.mouse.up();
      // egui takes a move in the same frame for the end of the drag.
      await frames(page, 2);
      await page.mouse.move(200, 220);
      await frames(page, 10);
      while ((await page.getAttribute("body", "data-state")) === "busy") await frames(page, 1);
    });
    const slow = tasks.filter((time) => time > 2).sort((a, b) => a - b);
    const [median, longest] = [slow[slow.length >> 1], slow[slow.length - 1]];
    const seconds = slow.reduce((sum, time) => sum + time) / 1000;
    console.log(`${slow.length} tasks over 2 ms: median ${median.toFixed(1)} ms, longest ${longest.toFixed(1)} ms, ${seconds.toFixed(0)} s in all`);
    const bytes = await page.evaluate('import("./webgl2.js").then((demo) => demo.default()).then(({ memory }) => memory.buffer.byteLength)');
    console.log(`the module's memory is ${(Number(bytes) / 1e6).toFixed(0)} MB`);

    assert.ok(changed(first, await land(page, "rougher")) > 0.05);
    assert.match(page.url(), /roughness=0\.[89]/);
    assert.ok(slow.length > 80 && longest < LONG);
  }));

test("with WebGPU it draws what it does with WebGL2", async () => {
  const other = await launch("--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--enable-features=Vulkan", "--use-vulkan=swiftshader");
  const query = "preset=river-island&size=129&feature_size=128&height_scale=45&graphics=low&bare&hide-panel";
  /** @type {Buffer[]} */
  const shots = [];
  try {
    for (const api of ["webgl2", "webgpu"]) {
      const visit = async (/** @type {Page} */ page) => {
        await settle(page);
        assert.equal(await page.getAttribute("body", "data-api"), api);
        shots.push(await land(page, api));
      };
      await open(`${query}#${api}`, visit, { by: other });
    }
  } finally {
    await other.close();
  }
  assert.ok(green(shots[1]) > 0.1 && changed(shots[0], shots[1]) < 0.1);
});
