/** Which test folders run where. */
import { readFileSync, readdirSync } from 'node:fs';
import type { Browser } from 'puppeteer';
import type { TestProjectInlineConfiguration } from 'vitest/config';
import { launchChromium, launchFirefox } from '../../scripts/browser.js';
import { compactShaders } from '../../scripts/compact-shaders.js';
import { ISOLATION_HEADERS } from '../../scripts/isolation-headers.js';
import { fromRoot, projectRoot, sourceAliases } from '../../scripts/paths.js';
import type { Provided } from './provided.js';
import { puppeteerProvider } from './puppeteer-provider.js';
import { sharedDataFolder } from './shared-data-folder.js';

interface Project {
  readonly name: string;
  readonly folders: readonly string[];
  readonly backends: Provided['backends'];
  /** Projects of one stage run side by side, a file at a time each. */
  readonly stage: number;
  /** The WGSL as it is shipped, and not as it is written. */
  readonly hasCompactShaders?: boolean;
  readonly browser?: { name: string; launch: () => Promise<Browser>; isCrossOriginIsolated: boolean };
}

const PROJECTS: readonly Project[] = [
  {
    name: 'node',
    folders: ['node', 'everywhere'],
    backends: ['reference', 'cpu'],
    stage: 1,
  },
  {
    name: 'chromium',
    stage: 1,
    folders: ['everywhere', 'gpu'],
    backends: ['gpu', 'cpu'],
    browser: {
      name: 'chromium',
      launch: () => launchChromium({ adapter: 'software' }),
      isCrossOriginIsolated: true,
    },
  },
  {
    name: 'no-adapter',
    stage: 3,
    folders: ['no-adapter'],
    backends: ['cpu'],
    browser: {
      name: 'chromium',
      launch: () => launchChromium({ adapter: 'none' }),
      isCrossOriginIsolated: false,
    },
  },
  {
    name: 'firefox',
    stage: 2,
    folders: ['everywhere/conformance'],
    backends: ['gpu'],
    hasCompactShaders: true,
    browser: { name: 'firefox', launch: launchFirefox, isCrossOriginIsolated: false },
  },
  { name: 'end-to-end', stage: 2, folders: ['end-to-end'], backends: ['cpu'] },
];

/** Long enough to install a browser first. */
export const CONNECT_TIMEOUT_MS = 15 * 60_000;

/** Every package that a browser test imports. Discovering one late would reload the page in mid-test. */
const BROWSER_DEPENDENCIES = ['fast-check', 'ml-matrix', 'papaparse'];

const script = process.env.npm_lifecycle_event;
const isSlowRun = script === 'test:slow';
const installSource = script === 'test:package' ? 'git' : 'tarball';

/** A slow sweep on a software adapter takes minutes, as does an install from git, which compiles everything. */
const TIMEOUT_MS = isSlowRun || installSource === 'git' ? 20 * 60_000 : 120_000;

/** The slow run takes the files that ask whether it is one. */
function testsIn(folder: string): string[] {
  if (!isSlowRun) return [`test/${folder}/**/*.test.ts`];
  return readdirSync(fromRoot(`test/${folder}`), { recursive: true, encoding: 'utf8' })
    .map((name) => `test/${folder}/${name.replaceAll('\\', '/')}`)
    .filter(
      (file) => file.endsWith('.test.ts') && readFileSync(fromRoot(file), 'utf8').includes('isSlowRun'),
    );
}

function configure(project: Project): TestProjectInlineConfiguration {
  const { name, folders, backends, browser, stage } = project;
  return {
    plugins: project.hasCompactShaders ? [compactShaders()] : [],
    resolve: { alias: sourceAliases },
    optimizeDeps: browser && { include: BROWSER_DEPENDENCIES, noDiscovery: true },
    server: {
      headers: browser?.isCrossOriginIsolated ? ISOLATION_HEADERS : {},
      fs: { allow: sharedDataFolder === null ? [projectRoot] : [projectRoot, sharedDataFolder] },
    },
    test: {
      // A browser project goes by the name of its instance, which may not repeat this one.
      name: browser ? `${name} host` : name,
      include: folders.flatMap(testsIn),
      provide: { backends, sharedDataFolder, isSlowRun, installSource },
      testTimeout: TIMEOUT_MS,
      hookTimeout: TIMEOUT_MS,
      fileParallelism: false,
      // Test files share their contexts, and with them the compiled shaders.
      isolate: false,
      sequence: { groupOrder: stage },
      browser: browser && {
        enabled: true,
        headless: true,
        screenshotFailures: false,
        connectTimeout: CONNECT_TIMEOUT_MS,
        provider: puppeteerProvider(browser.launch),
        instances: [{ browser: browser.name, name }],
      },
    },
  };
}

export const projects: TestProjectInlineConfiguration[] = PROJECTS.map(configure);
