import type { GpuAdapterDescription } from '../protocol.js';

/** Not every software adapter calls itself a fallback. */
const SOFTWARE_NAMES = /swiftshader|llvmpipe|lavapipe|basic render|\bwarp\b/i;

export async function describeGpuAdapter(): Promise<GpuAdapterDescription | null> {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) return null;
  const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
  const name = [vendor, architecture, device, description].filter(Boolean).join(' ') || 'unnamed';
  return { name, software: isFallbackAdapter || SOFTWARE_NAMES.test(name) };
}
