/** Native OpenBLAS, in a Python process that gets the same input and the same checks as the pages. */
import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { type Operation, widthOf } from '../operations.js';
import { type Solutions, makeProblem } from '../problems/problem.js';
import { residualOf } from '../problems/residuals.js';
import type { Entrant, Job } from '../protocol.js';

export interface NativeDescription {
  version: string;
  kernel: string;
  threads: number;
  scipy: string;
  /** The kernel is one that OpenBLAS falls back on when it does not know the CPU. */
  isGeneric: boolean;
}

const SCRIPT = fileURLToPath(new URL('routines.py', import.meta.url));
const GENERIC_KERNELS = /^(prescott|katmai|armv8|generic)$/i;

/** The one that PYTHON names; or else the system's, and then that of the path, which may be a version manager's. */
const PYTHONS = process.env.PYTHON ? [process.env.PYTHON] : ['/usr/bin/python3', 'python3'];

export class OpenBlas {
  description: NativeDescription | undefined;
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly replies: AsyncIterator<string, undefined>;

  /** Undefined where no python3 has a SciPy that is linked with OpenBLAS. */
  static async start(): Promise<OpenBlas | undefined> {
    for (const python of PYTHONS) {
      const native = new OpenBlas(python, await mkdtemp(join(tmpdir(), 'webgpu-linalg-bench-')));
      try {
        const found = await native.nextAnswer<Omit<NativeDescription, 'isGeneric'>>();
        native.description = { ...found, isGeneric: GENERIC_KERNELS.test(found.kernel) };
        return native;
      } catch {
        await native.close();
      }
    }
    return undefined;
  }

  private constructor(
    python: string,
    private readonly folder: string,
  ) {
    this.child = spawn(python, [SCRIPT, folder], {
      env: { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    // Either failure also ends the output, and is reported from there.
    for (const source of [this.child, this.child.stdin]) source.on('error', () => undefined);
    this.replies = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
  }

  async enter({ work, contender }: Job): Promise<Entrant> {
    const { A, B, b } = makeProblem(work, 'f64');
    for (const [name, values] of Object.entries({ A, B, rhs: b }))
      await writeFile(join(this.folder, name), values);
    await this.ask(contender, 'enter', contender, work.operation, widthOf(work));
    return {
      time: (calls) => this.ask(contender, 'time', calls),
      finish: async () => ({
        residual: residualOf(work, 'f64', await this.solution(contender, work.operation)),
      }),
    };
  }

  async close(): Promise<void> {
    this.child.kill();
    await rm(this.folder, { recursive: true, force: true });
  }

  private async solution(contender: string, operation: Operation): Promise<Solutions[Operation]> {
    const parts: Record<string, Float64Array> = {};
    for (const name of await this.ask<string[]>(contender, 'finish')) {
      parts[name] = new Float64Array(new Uint8Array(await readFile(join(this.folder, name))).buffer);
    }
    return operation === 'det' ? parts.value[0] : (parts.value ?? parts);
  }

  /** A request names a contender, a method of its entrant, and the arguments. */
  private ask<Answer>(...request: (string | number)[]): Promise<Answer> {
    this.child.stdin.write(`${JSON.stringify(request)}\n`);
    return this.nextAnswer();
  }

  private async nextAnswer<Answer>(): Promise<Answer> {
    const { value: line } = await this.replies.next();
    if (line === undefined) throw new Error('Python has exited.');
    const { answer, error } = JSON.parse(line) as { answer: Answer; error?: string };
    if (error !== undefined) throw new Error(error);
    return answer;
  }
}
