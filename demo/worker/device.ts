export interface Adapter {
  readonly name: string;
  readonly isSoftware: boolean;
  readonly features: string[];
  readonly limits: Record<string, number>;
}

export interface Device {
  readonly userAgent: string;
  readonly cores: number;
  /** Without it the CPU's threads cannot share memory, and help only with large products. */
  readonly isCrossOriginIsolated: boolean;
  readonly adapter: Adapter | null;
}

/** Not every software adapter calls itself a fallback. */
const SOFTWARE_NAMES = /swiftshader|llvmpipe|lavapipe|basic render/i;

const LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxComputeWorkgroupStorageSize',
  'maxComputeInvocationsPerWorkgroup',
] as const;

/** Asks as the library does, so as to get the same adapter. */
async function findAdapter(): Promise<Adapter | null> {
  const gpu = navigator.gpu as GPU | undefined;
  const adapter =
    (await gpu?.requestAdapter({ powerPreference: 'high-performance' })) ??
    (await gpu?.requestAdapter({ featureLevel: 'compatibility' }));
  if (!adapter) return null;
  const { description, vendor, architecture, isFallbackAdapter } = adapter.info;
  const name = description || `${vendor} ${architecture}`.trim() || 'unnamed adapter';
  return {
    name,
    isSoftware: isFallbackAdapter || SOFTWARE_NAMES.test(name),
    features: [...adapter.features].sort(),
    limits: Object.fromEntries(LIMITS.map((limit) => [limit, adapter.limits[limit]])),
  };
}

export async function describeDevice(): Promise<Device> {
  return {
    userAgent: navigator.userAgent,
    cores: navigator.hardwareConcurrency || 1,
    isCrossOriginIsolated: crossOriginIsolated,
    adapter: await findAdapter().catch(() => null),
  };
}
