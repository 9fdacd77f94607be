import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { findChromium } from '../../scripts/browser.js';
import { projectRoot } from '../../scripts/paths.js';

const PATIENCE_MS = 100_000;

export interface Outcome {
  /** Null where the command did not exit by itself. */
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export function runCommand(command: string, cwd: string = projectRoot): Outcome {
  return spawnSync(command, { cwd, shell: true, encoding: 'utf8', timeout: PATIENCE_MS });
}

/** A folder with the given files, removed when the current test ends. */
export function temporaryFolder(files: Record<string, string>): string {
  const folder = mkdtempSync(join(tmpdir(), 'webgpu-linalg-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** The software Vulkan driver that comes with Chromium, for VK_ICD_FILENAMES. */
export function findSwiftShader(): string | undefined {
  const folders = [dirname(realpathSync(findChromium())), '/usr/lib/chromium'];
  return folders.map((folder) => join(folder, 'vk_swiftshader_icd.json')).find(existsSync);
}
