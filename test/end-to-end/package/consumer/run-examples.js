// Runs the modules that test/support/examples.ts makes of the manual.

/** A Matrix reads as its rows, and a typed array as a list. */
function plain(value) {
  if (typeof value?.toArray === 'function') return value.toArray();
  return ArrayBuffer.isView(value) ? [...value] : value;
}

/** Six digits must agree. A fraction written with three digits or more may also be rounded to those. */
function isNear(actual, expected) {
  if (actual === expected || Math.abs(actual - expected) < 1e-6 * (Math.abs(expected) || 1)) return true;
  const digits = expected.toExponential().replace(/e.*|\D/g, '').length;
  return digits >= 3 && !Number.isInteger(expected) && Number(actual.toPrecision(digits)) === expected;
}

/** An object may have more members than are stated. */
function matches(value, expected) {
  const actual = plain(value);
  if (typeof expected === 'number') return typeof actual === 'number' && isNear(actual, expected);
  if (typeof expected !== 'object' || expected === null) return actual === expected;
  const isList = Array.isArray(expected);
  if (isList && !(Array.isArray(actual) && actual.length === expected.length)) return false;
  return Object.entries(expected).every(([key, member]) => matches((isList ? actual : value)?.[key], member));
}

function show(values) {
  return JSON.stringify(values, (_, value) => (typeof value === 'bigint' ? `${value}n` : plain(value))).slice(
    1,
    -1,
  );
}

/** Gives each example's place with a list of what went wrong. */
export async function runExamples(examples) {
  console.log = () => undefined;
  const faults = [];
  for (const { place, file, statedLines } of examples) {
    const found = [];
    const unreached = new Set(statedLines);
    globalThis.stated =
      (line, expected) =>
      (...actual) => {
        unreached.delete(line);
        if (!matches(actual, expected)) found.push(`Line ${line} gives ${show(actual)}.`);
        return actual[0];
      };
    try {
      await import(`./${file}`);
      for (const line of unreached) found.push(`Line ${line} states a result that nothing gave.`);
    } catch (error) {
      found.push(String(error));
    }
    faults.push([place, found]);
  }
  return faults;
}
