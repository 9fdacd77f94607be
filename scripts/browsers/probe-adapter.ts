import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import type { Browser } from 'puppeteer';

const PATIENCE_MS = 20_000;

async function ask(browser: Browser, url: string): Promise<boolean> {
  const page = await browser.newPage();
  await page.goto(url);
  const isHardware = await page.evaluate(async () => {
    const adapter = await navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' });
    return adapter ? !adapter.info.isFallbackAdapter : false;
  });
  await page.close();
  return isHardware;
}

/** False too where the driver fails or hangs. */
export async function hasHardwareAdapter(browser: Browser): Promise<boolean> {
  // WebGPU needs a secure context, which about:blank is not and a loopback page is.
  const server = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const isHardware = await Promise.race([
    ask(browser, `http://127.0.0.1:${port}/`).catch(() => false),
    setTimeout(PATIENCE_MS, false, { ref: false }),
  ]);
  server.close();
  server.closeAllConnections();
  return isHardware;
}
