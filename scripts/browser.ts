/** Starts the headless browsers that the tests and the benchmark run in. */
import { existsSync, readdirSync } from 'node:fs';
import puppeteer, { type Browser } from 'puppeteer';
import { findChromium, findFirefox } from './browsers/find.js';
import { installWithApt, isRoot } from './browsers/install.js';
import { hasHardwareAdapter } from './browsers/probe-adapter.js';

export { findChromium, findFirefox };

/** `'best'` is a hardware adapter where the machine has one, and the software adapter elsewhere. */
export type AdapterChoice = 'software' | 'best' | 'none';

// One call into a page can be minutes of work on a software adapter.
const TIMEOUTS = { protocolTimeout: 60 * 60_000, timeout: 120_000 };

const COMMON_FLAGS = [
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Chromium refuses to start its sandbox as root.
  ...(isRoot ? ['--no-sandbox'] : []),
];

const ADAPTER_FLAGS = {
  hardware: [
    '--enable-unsafe-webgpu',
    '--enable-gpu',
    '--ignore-gpu-blocklist',
    ...(process.platform === 'linux'
      ? ['--enable-features=Vulkan', '--use-angle=vulkan', '--disable-vulkan-surface']
      : []),
  ],
  software: ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader'],
  none: ['--disable-gpu'],
};

const VULKAN_DRIVERS = '/usr/share/vulkan/icd.d';

function launchChromiumWith(flags: readonly string[]): Promise<Browser> {
  return puppeteer.launch({ executablePath: findChromium(), args: [...COMMON_FLAGS, ...flags], ...TIMEOUTS });
}

/** Without a GPU, the Vulkan flags land on Mesa's software driver, where Chromium hangs. */
function mayHaveGpu(): boolean {
  if (process.platform !== 'linux') return true;
  const renderNodes = existsSync('/dev/dri') ? readdirSync('/dev/dri') : [];
  return renderNodes.some((name) => name.startsWith('renderD')) || existsSync('/dev/nvidiactl');
}

async function launchOnHardware(): Promise<Browser | undefined> {
  if (!mayHaveGpu()) return undefined;
  const browser = await launchChromiumWith(ADAPTER_FLAGS.hardware);
  if (await hasHardwareAdapter(browser)) return browser;
  // A browser stuck in its driver would not answer close().
  browser.process()?.kill('SIGKILL');
  await browser.close();
  return undefined;
}

export async function launchChromium({ adapter }: { adapter: AdapterChoice }): Promise<Browser> {
  if (adapter !== 'best') return launchChromiumWith(ADAPTER_FLAGS[adapter]);
  return (await launchOnHardware()) ?? launchChromiumWith(ADAPTER_FLAGS.software);
}

/** Firefox brings no software adapter of its own; on Linux it uses Mesa's lavapipe. */
function ensureLavapipe(): void {
  const drivers = existsSync(VULKAN_DRIVERS) ? readdirSync(VULKAN_DRIVERS) : [];
  if (drivers.some((name) => name.startsWith('lvp_')) || installWithApt(['mesa-vulkan-drivers'])) return;
  console.error("Firefox needs a Vulkan driver for WebGPU. Without a GPU, install Mesa's lavapipe.");
}

export async function launchFirefox(): Promise<Browser> {
  const executablePath = findFirefox();
  if (process.platform === 'linux') ensureLavapipe();
  return puppeteer.launch({
    browser: 'firefox',
    executablePath,
    extraPrefsFirefox: { 'dom.webgpu.enabled': true, 'gfx.webgpu.ignore-blocklist': true },
    ...TIMEOUTS,
  });
}
