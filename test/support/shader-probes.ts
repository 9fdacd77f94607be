/** Instruments every shader of a device, so that each dispatch reports what its invocations did. */
import { intercept } from './watched-gpu.js';

export interface Probe {
  readonly shader: string;
  /** The most trips that one invocation made, in all its loops together. */
  readonly trips: number;
  /** A storage or workgroup array was indexed beyond its end. */
  readonly isOutOfBounds: boolean;
  /** Two workgroups touched one element of binding 1, among its first `WATCHED`. */
  readonly isShared: boolean;
}

const WATCHED = 4096;
const HEADER_BYTES = 12;

const PROBE = `
struct Probe { trips: atomic<u32>, outOfBounds: atomic<u32>, contested: atomic<u32>, users: array<atomic<u32>, ${WATCHED}> }
@group(1) @binding(0) var<storage, read_write> probe: Probe;
struct Tally { trips: u32, outOfBounds: u32, contested: u32, user: u32 }
var<private> tally: Tally;
fn probeBounds(index: u32, size: u32) -> u32 {
  tally.outOfBounds |= u32(index >= size);
  return index;
}
fn probeUser(index: u32) -> u32 {
  let last = atomicExchange(&probe.users[min(index, ${WATCHED - 1}u)], tally.user);
  tally.contested |= u32(index < ${WATCHED - 1}u && last != 0u && last != tally.user);
  return index;
}
fn probeReport() {
  atomicMax(&probe.trips, tally.trips);
  atomicMax(&probe.outOfBounds, tally.outOfBounds);
  atomicMax(&probe.contested, tally.contested);
}`;

/** Passes the index of each `name[index]` through `wrap`. */
function wrapIndices(code: string, name: string, wrap: (index: string) => string): string {
  const found = new RegExp(`(?<![\\w.])${name}\\[`).exec(code);
  if (!found) return code;
  const start = found.index + found[0].length;
  let end = start;
  for (let depth = 0; depth > 0 || code[end] !== ']'; end++)
    depth += +(code[end] === '[') - +(code[end] === ']');
  return code.slice(0, start) + wrap(code.slice(start, end)) + wrapIndices(code.slice(end), name, wrap);
}

function instrument(source: string, watchesSharing: boolean): string {
  const code = source.replaceAll(/\/\/.*/g, '');
  const arrays = [...code.matchAll(/^(.*)var<(storage|workgroup).*> (\w+): array<(?:.*, )?(.*)>;$/gm)];
  const functions = code.split(/(?=^fn )/m).map((given) => {
    let text = given.replaceAll(/^ *(?:for|while|loop)\b.*\{$/gm, '$& tally.trips++;');
    for (const [, binding, space, name, size] of arrays) {
      const isHidden = new RegExp(`(?:let|var) ${name}\\b|^fn [^{]*\\b${name}:`).test(given);
      const length = space === 'storage' ? `arrayLength(&${name})` : `u32(${size})`;
      const watch = watchesSharing && binding.includes('@binding(1)') ? 'probeUser' : '';
      if (!isHidden)
        text = wrapIndices(text, name, (index) => `${watch}(probeBounds(u32(${index}), ${length}))`);
    }
    if (!text.startsWith('fn main')) return text;
    const group = text.includes('id: Invocation') ? 'groupIndex(id)' : '0u';
    return text
      .replace('{', `{ tally.user = 1u + ${group};`)
      .replaceAll('return;', 'probeReport(); return;')
      .replace(/^\}/m, 'probeReport(); }');
  });
  return functions.join('') + PROBE;
}

/** Returns a function that collects the probes of the dispatches so far. Sharing is watched in the shaders named. */
export function probeShaders(device: GPUDevice, watchedForSharing: RegExp): () => Promise<Probe[]> {
  const layout = device.createBindGroupLayout({
    entries: [{ binding: 0, visibility: GPUShaderStage.COMPUTE, buffer: { type: 'storage' } }],
  });
  const dispatches: { shader: string; buffer: GPUBuffer }[] = [];
  intercept(
    device,
    'createShaderModule',
    (create) =>
      ({ label = '', code }) =>
        create({ label, code: instrument(code, watchedForSharing.test(label)) }),
  );
  intercept(
    device,
    'createPipelineLayout',
    (create) =>
      ({ bindGroupLayouts }) =>
        create({ bindGroupLayouts: [...bindGroupLayouts, layout] }),
  );
  intercept(device, 'createCommandEncoder', (create) => () => {
    const encoder = create();
    intercept(encoder, 'beginComputePass', (begin) => (descriptor) => {
      const pass = begin(descriptor);
      intercept(pass, 'setPipeline', (set) => (pipeline) => {
        const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC;
        const buffer = device.createBuffer({ size: HEADER_BYTES + 4 * WATCHED, usage });
        dispatches.push({ shader: pipeline.label, buffer });
        pass.setBindGroup(
          1,
          device.createBindGroup({ layout, entries: [{ binding: 0, resource: { buffer } }] }),
        );
        return set(pipeline);
      });
      return pass;
    });
    return encoder;
  });

  return async () => {
    const taken = dispatches.splice(0);
    const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
    const staging = device.createBuffer({ size: HEADER_BYTES * taken.length, usage });
    const encoder = device.createCommandEncoder();
    taken.forEach(({ buffer }, i) =>
      encoder.copyBufferToBuffer(buffer, 0, staging, i * HEADER_BYTES, HEADER_BYTES),
    );
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(GPUMapMode.READ);
    const words = new Uint32Array(staging.getMappedRange().slice(0));
    for (const buffer of [staging, ...taken.map((dispatch) => dispatch.buffer)]) buffer.destroy();
    return taken.map(({ shader }, i) => ({
      shader,
      trips: words[3 * i],
      isOutOfBounds: words[3 * i + 1] > 0,
      isShared: words[3 * i + 2] > 0,
    }));
  };
}
