import { messageOf } from '../matrix/errors.js';
import { USAGE, parseArguments } from './arguments.js';
import { invertCommand } from './invert-command.js';

try {
  const request = parseArguments(process.argv.slice(2));
  console.log(request.wantsHelp ? USAGE : await invertCommand(request));
} catch (error) {
  console.error(`error: ${messageOf(error).replaceAll(/\s*\n\s*/g, ' ')}`);
  process.exitCode = 1;
}
