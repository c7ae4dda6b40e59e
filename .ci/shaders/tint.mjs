// @ts-check
// Validates each pipeline in a folder with Dawn and Tint, as a WebGPU browser would.

import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/**
 * @typedef {{label: string, vertex: string, fragment: string | null, attributes: [number, string][],
 *   targets: (string | null)[], samples: number, has_depth: boolean}} Pipeline
 */

const { create } = await import(pathToFileURL(createRequire(import.meta.url).resolve("webgpu")).href);
const gpu = create(["backend=null"]);
const device = await (await gpu.requestAdapter()).requestDevice();

/** @param {string} name wgpu's name for a format */
const format = (name) => name.toLowerCase().replace("srgb", "-srgb");

/** @param {Pipeline} pipeline @returns {Promise<string | undefined>} */
async function faultOf({ vertex, fragment, attributes, targets, samples, has_depth }) {
  device.pushErrorScope("validation");
  const layout = attributes.map(([shaderLocation, name]) => ({ shaderLocation, format: format(name), offset: 0 }));
  device.createRenderPipeline({
    layout: "auto",
    vertex: { module: device.createShaderModule({ code: vertex }), buffers: [{ arrayStride: 16, attributes: layout }] },
    fragment: fragment
      ? { module: device.createShaderModule({ code: fragment }), targets: targets.map((name) => name && { format: format(name) }) }
      : undefined,
    depthStencil: has_depth ? { format: "depth32float", depthWriteEnabled: true, depthCompare: "greater" } : undefined,
    multisample: { count: samples },
  });
  return (await device.popErrorScope())?.message;
}

const folder = process.argv[2];
let [checked, failed] = [0, 0];
// WebGPU has no arrays of textures, so Bevy asks for none there.
for (const file of readdirSync(folder).filter((name) => name !== "bindless.json")) {
  for (const pipeline of JSON.parse(readFileSync(join(folder, file), "utf8"))) {
    const fault = await faultOf(pipeline);
    if (fault) console.error(`${file}: ${pipeline.label}: ${fault}`);
    [checked, failed] = [checked + 1, failed + Number(Boolean(fault))];
  }
}
console.log(`Tint accepts ${checked - failed} of ${checked} pipelines`);
process.exit(failed > 0 || checked === 0 ? 1 : 0);
