import { version } from '../../package.json';
import type { Report } from '../index.js';
import { messageOf } from '../matrix/errors.js';
import { type Request, inTermsOfFlags, parseArguments } from './arguments.js';
import { det } from './commands/det.js';
import { eig } from './commands/eig.js';
import { info } from './commands/info.js';
import { svd } from './commands/svd.js';
import { inverse, lstsq, solve } from './commands/systems.js';
import { trial } from './commands/trial.js';
import { deliver } from './deliver.js';
import { planDestinations } from './destinations.js';
import { type Input, describeSkipped, loadInputs } from './inputs.js';
import { openLibrary } from './library.js';
import { type Work, outputsOf } from './result.js';
import { type Terminal, withProgress } from './terminal.js';
import { USAGE } from './usage.js';

const COMMANDS = { inverse, solve, lstsq, det, svd, eig, info, trial };

async function carryOut(request: Request, terminal: Terminal, note: Work['note']): Promise<void> {
  const { command } = request;
  const destinations = planDestinations(request, terminal);
  const inputs: Input[] = [];
  for await (const input of loadInputs(request, terminal)) {
    if (input.skipped && command !== 'info')
      note(`${input.name}: skipped ${describeSkipped(input.skipped)}.`);
    inputs.push(input);
  }

  let report: Report | undefined;
  const onReport = (latest: Report): void => void (report = latest);
  const library = await openLibrary(request);
  const work = { request, inputs, library, note };
  const result = await withProgress(terminal, command === 'trial' ? 'inverse' : command, (onProgress) =>
    COMMANDS[command]({ ...work, options: { ...request.computing, onProgress, onReport } }),
  ).finally(() => library.dispose());
  await deliver(outputsOf({ ...result, facts: { ...result.facts, report } }, destinations), terminal.stdout);
}

/** One line, with nothing in it that a terminal would act on. */
function oneLine(message: string): string {
  return message.replace(/\s*\n\s*/g, ' ').replace(/\p{Cc}/gu, '�');
}

/** Runs the command that `args` name, and gives its exit status. */
export async function run(args: string[], terminal: Terminal): Promise<number> {
  const { stdout, stderr } = terminal;
  // A failed write is reported by its callback. Without a listener, its event would also end the process.
  for (const stream of [stdout, stderr]) stream.on('error', () => {});
  const notes: string[] = [];
  try {
    const request = parseArguments(args);
    if (typeof request === 'string') stdout.write(`${request === 'help' ? USAGE : version}\n`);
    else await carryOut(request, terminal, (message) => notes.push(message));
    for (const note of notes) stderr.write(`note: ${oneLine(note)}\n`);
    return 0;
  } catch (error) {
    // What was skipped often explains the fault, as when a matrix is not square.
    const parts = [inTermsOfFlags(messageOf(error)), ...notes.map((note) => `(${note})`)];
    stderr.write(`error: ${oneLine(parts.join(' '))}\n`);
    return 1;
  }
}
