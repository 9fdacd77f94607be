/** Small files, and the command run on them in this process. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { expect } from 'vitest';
import { readMatrix } from 'webgpu-linalg/io';
import { run } from '../../src/cli/run.js';
import { temporaryFolder } from './commands.js';

export const FILES = {
  'A.csv': '2,1\n0,4\n',
  'b.csv': '4\n8\n',
  'row.txt': '4 8',
  'labelled.csv': 'Trial\n,x,y\n0,2,1\n1,1,2\n',
  'singular.csv': '1,2\n2,4\n',
  'close.csv': '0.1,0.2,0.3\n0.4,0.5,0.6\n0.7,0.8,0.9\n',
  'wide.csv': 'a,1,2,3\nb,4,5,7\n',
  'numbered.csv': '0,1\n2,1\n0,4\n',
  'grouped.tsv': '2,000\t1\n0\t4\n',
  'huge.csv': '-2e200,0\n0,1.5e200\n',
  'complex.csv': '2,1i\n-1i,1\n',
  'turn.csv': '0,-2\n2,0\n',
  'homes.csv': 'street,area,town,rooms,price\n"Elm, 3",2,Ely,1,4\nOak,0,Rye,4,8\n',
  'years.csv': 'land,2019,2020,2021\nPeru,2,1,4\nChad,0,4,8\n',
  'old.csv': 'old\n',
};
export const INVERSE = '0.5,-0.125\n0,0.25\n';

export interface Session {
  readonly folder?: string;
  readonly input?: string | Buffer;
  readonly isTTY?: boolean;
}

/** Runs the command in this process. */
export async function command(
  line: string,
  { folder = temporaryFolder(FILES), input = '', isTTY }: Session = {},
) {
  const written = { stdout: '', stderr: '' };
  const sink = (name: keyof typeof written) =>
    Object.assign(
      new Writable({
        write(piece: Buffer, _, done) {
          written[name] += piece.toString();
          done();
        },
      }),
      { isTTY },
    );
  const stdin = Object.assign(Readable.from([Buffer.from(input)]), { isTTY });
  const args = line.split(' ');
  if (!args.includes('--backend')) args.push('--backend', 'cpu');
  const status = await run(args, { stdin, stdout: sink('stdout'), stderr: sink('stderr'), folder });
  return { status, ...written, folder };
}

export async function json(line: string, session?: Session): Promise<Record<string, unknown>> {
  return JSON.parse((await command(`${line} --json`, session)).stdout) as Record<string, unknown>;
}

export const near = (value: number): unknown => expect.closeTo(value, 12);
export const readIn = (folder: string, name: string) => readMatrix(readFileSync(join(folder, name)));
