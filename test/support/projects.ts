/** Which test folders run where. */
import type { Browser } from 'puppeteer';
import type { TestProjectInlineConfiguration } from 'vitest/config';
import { launchChromium, launchFirefox } from '../../scripts/browser.js';
import { compactShaders } from '../../scripts/compact-shaders.js';
import { ISOLATION_HEADERS } from '../../scripts/isolation-headers.js';
import { projectRoot, sourceAliases } from '../../scripts/paths.js';
import type { Provided } from './provided.js';
import { puppeteerProvider } from './puppeteer-provider.js';
import { sharedDataFolder, sharedFiles } from './shared-data-folder.js';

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

function configure(project: Project, mode: string): TestProjectInlineConfiguration {
  const { name, folders, backends, browser, stage } = project;
  const isSlowRun = mode === 'slow' || mode === 'git';
  const installSource = mode === 'git' ? 'git' : 'tarball';
  // A slow sweep on a software adapter takes minutes, as does an install from git, which compiles everything.
  const timeout = isSlowRun ? 20 * 60_000 : 120_000;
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
      include: folders.map((folder) => `test/${folder}/**/*.test.ts`),
      provide: { backends, sharedDataFolder, sharedFiles, isSlowRun, installSource },
      tags: [
        { name: 'slow', description: 'Skipped by the quick suite.', skip: !isSlowRun },
        { name: 'grows', description: "Has more or larger cases where inject('isSlowRun') is true." },
      ],
      testTimeout: timeout,
      hookTimeout: timeout,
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

/** Vitest's `--mode slow` runs the slow tests too. So does `--mode git`, on a package installed from git. */
export function projectsFor(mode: string): TestProjectInlineConfiguration[] {
  return PROJECTS.map((project) => configure(project, mode));
}
