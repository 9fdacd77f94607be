import { defineBrowserProvider } from '@vitest/browser';
import type { Browser } from 'puppeteer';
import type { BrowserProviderOption } from 'vitest/node';

/** Runs Vitest's browser mode in the browser that `launch` starts, which happens only if a test needs it. */
export function puppeteerProvider(launch: () => Promise<Browser>): BrowserProviderOption {
  return defineBrowserProvider({
    name: 'puppeteer',
    providerFactory: () => {
      let browser: Promise<Browser> | undefined;
      return {
        name: 'puppeteer',
        supportsParallelism: false,
        getCommandsContext: () => ({}),
        async openPage(_sessionId, url) {
          browser ??= launch();
          const page = await (await browser).newPage();
          await page.goto(url, { timeout: 0 });
        },
        async close() {
          // A failed launch has already been reported by openPage.
          const running = await browser?.catch(() => undefined);
          browser = undefined;
          await running?.close();
        },
      };
    },
  });
}
