import { ArgumentError, LinalgError, describeValue, identifyClasses } from '../matrix/errors.js';

/** The database or its driver failed. `cause` is the driver's own error. */
export class DatabaseError extends LinalgError {
  override name = 'DatabaseError';
}
identifyClasses({ DatabaseError });

/** A misspelt option is refused, because ignoring a `where` would widen a write. */
export function checkOptions(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new ArgumentError(`The options must be an object, not ${describeValue(options)}.`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new ArgumentError(`There is no option "${unknown}" here. The options are ${known.join(', ')}.`);
  }
}
