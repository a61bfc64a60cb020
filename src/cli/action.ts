// What every command that talks to a server builds on.
import { type Command, type CommandOptions, InvalidArgumentError, Option } from 'commander';
import { systemCodeOf } from '../errors.js';
import type { Client } from '../integrations/client/index.js';
import { Connection } from './connection.js';
import { failureOf, report } from './failures.js';
import { type Prompts, promptsOf } from './prompts.js';
import { CommandError, printable, printableLines, tableOf, type Terminal } from './terminal.js';

/** One run of a command. Results go to standard output, and words for a person to standard error. */
export interface Cli {
  terminal: Terminal;
  prompts: Prompts;
  isJson: boolean;
  /** Whether a person reads the output and can answer a question. A script is never asked one. */
  isInteractive: boolean;
  connection: Connection;
  /** For the routes that need no token. */
  readonly anyone: Client;
  /** With KEYLOFT_TOKEN, or else the saved login. Reading it throws if there is neither. */
  readonly client: Client;
  /** Prints `data` under --json, and otherwise the lines. */
  print(data: unknown, lines?: string | string[]): void;
  /** Prints every row, as a JSON array or a table. */
  printAll<Row>(rows: AsyncIterable<Row>, ...columns: (keyof Row & string)[]): Promise<void>;
  say(line: string): void;
}

type Body<Args extends unknown[]> = (cli: Cli, ...args: Args) => Promise<void>;

/** Makes a commander action of a function that takes a `Cli` first, and reports its failure. */
export type Act = <Args extends unknown[]>(body: Body<Args>) => (this: Command, ...args: Args) => Promise<void>;

export const JSON_OPTION = ['--json', 'print the result, or the error, as JSON'] as const;

/** Adds a command that takes --json. */
export function leaf(parent: Command, usage: string, description: string, terms?: CommandOptions): Command {
  return parent
    .command(usage, terms)
    .description(description)
    .option(...JSON_OPTION);
}

/** An option whose value is kept under another name than its flag's. Several options may share one. */
export function optionInto(name: string, flags: string, description: string): Option {
  return Object.assign(new Option(flags, description), { attributeName: () => name });
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('Use a whole number of at least 1.');
  return Number(text);
}

/** Guards a deletion that may be beyond any backup on the server. It throws without --yes, even on a terminal. */
export function requireYes({ yes }: { yes?: boolean }, consequence: string): void {
  if (!yes) throw new CommandError(`${consequence}; add --yes if you mean it`);
}

export const YES_OPTION = ['-y, --yes', 'do not ask; a script must give this'] as const;

/** As `requireYes`, but a person at a terminal is asked. */
export async function confirmLoss(cli: Cli, options: { yes?: boolean }, consequence: string): Promise<void> {
  if (options.yes || !cli.isInteractive) return requireYes(options, consequence);
  await cli.prompts.confirm(`${consequence.charAt(0).toUpperCase()}${consequence.slice(1)}. Go on?`);
}

export async function allOf<Row>(rows: AsyncIterable<Row>): Promise<Row[]> {
  const all: Row[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

function cliOf(terminal: Terminal, prompts: Prompts, isJson: boolean, connection: Connection): Cli {
  const print: Cli['print'] = (data, lines = []) => {
    const shown = isJson ? [printableLines(JSON.stringify(data, null, 2))] : [lines].flat().map(printable);
    terminal.stdout.write(shown.map((line) => `${line}\n`).join(''));
  };
  return {
    terminal,
    prompts,
    isJson,
    get isInteractive() {
      return !isJson && Boolean(terminal.stdout.isTTY && terminal.stderr.isTTY && terminal.stdin.isTTY);
    },
    connection,
    get anyone() {
      return connection.anyone;
    },
    get client() {
      return connection.client;
    },
    print,
    async printAll(rows, ...columns) {
      const all = await allOf(rows);
      print(all, tableOf(all, columns));
    },
    say: (line) => void terminal.stderr.write(`${printable(line)}\n`),
  };
}

function stopOnOutputError(terminal: Terminal, isJson: boolean): void {
  terminal.stdout.on('error', (error) => {
    const code = systemCodeOf(error);
    // The reader has all that it wants, as with `| head`. A shell reports that as 141.
    if (code === 'EPIPE') process.exit(141);
    report(terminal, { code: 'command_failed', detail: `cannot write the output (${code}); make room for it` }, isJson);
    process.exit(1);
  });
}

export function actionsOn(terminal: Terminal): Act {
  return (body) =>
    async function (...args) {
      const { json: isJson = false, server } = this.optsWithGlobals<{ json?: boolean; server?: string }>();
      const prompts = promptsOf(terminal);
      const connection = new Connection(terminal.env, server);
      const cli = cliOf(terminal, prompts, isJson, connection);
      stopOnOutputError(terminal, isJson);
      try {
        await body(cli, ...args);
        await connection.warnOfExpiry(cli.say);
      } catch (error) {
        report(terminal, failureOf(error, connection), isJson);
      } finally {
        prompts.close();
        await connection.close();
        if (terminal.exitSignal) process.kill(process.pid, terminal.exitSignal);
      }
    };
}
