// Secrets come from a hidden prompt, or else from standard input, one to a line. Never from an argument.
// One reader holds the terminal from the first prompt to the command's end. Prompt libraries let go of it after each
// line, so they cut a pasted key down to its first line unnoticed, and show a secret that is typed before its prompt.
import type { Interface } from 'node:readline';
import { CommandError, printable, type Terminal } from './terminal.js';

/** A paste arrives at once, and nobody types this fast. */
const PASTE_MS = 50;
/** Far more than a few passwords, so that a wrong file is not read to its end. */
const MAX_INPUT_BYTES = 1024 ** 2;

/** Standard input had no line left for a prompt. */
export class InputEnded extends CommandError {}

export interface Prompts {
  /** One line, untrimmed. `what` is such as "password". */
  secret(what: string): Promise<string>;
  /** As `secret`; a terminal asks twice, since a typo cannot be seen. */
  newSecret(what: string): Promise<string>;
  /** As `secret`, but refuses a paste of several lines, of which it would otherwise keep only the first. */
  onlyLine(what: string): Promise<string>;
  /** For a terminal only. The answer is shown as it is typed, and comes back trimmed and in lower case. */
  ask(question: string): Promise<string>;
  /** As `ask`, but throws unless the answer is yes. */
  confirm(question: string): Promise<void>;
  /** Gives the terminal back as it was. */
  close(): void;
}

export function promptsOf(terminal: Terminal): Prompts {
  let reader: Interface | undefined;
  let lines: AsyncIterator<string>;
  let unread = 0;
  let inputBytes = 0;
  let isEchoing = false;

  function open(): void {
    const { stdin, stderr } = terminal;
    const { Writable } = process.getBuiltinModule('node:stream');
    // Left to itself, readline drops a broken last character.
    stdin.setEncoding('utf8');
    // readline edits the line and draws it on this output, which lets nothing through while a secret is typed.
    const output = new Writable({
      write(piece: Buffer, _encoding, done) {
        if (isEchoing) stderr.write(piece);
        done();
      },
    });
    reader = process
      .getBuiltinModule('node:readline')
      .createInterface({ input: stdin, output, terminal: stdin.isTTY ?? false, historySize: 0, crlfDelay: Infinity });
    stdin.on('data', (piece: string) => (inputBytes += Buffer.byteLength(piece)) > MAX_INPUT_BYTES && reader?.close());
    reader.on('line', () => unread++);
    reader.on('SIGINT', () => {
      stderr.write('\n');
      process.kill(process.pid, 'SIGINT');
    });
    lines = reader[Symbol.asyncIterator]();
  }

  async function secret(what: string): Promise<string> {
    const { stdin, stderr } = terminal;
    if (!reader && stdin.destroyed)
      throw new InputEnded(`standard input was taken for \`-\`, and has no ${what} left; name a file instead`);
    if (!reader) open();
    if (stdin.isTTY) stderr.write(printable(`${what.charAt(0).toUpperCase()}${what.slice(1)}: `));
    const { done, value } = await lines.next();
    if (stdin.isTTY) stderr.write('\n');
    if (done && inputBytes > MAX_INPUT_BYTES) throw new CommandError(`the ${what} is far too long; check the input`);
    if (done)
      throw new InputEnded(`the input ended before the ${what}; type it, or give it as a line of standard input`);
    // The bytes that were not understood would silently become part of the secret.
    if (value.includes('\ufffd')) throw new CommandError(`the ${what} is not UTF-8; give it in that encoding`);
    unread--;
    return value.replace(/^\ufeff/, '');
  }

  async function ask(question: string): Promise<string> {
    if (!reader) open();
    isEchoing = true;
    reader?.setPrompt(printable(`${question} `));
    reader?.prompt();
    const { done, value } = await lines.next();
    isEchoing = false;
    if (done) throw new CommandError('there was no answer, so nothing more was done');
    unread--;
    return value.trim().toLowerCase();
  }

  return {
    secret,
    ask,
    async confirm(question) {
      if (!/^y(es)?$/.test(await ask(`${question} [y/N]`))) throw new CommandError('nothing was changed');
    },
    async newSecret(what) {
      const first = await secret(what);
      if (!terminal.stdin.isTTY || first === (await secret(`${what}, again`))) return first;
      throw new CommandError('the two differ, so nothing was changed; try again');
    },
    async onlyLine(what) {
      const line = await secret(what);
      await new Promise((resolve) => setTimeout(resolve, PASTE_MS));
      if (unread === 0 && !reader?.line) return line;
      throw new CommandError(`the prompt takes one line; for more, redirect a file to standard input`);
    },
    close: () => reader?.close(),
  };
}
