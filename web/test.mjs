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
const browser = await chromium.launch({
  executablePath: execSync("command -v chromium").toString().trim(),
  args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"],
});
after(() => browser.close().then(() => server.close()));

/**
 * Runs in the page. It times each frame, less the time spent waiting for WebGL. With no GPU a frame
 * takes seconds, so it is drawn only while `drawing` is set. The ground's square textures are always baked.
 */
function timeTasks() {
  let [waiting, baking] = [0, false];
  const seen = Object.assign(globalThis, { drawing: false, tasks: /** @type {number[]} */ ([]), longTasks: 0 });
  new PerformanceObserver((list) => (seen.longTasks += list.getEntries().length)).observe({ type: "longtask" });
  const webgl = /** @type {any} */ (WebGL2RenderingContext.prototype);
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(webgl))) {
    if (typeof value !== "function") continue;
    webgl[name] = function (/** @type {unknown[]} */ ...given) {
      if (name === "viewport") baking = given[2] === given[3];
      const paints = /^(drawElements|clearBuffer|blit)/.test(name) || (name.startsWith("drawArrays") && !baking);
      if (paints && !seen.drawing) return;
      const started = performance.now();
      const result = value.apply(this, given);
      waiting += performance.now() - started;
      return result;
    };
  }
  const request = requestAnimationFrame;
  globalThis.requestAnimationFrame = (draw) =>
    request((time) => {
      const [started, waited] = [performance.now(), waiting];
      draw(time);
      queueMicrotask(() => seen.tasks.push(performance.now() - started - (waiting - waited)));
    });
}

/** @type {(query: string, visit: (page: Page) => Promise<void>) => Promise<void>} */
async function open(query, visit) {
  const page = await browser.newPage({ viewport: { width: 800, height: 500 } });
  /** @type {string[]} */
  const errors = [];
  page.setDefaultTimeout(PATIENCE);
  page.on("console", (message) => {
    // Bevy's errors come as plain lines, and WebGL's as warnings.
    if (message.type() === "error" || /^%cERROR|INVALID_/.test(message.text())) errors.push(message.text());
  });
  page.on("pageerror", (error) => errors.push(error.message));
  await page.addInitScript(timeTasks);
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
  await page.evaluate("drawing = true");
  await frames(page, 1);
  const shot = await page.screenshot();
  await page.evaluate("drawing = false");
  await frames(page, 10);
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
    await click(page, 210, 283);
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

test("a bad link gives a message and the default world, which follows its slider", () =>
  open("preset=island&roughness=7", async (page) => {
    assert.ok(await page.isVisible("#loading"));
    assert.match(await page.locator("#warning:visible").innerText(), /`roughness` is 7/);
    await page.click("#warning button");
    const first = await land(page, "default");
    assert.ok(green(first) > 0.1);
    assert.match(page.url(), /\?preset=highlands&seed=\d+&roughness=0.5&feature_size=4096$/);
    assert.deepEqual(await page.locator("canvas").boundingBox(), { x: 0, y: 0, width: 800, height: 500 });

    await page.evaluate("tasks.length = longTasks = 0");
    await page.mouse.move(84, 84);
    await frames(page, 2);
    await page.mouse.down();
    for (let x = 84; x <= 124; x += 4) await page.mouse.move(x, 84).then(() => frames(page, 2));
    await page.mouse.up();
    await settle(page);
    const tasks = /** @type {number[]} */ (await page.evaluate("tasks")).sort((a, b) => a - b);
    const [median, longest] = [tasks[tasks.length >> 1], tasks[tasks.length - 1]];
    console.log(`${tasks.length} frames: median ${median.toFixed(1)} ms, longest ${longest.toFixed(1)} ms`);
    console.log(`Long tasks, with WebGL's time: ${await page.evaluate("longTasks")}`);

    assert.ok(changed(first, await land(page, "rougher")) > 0.05);
    assert.match(page.url(), /roughness=0\.[89]/);
    assert.ok(longest < LONG);
  }));
