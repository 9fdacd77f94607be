/** Fetches the published test matrices into the folder that TEST_DATA names. */
import { parseArgs } from 'node:util';
import { fetchMissing, namedDataFolder, readSources } from './test-data.js';

const { values } = parseArgs({
  options: { host: { type: 'string', default: 'https://raw.githubusercontent.com' } },
});

if (namedDataFolder === undefined) {
  console.error('Set TEST_DATA to a folder outside the project: the files have licences of their own.');
  process.exitCode = 1;
} else {
  const sources = readSources();
  const faults = await fetchMissing(sources, values.host, namedDataFolder);
  for (const fault of faults) console.error(fault);
  console.log(
    `${sources.length - faults.length} of ${sources.length} files are ready in ${namedDataFolder}.`,
  );
  if (faults.length > 0) process.exitCode = 1;
}
