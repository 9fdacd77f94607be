/** A child process: reads a file made of a head, a unit many times over and a tail, and prints what came of it. */
import { readMatrix } from '../../../src/io/index.js';

const [head, unit, count, tail] = JSON.parse(process.argv[2]) as [string, string, number, string];
const bytes = Buffer.alloc(head.length + unit.length * count + tail.length);
bytes.fill(unit, head.length).write(head);
bytes.write(tail, bytes.length - tail.length);

const before = process.resourceUsage().maxRSS;
const outcome = await readMatrix(bytes).then(
  ({ rows, cols, data }) => `${rows} × ${cols}, ending in ${data.at(-1)}`,
  (error: Error) => `${error.name}: ${error.message}`,
);
console.log(JSON.stringify({ outcome, grownMiB: (process.resourceUsage().maxRSS - before) / 1024 }));
