import { BackendError, messageOf } from '../../matrix/errors.js';

/** A module with one function that uses `i8x16.relaxed_swizzle`. */
const RELAXED_SIMD_PROBE = 'AGFzbQEAAAABBgFgAXsBewMCAQAKCwEJACAAIAD9gAIL';

/** In a module's imports: the name "memory" and the kind 2. The next byte holds the memory's flags. */
const MEMORY_IMPORT = '\x06memory\x02';
const SHARED_WITH_MAXIMUM = 3;

const compiled = new Map<boolean, Promise<WebAssembly.Module>>();

function toBytes(binary: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

async function compile(shared: boolean): Promise<WebAssembly.Module> {
  try {
    const hasRelaxedSimd = WebAssembly.validate(toBytes(atob(RELAXED_SIMD_PROBE)));
    const variant = await (hasRelaxedSimd ? import('./generated/relaxed.js') : import('./generated/simd.js'));
    const binary = atob(variant.default);
    const bytes = toBytes(binary);
    // The kernels use no atomics, so this flag is all that tells a threaded build from a plain one.
    if (shared) bytes[binary.indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length] = SHARED_WITH_MAXIMUM;
    return await WebAssembly.compile(bytes);
  } catch (cause) {
    compiled.delete(shared);
    throw new BackendError(`WebAssembly SIMD is not available here (${messageOf(cause)})`, { cause });
  }
}

/** The kernels, compiled once for all contexts, for shared or for unshared memory. */
export function loadModule(shared: boolean): Promise<WebAssembly.Module> {
  const module = compiled.get(shared) ?? compile(shared);
  compiled.set(shared, module);
  return module;
}
