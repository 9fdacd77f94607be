import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import puppeteer from 'puppeteer';
import { installWithApt, installWithPuppeteer } from './install.js';

interface BrowserKind {
  readonly puppeteerName: 'chrome' | 'firefox';
  /** Environment variables that name the executable. */
  readonly settings: readonly string[];
  readonly commands: readonly string[];
  readonly usualPlaces: readonly string[];
  readonly debianPackages: readonly string[];
}

const onWindows = (path: string): string[] =>
  ['PROGRAMFILES', 'PROGRAMFILES(X86)', 'LOCALAPPDATA'].flatMap((name) => {
    const folder = process.env[name];
    return folder ? [join(folder, path)] : [];
  });

const onMac = (path: string): string[] => [
  join('/Applications', path),
  join(homedir(), 'Applications', path),
];

const CHROMIUM: BrowserKind = {
  puppeteerName: 'chrome',
  settings: ['CHROME_PATH', 'PUPPETEER_EXECUTABLE_PATH'],
  commands: ['chromium', 'chromium-browser', 'google-chrome-stable', 'google-chrome', 'chrome'],
  usualPlaces: [
    '/usr/bin/chromium',
    '/opt/google/chrome/chrome',
    '/snap/bin/chromium',
    ...onMac('Google Chrome.app/Contents/MacOS/Google Chrome'),
    ...onMac('Chromium.app/Contents/MacOS/Chromium'),
    ...onWindows('Google/Chrome/Application/chrome.exe'),
  ],
  debianPackages: ['chromium'],
};

const FIREFOX: BrowserKind = {
  puppeteerName: 'firefox',
  settings: ['FIREFOX_PATH'],
  commands: ['firefox-esr', 'firefox'],
  usualPlaces: [
    '/usr/bin/firefox-esr',
    ...onMac('Firefox.app/Contents/MacOS/firefox'),
    ...onWindows('Mozilla Firefox/firefox.exe'),
  ],
  debianPackages: ['firefox-esr'],
};

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function onPath(command: string): string[] {
  const file = process.platform === 'win32' ? `${command}.exe` : command;
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  return folders.map((folder) => join(folder, file));
}

function fromSetting({ settings }: BrowserKind): string | undefined {
  for (const name of settings) {
    const value = process.env[name];
    if (!value) continue;
    const path = [value, ...onPath(value)].find(isExecutable);
    if (path) return path;
    throw new Error(`${name} is set to ${value}, which is not an executable file.`);
  }
  return undefined;
}

function alreadyInstalled({ commands, usualPlaces, puppeteerName }: BrowserKind): string | undefined {
  // Puppeteer answers with this setting for every browser, and it names a Chromium.
  const downloaded = process.env.PUPPETEER_EXECUTABLE_PATH
    ? []
    : [puppeteer.executablePath({ browser: puppeteerName, headless: true })];
  return [...commands.flatMap(onPath), ...usualPlaces, ...downloaded].find(isExecutable);
}

function find(kind: BrowserKind): string {
  const present = fromSetting(kind) ?? alreadyInstalled(kind);
  if (present) return present;
  const fromApt = installWithApt(kind.debianPackages) ? alreadyInstalled(kind) : undefined;
  const path = fromApt ?? installWithPuppeteer(kind.puppeteerName);
  if (path) return path;
  throw new Error(`Could not find or install ${kind.commands[0]}. Install it, or set ${kind.settings[0]}.`);
}

/** The executable named by CHROME_PATH or PUPPETEER_EXECUTABLE_PATH, or one found, or one newly installed. */
export function findChromium(): string {
  return find(CHROMIUM);
}

/** The executable named by FIREFOX_PATH, or one found, or one newly installed. */
export function findFirefox(): string {
  return find(FIREFOX);
}
